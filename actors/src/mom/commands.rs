//! Commands: the interactions that federates send to the RTI. They are adjustments, requests and services.
//!
//! Each is first sent like any other, so it must be published and its subscribers get it. All its
//! parameters are read before anything is changed, and a fault becomes an `HLAreportMOMexception`.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, Error, ErrorKind, FederateHandle, InteractionClassHandle, ObjectHandle,
    Result, TimeType,
};
use quartic_transport::{
    Answer, Callback, FederationRequest, OwnershipRequest, OwnershipService, Request, SendRequest,
    Switch, Target, Values,
};

use super::encoding::{Edition, Reader, flag, malformed, text};
use super::names::Adjustment::{self, *};
use super::names::Report::HLAreportMOMexception;
use super::names::{Attribute, Purpose, SWITCHES, Scope, Service};
use super::vocabulary::parameter;
use super::{Driver, FEDERATION, Mom};
use crate::core::batch::Caller;
use crate::core::setup::Setup;

/// An interaction for the RTI, whose parameters are read by name.
pub struct Command {
    scope: Scope,
    purpose: Purpose,
    model: Arc<ObjectModel>,
    class: InteractionClassHandle,
    values: Values,
    edition: Edition,
    time_type: TimeType,
}

impl Command {
    /// Whether its class has this parameter.
    pub fn has(&self, name: &str) -> bool {
        parameter(&self.model, self.class, name).is_some()
    }

    pub fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&mut Reader) -> Result<T>,
    ) -> Result<Option<T>> {
        let raw = parameter(&self.model, self.class, name).map(|parameter| parameter.raw());
        let Some((_, bytes)) = self.values.iter().rev().find(|value| Some(value.0) == raw) else {
            return Ok(None);
        };
        let mut reader = Reader { bytes, edition: self.edition, time_type: self.time_type };
        let value = read(&mut reader).and_then(|value| reader.finish().map(|()| Some(value)));
        value.map_err(|error| malformed(format!("HLA{name}: {}", error.message())))
    }

    pub fn read<T>(&self, name: &str, read: impl FnOnce(&mut Reader) -> Result<T>) -> Result<T> {
        self.optional(name, read)?.ok_or_else(|| malformed(format!("HLA{name} is missing")))
    }

    pub fn text(&self, name: &str) -> Result<String> {
        self.read(name, |value| value.text())
    }

    pub fn handle(&self, name: &str) -> Result<u32> {
        self.read(name, |value| value.handle())
    }

    pub fn object(&self) -> Result<ObjectHandle> {
        self.read("objectInstance", |value| value.object()).map(ObjectHandle::from_raw)
    }
}

pub fn divestiture(object: ObjectHandle, attributes: Vec<AttributeHandle>) -> Request {
    let service = OwnershipService::DivestUnconditionally;
    Request::Ownership(OwnershipRequest { service, object, attributes, tag: Bytes::new() })
}

impl Mom {
    /// The command that a send is, if it is one.
    pub fn command(&self, send: &SendRequest, setup: &Setup) -> Option<Command> {
        let Target::Interaction(class) = send.target else { return None };
        let (scope, purpose) = self.vocabulary.command(class)?;
        Some(Command {
            scope,
            purpose,
            model: setup.model.clone(),
            class,
            values: send.values.clone(),
            edition: self.vocabulary.edition,
            time_type: setup.timing.time_type,
        })
    }

    /// Whether a request that a save or a restore would refuse passes after all, because it serves
    /// those or the execution's edition allows it.
    #[cold]
    pub fn allows_during_saves(&self, request: &Request) -> bool {
        use FederationRequest::{GetAutomaticResignAction, SetAutomaticResignAction};
        use Service::*;
        // Only HLA 4 has these two wait for a save.
        if let Request::Federation(GetAutomaticResignAction | SetAutomaticResignAction(_)) = request
        {
            return self.vocabulary.edition == Edition::Evolved;
        }
        let Request::Send(send) = request else { return false };
        let Target::Interaction(class) = send.target else { return false };
        let Some((_, Purpose::Service(service))) = self.vocabulary.command(class) else {
            return false;
        };
        matches!(
            service,
            HLAfederateSaveBegun
                | HLAfederateSaveComplete
                | HLAfederateRestoreComplete
                | HLAresignFederationExecution
        )
    }

    pub fn report_fault(&mut self, subject: FederateHandle, command: &Command, error: &Error) {
        let name = command.model.interaction_class(command.class).map_or("", |class| class.name());
        let values = vec![
            ("service", text(name)),
            ("exception", text(&error.to_string())),
            ("parameterError", flag(error.kind() == ErrorKind::CouldNotDecode)),
        ];
        self.report(subject, HLAreportMOMexception, values);
    }
}

