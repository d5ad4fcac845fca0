//! `quartic status`: each execution's federates, their times, and who holds whom. Names that users
//! chose are escaped, so that none can forge a row or drive the terminal.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Result, bail};
use quartic_model::ErrorKind;
use quartic_transport::status::{FederateStatus, Status, WaitReason};
use quartic_transport::{DirectoryReply, DirectoryRequest, Link};
use unicode_width::UnicodeWidthStr;

use crate::connection::Connection;

const HEADINGS: [&str; 10] = [
    "FEDERATE",
    "TYPE",
    "TIME",
    "LOOKAHEAD",
    "CONSTRAINED",
    "REQUEST",
    "QUEUED",
    "UNREAD",
    "DROPPED",
    "LATE",
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The execution to show [default: all]
    federation: Option<String>,
    /// Print a JSON array with an object for each execution
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    connection: Connection,
}

pub fn run(Arguments { federation, json, connection }: Arguments) -> Result<ExitCode> {
    let statuses = connection.visit(async |link| gather(link, federation).await)?;
    let text = if json {
        serde_json::to_string_pretty(&statuses)? + "\n"
    } else if statuses.is_empty() {
        "No federation executions.\n".into()
    } else {
        statuses.iter().map(describe).collect::<Vec<_>>().join("\n")
    };
    io::stdout().write_all(text.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}

async fn gather(link: &dyn Link, federation: Option<String>) -> Result<Vec<Status>> {
    if let Some(name) = federation {
        return Ok(vec![status(link.call(DirectoryRequest::Status(name)).await?)?]);
    }
    let DirectoryReply::Federations(listed) = link.call(DirectoryRequest::List).await? else {
        bail!("the server did not answer with a list");
    };
    let mut statuses = Vec::new();
    for execution in listed {
        match link.call(DirectoryRequest::Status(execution.name)).await {
            // It was destroyed after it was listed.
            Err(error) if error.kind() == ErrorKind::FederationExecutionDoesNotExist => {}
            reply => statuses.push(status(reply?)?),
        }
    }
    Ok(statuses)
}

pub fn status(reply: DirectoryReply) -> Result<Status> {
    match reply {
        DirectoryReply::Status(status) => Ok(*status),
        _ => bail!("the server did not answer with a status"),
    }
}

/// Whether there is a pause, and every federate that manages its time has come to it.
pub fn is_paused(status: &Status) -> bool {
    let Some(pause) = status.paused_at else { return false };
    let mut timed = status.federates.iter().filter(|it| it.constrained || it.lookahead.is_some());
    timed.all(|federate| federate.time >= pause || waits_for_operator(federate))
}

pub fn waits_for_operator(federate: &FederateStatus) -> bool {
    federate.waits.iter().any(|wait| wait.reason == WaitReason::Operator)
}

/// As in `, paused at 5`, or nothing.
pub fn describe_pause(status: &Status) -> String {
    match status.paused_at {
        Some(time) if is_paused(status) => format!(", paused at {time}"),
        Some(time) => format!(", pausing at {time}"),
        None => String::new(),
    }
}

fn describe(status: &Status) -> String {
    let Status { federation, time_type, federates, .. } = status;
    let clock = status.clock.map_or(String::new(), |clock| format!(", clock at {clock}"));
    let pause = describe_pause(status);
    let plural = if federates.len() == 1 { "" } else { "s" };
    let count = federates.len();
    let mut lines =
        vec![format!("{federation:?}: {count} federate{plural}, {time_type}{clock}{pause}")];
    if !federates.is_empty() {
        lines.extend(table(HEADINGS, federates.iter().map(row)));
    }
    for FederateStatus { name, waits, .. } in federates {
        lines.extend(waits.iter().map(|wait| format!("  {name:?} waits for {wait}")));
    }
    for point in &status.synchronization_points {
        let label = &point.label;
        let missing = quoted(&point.missing, ", ");
        let missing = match point.missing_others {
            0 => missing,
            count if missing.is_empty() => format!("{count} federates"),
            count => format!("{missing} and {count} more"),
        };
        lines.push(format!("  Synchronization point {label:?} is not yet achieved by {missing}"));
    }
    if !status.absent_from_topology.is_empty() {
        let absent = quoted(&status.absent_from_topology, ", ");
        lines.push(format!("  No federate has these names or types of the topology: {absent}"));
    }
    if let [first, rest @ ..] = &status.deadlock[..] {
        let others = quoted(rest.iter().chain([first]), ", which waits for ");
        lines.push(format!("  DEADLOCK: {first:?} waits for {others}"));
    }
    lines.join("\n") + "\n"
}

pub fn quoted<'a>(names: impl IntoIterator<Item = &'a String>, separator: &str) -> String {
    names.into_iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(separator)
}

