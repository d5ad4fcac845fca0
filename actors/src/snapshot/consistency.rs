//! Checks that a save's parts fit each other and its object model.

use std::time::{Duration, SystemTime};

use quartic_model::fom::ObjectModel;
use quartic_model::{AttributeHandle, ParameterHandle};
use quartic_transport::{Callback, Message, Output, Subject};

use super::{Loaded, Snapshot};
use crate::core::consistency::{Checked, Context, ensure};
use crate::core::runs::Runs;

/// The end of the year 9999, beyond which a date has no usual form.
const LAST_DATE: Duration = Duration::from_secs(253_402_300_799);

impl Loaded {
    /// Each check may rely on those before it.
    pub(super) fn check(&self, runs: &Runs) -> Checked {
        let Snapshot { model, timing, federates, mom, modules, .. } = &self.snapshot;
        let context =
            &Context { model, timing: *timing, federates: self.federation.check(federates)? };
        self.check_outboxes(context)?;
        check_dates(&self.snapshot, context)?;
        for message in &runs.messages {
            ensure!(fits_model(message, model), "a message does not fit the object model");
            let is_timely = message.time.is_none_or(|time| context.is_time(time));
            ensure!(is_timely, "a message has an invalid timestamp");
        }
        let declarations = self.declaration.check(context)?;
        self.object.check(context, &declarations)?;
        self.ownership.check(context, &self.object)?;
        self.time.check(context, &self.object)?;
        mom.check(context, &self.object, modules.len())
    }

    fn check_outboxes(&self, context: &Context) -> Checked {
        for (federate, output) in &self.withheld {
            let name = context.name(*federate, "a federate with an outbox")?;
            if let Output::Callback(callback) = output {
                ensure!(can_be_withheld(callback, context), "a callback for {name:?} is invalid");
            }
        }
        context.check_joined(self.snapshot.refusals.keys(), "a federate with a refused send")
    }
}

fn check_dates(snapshot: &Snapshot, context: &Context) -> Checked {
    ensure!(snapshot.taken <= SystemTime::UNIX_EPOCH + LAST_DATE, "its date is invalid");
    ensure!(snapshot.time.is_none_or(|time| context.is_time(time)), "its logical time is invalid");
    Ok(())
}

fn fits_model(message: &Message, model: &ObjectModel) -> bool {
    let mut handles = message.values.iter().map(|(handle, _)| *handle);
    match message.subject {
        Subject::Update(_, class) => {
            let is_defined = |raw| model.attribute(class, AttributeHandle::from_raw(raw)).is_ok();
            model.object_class(class).is_ok() && handles.all(is_defined)
        }
        Subject::Interaction(class) | Subject::Directed(class, _) => {
            let is_defined = |raw| model.parameter(class, ParameterHandle::from_raw(raw)).is_ok();
            model.interaction_class(class).is_ok() && handles.all(is_defined)
        }
        Subject::Removal(_) | Subject::Retraction => message.values.is_empty(),
    }
}

fn can_be_withheld(callback: &Callback, context: &Context) -> bool {
    match *callback {
        Callback::Save(_) => false,
        Callback::Discover { class, .. } => context.model.object_class(class).is_ok(),
        Callback::TimeRegulationEnabled(time)
        | Callback::TimeConstrainedEnabled(time)
        | Callback::TimeAdvanceGrant(time)
        | Callback::FlushQueueGrant { time, .. } => context.is_time(time),
        _ => true,
    }
}
