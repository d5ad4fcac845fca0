//! Ownership: who owns each attribute, who waits for it, and who is told what as that changes.

use std::collections::BTreeSet;

use bytes::Bytes;
use quartic_model::ErrorKind::*;
use quartic_model::{FederateHandle, ObjectHandle};
use quartic_transport::OwnershipNotice::{self, *};
use quartic_transport::OwnershipService::*;
use quartic_transport::{OwnershipRequest, Reply};

use super::Checker;
use super::notices::{Notice, Piece};
use super::objects::Attribute;
use super::verdict::{Judged, refuse_if};
use crate::tally::{Case, Service};

/// What is under way for one attribute.
#[derive(Default)]
pub struct Transfer {
    /// The tag of a negotiated divestiture, and whether its owner was ever asked to confirm it.
    divesting: Option<(Bytes, bool)>,
    /// In the order in which they first asked.
    line: Vec<Acquirer>,
    /// The tag with which it is on offer, and those who know that.
    pub offer: Option<(Bytes, BTreeSet<FederateHandle>)>,
}

#[derive(Clone)]
struct Acquirer {
    federate: FederateHandle,
    tag: Bytes,
    /// Whether it asked outright, rather than only if available.
    insists: bool,
}

impl Transfer {
    pub fn is_wanted_by(&self, federate: FederateHandle) -> bool {
        self.line.iter().any(|it| it.federate == federate)
    }
}

impl Checker {
    fn transfer(&mut self, piece: Piece) -> &mut Transfer {
        &mut self.attribute(piece).transfer
    }

    fn tell(&mut self, to: FederateHandle, piece: Piece, notice: OwnershipNotice, tag: &Bytes) {
        self.expect_notice(to, Notice::Ownership(piece, notice, tag.clone()));
    }

    fn check_ownership(&self, federate: FederateHandle, request: &OwnershipRequest) -> Judged {
        let class = self.known(federate, request.object)?;
        let declarations = &self.members[&federate].declarations;
        let mut faults = Vec::new();
        for (_, attribute) in self.defined(class, Some(&request.attributes))? {
            let Attribute { owner, transfer, .. } =
                &self.objects[&request.object].attributes[&attribute];
            let owns = *owner == Some(federate);
            let insists = transfer.line.iter().any(|it| it.federate == federate && it.insists);
            let divesting = transfer.divesting.as_ref();
            let not_owned = (!owns, AttributeNotOwned);
            match request.service {
                DivestUnconditionally | DivestIfWanted | DenyRelease => faults.push(not_owned),
                DivestByNegotiation => faults.extend([
                    not_owned,
                    (owns && divesting.is_some(), AttributeAlreadyBeingDivested),
                ]),
                CancelDivestiture => faults.extend([
                    not_owned,
                    (divesting.is_none(), AttributeDivestitureWasNotRequested),
                ]),
                ConfirmDivestiture => faults.extend([
                    not_owned,
                    (!divesting.is_some_and(|it| it.1), AttributeDivestitureWasNotRequested),
                    (transfer.line.is_empty(), NoAcquisitionPending),
                ]),
                Acquire | AcquireIfAvailable => faults.extend([
                    (!declarations.published.contains(&(class, attribute)), AttributeNotPublished),
                    (owns, FederateOwnsAttributes),
                    (insists && request.service != Acquire, AttributeAlreadyBeingAcquired),
                ]),
                CancelAcquisition => faults.extend([
                    (owns, AttributeAlreadyOwned),
                    (!insists, AttributeAcquisitionWasNotRequested),
                ]),
                Query | IsOwned => {}
            }
        }
        let acquires = matches!(request.service, Acquire | AcquireIfAvailable);
        faults.push((acquires && !declarations.publishes(class), ObjectClassNotPublished));
        refuse_if(faults)
    }

