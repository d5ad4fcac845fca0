//! Retraction, without rollback and without history.
//!
//! A waiting message is withdrawn from its receivers' queues. A send is remembered only while it can
//! be retracted, and only if someone was handed it early or its sender has retracted before. So a
//! conservative federation stores nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{
    ErrorKind, FederateHandle, ObjectHandle, Order, Result, RetractionHandle, Transportation,
};
use quartic_transport::{Message, Run, Source, Subject, TieBreak, Values};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Time;
use super::bound::Tick;
use super::member::Slot;
use crate::core::batch::{Audience, Part};
use crate::core::effects::{Effects, TimeFact};
use crate::core::waiting::Unwanted;

type Audiences = SmallVec<[Audience; 1]>;

/// What is remembered of one federate's sends.
#[derive(Serialize, Deserialize)]
pub struct Retractable {
    /// The serial of the request by which it began to regulate. Earlier sends are final.
    since_serial: u64,
    /// By timestamp and serial.
    pub(super) sends: BTreeMap<(Tick, u64), Remembered>,
    /// To whom its sends have gone since its first retraction. Others may be in any queue.
    #[serde(skip)]
    audiences: Option<BTreeMap<(Tick, u64), Audiences>>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Remembered {
    handed_early: Vec<FederateHandle>,
    /// The object that the send deletes.
    pub(super) deletes: Option<ObjectHandle>,
}

impl Retractable {
    pub fn since(serial: u64) -> Self {
        Self { since_serial: serial, sends: BTreeMap::new(), audiences: None }
    }

    #[inline]
    pub fn note_receivers(&mut self, parts: &[Part]) {
        let Some(audiences) = &mut self.audiences else { return };
        for Part { message, receivers, .. } in parts {
            if let Some(send) = message.retraction() {
                let known = audiences.entry((Tick::of(send.time()), send.serial())).or_default();
                known.extend(receivers.iter().map(|(audience, _)| audience.clone()));
            }
        }
    }

    /// Forgets the sends that the federate's floor has reached.
    #[inline]
    pub fn forget_up_to(&mut self, floor: Tick, effects: &mut Effects) {
        while let Some(first) = self.sends.first_entry()
            && first.key().0 <= floor
        {
            effects.facts.extend(first.remove().deletes.map(TimeFact::DeletionFinal));
        }
        while let Some(first) = self.audiences.as_mut().and_then(BTreeMap::first_entry)
            && first.key().0 <= floor
        {
            first.remove();
        }
    }

    pub fn handed_early(&self) -> u64 {
        self.sends.values().filter(|send| !send.handed_early.is_empty()).count() as u64
    }
}

impl Time {
    /// What is remembered of a send, unless it can no longer be retracted.
    fn remembered(&mut self, send: RetractionHandle) -> Option<&mut Remembered> {
        let slot = self.members.find(send.sender())?;
        let regulation = self.members[slot].regulation.as_mut()?;
        let time = Tick::of(send.time());
        let retractable = &mut regulation.retractable;
        let can_retract = time > regulation.floor.time && send.serial() > retractable.since_serial;
        can_retract.then(|| retractable.sends.entry((time, send.serial())).or_default())
    }

    #[inline]
    pub(super) fn remember_early(&mut self, receiver: FederateHandle, run: &Run) {
        if !run.may_have_regulated() {
            return;
        }
        for message in run.iter().filter(|message| message.subject != Subject::Retraction) {
            if let Some(send) = message.retraction().and_then(|send| self.remembered(send)) {
                send.handed_early.push(receiver);
            }
        }
    }

    /// Tells the object manager that a deletion is final, now or when it becomes so.
    pub(super) fn remember_deletion(
        &mut self,
        object: ObjectHandle,
        send: Option<RetractionHandle>,
        effects: &mut Effects,
    ) {
        match send.and_then(|send| self.remembered(send)) {
            Some(send) => send.deletes = Some(object),
            None => effects.facts.push(TimeFact::DeletionFinal(object)),
        }
    }

