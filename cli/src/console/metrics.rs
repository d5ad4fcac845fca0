//! `/metrics` in Prometheus's text format. It asks the RTI anew each time.

use axum::http::header;
use axum::response::IntoResponse;
use quartic_transport::status::{FederateStatus, Status};

use super::observer::Observer;
use crate::output::STDERR;
use crate::web::Problem;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A name, its help, and how it is read. Names that end in `_total` are counters.
type Metric<Subject> = (&'static str, &'static str, fn(&Subject) -> Option<f64>);

#[rustfmt::skip]
const OF_FEDERATIONS: [Metric<Status>; 4] = [
    ("federates", "Joined federates.", |of| Some(of.federates.len() as f64)),
    ("deadlocked_federates", "Federates on a cycle of waits.", |of| Some(of.deadlock.len() as f64)),
    ("open_synchronization_points", "Points that some have yet to achieve.", |of| Some(of.synchronization_points.len() as f64)),
    ("clock", "The scaled clock of a real-time federation.", |of| Some(of.clock?.as_f64())),
];

#[rustfmt::skip]
const OF_FEDERATES: [Metric<FederateStatus>; 9] = [
    ("logical_time", "The time last granted.", |of| Some(of.time.as_f64())),
    ("lookahead", "The lookahead of a regulating federate.", |of| Some(of.lookahead?.as_f64())),
    ("wait_seconds", "How long its longest wait has lasted.", |of| Some(of.waits.iter().map(|wait| wait.seconds).fold(0.0, f64::max))),
    ("queued_messages", "Messages that wait for it to advance.", |of| Some(of.queued_messages as f64)),
    ("queued_bytes", "The weight of those messages.", |of| Some(of.queued_bytes as f64)),
    ("unread_bytes", "The weight of what it has yet to read.", |of| Some(of.unread_bytes as f64)),
    ("dropped_messages_total", "Best-effort messages dropped by the RTI.", |of| Some(of.dropped_messages as f64)),
    ("late_messages_total", "Messages released after their scaled time.", |of| Some(of.late_messages as f64)),
    ("late_requests_total", "Advances requested after their scaled time.", |of| Some(of.late_requests as f64)),
];

pub async fn metrics(observer: Observer) -> Result<impl IntoResponse, Problem> {
    let kind = [(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")];
    Ok((kind, exposition(&observer.statuses().await?)))
}

fn exposition(statuses: &[Status]) -> String {
    let mut text = heading("build_info", "The version of Quartic.");
    text += &format!("quartic_build_info{{version=\"{VERSION}\"}} 1\n");
    text += &heading("dropped_log_lines_total", "Lines that standard error did not take.");
    text += &format!("quartic_dropped_log_lines_total {}\n", STDERR.dropped());
    text += &heading("federations", "Federation executions.");
    text += &format!("quartic_federations {}\n", statuses.len());
    for (name, help, read) in OF_FEDERATIONS {
        let name = format!("federation_{name}");
        text += &heading(&name, help);
        for status in statuses {
            text.extend(read(status).map(|value| sample(&name, &status.federation, None, value)));
        }
    }
    for (name, help, read) in OF_FEDERATES {
        let name = format!("federate_{name}");
        text += &heading(&name, help);
        for Status { federation, federates, .. } in statuses {
            text.extend(federates.iter().filter_map(|federate| {
                Some(sample(&name, federation, Some(&federate.name), read(federate)?))
            }));
        }
    }
    text
}

fn heading(name: &str, help: &str) -> String {
    let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
    format!("# HELP quartic_{name} {help}\n# TYPE quartic_{name} {kind}\n")
}

fn sample(name: &str, federation: &str, federate: Option<&str>, value: f64) -> String {
    let federate =
        federate.map_or(String::new(), |name| format!(",federate=\"{}\"", escaped(name)));
    format!("quartic_{name}{{federation=\"{}\"{federate}}} {value}\n", escaped(federation))
}

/// The format has no escape for control characters other than the line feed, so a label spells
/// them as `\u{1b}`. It spells a name's own `\u{` too, or two names could get one label.
fn escaped(name: &str) -> String {
    let mut label = String::new();
    for (index, letter) in name.char_indices() {
        match letter {
            '\n' => label += r"\n",
            '"' => label += r#"\""#,
            '\\' if !name[index..].starts_with(r"\u{") => label += r"\\",
            _ if letter == '\\' || letter.is_control() => {
                label += &format!(r"\{}", letter.escape_unicode());
            }
            _ => label.push(letter),
        }
    }
    label
}