impl Driver<'_> {
    /// The joined federate that a command is about, or the federation.
    pub async fn subject_of(&mut self, command: &Command) -> Result<FederateHandle> {
        if command.scope == Scope::Federation {
            return Ok(FEDERATION);
        }
        let federate = FederateHandle::from_raw(command.handle("federate")?);
        self.federation.identify(federate, self.effects).await.map(|_| federate)
    }

    /// Does the MOM's part of a command, and returns the requests to serve on its subject's behalf.
    pub async fn apply(
        &mut self,
        sender: FederateHandle,
        subject: FederateHandle,
        command: &Command,
    ) -> Result<Vec<Request>> {
        if subject != FEDERATION && !matches!(command.purpose, Purpose::Request(_)) {
            self.check_may_act(sender, subject)?;
        }
        match command.purpose {
            Purpose::Request(query) => self.answer(subject, query, command).await?,
            _ if subject == FEDERATION => self.adjust_federation(command).await?,
            Purpose::Adjust(HLAsetTiming) => {
                let seconds = command.read("reportPeriod", |value| value.count())? as u64;
                let period = (seconds > 0).then(|| Duration::from_secs(seconds));
                self.mom.set_period(subject, period, self.effects.now);
            }
            Purpose::Adjust(HLAmodifyAttributeState) => {
                return self.modify_state(sender, subject, command).await;
            }
            Purpose::Adjust(
                name @ (HLAsetSwitches | HLAsetServiceReporting | HLAsetExceptionReporting),
            ) => {
                return switch_requests(name, command);
            }
            Purpose::Service(service) => return Ok(vec![command.request(service)?]),
        }
        Ok(Vec::new())
    }

    async fn adjust_federation(&mut self, command: &Command) -> Result<()> {
        if let Some(on) = command.optional("autoProvide", |value| value.flag())? {
            self.federation.set_auto_provide(on, self.effects).await;
            self.object.set_auto_provide(on, self.effects).await;
            self.mom.note_change(FEDERATION, Attribute::Switch(Switch::AutoProvide));
        }
        Ok(())
    }

    /// The caller of a request that is made on a federate's behalf.
    pub async fn caller_for(&mut self, federate: FederateHandle, request: &Request) -> Caller {
        let serial = match request {
            // Beyond any call's, so that it cannot be retracted, and ties with no other.
            Request::Delete { object, .. } => object.raw() | 1 << 62,
            _ => self.time.figures(federate, self.effects).await.last_send,
        };
        Caller { federate, serial, answer: Answer::Never, best_effort: false }
    }

    fn check_may_act(&self, sender: FederateHandle, federate: FederateHandle) -> Result<()> {
        if sender == federate || self.outboxes.get(sender).is_some_and(|it| !it.restricted) {
            return Ok(());
        }
        let message = "acting for another federate needs a token with the right to administer";
        Err(Error::new(ErrorKind::Unauthorized, message))
    }

    async fn modify_state(
        &mut self,
        sender: FederateHandle,
        federate: FederateHandle,
        command: &Command,
    ) -> Result<Vec<Request>> {
        let object = command.object()?;
        let attributes = vec![AttributeHandle::from_raw(command.handle("attribute")?)];
        let is_to_own = command.read("attributeState", |value| value.flag())?;
        self.saves.check_idle(self.effects).await?;
        let known_object =
            self.object.known_object(federate, object, attributes.clone(), self.effects).await?;
        let owner = known_object.attributes[0].owner;
        let divestiture = divestiture(object, attributes);
        if !is_to_own {
            return Ok(vec![divestiture]);
        }

        owner.map_or(Ok(()), |owner| self.check_may_act(sender, owner))?;
        let decisions = self.ownership.assign(known_object, self.effects).await?;
        self.object.apply(decisions, self.effects).await;
        if let Some(owner) = owner.filter(|&owner| owner != federate) {
            self.effects.callback(owner, Callback::Performed(Box::new(divestiture)));
        }
        Ok(Vec::new())
    }
}

/// The MIM of 2010 has an interaction for each of two switches.
fn switch_requests(name: Adjustment, command: &Command) -> Result<Vec<Request>> {
    let mut requests = Vec::new();
    for (parameter, switch) in SWITCHES.into_iter().filter(|(_, switch)| switch.is_per_federate()) {
        let on = match (name, switch) {
            (HLAsetSwitches, _) => command.optional(parameter, |value| value.flag())?,
            (HLAsetServiceReporting, Switch::ServiceReporting)
            | (HLAsetExceptionReporting, Switch::ExceptionReporting) => {
                Some(command.read("reportingState", |value| value.flag())?)
            }
            _ => None,
        };
        requests.extend(on.map(|on| Request::SetSwitch(switch, on)));
    }
    // The one that can be refused goes first, so that a refusal changes nothing.
    requests
        .sort_by_key(|request| !matches!(request, Request::SetSwitch(Switch::ServiceReporting, _)));
    let action = command.optional("automaticResignAction", |value| value.resign_action())?;
    requests.extend(action.map(FederationRequest::SetAutomaticResignAction).map(Request::from));
    Ok(requests)
}
