//! Plays a scenario into an engine, by the wall clock without an operator's pauses.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use futures::future::try_join_all;
use parking_lot::Mutex;
use serde_json::{Map, Value};
use tokio::time::{Instant, MissedTickBehavior, interval, sleep};

use super::Playback;
use super::playback::Change;
use crate::engine::{Engine, Receipt};
use crate::{ErrorKind, Result};

/// How often the engine hears of objects that stand still.
const REMINDER: Duration = Duration::from_secs(1);
/// How long a datum that has met a save or a restore waits before it is given again.
const RETRY_PAUSE: Duration = Duration::from_millis(20);

impl Playback {
    /// Sends each object's data at their times, until every object has come to its end or the engine
    /// refuses a datum. It waits out saves and restores, and stands still during a pause. If the
    /// engine falls behind, positions are left out.
    /// [`check_room`](Self::check_room) finds beforehand what the engine would refuse.
    ///
    /// Until the end no object counts as silent, and one that is deleted from outside comes back
    /// with all its values. Afterwards they are like any that get no more data.
    ///
    /// # Errors
    ///
    /// The first refusal of [`Engine::put`] or [`Engine::delete`] that it cannot wait out.
    pub async fn play(self, engine: &Engine) -> Result<()> {
        self.play_noting(engine, &Mutex::default()).await
    }

    /// `placed` has the names and classes of the objects that it has begun to send and not deleted.
    #[doc(hidden)]
    pub async fn play_noting(
        mut self,
        engine: &Engine,
        placed: &Mutex<BTreeMap<String, String>>,
    ) -> Result<()> {
        let start = Instant::now();
        let paused = || engine.0.shared.pauses.lock().total();
        let paused_before = paused();
        let mut played = Duration::ZERO;
        let mut ticks = interval(self.interval);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        let mut reminded = start;
        let mut latest = HashMap::<_, Map<_, _>>::new();
        while !self.is_over() {
            ticks.tick().await;
            // A pause is noticed a little after it has begun, which must not turn a track back.
            played = played.max((start.elapsed() + paused_before).saturating_sub(paused()));
            let mut changes = self.changes(played);
            if reminded.elapsed() >= REMINDER {
                reminded = Instant::now();
                for (class, name) in self.resting.iter().cloned() {
                    changes.push(Change { class, name, values: Some(Map::new()) });
                }
            }
            for Change { class, name, values } in &changes {
                placed.lock().entry(name.clone()).or_insert_with(|| class.clone());
                latest.entry(name.clone()).or_default().extend(values.clone().unwrap_or_default());
            }
            // A last position and its deletion keep their order, though the first is given again.
            let objects = changes.chunk_by(|one, next| one.name == next.name);
            let latest = &latest;
            let sends: Vec<_> = objects.map(|changes| send_each(engine, changes, latest)).collect();
            try_join_all(sends).await?;
            for changes in changes.chunk_by(|one, next| one.name == next.name) {
                if let [.., Change { name, values: None, .. }] = changes {
                    placed.lock().remove(name);
                }
            }
        }
        Ok(())
    }
}

async fn send_each(
    engine: &Engine,
    changes: &[Change],
    latest: &HashMap<String, Map<String, Value>>,
) -> Result<()> {
    for change in changes {
        let sent = send(engine, change, &latest[&change.name]).await;
        sent.map_err(|error| error.context(format_args!("object {:?}", change.name)))?;
    }
    Ok(())
}

/// `whole` has the latest of each of the object's values.
async fn send(engine: &Engine, change: &Change, whole: &Map<String, Value>) -> Result<()> {
    let Change { class, name, values } = change;
    let Some(values) = values else {
        return match retry_across_saves(|| engine.delete(class, name)).await {
            Err(error) if error.kind() != ErrorKind::ObjectInstanceNotKnown => Err(error),
            _ => Ok(()),
        };
    };
    let receipt = retry_across_saves(|| engine.put(class, name, values.clone().into())).await?;
    if receipt.generated && values != whole {
        retry_across_saves(|| engine.put(class, name, whole.clone().into())).await?;
    }
    Ok(())
}

async fn retry_across_saves<Given: Future<Output = Result<Receipt>>>(
    give: impl Fn() -> Given,
) -> Result<Receipt> {
    use ErrorKind::{RestoreInProgress, Restored, SaveInProgress};
    loop {
        match give().await {
            Err(error) if matches!(error.kind(), Restored | SaveInProgress | RestoreInProgress) => {
            }
            outcome => return outcome,
        }
        sleep(RETRY_PAUSE).await;
    }
}
