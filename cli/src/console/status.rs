//! A federation's status. Of its federates a page is sent only those that it shows, with what it
//! would otherwise work out from all of them.

use std::collections::HashSet;

use axum::extract::Query;
use quartic_transport::operation::Selection;
use quartic_transport::status::{FederateStatus, Status};
use serde::Deserialize;
use serde_json::{Value, json};

use super::api::{Answer, exact};
use super::observer::Observer;
use crate::holders::{Hold, Holder, holders};

/// How many holders are described, and how many names each hold and each point has.
const NAMED: usize = 12;
/// Of how many federates a page is told for how long they have kept others waiting.
const CHARGED: usize = 256;

#[derive(Deserialize)]
pub struct Request {
    federation: String,
    /// How many federates to describe. Without it, all are, in the order in which they joined.
    rows: Option<usize>,
    /// A part of their names, in any case.
    #[serde(default)]
    name: String,
}

pub async fn describe(observer: Observer, Query(request): Query<Request>) -> Answer {
    let Request { federation, rows, name } = request;
    let (model, observation) = observer.observe(&federation, Selection::default()).await?;
    let status = observer.rti().federation(federation).status().await?;
    let mut answer = rows.map_or_else(|| json!(status), |rows| summarize(&status, &name, rows));
    let counts = observation.counts.iter();
    let counts = counts.map(|&(class, count)| json!([model.class_name(class), count]));
    answer["objects"] = counts.collect();
    answer["saving"] = json!(observation.saving);
    answer["edition"] = format!("{:?}", observation.edition).into();
    Ok(exact(answer))
}

fn summarize(status: &Status, name: &str, rows: usize) -> Value {
    let Status { federation, clock, paused_at, federates, deadlock, .. } = status;
    let holders = holders(status);
    let causes: HashSet<_> = holders.iter().filter_map(|holder| holder.name).collect();
    let found = search(federates, name, &causes);
    let listed = found.iter().take(rows).map(|federate| {
        let mut row = json!(federate);
        row["is_holder"] = causes.contains(&*federate.name).into();
        row
    });
    let timed = federates.iter().filter(|it| it.constrained || it.lookahead.is_some());
    let times = timed.map(|federate| federate.time);
    let points = status.synchronization_points.iter().map(|point| {
        let missing = first_names(&point.missing, point.missing_others as usize);
        json!({ "label": point.label, "missing": missing })
    });
    json!({
        "federation": federation,
        "clock": clock,
        "paused_at": paused_at,
        "is_paused": crate::status::is_paused(status),
        "deadlock": deadlock,
        "synchronization_points": Value::from_iter(points),
        "joined": federates.len(),
        "found": found.len(),
        "federates": Value::from_iter(listed),
        "times": times.clone().min().zip(times.max()),
        "holders": Value::from_iter(holders.iter().take(NAMED).map(describe_holder)),
        "other_holders": holders.len().saturating_sub(NAMED),
        "holding_seconds": holding_seconds(federates),
    })
}

/// An exact name is first, then one in another case, and then the holders.
fn search<'a>(
    federates: &'a [FederateStatus],
    text: &str,
    holders: &HashSet<&str>,
) -> Vec<&'a FederateStatus> {
    let part = text.to_lowercase();
    let mut found =
        Vec::from_iter(federates.iter().filter(|it| it.name.to_lowercase().contains(&part)));
    found.sort_by_key(|FederateStatus { name, .. }| {
        (name != text, name.len() != text.len(), !holders.contains(&**name))
    });
    found
}

fn first_names(all: &[impl AsRef<str>], unnamed: usize) -> Value {
    let first = Vec::from_iter(all.iter().take(NAMED).map(AsRef::as_ref));
    json!({ "others": all.len() - first.len() + unnamed, "first": first })
}

fn describe_holder(Holder { name, federate, holds }: &Holder) -> Value {
    let holds = holds.iter().take(NAMED).map(|Hold { reason, held, seconds }| {
        json!({ "reason": reason, "held": first_names(held, 0), "seconds": seconds })
    });
    json!({ "name": name, "federate": federate, "holds": Value::from_iter(holds) })
}

/// An engine follows the wall clock, so making it faster would gain nothing.
fn holding_seconds(federates: &[FederateStatus]) -> Value {
    let charged = federates.iter().filter(|federate| federate.federate_type != "quartic-engine");
    let mut charged = Vec::from_iter(charged);
    charged.sort_by(|one, other| other.holding_seconds.total_cmp(&one.holding_seconds));
    let rounded = |seconds: f64| (seconds * 1000.0).round() / 1000.0;
    charged.iter().take(CHARGED).map(|it| json!([it.name, rounded(it.holding_seconds)])).collect()
}
