//! The federate that records. It is an observer, so it holds up no grant, save or point, and gets
//! each message as it is sent. The RTI subscribes it to everything, because of its type.

use std::fmt;
use std::path::Path;
use std::pin::pin;
use std::time::Duration;

use anyhow::{Context, Result};
use quartic_rti::ErrorKind::FederationExecutionDoesNotExist;
use quartic_rti::Rti;
use quartic_transport::RECORDER_TYPE;
use tokio::sync::mpsc;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep_until};

use super::listener::Listener;
use super::writer::{Writer, refuse_existing};

/// A batch is written once it is this old or this large. One is written while one waits and one fills.
const BATCH_AGE: Duration = Duration::from_millis(200);
const BATCH_BYTES: usize = 1 << 20;

/// The cause of an error when an execution gave way to another before anything was recorded.
#[derive(Debug)]
pub struct EndedUnrecorded;

impl fmt::Display for EndedUnrecorded {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("nothing was recorded")
    }
}

pub struct Recorder {
    writer: Writer,
    listener: Listener,
}

impl Recorder {
    /// All that is sent once this has returned is recorded.
    pub async fn start(rti: &Rti, name: &str, path: &Path) -> Result<Self> {
        refuse_existing(path)?;
        let federation = rti.federation(name).federate_type(RECORDER_TYPE).observer();
        let federate = super::join_as(&federation, "recorder").await?;
        match Writer::create(path, name, federate.time_type(), federate.model()) {
            Ok(writer) => Ok(Self { writer, listener: Listener::new(federate)? }),
            Err(error) => Err(federate.resign().await.map_or_else(Into::into, |()| error)),
        }
    }

    /// Records until `stop`, and returns how many events there were. Whatever ends it, what has
    /// arrived is written.
    pub async fn run(self, stop: impl Future<Output = ()>) -> Result<i64> {
        let Self { mut writer, mut listener } = self;
        let (batches, mut unwritten) = mpsc::channel::<(Vec<_>, _)>(1);
        let writing = spawn_blocking(move || {
            while let Some((entries, model)) = unwritten.blocking_recv() {
                writer.append(&entries, model)?;
            }
            Ok::<_, anyhow::Error>(writer.finish())
        });

        let mut stop = pin!(stop);
        let mut has_resigned = false;
        let mut entries = Vec::new();
        let mut bytes = 0;
        let mut due = None;
        let reason = loop {
            let event = tokio::select! {
                event = listener.federate.next_event() => Some(event),
                () = sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => None,
                // The writer has failed.
                () = batches.closed() => break None,
                () = &mut stop, if !has_resigned => {
                    // The events before its resignation can still be read.
                    has_resigned = true;
                    listener.federate.resign().await.err().map(Err)
                }
            };
            let mut ended = None;
            match event {
                Some(Ok(event)) => {
                    if let Some(entry) = listener.entry(event).await {
                        due.get_or_insert_with(|| Instant::now() + BATCH_AGE);
                        bytes += entry.bytes();
                        entries.push(entry);
                    }
                }
                Some(Err(reason)) => ended = Some(reason),
                None => {}
            }
            let is_due = due.is_some_and(|due| due <= Instant::now());
            if is_due || bytes >= BATCH_BYTES || ended.is_some() {
                let batch = (std::mem::take(&mut entries), listener.federate.model());
                bytes = 0;
                due = None;
                if batches.send(batch).await.is_err() {
                    break None;
                }
            }
            if ended.is_some() {
                break ended.filter(|_| !has_resigned);
            }
        };
        drop(batches);
        let written = writing.await?;
        if written.is_err() {
            _ = listener.federate.resign().await;
        }
        let count = written?;
        match reason {
            Some(reason) if count == 0 && reason.kind() == FederationExecutionDoesNotExist => {
                Err(reason).context(EndedUnrecorded)
            }
            Some(reason) => Err(reason).context(format!("the recording ends after {count} events")),
            None => Ok(count),
        }
    }
}
