//! The requests that are not on the data path. Each asks managers in turn, the one that can refuse
//! first, so a refusal changes nothing. None waits for a federate, a disk or a clock.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{
    Error, ErrorKind, FederateHandle, LogicalTime, ObjectHandle, ResignAction, Result,
};
use quartic_transport::{
    DeclarationRequest, Join, Joined, Output, OwnershipRequest, RECORDER_TYPE, REPLAY_TYPE, Reply,
    Request, Sink,
};

use super::Execution;
use crate::core::batch::Caller;
use crate::core::outbox::DEPARTED;
use crate::core::waiting::{Unwanted, Withdrawal};
use crate::mom::Mom;
use crate::object::Resignation;
use crate::ownership::GivingUp;
use crate::save_restore::Participant;

impl Execution {
    /// Joins a federate. If it brings new modules, `extended` is the model with those merged in.
    pub async fn join(
        &mut self,
        join: Join,
        extended: Option<Arc<ObjectModel>>,
        sink: Arc<dyn Sink>,
    ) -> Result<Joined> {
        self.restart_clock_between_runs().await;
        self.has_been_used = true;
        self.check_debt(DEPARTED).await?;
        self.check_all_backlogs().await?;
        if !join.is_observer || extended.is_some() {
            self.saves.check_idle(&mut self.effects).await?;
        }
        let concerns_recorders = join.federate_type == RECORDER_TYPE || extended.is_some();
        let (federate, name) = self.add_member(&join).await?;
        if let Some(model) = extended {
            self.extend(model, &join.modules).await;
        }

        sink.deliver(&mut vec![Output::Model(self.setup.model.clone())]);
        self.outboxes.open(federate, sink, join.restricted);
        self.mom_driver().add_federate(federate, &join.host, &join.modules).await;
        self.apply_effects(FederateHandle::RTI).await;
        self.run_pending_work().await;
        if concerns_recorders {
            self.subscribe_recorders().await;
        }
        if join.federate_type == RECORDER_TYPE {
            self.object.request_all_values(&mut self.effects).await;
            self.apply_effects(federate).await;
        }
        self.outboxes.deliver();
        tracing::info!(federation = &*self.setup.name, federate = &*name, "joined");
        Ok(Joined {
            federate,
            name: name.to_string(),
            timing: self.setup.timing,
            limits: self.setup.limits,
        })
    }

    /// Makes a joiner known to the managers.
    pub(super) async fn add_member(&mut self, join: &Join) -> Result<(FederateHandle, Arc<str>)> {
        let effects = &mut self.effects;
        let topology_type = self.setup.timing.topology.filter(|_| !join.is_observer);
        let topology_type = topology_type.map(|_| Arc::from(join.federate_type.as_str()));
        if let Some(federate_type) = topology_type.clone() {
            self.time.check_in_topology(join.name.clone(), federate_type, effects).await?;
        }
        let admission = self.federation.admit(
            join.name.clone(),
            join.federate_type.clone(),
            join.is_observer,
            effects,
        );
        let (federate, name) = admission.await?;
        if join.is_observer {
            let name = Some(name.to_string());
            self.observers.insert(federate, Join { name, modules: Vec::new(), ..join.clone() });
        } else {
            let federate_type = join.federate_type.as_str().into();
            self.saves
                .join(federate, Participant { name: name.clone(), federate_type }, effects)
                .await;
        }
        let replays = join.federate_type == REPLAY_TYPE;
        self.object.join(federate, name.clone(), replays, effects).await;
        self.time.join(federate, name.clone(), topology_type, effects).await;
        Ok((federate, name))
    }

    async fn extend(&mut self, model: Arc<ObjectModel>, modules: &[Module]) {
        self.declaration.extend(model.clone(), &mut self.effects).await;
        self.object.extend(model.clone(), &mut self.effects).await;
        self.ownership.extend(model.clone(), &mut self.effects).await;
        for federate in self.outboxes.federates() {
            self.effects.output(federate, Output::Model(model.clone()));
        }
        for module in modules {
            if self.setup.module_like(module).is_none() {
                self.setup.modules.push(module.clone());
            }
        }
        self.mom.extend(&model);
        self.setup.model = model;
    }

