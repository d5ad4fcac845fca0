//! Refusing requests while too many callbacks are unread. No service is named here as one that
//! causes callbacks: each is charged for those that it does cause, and is refused like any other.

use quartic_model::{FederateHandle, Result};
use quartic_transport::{FederationRequest, ObjectRequest, OwnershipService, Request, exceeded};

use super::Execution;
use crate::core::outbox::DEPARTED;

/// What a debt may be for each object, if that is more than `callback_bytes`. One subscription causes
/// several callbacks for each, and a late joiner to a large federation must not be refused for it.
const BYTES_PER_OBJECT: u64 = 1024;

/// Whether a request is served whatever its federate owes. Others may be waiting for these, and none
/// can be repeated to cause more than a callback or two each time.
fn is_exempt(request: &Request) -> bool {
    use FederationRequest::{
        AchieveSynchronizationPoint, GetFederateHandle, GetFederateName, Meet, Start,
    };
    use ObjectRequest::{GetKnownClass, GetObjectHandle, GetObjectName};
    match request {
        Request::Save(request) => !request.is_new(),
        Request::Federation(AchieveSynchronizationPoint { .. } | Meet { .. } | Start { .. })
        | Request::Federation(GetFederateHandle(_) | GetFederateName(_))
        | Request::Object(GetKnownClass(_) | GetObjectHandle(_) | GetObjectName(_))
        | Request::Time(_)
        | Request::Delete { .. }
        | Request::SetSwitch(_, false)
        | Request::Resign(_)
        | Request::Flush
        | Request::Status => true,
        Request::Ownership(request) => matches!(
            request.service,
            OwnershipService::DivestUnconditionally
                | OwnershipService::DivestIfWanted
                | OwnershipService::ConfirmDivestiture
                | OwnershipService::DenyRelease
        ),
        _ => false,
    }
}

impl Execution {
    /// Refuses a request of a federate that is too far in debt.
    pub(super) async fn check_request_debt(
        &mut self,
        federate: FederateHandle,
        request: &Request,
    ) -> Result<()> {
        if is_exempt(request) { Ok(()) } else { self.check_debt(federate).await }
    }

    pub(super) async fn check_debt(&mut self, debtor: FederateHandle) -> Result<()> {
        let Some(debt) = self.outboxes.debts.of(debtor) else { return Ok(()) };
        let limit = self.setup.limits.callback_bytes;
        let objects = self.object.count(&mut self.effects).await;
        if debt.bytes <= limit.max(objects * BYTES_PER_OBJECT) {
            let is_owed = |(reader, _): &_| debt.by_reader.contains_key(reader);
            let reader = self.outboxes.backlogged().find(is_owed);
            return self.refuse_for(reader).await;
        }
        let bytes = debt.bytes;
        let readers = debt.by_reader.iter();
        let (&reader, _) = readers.max_by_key(|(_, bytes)| **bytes).expect("a debt has a reader");
        let name = self.federation.identify(reader, &mut self.effects).await?.name;
        let cause = if debtor == DEPARTED { "federates that have left" } else { "earlier calls" };
        let what = format_args!(
            "{cause} have caused {bytes} bytes of callbacks that federate {name:?} has yet to read"
        );
        Err(exceeded(what, "callback_bytes", limit))
    }

    /// A join brings a new send window, and a save or a restore reaches every federate.
    pub(super) async fn check_all_backlogs(&mut self) -> Result<()> {
        let reader = self.outboxes.backlogged().next();
        self.refuse_for(reader).await
    }

    async fn refuse_for(&mut self, reader: Option<(FederateHandle, u64)>) -> Result<()> {
        let Some((reader, bytes)) = reader else { return Ok(()) };
        let name = self.federation.identify(reader, &mut self.effects).await?.name;
        let what = format_args!("federate {name:?} has left {bytes} bytes unread");
        Err(exceeded(what, "backlog_bytes", self.setup.limits.backlog_bytes))
    }
}
