//! The ownership manager: the transfers that are under way, and who gets an attribute next.
//!
//! An attribute's owner is stored once, with its object, so there can never be two. This manager is
//! told the owners with each request, and answers with the changes to make. Every acquisition that
//! it accepts ends in exactly one notice: acquired, unavailable or cancelled.

mod acquisition;
mod actor;
mod consistency;
mod divestiture;
mod leaving;
mod report;
mod transfers;

use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, Error, ErrorKind, FederateHandle, ObjectClassHandle, ObjectHandle, Result,
};
use quartic_transport::{
    Callback, Limits, OwnershipNotice, OwnershipRequest, OwnershipService, Reply, within,
};
use serde::{Deserialize, Serialize};

pub use self::actor::OwnershipManager;
pub use self::leaving::GivingUp;
use self::transfers::{Transfers, claim_bytes};
use crate::core::effects::Effects;
use crate::core::owners::{Decision, InstanceAttributeId, KnownAttribute, KnownObject, Released};
use crate::core::saved::saved_state;

pub struct Ownership {
    model: Arc<ObjectModel>,
    limits: Limits,
    /// Each has an owner that is divesting, or an acquirer, or both.
    transfers: Transfers,
}

saved_state! {
    SavedOwnership of Ownership {
        transfers: Transfers,
    } without model, limits
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Transfer {
    object_name: Arc<str>,
    owner: FederateHandle,
    divesting: Option<Divesting>,
    /// The first to ask is the first to get it.
    acquirers: Vec<Acquirer>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Divesting {
    tag: Bytes,
    /// Whether the owner has been asked to confirm.
    asked: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Acquirer {
    federate: FederateHandle,
    class: ObjectClassHandle,
    tag: Bytes,
    /// Whether it wants the attribute only from an owner that is divesting.
    if_available: bool,
}

/// What one request comes to. Attributes that get the same notice share a callback.
#[derive(Default)]
struct Outcome {
    decisions: Vec<Decision>,
    notices: BTreeMap<(FederateHandle, ObjectHandle, OwnershipNotice, Bytes), Vec<AttributeHandle>>,
}

/// A service that a federate has called, and what has come of it so far.
struct Call<'a> {
    known_object: &'a KnownObject,
    tag: &'a Bytes,
    outcome: Outcome,
}

impl Outcome {
    fn tell(
        &mut self,
        federate: FederateHandle,
        notice: OwnershipNotice,
        (object, attribute): InstanceAttributeId,
        tag: &Bytes,
    ) {
        self.notices.entry((federate, object, notice, tag.clone())).or_default().push(attribute);
    }

    fn finish(self, effects: &mut Effects) -> Vec<Decision> {
        for ((federate, object, notice, tag), attributes) in self.notices {
            let attributes = attributes.into();
            effects.callback(federate, Callback::Ownership { notice, object, attributes, tag });
        }
        self.decisions
    }
}

impl Ownership {
    pub fn new(model: Arc<ObjectModel>, limits: Limits) -> Self {
        Self { model, limits, transfers: Transfers::default() }
    }

    fn restore(&mut self, saved: SavedOwnership, model: Arc<ObjectModel>, _: &mut Effects) {
        self.restore_fields(saved);
        self.model = model;
    }

    fn extend(&mut self, model: Arc<ObjectModel>, _: &mut Effects) {
        self.model = model;
    }

    fn serve(
        &mut self,
        known_object: KnownObject,
        request: OwnershipRequest,
        effects: &mut Effects,
    ) -> Result<(Reply, Vec<Decision>)> {
        self.check_room(&known_object, &request)?;
        let KnownObject { federate, attributes, .. } = &known_object;
        let mut call =
            Call { known_object: &known_object, tag: &request.tag, outcome: Outcome::default() };
        let mut reply = Reply::Done;
        match request.service {
            OwnershipService::DivestUnconditionally => self.divest(&mut call)?,
            OwnershipService::DivestByNegotiation => self.negotiate(&mut call)?,
            OwnershipService::ConfirmDivestiture => self.confirm(&mut call)?,
            OwnershipService::CancelDivestiture => self.cancel_divestiture(&mut call)?,
            OwnershipService::DivestIfWanted => {
                reply = Reply::Attributes(self.divest_if_wanted(&mut call)?)
            }
            OwnershipService::DenyRelease => self.deny(&mut call)?,
            OwnershipService::Acquire => self.acquire(&mut call, false)?,
            OwnershipService::AcquireIfAvailable => self.acquire(&mut call, true)?,
            OwnershipService::CancelAcquisition => self.cancel_acquisition(&mut call)?,
            OwnershipService::Query => {
                for &KnownAttribute { part, owner, .. } in attributes {
                    let notice = OwnershipNotice::Owner(owner);
                    call.outcome.tell(*federate, notice, part, &Bytes::new());
                }
            }
            OwnershipService::IsOwned => {
                reply = Reply::Flag(attributes.iter().all(|attribute| known_object.owns(attribute)))
            }
        }
        Ok((reply, call.outcome.finish(effects)))
    }

    fn check_room(&self, known_object: &KnownObject, request: &OwnershipRequest) -> Result<()> {
        use OwnershipService::{Acquire, AcquireIfAvailable, DivestByNegotiation};
        if !matches!(request.service, Acquire | AcquireIfAvailable | DivestByNegotiation) {
            return Ok(());
        }
        let added = known_object.attributes.len() as u64 * claim_bytes(&request.tag);
        let bytes = self.transfers.bytes() + added;
        let limits = &self.limits;
        within!(bytes, limits.transfer_bytes, "pending transfers would weigh {bytes} bytes")
    }

    /// Refuses the request if any of its attributes is at fault.
    fn check(
        &self,
        known_object: &KnownObject,
        (kind, cause): (ErrorKind, &str),
        at_fault: impl Fn(&KnownAttribute, Option<&Transfer>) -> bool,
    ) -> Result<()> {
        let mut attributes = known_object.attributes.iter();
        match attributes.find(|attribute| at_fault(attribute, self.transfers.get(&attribute.part)))
        {
            None => Ok(()),
            Some(attribute) => {
                let name = self.model.attribute(known_object.class, attribute.part.1)?.name();
                Err(Error::new(kind, format!("{name:?} of {:?} {cause}", known_object.object_name)))
            }
        }
    }

    /// Changes an attribute's transfer, which exists only while something is under way.
    fn change(
        &mut self,
        known_object: &KnownObject,
        part: InstanceAttributeId,
        owner: FederateHandle,
        change: impl FnOnce(&mut Transfer),
    ) {
        let object_name = known_object.object_name.clone();
        let new = || Transfer { object_name, owner, divesting: None, acquirers: Vec::new() };
        let mut transfer = self.transfers.remove(&part).unwrap_or_else(new);
        change(&mut transfer);
        self.keep(part, transfer);
    }

    fn keep(&mut self, part: InstanceAttributeId, transfer: Transfer) {
        if transfer.divesting.is_some() || !transfer.acquirers.is_empty() {
            self.transfers.insert(part, transfer);
        }
    }
}

impl Transfer {
    /// After a change of acquirers: a divesting owner is asked to confirm while there is one, and
    /// the attribute is on offer while there is none.
    fn continue_divestiture(&mut self, part: InstanceAttributeId, outcome: &mut Outcome) {
        let Some(divesting) = &mut self.divesting else { return };
        match self.acquirers.first() {
            Some(first) => {
                divesting.asked = true;
                outcome.decisions.push(Decision::StopOffering(part));
                outcome.tell(self.owner, OwnershipNotice::ConfirmationRequested, part, &first.tag);
            }
            None => {
                outcome.decisions.push(Decision::Offer(part, divesting.tag.clone(), self.owner))
            }
        }
    }

    /// Once the owner is not divesting: those who wanted it only if available are turned away, and
    /// the owner is asked to release it for the others.
    fn request_release(&mut self, part: InstanceAttributeId, outcome: &mut Outcome) {
        for acquirer in self.acquirers.extract_if(.., |acquirer| acquirer.if_available) {
            outcome.tell(acquirer.federate, OwnershipNotice::Unavailable, part, &acquirer.tag);
        }
        if let Some(first) = self.acquirers.first() {
            outcome.tell(self.owner, OwnershipNotice::ReleaseRequested, part, &first.tag);
        }
    }

    fn deny_all(&mut self, part: InstanceAttributeId, tag: &Bytes, outcome: &mut Outcome) {
        for acquirer in self.acquirers.drain(..) {
            outcome.tell(acquirer.federate, OwnershipNotice::Unavailable, part, tag);
        }
    }

    fn withdraw(
        &mut self,
        federate: FederateHandle,
        part: InstanceAttributeId,
        outcome: &mut Outcome,
    ) {
        self.acquirers.retain(|acquirer| acquirer.federate != federate);
        if self.acquirers.is_empty() {
            self.continue_divestiture(part, outcome);
        }
    }

    fn acquirer(&self, federate: FederateHandle) -> Option<&Acquirer> {
        self.acquirers.iter().find(|acquirer| acquirer.federate == federate)
    }
}