fn row(federate: &FederateStatus) -> [String; HEADINGS.len()] {
    let paced = if federate.paced { " paced" } else { "" };
    let request = federate.request.as_ref();
    [
        federate.name.escape_debug().to_string(),
        federate.federate_type.escape_debug().to_string(),
        match federate.horizon.filter(|&horizon| horizon > federate.time) {
            Some(horizon) => format!("{} (horizon {horizon})", federate.time),
            None => federate.time.to_string(),
        },
        federate.lookahead.map_or("-".into(), |lookahead| format!("{lookahead}{paced}")),
        if federate.constrained { "yes" } else { "no" }.into(),
        request.map_or("-".into(), |request| {
            format!("{}({})", request.service.escape_debug(), request.time)
        }),
        match federate.queued_messages {
            0 => "0".into(),
            count => format!("{count} ({})", size(federate.queued_bytes)),
        },
        size(federate.unread_bytes),
        federate.dropped_messages.to_string(),
        match (federate.late_messages, federate.late_requests) {
            (0, 0) => "0".into(),
            (messages, requests) => format!("{messages} messages, {requests} requests"),
        },
    ]
}

pub fn size(bytes: u64) -> String {
    match bytes {
        0..0x400 => format!("{bytes} B"),
        0x400..0x10_0000 => format!("{:.1} KiB", bytes as f64 / 1024.0),
        _ => format!("{:.1} MiB", bytes as f64 / 1024.0 / 1024.0),
    }
}

pub fn table<const COLUMNS: usize>(
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> Vec<String> {
    let rows: Vec<_> = [headings.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0));
    let line = |row: &[String; COLUMNS]| {
        let pad = |(cell, width): (&String, usize)| {
            format!("  {cell}{}", " ".repeat(width - cell.width()))
        };
        row.iter().zip(widths).map(pad).collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_status_reads_as_a_table_with_waits_and_a_named_deadlock() {
        let status = json!({
            "federation": "harbour",
            "time_type": "HLAinteger64Time",
            "federates": [
                {
                    "name": "雷达", "federate_type": "sensor", "time": 4, "lookahead": 1,
                    "constrained": true, "request": { "service": "timeAdvanceRequest", "time": 5 },
                    "queued_messages": 3, "queued_bytes": 1536,
                    "waits": [{ "reason": "grant", "held_by": ["tug\n"], "seconds": 3.2 }],
                },
                {
                    "name": "tug\n", "federate_type": "boat", "time": 0, "unread_bytes": 3 << 20,
                    "dropped_messages": 7, "late_messages": 2,
                },
            ],
            "synchronization_points": [{ "label": "ready", "missing": ["雷达"] }],
            "deadlock": ["雷达", "tug\n"],
        });
        let expected = r#""harbour": 2 federates, HLAinteger64Time
  FEDERATE  TYPE    TIME  LOOKAHEAD  CONSTRAINED  REQUEST                QUEUED       UNREAD   DROPPED  LATE
  雷达      sensor  4     1          yes          timeAdvanceRequest(5)  3 (1.5 KiB)  0 B      0        0
  tug\n     boat    0     -          no           -                      0            3.0 MiB  7        2 messages, 0 requests
  "雷达" waits for a grant, held by "tug\n", for 3.2 s
  Synchronization point "ready" is not yet achieved by "雷达"
  DEADLOCK: "雷达" waits for "tug\n", which waits for "雷达"
"#;
        assert_eq!(describe(&serde_json::from_value(status).unwrap()), expected);
    }
}