    /// Serves one request, or answers one that has been refused already.
    pub(super) async fn serve(&mut self, caller: Caller, request: Result<Request>) {
        self.finish_batch().await;
        let request = match request {
            Ok(Request::Send(send)) => return self.serve_command(caller, send).await,
            other => other,
        };
        let reported = self.mom.copy_to_report(caller.federate, &request);
        let leaves = matches!(request, Ok(Request::Resign(_)));
        let earlier = match request {
            // Others wait for a federate's steps in a save, so those go through regardless.
            Ok(Request::Status) => Ok(()),
            Ok(Request::Save(ref request)) if !request.is_new() => Ok(()),
            _ => self.batch().refusals.check(caller),
        };
        let result = async {
            let request = earlier.and(request)?;
            self.check_request_debt(caller.federate, &request).await?;
            self.dispatch(caller, request).await
        };
        let result = result.await;
        let has_left = leaves && result.is_ok();
        if let Some(request) = reported {
            self.mom.report_call(caller.federate, &request, result.as_ref());
        }

        let batch = self.batch.as_mut().expect("the batch is back between requests");
        // The reply comes before the request's own callbacks, as the standard has it.
        let callbacks = std::mem::take(&mut self.effects.posts);
        batch.refusals.answer(caller, result, &mut self.effects);
        self.effects.posts.extend(callbacks);
        self.apply_effects(caller.federate).await;
        if has_left {
            self.close(caller.federate, "it has resigned");
        }
        self.run_pending_work().await;
    }

    pub(super) async fn dispatch(&mut self, caller: Caller, request: Request) -> Result<Reply> {
        // The MOM's requests on a federate's behalf come straight here.
        self.check_observer(caller.federate, &request)?;
        let changed = Mom::attribute_changed_by(&request);
        let reply = self.ask_managers(caller, request).await?;
        if let Some(attribute) = changed {
            self.mom.note_change(caller.federate, attribute);
        }
        Ok(reply)
    }

    async fn ask_managers(&mut self, caller: Caller, request: Request) -> Result<Reply> {
        let federate = caller.federate;
        let effects = &mut self.effects;
        match request {
            Request::Federation(request) => {
                return self.federation.serve(federate, request, effects).await;
            }
            Request::Object(request) => return self.object.serve(federate, request, effects).await,
            Request::Time(request) => return self.time.serve(caller, request, effects).await,
            Request::Region(request) => {
                return self.object.serve_region(federate, request, effects).await;
            }
            Request::Ownership(request) => return self.transfer(federate, request).await,
            Request::Status => return Ok(Reply::Status(Box::new(self.status().await))),
            Request::Declaration(request) => self.declare(federate, request).await?,
            Request::Delete { object, tag, time } => {
                return self.delete(caller, object, tag, time).await;
            }
            Request::Resign(action) => self.resign(federate, action, None).await?,
            Request::DeleteLocally(object) => {
                self.ownership
                    .check_not_acquiring(federate, GivingUp::Knowledge(object), effects)
                    .await?;
                self.object.delete_locally(federate, object, effects).await?;
                let withdrawal = Withdrawal::from_iter([Unwanted::Object(object)]);
                self.time.withdraw(federate, withdrawal, effects).await;
            }
            Request::SetSwitch(switch, on) => {
                self.mom_driver().check_switch(federate, switch, on).await?;
                self.federation.set_switch(federate, switch, on, &mut self.effects).await?;
                self.object.set_switch(federate, switch, on, &mut self.effects).await;
                self.mom.set_switch(federate, switch, on);
            }
            Request::Flush => {}
            Request::Save(request) => self.serve_save(caller, request).await?,
            // A federate's own travel in batches, so this one is on its behalf.
            Request::Advance(advance) => {
                self.time.advance_for(federate, advance, effects).await?;
                self.mom.follow_advance(federate, true);
            }
            Request::Send(_) => unreachable!("sends travel in batches"),
        }
        Ok(Reply::Done)
    }

