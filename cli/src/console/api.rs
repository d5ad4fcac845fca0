//! What the pages ask, in JSON. Names travel in queries and bodies, since a path cannot hold all.

use axum::extract::Query;
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use quartic_transport::operation::{Operation, Steering};
use serde::Deserialize;
use serde_json::{Number, Value};

use super::observer::Observer;
use super::{map, objects, saves, status};
use crate::steer::logical_time;
use crate::web::Problem;

/// The greatest integer that a page reads exactly.
const EXACT: u128 = (1 << 53) - 1;

pub type Answer = Result<Json<Value>, Problem>;

pub fn routes() -> Router<Observer> {
    Router::new()
        .route("/federations", get(federations))
        .route("/status", get(status::describe))
        .route("/model", get(model))
        .route("/objects", get(objects::list))
        .route("/map", get(map::changes))
        .route("/saves", get(saves::list).post(saves::save))
        .route("/restore", post(saves::restore))
        .route("/resign", post(resign))
        .route("/request-values", post(request_values))
        .route("/steer", post(steer))
}

/// An answer with a string of digits for each integer that a page would round.
pub fn exact(mut answer: Value) -> Json<Value> {
    let mut unvisited = vec![&mut answer];
    while let Some(value) = unvisited.pop() {
        match value {
            Value::Array(elements) => unvisited.extend(elements),
            Value::Object(fields) => unvisited.extend(fields.values_mut()),
            other => {
                let integer = other.as_number().and_then(Number::as_i128);
                if let Some(large) = integer.filter(|integer| integer.unsigned_abs() > EXACT) {
                    *other = large.to_string().into();
                }
            }
        }
    }
    Json(answer)
}

#[derive(Deserialize)]
struct FederationQuery {
    federation: String,
}

async fn federations(observer: Observer) -> Answer {
    Ok(Json(observer.rti().federations().await?.into_iter().map(|one| one.name).collect()))
}

async fn model(
    observer: Observer,
    Query(FederationQuery { federation }): Query<FederationQuery>,
) -> Answer {
    Ok(exact(observer.model(&federation).await?.json.clone()))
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

#[derive(Deserialize)]
struct Steer {
    federation: String,
    action: Action,
    /// The time of a pause or the length of a step, as it was typed.
    time: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Pause,
    Step,
    Resume,
}

async fn steer(observer: Observer, Json(order): Json<Steer>) -> Result<StatusCode, Problem> {
    let time = order.time.as_deref().map(logical_time).transpose();
    let time = time.map_err(|cause| Problem::new(StatusCode::BAD_REQUEST, cause))?;
    let steering = match order.action {
        Action::Pause => Steering::Pause(time),
        Action::Step => Steering::Step(time),
        Action::Resume => Steering::Resume,
    };
    observer.operate(&order.federation, Operation::Steer(steering)).await?;
    Ok(StatusCode::NO_CONTENT)
}
