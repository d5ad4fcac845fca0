//! Listing saves, and beginning a save or a restore. A federate can hold either up for any time, so
//! a page learns the outcome from the status.

use axum::Json;
use axum::extract::Query;
use axum::http::StatusCode;
use humantime::format_rfc3339_seconds;
use quartic_actors::Store;
use quartic_transport::operation::{Operation, Selection};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::Mutex;

use super::api::{Answer, exact};
use super::observer::Observer;
use crate::web::Problem;

/// Locked from the check of a label until its save has begun, so that no other page comes between.
static BEGINNING: Mutex<()> = Mutex::const_new(());

#[derive(Deserialize)]
pub struct Listing {
    /// Without one, the saves of all federations are listed.
    federation: Option<String>,
}

pub async fn list(observer: Observer, Query(Listing { federation }): Query<Listing>) -> Answer {
    let saves = observer.saves(federation).await?.into_iter().map(|save| match save {
        Err(fault) => json!({ "fault": fault }),
        Ok(save) => json!({
            "federation": save.federation,
            "label": save.label,
            "time": save.time,
            "taken": format_rfc3339_seconds(save.taken).to_string(),
            "bytes": save.bytes,
            "federates": Value::from_iter(save.federates.into_iter().map(|(name, _)| name)),
        }),
    });
    Ok(exact(saves.collect()))
}

#[derive(Deserialize)]
pub struct Save {
    federation: String,
    label: String,
    /// Refuses the save if one with this label exists.
    #[serde(default)]
    keep_existing: bool,
}

pub async fn save(observer: Observer, Json(save): Json<Save>) -> Result<StatusCode, Problem> {
    let Save { federation, label, keep_existing } = save;
    let _turn = BEGINNING.lock().await;
    if keep_existing && is_taken(&observer, &federation, &label).await? {
        let message = format!("federation {federation:?} has a save {label:?} already");
        return Err(Problem::new(StatusCode::PRECONDITION_FAILED, message));
    }
    observer.operate(&federation, Operation::Save(label)).await?;
    Ok(StatusCode::ACCEPTED)
}

/// The save in progress is looked at first, since it is listed by the time that it has ended.
async fn is_taken(observer: &Observer, federation: &str, label: &str) -> Result<bool, Problem> {
    let (_, observation) = observer.observe(federation, Selection::default()).await?;
    if observation.saving.in_progress.is_some_and(|current| *current.label == *label) {
        return Ok(true);
    }
    let saves = observer.saves(Some(federation.into())).await?;
    let file_name = Store::file_name(federation, label);
    Ok(saves.iter().any(|save| match save {
        Ok(save) => save.label == label,
        Err(fault) => fault.starts_with(&file_name),
    }))
}

#[derive(Deserialize)]
pub struct Restore {
    federation: String,
    label: String,
}

pub async fn restore(
    observer: Observer,
    Json(order): Json<Restore>,
) -> Result<StatusCode, Problem> {
    observer.operate(&order.federation, Operation::Restore(order.label)).await?;
    Ok(StatusCode::ACCEPTED)
}
