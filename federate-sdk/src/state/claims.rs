//! The ownership notices that a future is waiting for. All others become events.

use std::collections::BTreeSet;

use bytes::Bytes;
use quartic_model::{AttributeHandle, ObjectHandle};
use quartic_transport::{Callback, OwnershipNotice, OwnershipRequest, OwnershipService};

use super::inbox::Unread;

#[derive(Default)]
pub struct Claims {
    claims: Vec<Claim>,
    last_id: u64,
}

pub struct Claim {
    id: u64,
    service: OwnershipService,
    pub object: ObjectHandle,
    /// The attributes whose outcome has yet to come.
    pub open: BTreeSet<AttributeHandle>,
    /// Notices that come before the request is accepted belong to earlier requests.
    accepted: Option<bool>,
    pub notices: Vec<(OwnershipNotice, AttributeHandle, Bytes)>,
}

impl Claim {
    /// The notices that its future has not handed over, as they would have come without it.
    pub fn unread(&self) -> impl Iterator<Item = Unread> {
        self.notices.iter().cloned().map(|(notice, attribute, tag)| {
            let object = self.object;
            let attributes = [attribute].into();
            Unread::Callback(Callback::Ownership { notice, object, attributes, tag })
        })
    }

    fn wants(&self, notice: OwnershipNotice) -> bool {
        use OwnershipNotice::*;
        match self.service {
            OwnershipService::DivestByNegotiation => notice == ConfirmationRequested,
            OwnershipService::Query => matches!(notice, Owner(_)),
            _ => matches!(notice, Acquired(_) | Unavailable | AcquisitionCancelled),
        }
    }
}

impl Claims {
    pub fn unread(&self) -> impl Iterator<Item = Unread> {
        self.claims.iter().flat_map(Claim::unread)
    }

    /// After a restore their futures fail, so they take no more notices and give none back.
    pub fn void(&mut self) {
        for claim in &mut self.claims {
            claim.open = BTreeSet::new();
            claim.notices = Vec::new();
            claim.accepted = Some(true);
        }
    }

    pub fn open(&mut self, request: &OwnershipRequest) -> u64 {
        let OwnershipRequest { service, object, .. } = *request;
        self.last_id += 1;
        let id = self.last_id;
        let open = request.attributes.iter().copied().collect();
        self.claims.push(Claim { id, service, object, open, accepted: None, notices: Vec::new() });
        id
    }

    pub fn get(&mut self, id: u64) -> &mut Claim {
        let claim = self.claims.iter_mut().find(|claim| claim.id == id);
        claim.expect("it stays until its future closes it")
    }

    pub fn close(&mut self, id: u64) -> Option<Claim> {
        self.claims.extract_if(.., |claim| claim.id == id).next()
    }

    /// Follows a request that the RTI has answered. Answers come in the order of their claims.
    pub fn learn(&mut self, request: &OwnershipRequest, accepted: bool) {
        let OwnershipRequest { service, object, attributes, .. } = request;
        if accepted && *service == OwnershipService::CancelDivestiture {
            return self.lose(*object, attributes);
        }
        let mut claims = self.claims.iter_mut().filter(|claim| claim.object == *object);
        let asked = || attributes.iter().copied().collect::<BTreeSet<_>>();
        if let Some(claim) = claims.find(|claim| {
            claim.accepted.is_none() && claim.service == *service && claim.open == asked()
        }) {
            claim.accepted = Some(accepted);
        }
    }

    /// These have been taken from the federate, so it has nothing left to negotiate for them.
    pub fn lose(&mut self, object: ObjectHandle, attributes: &[AttributeHandle]) {
        let negotiations = self.claims.iter_mut().filter(|claim| {
            claim.object == object && claim.service == OwnershipService::DivestByNegotiation
        });
        negotiations.for_each(|claim| claim.open.retain(|open| !attributes.contains(open)));
    }

    /// Returns the attributes for which no future was waiting.
    pub fn offer(
        &mut self,
        notice: OwnershipNotice,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
    ) -> Box<[AttributeHandle]> {
        let unclaimed = attributes.iter().copied().filter(|attribute| {
            let mut is_claimed = false;
            let accepted = self.claims.iter_mut().filter(|claim| claim.accepted == Some(true));
            for claim in accepted.filter(|claim| claim.object == object) {
                if claim.wants(notice) && claim.open.contains(attribute) {
                    // A divestiture can be asked for its confirmation more than once.
                    if notice != OwnershipNotice::ConfirmationRequested {
                        claim.open.remove(attribute);
                    }
                    claim.notices.push((notice, *attribute, tag.clone()));
                    is_claimed = true;
                }
            }
            !is_claimed
        });
        unclaimed.collect()
    }
}
