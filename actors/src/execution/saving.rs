//! Saves and restores, as far as they concern several managers: taking a snapshot, and restoring one.

use std::collections::BTreeMap;

use quartic_model::{FederateHandle, Result};
use quartic_transport::{Callback, Output, SaveCallback, SaveRequest};

use super::Execution;
use crate::core::batch::Caller;
use crate::core::effects::SaveAction;
use crate::core::runs::RunTable;
use crate::mom::Mom;
use crate::save_restore::SaveHeader;
use crate::snapshot::{Done, Job, Loaded, Managers, Outcome, SavedMom, Snapshot, Withheld};

impl Execution {
    /// The save that is to be written or read, if any. Ask after each call to
    /// [`process`](Self::process), and give its outcome to [`finish_job`](Self::finish_job).
    pub fn take_job(&mut self) -> Option<Job> {
        self.job.take()
    }

    /// Goes on with the save or the restore that has waited for this.
    pub async fn finish_job(&mut self, done: Done) {
        match done.0 {
            Outcome::Written(result) => self.saves.finish_writing(result, &mut self.effects).await,
            Outcome::Read(result) => {
                let header = result.map(|loaded| {
                    let Snapshot { timing, time, federates, .. } =
                        &self.loaded.insert(loaded).snapshot;
                    SaveHeader { timing: *timing, time: *time, federates: federates.clone() }
                });
                self.saves.finish_reading(header, &mut self.effects).await;
            }
        }
        self.apply_effects(FederateHandle::RTI).await;
        self.mom.note_saves();
        self.run_pending_work().await;
        self.outboxes.deliver();
    }

    pub(super) async fn serve_save(
        &mut self,
        caller: Caller,
        mut request: SaveRequest,
    ) -> Result<()> {
        if request.is_new() {
            self.check_all_backlogs().await?;
        }
        self.mom.note_saves();
        let effects = &mut self.effects;
        if let SaveRequest::RequestSave { time: Some(time), .. } = &mut request {
            self.saves.check_idle(effects).await?;
            *time = self.time.check_save_time(caller.federate, *time, effects).await?;
        }
        self.saves.serve(caller, request, effects).await
    }

    /// Does what saves and restores need done between two requests. Returns whether there was any.
    #[inline]
    pub(super) async fn run_save_actions(&mut self) -> bool {
        let is_due = !self.effects.save_actions.is_empty() || self.outboxes.overflowed.is_some();
        if is_due {
            Box::pin(self.apply_save_actions()).await;
        }
        is_due
    }

    async fn apply_save_actions(&mut self) {
        loop {
            let effects = &mut self.effects;
            if !effects.save_actions.is_empty() {
                match effects.save_actions.remove(0) {
                    SaveAction::StopTimeAt(time) => self.time.stop_for_save(time, effects).await,
                    SaveAction::TimeReached { time, missed_by } => {
                        self.saves.reach_time(time, missed_by, effects).await;
                    }
                    SaveAction::TakeSnapshot => self.take_snapshot().await,
                    SaveAction::Write { label, time, federates } => {
                        let taken = *self.snapshot.take().expect("all have begun to save");
                        let snapshot = Snapshot { label, time, federates, ..taken };
                        self.job = Some(Job::write(snapshot.into(), self.setup.limits));
                    }
                    SaveAction::Read(label) => {
                        self.job = Some(Job::read(self.setup.name.clone(), label))
                    }
                    SaveAction::Restore(handles) => self.restore(&handles).await,
                    SaveAction::Discard => {
                        self.snapshot = None;
                        self.loaded = None;
                    }
                }
            } else if let Some(federate) = self.outboxes.overflowed.take() {
                self.saves.overflow(federate, effects).await;
            } else {
                return;
            }
            self.apply_effects(FederateHandle::RTI).await;
        }
    }

    async fn take_snapshot(&mut self) {
        let effects = &mut self.effects;
        let (time, mut runs) = self.time.save(RunTable::default(), effects).await;
        let managers = Managers {
            federation: self.federation.save(effects).await,
            declaration: self.declaration.save(effects).await,
            object: self.object.save(effects).await,
            ownership: self.ownership.save(effects).await,
            time,
        };
        let mut withheld = BTreeMap::new();
        let mut received = BTreeMap::new();
        for federate in self.outboxes.federates() {
            let outputs = self.outboxes.withheld(federate).iter().map(|output| match output {
                Output::Messages { run, order, .. } => {
                    Withheld::Messages { run: runs.add(run), order: *order }
                }
                Output::Callback(callback) => Withheld::Callback(callback.clone()),
                _ => unreachable!("only messages and callbacks are withheld"),
            });
            withheld.insert(federate, outputs.collect());
            received.extend(self.outboxes.get(federate).map(|it| (federate, it.received.clone())));
        }
        let snapshot = Snapshot {
            federation: self.setup.name.clone(),
            taken: self.setup.created + self.effects.now,
            timing: self.setup.timing,
            modules: self.setup.modules.clone(),
            model: self.setup.model.clone(),
            refusals: self.batch().refusals.all(),
            managers,
            withheld,
            runs,
            mom: SavedMom { state: self.mom.save(), mim: self.setup.mim.clone(), received },
            // The save/restore manager knows these.
            label: Default::default(),
            time: None,
            federates: Vec::new(),
        };
        self.snapshot = Some(Box::new(snapshot));
    }

    async fn restore(&mut self, handles: &BTreeMap<FederateHandle, FederateHandle>) {
        let Loaded { snapshot, federation, declaration, object, ownership, time, withheld } =
            *self.loaded.take().expect("the save was read");
        let Snapshot { label, modules, model, refusals, mom, .. } = snapshot;
        let observers = self.detach_observers(&model).await;
        self.has_been_restored = true;
        self.outboxes.restore(handles);
        self.batch().refusals = refusals.into();
        self.setup.modules = modules;
        self.setup.model = model.clone();
        self.setup.mim = mom.mim;
        for (federate, received) in mom.received {
            self.outboxes.set_received(federate, received);
        }
        *self.mom = Mom::restore(mom.state, &self.setup, self.effects.now);
        if let Some(watch) = &mut self.watch {
            watch.forget_all();
        }

        let effects = &mut self.effects;
        for &federate in handles.values() {
            let restored = SaveCallback::Restored { label: label.clone() };
            effects.output(federate, Output::Model(model.clone()));
            effects.callback(federate, Callback::Save(Box::new(restored)));
        }
        withheld.into_iter().for_each(|(federate, output)| effects.output(federate, output));
        self.federation.restore(federation, effects).await;
        self.declaration.restore(declaration, model.clone(), effects).await;
        self.ownership.restore(ownership, model.clone(), effects).await;
        self.object.restore(object, model, effects).await;
        self.time.restore(time, effects).await;
        self.replace_saved_observers(observers, &label).await;
    }
}
