//! Saves as an operator sees them and asks for them.

use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::operation::{SaveInProgress, Saving};

use super::Saves;
use crate::core::effects::Effects;

impl Saves {
    /// Unlike a federate's request, it does not replace a timed save, which a federate waits for.
    pub(super) fn save_for_operator(&mut self, label: String, effects: &mut Effects) -> Result<()> {
        self.check_idle(effects)?;
        self.limits.check_name("save's label", &label)?;
        let obstacle = match self.scheduled.as_ref().map(|scheduled| scheduled.mark()) {
            Some((timed, _)) => format!("waits for the timed save {timed:?}"),
            None if self.members.is_empty() => "has no federates".to_owned(),
            None => {
                self.initiate(label.into(), None, effects);
                return Ok(());
            }
        };
        let message = format!("federation {:?} {obstacle}", self.federation);
        Err(Error::new(ErrorKind::NotSaved, message))
    }

    pub(super) fn observe(&mut self, _: &mut Effects) -> Saving {
        let in_progress = self.report_now().map(|report| SaveInProgress {
            label: report.label,
            is_restore: report.is_restore,
            missing: report.missing.iter().map(|other| self.members[other].name.clone()).collect(),
        });
        let scheduled = self.scheduled.as_ref().map(|scheduled| scheduled.mark());
        let scheduled = scheduled.and_then(|(label, time)| Some((label, time?)));
        Saving {
            in_progress,
            scheduled,
            ended: self.ended,
            last: self.outcome.clone(),
            last_restore: self.restore_outcome.clone(),
        }
    }
}
