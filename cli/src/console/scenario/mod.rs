//! The scenario that a user has drawn, played into the engine. A new one replaces the last.

mod classes;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use futures::future::join_all;
use quartic_rti::ErrorKind::{ObjectInstanceNameInUse, ObjectInstanceNotKnown};
use quartic_rti::engine::Engine;
use quartic_rti::engine::tracks::{Playback, Scenario, Waypoint};
use quartic_transport::operation::Selection;
use serde_json::{Value, json};
use tokio::sync::{Mutex, OnceCell};
use tokio::task::JoinHandle;

use super::api::{Answer, exact};
use super::observer::Observer;
use crate::status::{is_paused, quoted, waits_for_operator};
use crate::web::Problem;

/// As for a scenario or a track on disk.
const FILE_BYTES: usize = 32 << 20;
/// How many objects an error names.
const NAMED: usize = 8;

pub struct ScenarioRunner {
    observer: Observer,
    federation: String,
    engine: Engine,
    run: Mutex<Option<Run>>,
}

struct Run {
    task: JoinHandle<()>,
    failure: Arc<OnceCell<String>>,
    /// The names and classes of its objects that have started and not ended.
    placed: Arc<parking_lot::Mutex<BTreeMap<String, String>>>,
}

pub fn routes(observer: Observer, federation: String, engine: Engine) -> Router {
    let runner = Arc::new(ScenarioRunner { observer, federation, engine, run: Mutex::default() });
    Router::new()
        .route("/api/scenario", get(describe).put(start).delete(stop))
        .route("/api/scenario/classes", get(list_classes))
        .route("/api/scenario/check", post(check))
        .route("/api/scenario/read", post(read_scenario))
        .route("/api/scenario/read-track", post(read_track))
        .layer(DefaultBodyLimit::max(FILE_BYTES))
        .with_state(runner)
}

/// A large file or model would otherwise keep the console's thread from all other pages.
async fn on_spare_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?
}

async fn describe(State(runner): State<Arc<ScenarioRunner>>) -> Json<Value> {
    let run = runner.run.lock().await;
    Json(json!({
        "federation": runner.federation,
        "running": run.as_ref().is_some_and(|run| !run.task.is_finished()),
        "failure": run.as_ref().and_then(|run| run.failure.get()),
    }))
}

async fn list_classes(State(runner): State<Arc<ScenarioRunner>>) -> Answer {
    let model = runner.observer.model(&runner.federation).await?;
    on_spare_thread(move || Ok(Json(classes::describe(&model)))).await
}

async fn read_scenario(file: Bytes) -> Answer {
    on_spare_thread(move || Ok(exact(json!(Scenario::from_bytes(file.into())?)))).await
}

async fn read_track(file: Bytes) -> Answer {
    on_spare_thread(move || Ok(Json(json!(Waypoint::from_track_file(file.into())?)))).await
}

async fn check(
    State(runner): State<Arc<ScenarioRunner>>,
    file: String,
) -> Result<StatusCode, Problem> {
    runner.check(file, &*runner.run.lock().await).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// All is checked before the last scenario is stopped, so a refusal changes nothing.
async fn start(
    State(runner): State<Arc<ScenarioRunner>>,
    file: String,
) -> Result<StatusCode, Problem> {
    let mut run = runner.run.lock().await;
    let playback = runner.check(file, &run).await?;
    runner.check_not_paused().await?;

    runner.clear(&mut run).await?;
    let engine = runner.engine.clone();
    let failure = Arc::new(OnceCell::new());
    let failed = failure.clone();
    let placed = Arc::default();
    let noted = Arc::clone(&placed);
    let task = tokio::spawn(async move {
        if let Err(error) = playback.play_noting(&engine, &noted).await {
            _ = failed.set(format!("The scenario has stopped: {}", error.message()));
        }
    });
    *run = Some(Run { task, failure, placed });
    Ok(StatusCode::ACCEPTED)
}

async fn stop(State(runner): State<Arc<ScenarioRunner>>) -> Result<Response, Problem> {
    let mut run = runner.run.lock().await;
    if run.is_none() {
        return Ok(
            "No scenario from this console is on the map, so nothing is deleted.".into_response()
        );
    }
    runner.check_not_paused().await?;
    let unknown = runner.clear(&mut run).await?;
    runner.check_gone(unknown).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

fn conflict(message: impl Into<String>) -> Problem {
    Problem::new(StatusCode::CONFLICT, message)
}

impl ScenarioRunner {
    /// Checks a scenario that is to take the place of the last.
    async fn check(&self, file: String, last: &Option<Run>) -> Result<Playback, Problem> {
        let model = self.engine.model();
        let playback =
            on_spare_thread(move || Ok(file.parse::<Scenario>()?.playback(&model)?)).await?;
        let last = last.as_ref().map(|run| run.placed.lock().clone()).unwrap_or_default();
        let last: Vec<_> = last.keys().map(String::as_str).collect();
        // Otherwise the scenario would steer another source's object, and delete it when it stops.
        playback.check_room(&self.engine, &last)?;
        Ok(playback)
    }

    /// An engine's data would wait for as long as the pause lasts.
    async fn check_not_paused(&self) -> Result<(), Problem> {
        let status = self.observer.rti().federation(&self.federation).status().await?;
        let is_held = is_paused(&status) || status.federates.iter().any(waits_for_operator);
        let Some(time) = status.paused_at.filter(|_| is_held) else { return Ok(()) };
        Err(conflict(format!("the federation is paused at {time}, so resume it first")))
    }

    /// Returns the names that are not the engine's to delete. If a deletion is refused, as during a
    /// stuck save, the run is kept for the next try.
    async fn clear(&self, run: &mut Option<Run>) -> Result<HashSet<String>, Problem> {
        let Some(Run { task, placed, .. }) = run else { return Ok(HashSet::new()) };
        task.abort();
        if !task.is_finished() {
            _ = task.await;
        }
        let placed = placed.lock().clone();
        let deletions = placed.iter().map(|(name, class)| self.engine.delete(class, name));
        let mut unknown = HashSet::new();
        for (outcome, name) in join_all(deletions).await.into_iter().zip(placed.keys()) {
            let Err(refusal) = outcome else { continue };
            if !matches!(refusal.kind(), ObjectInstanceNotKnown | ObjectInstanceNameInUse) {
                return Err(refusal.into());
            }
            unknown.insert(name.clone());
        }
        *run = None;
        Ok(unknown)
    }

    /// An object can outlast its federate, and another federate can have taken its name.
    async fn check_gone(&self, names: HashSet<String>) -> Result<(), Problem> {
        let attributes = Some(BTreeSet::new());
        let all = Selection { attributes, limit: usize::MAX, ..Selection::default() };
        let (_, observation) = self.observer.observe(&self.federation, all).await?;
        let left: Vec<_> =
            observation.objects.iter().filter_map(|it| names.get(&*it.name)).collect();
        if left.is_empty() {
            return Ok(());
        }
        Err(conflict(format!(
            "the scenario has stopped, but the engine does not own {} of its objects, which remain: {}",
            left.len(),
            quoted(left.iter().copied().take(NAMED), ", "),
        )))
    }
}
