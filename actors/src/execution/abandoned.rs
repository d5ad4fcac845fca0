//! An execution that a join created is abandoned once its federates have left, and have left no
//! objects. It can still be listed and destroyed, but nothing of its run may affect the next.

use quartic_model::{Error, ErrorKind};
use quartic_transport::operation::Selection;

use super::Execution;
use crate::federation::Membership;

impl Execution {
    /// Whether a new execution may take this one's name. Observers keep it from that, unless the
    /// next run has `another_model`. Then they are told that it has ended.
    pub(super) async fn prepare_replacement(&mut self, another_model: bool) -> bool {
        match self.membership_between_runs().await {
            Some(Membership::Nobody) => true,
            Some(Membership::OnlyObservers) if another_model => {
                let name = &self.setup.name;
                let message = format!("federation {name:?} has ended for a run with another model");
                let error = Error::new(ErrorKind::FederationExecutionDoesNotExist, message);
                for observer in self.outboxes.federates() {
                    self.outboxes.detach(observer).expect("it is joined").close(error.clone());
                }
                true
            }
            _ => false,
        }
    }

    /// Makes ready for a joiner that cannot have a new execution, because it brings no modules or
    /// because observers have stayed.
    pub(super) async fn restart_clock_between_runs(&mut self) {
        let starts_at_first_request =
            self.setup.timing.real_time.is_some_and(|clock| clock.origin.is_none());
        if starts_at_first_request && self.membership_between_runs().await.is_some() {
            self.time.restart_clock(&mut self.effects).await;
        }
    }

    /// Who is still joined, or `None` unless a run has ended and left nothing behind.
    async fn membership_between_runs(&mut self) -> Option<Membership> {
        if !(self.setup.is_implicit && self.has_been_used) {
            return None;
        }
        let membership = self.federation.membership(&mut self.effects).await;
        if membership == Membership::Participants {
            return None;
        }
        let any_object = Selection { limit: 1, ..Selection::default() };
        let listing = self.object.list_objects(any_object, &mut self.effects).await;
        listing.objects.is_empty().then_some(membership)
    }
}
