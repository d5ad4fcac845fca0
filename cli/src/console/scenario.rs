//! The scenario that a user has drawn, played into the engine. A new one replaces the last.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::get;
use axum::{Json, Router};
use futures::future::join_all;
use quartic_rti::ErrorKind::{ObjectInstanceNameInUse, ObjectInstanceNotKnown};
use quartic_rti::engine::Engine;
use quartic_rti::engine::tracks::Scenario;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::{Mutex, OnceCell};
use tokio::task::JoinHandle;

use super::observer::Observer;
use crate::web::Problem;

pub struct ScenarioRunner {
    observer: Observer,
    federation: String,
    engine: Engine,
    run: Mutex<Option<Run>>,
}

struct Run {
    task: JoinHandle<()>,
    failure: Arc<OnceCell<String>>,
    objects: Vec<Object>,
}

#[derive(Deserialize)]
struct ScenarioObjects {
    objects: Vec<Object>,
}

#[derive(Deserialize)]
struct Object {
    class: String,
    name: String,
}

pub fn routes(observer: Observer, federation: String, engine: Engine) -> Router {
    let runner = Arc::new(ScenarioRunner { observer, federation, engine, run: Mutex::default() });
    Router::new().route("/api/scenario", get(describe).put(start).delete(stop)).with_state(runner)
}

async fn describe(State(runner): State<Arc<ScenarioRunner>>) -> Result<Json<Value>, Problem> {
    let model = runner.observer.model(&runner.federation).await?;
    let classes = model.classes.object_classes().filter_map(|class| {
        let placing = model.placings.get(&class.handle())?;
        let coverage = placing.coverage().and_then(|(attribute, metres)| {
            let attribute = model.classes.attribute(class.handle(), attribute).ok()?;
            Some(json!({ "attribute": attribute.name(), "metres": metres }))
        });
        Some(json!({ "name": class.name(), "radians": placing.is_in_radians(), "coverage": coverage }))
    });
    let run = runner.run.lock().await;
    Ok(Json(json!({
        "federation": runner.federation,
        "classes": Value::from_iter(classes),
        "running": run.as_ref().is_some_and(|run| !run.task.is_finished()),
        "failure": run.as_ref().and_then(|run| run.failure.get()),
    })))
}

/// All is checked before the last scenario is stopped, so a refusal changes nothing.
async fn start(
    State(runner): State<Arc<ScenarioRunner>>,
    file: String,
) -> Result<StatusCode, Problem> {
    let playback = file.parse::<Scenario>()?.playback(&runner.engine.model())?;
    let ScenarioObjects { objects } = serde_json::from_str(&file)
        .map_err(|error| Problem::new(StatusCode::BAD_REQUEST, error.to_string()))?;
    let mut run = runner.run.lock().await;
    let last: Vec<_> = run.iter().flat_map(|run| &run.objects).map(|own| &*own.name).collect();
    // Otherwise the scenario would steer another source's object, and delete it when it stops.
    playback.check_room(&runner.engine, &last)?;

    runner.clear(&mut run).await?;
    let engine = runner.engine.clone();
    let failure = Arc::new(OnceCell::new());
    let failed = failure.clone();
    let task = tokio::spawn(async move {
        if let Err(error) = playback.play(&engine).await {
            _ = failed.set(format!("The scenario has stopped: {}", error.message()));
        }
    });
    *run = Some(Run { task, failure, objects });
    Ok(StatusCode::ACCEPTED)
}

async fn stop(State(runner): State<Arc<ScenarioRunner>>) -> Result<StatusCode, Problem> {
    runner.clear(&mut *runner.run.lock().await).await?;
    Ok(StatusCode::NO_CONTENT)
}

impl ScenarioRunner {
    /// If a deletion is refused, as during a stuck save, the run is kept for the next try.
    async fn clear(&self, run: &mut Option<Run>) -> Result<(), Problem> {
        let Some(Run { task, objects, .. }) = run else { return Ok(()) };
        task.abort();
        if !task.is_finished() {
            _ = task.await;
        }
        let deletions =
            objects.iter().map(|Object { class, name }| self.engine.delete(class, name));
        let mut refusals = join_all(deletions).await.into_iter().filter_map(Result::err);
        // Those that have not started or have ended are unknown, or another's by now.
        let is_gone = |kind| matches!(kind, ObjectInstanceNotKnown | ObjectInstanceNameInUse);
        if let Some(refusal) = refusals.find(|refusal| !is_gone(refusal.kind())) {
            return Err(refusal.into());
        }
        *run = None;
        Ok(())
    }
}