    pub(super) fn serve_ownership(
        &mut self,
        federate: FederateHandle,
        request: OwnershipRequest,
    ) -> Judged<(Service, Reply)> {
        self.check_ownership(federate, &request)?;
        let OwnershipRequest { service, object, mut attributes, tag } = request;
        attributes.sort_unstable();
        attributes.dedup();
        let state = &self.objects[&object];
        let reply = match service {
            IsOwned => Reply::Flag(
                attributes.iter().all(|it| state.attributes[it].owner == Some(federate)),
            ),
            DivestIfWanted => {
                attributes.retain(|it| !state.attributes[it].transfer.line.is_empty());
                Reply::Attributes(attributes.clone())
            }
            _ => Reply::Done,
        };
        for piece in attributes.into_iter().map(|attribute| (object, attribute)) {
            match service {
                DivestUnconditionally | ConfirmDivestiture | DivestIfWanted => {
                    self.give_up(piece, &tag);
                }
                DivestByNegotiation if self.objects[&object].is_live() => {
                    self.transfer(piece).divesting = Some((tag.clone(), false));
                    self.seek_heir(piece);
                }
                CancelDivestiture => self.hold_on(piece),
                DenyRelease if !self.transfer(piece).line.is_empty() => {
                    self.turn_away(piece, &tag);
                    self.seek_heir(piece);
                }
                Acquire | AcquireIfAvailable => {
                    let tag = tag.clone();
                    let insists = service == Acquire;
                    self.acquire(piece, Acquirer { federate, tag, insists });
                }
                CancelAcquisition => {
                    self.tell(federate, piece, AcquisitionCancelled, &Bytes::new());
                    self.leave_line(federate, piece);
                }
                Query => {
                    let owner = self.attribute(piece).owner;
                    self.tell(federate, piece, Owner(owner), &Bytes::new());
                }
                DivestByNegotiation | DenyRelease | IsOwned => {}
            }
        }
        self.review_object(object);
        let service = match service {
            DivestUnconditionally => Service::DivestUnconditionally,
            DivestByNegotiation => Service::DivestByNegotiation,
            ConfirmDivestiture => Service::ConfirmDivestiture,
            CancelDivestiture => Service::CancelDivestiture,
            DivestIfWanted => Service::DivestIfWanted,
            DenyRelease => Service::DenyRelease,
            Acquire => Service::Acquire,
            AcquireIfAvailable => Service::AcquireIfAvailable,
            CancelAcquisition => Service::CancelAcquisition,
            Query => Service::QueryOwnership,
            IsOwned => Service::IsOwned,
        };
        Ok((service, reply))
    }

    fn acquire(&mut self, piece: Piece, acquirer: Acquirer) {
        let Acquirer { federate, ref tag, insists } = acquirer;
        self.claims.ask(federate, piece);
        let is_live = self.objects[&piece.0].is_live();
        let Attribute { owner, transfer, .. } = self.attribute(piece);
        let is_divested = transfer.divesting.is_some();
        let is_first = transfer.line.is_empty();
        match *owner {
            None if is_live => self.hand_over(piece, federate, tag),
            Some(owner) if is_live && (insists || is_divested) => {
                match transfer.line.iter_mut().find(|it| it.federate == federate) {
                    Some(place) => *place = acquirer.clone(),
                    None => transfer.line.push(acquirer.clone()),
                }
                if !is_divested {
                    self.tell(owner, piece, ReleaseRequested, tag);
                } else if is_first {
                    self.seek_heir(piece);
                }
            }
            _ => self.tell(federate, piece, Unavailable, tag),
        }
    }

    /// It goes to the first in line, or is on offer.
    pub(super) fn give_up(&mut self, piece: Piece, tag: &Bytes) {
        self.claims.give_up(piece);
        let attribute = self.attribute(piece);
        let former = attribute.owner.take();
        (attribute.advised, attribute.regions) = Default::default();
        let transfer = &mut attribute.transfer;
        if transfer.line.is_empty() {
            transfer.divesting = None;
            transfer.offer = Some((tag.clone(), former.into_iter().collect()));
        } else {
            let heir = transfer.line.remove(0);
            let others_wait = !transfer.line.is_empty();
            self.tally.case(Case::OthersWaitBehindTheHeir, others_wait);
            self.hand_over(piece, heir.federate, tag);
        }
    }

