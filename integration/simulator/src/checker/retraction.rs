//! Retraction: what still waits vanishes, and whoever has any of the send is asked once.

use std::sync::Arc;

use quartic_model::ErrorKind::*;
use quartic_model::{FederateHandle, Order, RetractionHandle, Transportation};
use quartic_transport::{Message, Subject};

use super::Checker;
use super::member::Sent;
use super::sends::Stamp;
use super::verdict::{Judged, refuse_if};
use crate::tally::Case;

impl Checker {
    /// The record of the send that this message is a part of, while its sender keeps one.
    pub(super) fn sent(&mut self, message: &Message) -> Option<&mut Sent> {
        let regulation = self.members.get_mut(&message.sender)?.regulation.as_mut()?;
        regulation.sends.get_mut(&(message.time?, message.serial))
    }

    pub(super) fn retract(
        &mut self,
        sender: FederateHandle,
        call_serial: u64,
        send: RetractionHandle,
    ) -> Judged {
        let time = self.valid(send.time());
        let serial = send.serial();
        let member = self.member(sender);
        let allowed = member.allowed().ok_or(TimeRegulationIsNotEnabled)?;
        let regulation = member.regulation.as_mut().ok_or(TimeRegulationIsNotEnabled)?;
        let time = time.filter(|_| send.sender() == sender && serial < call_serial);
        let time = time.ok_or(InvalidMessageRetractionHandle)?;
        let is_final = time <= allowed.0 || serial < regulation.since_serial;
        refuse_if([(is_final, MessageCanNoLongerBeRetracted)])?;

        let Some(sent) = regulation.sends.remove(&(time, serial)) else { return Ok(()) };
        let stamp =
            Stamp { sender, serial, tag: Default::default(), time: Some(time), regulated: true };
        let request = Arc::new(stamp.message(
            Subject::Retraction,
            Order::Timestamp,
            Transportation::Reliable,
        ));
        let mut unaware = Vec::new();
        for federate in self.federates() {
            let is_part = |message: &Message| (message.sender, message.serial) == (sender, serial);
            if self.revise_waiting(federate, |message| (!is_part(message)).then(|| message.clone()))
            {
                self.tally.case(Case::RetractedUnseen, true);
                unaware.push(federate);
            }
            if sent.receivers.contains(&federate) {
                let in_order = self.members[&federate].is_constrained();
                let order = if in_order { Order::Timestamp } else { Order::Receive };
                self.post(federate, request.clone(), order, 0);
                self.tally.case(Case::RetractionRequested, true);
            }
        }
        self.settle();
        if let Some(object) = sent.deletes {
            self.restore(sender, object, &unaware);
        }
        Ok(())
    }
}
