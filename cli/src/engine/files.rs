//! The engine's flags for files: a scenario that it plays, and a recording that it makes.

use std::future::pending;
use std::path::PathBuf;
use std::pin::pin;

use anyhow::{Context, Result};
use futures::FutureExt;
use futures::future::maybe_done;
use quartic_rti::Rti;
use quartic_rti::engine::Engine;
use quartic_rti::engine::tracks::Scenario;
use tokio::sync::Notify;

use crate::recording::Recorder;

#[derive(clap::Args)]
#[group(id = "files")]
pub struct Arguments {
    /// Play this scenario of objects and tracks
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Record the federation to this new SQLite file
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
}

impl Arguments {
    /// Does `work` beside the scenario and the recorder, and then stops the engine. The recorder
    /// starts before `work` and ends after the engine, so it misses nothing. If it fails, `work`
    /// goes on, and the failure is the outcome.
    pub async fn around(
        self,
        engine: &Engine,
        rti: &Rti,
        federation: &str,
        work: impl Future<Output = Result<()>>,
    ) -> Result<()> {
        let stopped = Notify::new();
        let run = async {
            let playback = self.scenario.map(|file| {
                let playback = Scenario::read(&file)?
                    .playback(&engine.model())
                    .and_then(|playback| playback.check_room(engine, &[]).map(|()| playback));
                playback.with_context(|| format!("{file:?} cannot be played"))
            });
            let playback = playback.transpose()?;
            let recorder = match &self.record {
                Some(file) => Some(Recorder::start(rti, federation, file).await?),
                None => None,
            };
            let mut recording = pin!(maybe_done(async {
                let Some(recorder) = recorder else { return Ok(()) };
                // The proxy's sources and the other federates go on without it.
                recorder.run(stopped.notified()).await.map(drop).inspect_err(|error| {
                    tracing::error!(error = crate::with_causes(error), "the recording has stopped");
                })
            }));
            let play = async {
                if let Some(playback) = playback {
                    // The proxy's sources and the other federates go on without it.
                    match playback.play(engine).await {
                        Ok(()) => tracing::info!("the scenario is over"),
                        Err(error) => {
                            tracing::error!(error = ?error.to_string(), "the scenario has stopped");
                        }
                    }
                }
                pending().await
            };
            let outcome = tokio::select! {
                biased;
                outcome = work => outcome,
                never = recording.as_mut().then(|()| pending()) => never,
                never = play => never,
            };
            let stop = async {
                _ = engine.stop().await;
                stopped.notify_one();
            };
            tokio::join!(recording.as_mut(), stop);
            outcome.and(recording.take_output().expect("it has ended"))
        };
        let outcome = run.await;
        // Why it had stopped already is in the outcome.
        _ = engine.stop().await;
        outcome
    }
}