    fn hand_over(&mut self, piece: Piece, heir: FederateHandle, tag: &Bytes) {
        let class = self.objects[&piece.0].known_as[&heir];
        let policy = self.default_policy(heir, (class, piece.1));
        let attribute = self.attribute(piece);
        attribute.owner = Some(heir);
        attribute.policy = policy;
        self.tell(heir, piece, Acquired(class), tag);
        self.hold_on(piece);
    }

    /// The owner is not divesting, so only those who insist go on waiting.
    fn hold_on(&mut self, piece: Piece) {
        let Attribute { owner, transfer, .. } = self.attribute(piece);
        transfer.divesting = None;
        transfer.offer = None;
        let modest: Vec<_> = transfer.line.extract_if(.., |it| !it.insists).collect();
        if let (Some(owner), Some(first)) = (*owner, transfer.line.first().cloned()) {
            self.tell(owner, piece, ReleaseRequested, &first.tag);
        }
        modest.iter().for_each(|it| self.tell(it.federate, piece, Unavailable, &it.tag));
    }

    /// A divesting owner is asked to confirm if anyone waits. Otherwise the others get an offer.
    fn seek_heir(&mut self, piece: Piece) {
        let Attribute { owner, transfer, .. } = self.attribute(piece);
        let (Some(owner), Some((tag, asked))) = (*owner, &mut transfer.divesting) else { return };
        match transfer.line.first().cloned() {
            None => transfer.offer = Some((tag.clone(), BTreeSet::from([owner]))),
            Some(first) => {
                *asked = true;
                transfer.offer = None;
                self.tell(owner, piece, ConfirmationRequested, &first.tag);
            }
        }
    }

    fn turn_away(&mut self, piece: Piece, tag: &Bytes) {
        for acquirer in std::mem::take(&mut self.transfer(piece).line) {
            self.tell(acquirer.federate, piece, Unavailable, tag);
        }
    }

    pub(super) fn leave_line(&mut self, federate: FederateHandle, piece: Piece) {
        let line = &mut self.transfer(piece).line;
        line.retain(|it| it.federate != federate);
        if line.is_empty() {
            self.seek_heir(piece);
        }
    }

    /// A deletion ends every transfer, even if it is later retracted.
    pub(super) fn end_transfers(&mut self, object: ObjectHandle) {
        for attribute in self.attributes_of(self.objects[&object].class) {
            let piece = (object, *attribute);
            let was_wanted = !self.transfer(piece).line.is_empty();
            self.tally.case(Case::DeletedWhileWanted, was_wanted);
            self.turn_away(piece, &Bytes::new());
            let transfer = self.transfer(piece);
            if transfer.divesting.take().is_some() {
                transfer.offer = None;
            }
        }
    }

    /// Every attribute of every object for which this holds.
    pub(super) fn pieces(&self, holds: impl Fn(&Attribute) -> bool) -> Vec<Piece> {
        let all = self.objects.iter().flat_map(|(&object, state)| {
            let chosen = state.attributes.iter().filter(|(_, attribute)| holds(attribute));
            chosen.map(move |(&attribute, _)| (object, attribute))
        });
        all.collect()
    }

    pub(super) fn wanted_by(&self, federate: FederateHandle) -> Vec<Piece> {
        self.pieces(|attribute| attribute.transfer.is_wanted_by(federate))
    }

    pub(super) fn disown_unpublished(&mut self, federate: FederateHandle) {
        for piece @ (object, attribute) in self.pieces(|it| it.owner == Some(federate)) {
            if let Ok(class) = self.known(federate, object)
                && !self.members[&federate].declarations.published.contains(&(class, attribute))
            {
                self.give_up(piece, &Bytes::new());
            }
        }
    }
}
