//! A federate's part in the checkpoints of `quartic run`.
//!
//! A new process goes on from a checkpoint inside its first wait for a grant or an event. So a checkpoint
//! is taken only if it finds the federate at that place in its code, and nothing is handed over there before
//! the restore. For a federate that regulates or is constrained, only its advances count as such waits.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use quartic_model::{ErrorKind, Result};
use quartic_transport::operation::{CHECKPOINT_LABEL, RESUME_LABEL};
use quartic_transport::warn;

use super::{Activity, Shared, State};

/// Where the federate's code has called a wait.
pub type CallSite = &'static Location<'static>;

#[derive(Clone, PartialEq)]
enum Place {
    Rust(CallSite),
    OtherLanguage(Arc<str>),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rust(site) => site.fmt(formatter),
            Self::OtherLanguage(place) => place.fmt(formatter),
        }
    }
}

#[derive(Default)]
pub struct Launch {
    name: String,
    is_constrained: bool,
    first_wait: Option<Place>,
    last_wait: Option<Place>,
    /// What stands for the call site, in a federate of another language.
    caller: Option<Arc<str>>,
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
        let launch = Launch { name, awaits_restore: resumes, ..Launch::default() };
        self.launch = Some(Box::new(launch));
    }

    pub fn note_constrained(&mut self) {
        if let Some(launch) = &mut self.launch {
            launch.is_constrained = true;
        }
    }

    /// The SDK's own advances have no `site`, and no checkpoint is taken in them.
    #[inline]
    pub fn note_wait(&mut self, site: Option<CallSite>) {
        if let Some(launch) = &mut self.launch {
            let caller = launch.caller.clone().map(Place::OtherLanguage);
            launch.last_wait = site.map(|site| caller.unwrap_or(Place::Rust(site)));
            if launch.first_wait.is_none() {
                launch.first_wait = launch.last_wait.clone();
            }
        }
    }

    pub fn note_caller(&mut self, place: &str) {
        if let Some(launch) = &mut self.launch {
            launch.caller = Some(place.into());
        }
    }

    #[inline]
    fn resumes_in_event_wait(&self) -> bool {
        self.launch.as_ref().is_some_and(|launch| !launch.is_constrained && !self.time.regulating)
    }

    #[inline]
    pub fn note_event_wait(&mut self, site: CallSite) {
        if self.resumes_in_event_wait() {
            self.note_wait(Some(site));
        }
    }

    /// Whether no event is to be handed over until the restore.
    #[inline]
    pub fn withholds_events(&mut self) -> bool {
        self.resumes_in_event_wait() && self.awaits_resumption()
    }

    /// Whether a wait must go on until the restore. The first that asks makes the federate ready for that.
    fn awaits_resumption(&mut self) -> bool {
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
        let Some((first, last)) = launch.first_wait.as_ref().zip(launch.last_wait.as_ref()) else {
            return Err("it has a time policy, and has not yet advanced".into());
        };
        if first != last {
            return Err(format!("it waits at {last}, and would go on at its first wait, {first}"));
        }
        if self.saves.hook.is_none() && !std::mem::replace(&mut launch.has_warned, true) {
            warn(&format!(
                "federate {:?} has no save hook, so a checkpoint has only its time, objects and \
                 tables; if it has other state, give that to its join",
                launch.name
            ));
        }
        Ok(())
    }
}
