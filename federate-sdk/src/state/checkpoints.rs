//! A federate's part in the checkpoints of `quartic run`.
//!
//! A new process goes on from a checkpoint inside its first wait for a grant or an event. So a checkpoint
//! is taken only if it finds the federate in such a wait, and nothing is handed over before the restore.

use std::sync::atomic::Ordering::Relaxed;

use quartic_model::{ErrorKind, Result};
use quartic_transport::operation::{CHECKPOINT_LABEL, RESUME_LABEL};

use super::receive_order::warn;
use super::{Activity, Shared, State};

pub struct Launch {
    name: String,
    /// Whether the restore from a checkpoint has yet to come.
    awaits_restore: bool,
    /// Whether the RTI has been told that the federate is ready for that.
    is_ready: bool,
    has_warned: bool,
}

pub fn is_checkpoint(label: &str) -> bool {
    label.starts_with(CHECKPOINT_LABEL)
}

impl Shared {
    /// Waits for the restore, and keeps that from the federate's code.
    pub async fn resume(&self) -> Result<()> {
        match self.wait(|state| (!state.awaits_resumption()).then_some(Ok(()))).await {
            Err(error) if error.kind() == ErrorKind::Restored => {}
            waited => waited?,
        }
        self.resumes.store(false, Relaxed);
        Ok(())
    }
}

impl State {
    pub fn note_launch(&mut self, name: String, resumes: bool) {
        let launch = Launch { name, awaits_restore: resumes, is_ready: false, has_warned: false };
        self.launch = Some(Box::new(launch));
    }

    /// Whether a wait must go on until the restore. The first that asks makes the federate ready for that.
    #[inline]
    pub fn awaits_resumption(&mut self) -> bool {
        let Some(launch) = self.launch.as_mut().filter(|launch| launch.awaits_restore) else {
            return false;
        };
        if !std::mem::replace(&mut launch.is_ready, true) {
            self.flow.count(&Activity::Synchronizing(RESUME_LABEL.into()), true);
        }
        true
    }

    pub(super) fn note_resumption(&mut self) {
        let Some(launch) = &mut self.launch else { return };
        launch.awaits_restore = false;
        if std::mem::take(&mut launch.is_ready) {
            self.flow.count(&Activity::Synchronizing(RESUME_LABEL.into()), false);
        }
    }

    /// Why a new process could not go on from a save with this label that is taken now, if it is a
    /// checkpoint and could not.
    pub(super) fn check_resumable(&mut self, label: &str) -> Result<(), String> {
        if !is_checkpoint(label) {
            return Ok(());
        }
        let launch = self.launch.as_mut().ok_or("it has not joined with join_from_env")?;
        let awaits_event = self.saves.listens && !self.saves.advances && !self.flow.is_gathering();
        if self.time.advancing.is_none() && !awaits_event {
            return Err("it is not waiting for a grant or an event, where it would go on".into());
        }
        if self.saves.hook.is_none() && !std::mem::replace(&mut launch.has_warned, true) {
            warn(&format!(
                "federate {:?} has no save hook, so a checkpoint has only its time, objects and \
                 tables; if it has other state, join with .saving(state)",
                launch.name
            ));
        }
        Ok(())
    }
}
