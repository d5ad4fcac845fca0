//! What the pages ask, in JSON. Names travel in queries and bodies, since a path cannot hold all.

use std::collections::HashMap;

use axum::extract::Query;
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use humantime::format_rfc3339_seconds;
use quartic_model::encoding::JsonCodec;
use quartic_transport::operation::{ObservedObject, Operation, Selection, SentValue};
use serde::Deserialize;
use serde_json::{Value, json};

use super::observer::{Model, Observer};
use crate::web::Problem;

/// The most objects in the list, and on the map.
const LISTED: usize = 200;
const MAPPED: usize = 5000;

type Answer = Result<Json<Value>, Problem>;

pub fn routes() -> Router<Observer> {
    Router::new()
        .route("/federations", get(federations))
        .route("/status", get(status))
        .route("/model", get(model))
        .route("/objects", get(objects))
        .route("/map", get(map))
        .route("/saves", get(saves).post(save))
        .route("/resign", post(resign))
        .route("/request-values", post(request_values))
}

#[derive(Deserialize)]
struct FederationQuery {
    federation: String,
}

async fn federations(observer: Observer) -> Answer {
    Ok(Json(observer.rti().federations().await?.into_iter().map(|one| one.name).collect()))
}

async fn status(
    observer: Observer,
    Query(FederationQuery { federation }): Query<FederationQuery>,
) -> Answer {
    let (model, observation) = observer.observe(&federation, Selection::default()).await?;
    let mut status = json!(observer.rti().federation(federation).status().await?);
    let counts = observation.counts.iter();
    let counts = counts.map(|&(class, count)| json!([model.class_name(class), count]));
    status["objects"] = counts.collect();
    status["saving"] = json!(observation.saving);
    status["edition"] = format!("{:?}", observation.edition).into();
    Ok(Json(status))
}

async fn model(
    observer: Observer,
    Query(FederationQuery { federation }): Query<FederationQuery>,
) -> Answer {
    Ok(Json(observer.model(&federation).await?.json.clone()))
}

#[derive(Deserialize)]
struct Search {
    federation: String,
    class: Option<String>,
    #[serde(default)]
    name: String,
}

async fn objects(observer: Observer, Query(search): Query<Search>) -> Answer {
    let Search { federation, class, name } = search;
    let mut selection = Selection { name_contains: name, limit: LISTED, ..Selection::default() };
    if let Some(class) = class {
        let class = observer.model(&federation).await?.classes.object_class_handle(&class)?;
        selection.classes = Some(vec![class]);
    }
    let (model, observation) = observer.observe(&federation, selection).await?;
    let objects: Value = observation.objects.iter().map(|one| describe(one, &model)).collect();
    Ok(Json(json!({ "objects": objects, "has_more": observation.has_more })))
}

fn describe(object: &ObservedObject, model: &Model) -> Value {
    let attributes = object.attributes.iter().filter_map(|attribute| {
        let declared = model.classes.attribute(object.class, attribute.handle).ok()?;
        let mut item = json!({
            "name": declared.name(),
            "data_type": declared.data_type(),
            "owner": attribute.owner,
        });
        if let Some(sent) = &attribute.value {
            item["time"] = json!(sent.time);
            match decode(sent, model.codecs.get(&attribute.handle)?) {
                Ok(value) => item["value"] = value,
                Err(fault) => item["fault"] = fault.into(),
            }
        }
        Some(item)
    });
    let class = model.class_name(object.class);
    let attributes = Value::from_iter(attributes);
    json!({ "name": object.name, "class": class, "attributes": attributes })
}

fn decode(SentValue { bytes, length, .. }: &SentValue, codec: &JsonCodec) -> Result<Value, String> {
    let bytes = bytes.as_ref().ok_or_else(|| format!("{length} bytes, too many to show"))?;
    codec.decode(bytes).map_err(|error| format!("{length} bytes: {}", error.message()))
}

async fn map(
    observer: Observer,
    Query(FederationQuery { federation }): Query<FederationQuery>,
) -> Answer {
    let classes = Some(observer.model(&federation).await?.placings.keys().copied().collect());
    let selection = Selection { classes, limit: MAPPED, ..Selection::default() };
    let (model, observation) = observer.observe(&federation, selection).await?;
    let markers = Vec::from_iter(observation.objects.iter().filter_map(|object| {
        let placing = model.placings.get(&object.class)?;
        let read = object.attributes.iter().filter(|attribute| placing.reads(attribute.handle));
        let values = read.filter_map(|attribute| {
            let value = decode(attribute.value.as_ref()?, model.codecs.get(&attribute.handle)?);
            Some((attribute.handle, value.ok()?))
        });
        let mut marker = json!(placing.place(&HashMap::from_iter(values))?);
        (marker["name"], marker["class"]) =
            (json!(object.name), model.class_name(object.class).into());
        Some(marker)
    }));
    Ok(Json(json!({
        "unplaced": observation.objects.len() - markers.len(),
        "markers": markers,
        "has_more": observation.has_more,
        "has_positions": !model.placings.is_empty(),
    })))
}

async fn saves(
    observer: Observer,
    Query(FederationQuery { federation }): Query<FederationQuery>,
) -> Answer {
    let saves = observer.saves(&federation).await?.into_iter().map(|save| match save {
        Err(fault) => json!({ "fault": fault }),
        Ok(save) => json!({
            "label": save.label,
            "time": save.time,
            "taken": format_rfc3339_seconds(save.taken).to_string(),
            "bytes": save.bytes,
            "federates": Value::from_iter(save.federates.into_iter().map(|(name, _)| name)),
        }),
    });
    Ok(Json(saves.collect()))
}

#[derive(Deserialize)]
struct Save {
    federation: String,
    label: String,
}

/// It is only begun here, since a federate can hold a save up for any time.
async fn save(observer: Observer, Json(save): Json<Save>) -> Result<StatusCode, Problem> {
    observer.operate(&save.federation, Operation::Save(save.label)).await?;
    Ok(StatusCode::ACCEPTED)
}

#[derive(Deserialize)]
struct Resign {
    federation: String,
    federate: String,
}

async fn resign(
    observer: Observer,
    Json(resignation): Json<Resign>,
) -> Result<StatusCode, Problem> {
    observer.operate(&resignation.federation, Operation::Resign(resignation.federate)).await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn request_values(
    observer: Observer,
    Json(query): Json<FederationQuery>,
) -> Result<StatusCode, Problem> {
    observer.operate(&query.federation, Operation::RequestValues).await?;
    Ok(StatusCode::ACCEPTED)
}