    pub(super) async fn declare(
        &mut self,
        federate: FederateHandle,
        request: DeclarationRequest,
    ) -> Result<()> {
        self.mom.check_declaration(federate, &request, &self.setup.model)?;
        let effects = &mut self.effects;
        if let DeclarationRequest::UnpublishAttributes { class, attributes } = &request {
            let giving_up = GivingUp::Publication(*class, attributes.clone());
            self.ownership.check_not_acquiring(federate, giving_up, effects).await?;
        }
        self.object.check_regions(federate, request.clone(), effects).await?;
        let declared = self.declaration.serve(federate, request, effects).await?;
        let (withdrawal, released) = self.object.declare(federate, declared, effects).await;
        if !released.is_empty() {
            let decisions = self.ownership.release(federate, released, effects).await;
            self.object.apply(decisions, effects).await;
        }
        self.finish_review().await;
        self.reevaluate().await;
        if !withdrawal.unwanted.is_empty() {
            self.time.withdraw(federate, withdrawal, &mut self.effects).await;
        }
        Ok(())
    }

    async fn transfer(
        &mut self,
        federate: FederateHandle,
        mut request: OwnershipRequest,
    ) -> Result<Reply> {
        let effects = &mut self.effects;
        let attributes = std::mem::take(&mut request.attributes);
        let known_object =
            self.object.known_object(federate, request.object, attributes, effects).await?;
        let (reply, decisions) = self.ownership.serve(known_object, request, effects).await?;
        self.object.apply(decisions, effects).await;
        Ok(reply)
    }

    async fn delete(
        &mut self,
        caller: Caller,
        object: ObjectHandle,
        tag: Bytes,
        time: Option<LogicalTime>,
    ) -> Result<Reply> {
        let effects = &mut self.effects;
        let removal = self.object.address_removal(caller, object, tag, time, effects).await?;
        let told_later = removal.told_later();
        let reply = removal.reply(caller);
        self.time.delete(caller, removal, effects).await?;
        self.object.delete(caller.federate, object, told_later, effects).await;
        // Those who wait for a part of the object are turned away while they still know it.
        let removals = std::mem::take(&mut effects.posts);
        self.ownership.delete(object, effects).await;
        effects.posts.extend(removals);
        Ok(reply)
    }

    pub(super) async fn resign(
        &mut self,
        federate: FederateHandle,
        action: ResignAction,
        lost: Option<String>,
    ) -> Result<()> {
        let effects = &mut self.effects;
        self.ownership.check_not_acquiring(federate, GivingUp::Membership(action), effects).await?;
        let Resignation { deleted, mut removals, released } =
            self.object.resign(federate, action, effects).await?;
        let decisions = self.ownership.resign(federate, deleted, released, effects).await;
        self.object.apply(decisions, effects).await;
        self.finish_review().await;
        let effects = &mut self.effects;
        self.declaration.resign(federate, effects).await;
        self.saves.resign(federate, lost.is_some(), effects).await;
        removals.extend(self.mom_driver().remove_federate(federate, lost.as_deref()).await);
        let effects = &mut self.effects;
        // The others hear of a loss before any grant that it allows.
        self.federation.resign(federate, lost, effects).await;
        self.time.resign(federate, removals, effects).await;
        Ok(())
    }

    /// Resigns a federate that is gone, by its automatic action if that is not refused.
    pub(super) async fn lose(&mut self, federate: FederateHandle, mut reason: String) {
        self.finish_batch().await;
        let most = self.setup.limits.name_bytes.try_into().unwrap_or(usize::MAX);
        reason.truncate(reason.floor_char_boundary(most));
        let automatic = self.federation.automatic_resign_action(federate, &mut self.effects).await;
        if self.resign(federate, automatic, Some(reason.clone())).await.is_err() {
            let fallback =
                self.resign(federate, ResignAction::default(), Some(reason.clone())).await;
            fallback.expect("the default action is never refused");
        }
        self.apply_effects(federate).await;
        self.close(federate, &format!("it was lost: {reason}"));
        self.run_pending_work().await;
    }

    pub(super) fn close(&mut self, federate: FederateHandle, cause: &str) {
        self.observers.remove(&federate);
        self.mom.forget(federate);
        self.batch().refusals.forget(federate);
        let message = format!("this federate is no longer in {:?}: {cause}", self.setup.name);
        if let Some(outbox) = self.outboxes.detach(federate) {
            outbox.close(Error::new(ErrorKind::FederateNotExecutionMember, message));
        }
    }
}
