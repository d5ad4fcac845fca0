//! The calls about ownership. A federate mostly answers what it was last told.

use quartic_transport::OwnershipService::*;
use quartic_transport::{OwnershipNotice, OwnershipRequest, OwnershipService, Request};

use super::calls::Chooser;

const ALL: [OwnershipService; 11] = [
    DivestUnconditionally,
    DivestByNegotiation,
    ConfirmDivestiture,
    CancelDivestiture,
    DivestIfWanted,
    DenyRelease,
    Acquire,
    AcquireIfAvailable,
    CancelAcquisition,
    Query,
    IsOwned,
];

fn answers(notice: OwnershipNotice) -> &'static [OwnershipService] {
    match notice {
        OwnershipNotice::ReleaseRequested => &[
            DivestIfWanted,
            DivestIfWanted,
            DenyRelease,
            DivestByNegotiation,
            DivestUnconditionally,
        ],
        OwnershipNotice::ConfirmationRequested => &[
            ConfirmDivestiture,
            ConfirmDivestiture,
            ConfirmDivestiture,
            CancelDivestiture,
            DenyRelease,
        ],
        OwnershipNotice::Acquired(_) => &[DivestByNegotiation, DivestUnconditionally, IsOwned],
        _ => &[Acquire, AcquireIfAvailable, Query],
    }
}

impl Chooser<'_> {
    pub fn transfer(&mut self) -> Option<Request> {
        let (services, object, mut attributes): (&[_], _, _) = match self.dice.below(10) {
            0..=3 => {
                let (notice, object, attributes) = self.dice.recent(&self.federate.notices)?;
                (answers(notice), object, attributes)
            }
            4 => {
                let (object, attributes) = self.dice.recent(&self.federate.wanted)?;
                (
                    &[CancelAcquisition, CancelAcquisition, Acquire, AcquireIfAvailable],
                    object,
                    attributes,
                )
            }
            5 | 6 => {
                let (object, _, attributes) = self.owned()?;
                (
                    &[DivestByNegotiation, DivestByNegotiation, DivestUnconditionally],
                    object,
                    attributes,
                )
            }
            _ => {
                let (object, class) = self.discovered()?;
                (
                    &[Acquire, Acquire, Acquire, AcquireIfAvailable, Query],
                    object,
                    self.attributes(class),
                )
            }
        };
        if self.dice.percent(20) {
            attributes.truncate(1);
        }
        let services = if self.careless() { &ALL } else { services };
        let service = self.dice.pick(services);
        let tag = self.bytes();
        Some(Request::Ownership(OwnershipRequest { service, object, attributes, tag }))
    }
}
