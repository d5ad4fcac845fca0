//! The turns that go through all of a large execution's objects or federates in one piece.

use std::collections::BTreeSet;

use quartic_transport::{Input, ObjectRequest, RegionRequest, Request};

use super::Execution;

/// So few federates and requests cannot have built a state that takes long to go through.
const SMALL_EXECUTION: u64 = 1000;

impl Execution {
    pub(super) fn may_take_long(&self, inputs: &[(u32, Input)]) -> bool {
        let size = self.served_requests + self.outboxes.count() as u64;
        let is_large = size > SMALL_EXECUTION || self.has_been_restored;
        inputs.iter().any(|(_, input)| match input {
            Input::Call(call) => match call.request {
                // It goes through the queued messages too.
                Request::Save(_) => is_large || self.requests > SMALL_EXECUTION,
                Request::Resign(_)
                | Request::Object(ObjectRequest::RequestClassUpdate { .. })
                | Request::Region(RegionRequest::RequestUpdate { .. }) => is_large,
                _ => false,
            },
            Input::Lost(_) => is_large,
            Input::Signal(_) => false,
        })
    }

    /// Tells the federation manager who is lost with these inputs, as all of one process are.
    pub(super) async fn expect_losses(&mut self, inputs: &[(u32, Input)]) {
        let lost = inputs.iter().filter(|(_, input)| matches!(input, Input::Lost(_)));
        let lost: BTreeSet<_> =
            lost.filter_map(|(port, _)| Some(self.outboxes.at_port(*port)?.0)).collect();
        self.federation.expect_losses(lost, &mut self.effects).await;
    }
}