    pub(super) fn retract(
        &mut self,
        slot: Slot,
        send: RetractionHandle,
        serial: u64,
        effects: &mut Effects,
    ) -> Result<()> {
        let member = &self.members[slot];
        let regulation = member.check_regulating()?;
        let time = self.axis.0.time(send.time()).ok();
        let Some(time) = time.filter(|_| send.sender() == member.handle && send.serial() < serial)
        else {
            let cause = "did not send the message that it wants to retract";
            return Err(member.refuse(ErrorKind::InvalidMessageRetractionHandle, cause));
        };
        let floor = member.send_floor(regulation, self.axis).time;
        if Tick::of(time) <= floor {
            let floor = self.axis.time(floor);
            let cause =
                format!("can retract only after {floor}, its time plus lookahead, not at {time}");
            return Err(member.refuse(ErrorKind::MessageCanNoLongerBeRetracted, &cause));
        }
        if send.serial() < regulation.retractable.since_serial {
            let cause = format!("stopped regulating after it sent the message at {time}");
            return Err(member.refuse(ErrorKind::MessageCanNoLongerBeRetracted, &cause));
        }

        let send = RetractionHandle::new(send.sender(), send.serial(), time);
        let regulation = self.members[slot].regulation.as_mut().expect("it was checked above");
        let key = (Tick::of(time), send.serial());
        let remembered = regulation.retractable.sends.remove(&key).unwrap_or_default();
        let receivers = match regulation.retractable.audiences.get_or_insert_default().remove(&key)
        {
            Some(audiences) => {
                let federates = audiences.iter().flat_map(|audience| audience.iter());
                federates.filter_map(|&federate| self.members.find(federate)).collect()
            }
            None => self.members.iter().map(|(slot, _)| slot).collect(),
        };
        self.unqueue(send, receivers, remembered.deletes, effects);
        effects.facts.extend(remembered.deletes.map(TimeFact::DeletionRetracted));
        self.request_retraction(slot, send, remembered.handed_early);
        Ok(())
    }

    fn unqueue(
        &mut self,
        send: RetractionHandle,
        receivers: Vec<Slot>,
        restored: Option<ObjectHandle>,
        effects: &mut Effects,
    ) {
        self.distribute_ordered();
        for slot in receivers {
            let member = &mut self.members[slot];
            let first = member.queue.first();
            member.queue.withdraw(Unwanted::Send(send));
            member.unfiltered.withdraw(Unwanted::Send(send));
            let was_held = member.held.withdraw(Unwanted::Send(send));
            if member.queue.first() != first {
                self.refresh(slot);
            }
            if was_held {
                let federate = self.members[slot].handle;
                effects
                    .facts
                    .extend(restored.map(|object| TimeFact::RemovalUnseen(federate, object)));
                self.report_held(slot, effects);
            }
        }
    }

    /// Asks each receiver once, however many parts it has. A constrained one is asked in order, at
    /// the retracted timestamp, so that it is not granted past what it must undo.
    fn request_retraction(
        &mut self,
        slot: Slot,
        send: RetractionHandle,
        mut receivers: Vec<FederateHandle>,
    ) {
        receivers.sort_unstable();
        receivers.dedup();
        let request = Arc::new(Message {
            sender: send.sender(),
            serial: send.serial(),
            subject: Subject::Retraction,
            values: Values::new(),
            tag: Bytes::new(),
            time: Some(send.time()),
            sent_order: Order::Timestamp,
            transportation: Transportation::Reliable,
            regulated: true,
            regions: None,
            tie_break: TieBreak { round: 0, sender_name: Some(self.members[slot].name.clone()) },
            source: Source::default(),
        });
        let (constrained, others): (Vec<_>, Vec<_>) =
            receivers.into_iter().partition(|&receiver| {
                self.members.find(receiver).is_some_and(|slot| self.members[slot].constrained)
            });
        for (receivers, order) in [(constrained, Order::Timestamp), (others, Order::Receive)] {
            if !receivers.is_empty() {
                self.staging(order).push(&request, &receivers.into(), &None, order);
            }
        }
    }
}
