//! The promises themselves, held against what each federate has seen. Nothing here uses the model's
//! bounds or queues: it asks only which request a federate has pending.

use std::collections::{BTreeMap, BTreeSet};

use quartic_model::{FederateHandle, LogicalTime, ObjectHandle, Order, Transportation};
use quartic_transport::{AdvanceKind, Callback, Message, Subject};

use super::{Checker, Event, NO_CALL, Rule};
use crate::tally::Case;

#[derive(Default)]
pub struct History {
    time: LogicalTime,
    /// Whether it was promised that nothing more arrives at `time`.
    time_is_complete: bool,
    /// The timestamp of the last message that it was handed as safe.
    last_safe: LogicalTime,
    /// The last GALT that it was told since anyone began to regulate, which may be undefined.
    pub galt: Option<Option<LogicalTime>>,
    /// Each value, interaction, removal and request to retract, by sender and serial.
    received: BTreeSet<(FederateHandle, u64, Piece)>,
    /// What it was handed in order under the plain services.
    plain: Vec<Identity>,
    pub discovered: BTreeSet<ObjectHandle>,
    /// The objects that it has been told of and not told are gone, in the order of all its outputs.
    pub heard_of: BTreeSet<ObjectHandle>,
    removed_in_this_flush: BTreeSet<ObjectHandle>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Piece {
    Value(u32),
    Interaction,
    Removal(ObjectHandle),
    Retraction,
}

type Identity = (LogicalTime, FederateHandle, u64, Transportation, Piece);

fn pieces(message: &Message) -> Vec<Piece> {
    match message.subject {
        Subject::Update(..) => message.values.iter().map(|value| Piece::Value(value.0)).collect(),
        Subject::Interaction(_) | Subject::Directed(..) => vec![Piece::Interaction],
        Subject::Removal(object) => vec![Piece::Removal(object)],
        Subject::Retraction => vec![Piece::Retraction],
    }
}

fn hold(holds: bool, rule: Rule) -> Result<(), Rule> {
    if holds { Ok(()) } else { Err(rule) }
}

impl History {
    fn message(&mut self, message: &Message, kind: Option<AdvanceKind>) -> Result<(), Rule> {
        let Message { sender, serial, .. } = *message;
        // An object that a resignation removes is told apart by `discovered`.
        for piece in pieces(message).into_iter().filter(|_| serial < NO_CALL) {
            hold(self.received.insert((sender, serial, piece)), Rule::NothingArrivesTwice)?;
        }
        let is_known = match message.subject {
            Subject::Update(object, _) | Subject::Directed(_, object) => {
                self.discovered.contains(&object) || self.removed_in_this_flush.contains(&object)
            }
            Subject::Removal(object) => {
                if kind == Some(AdvanceKind::FlushQueue) {
                    self.removed_in_this_flush.insert(object);
                }
                self.discovered.remove(&object)
            }
            _ => true,
        };
        hold(is_known, Rule::ObjectsAreHeardOfOnlyWhileKnown)
    }

    fn in_order(&mut self, message: &Message, kind: Option<AdvanceKind>) -> Result<(), Rule> {
        let time = message.time.ok_or(Rule::NothingArrivesInThePast)?;
        let is_ahead = if self.time_is_complete { time > self.time } else { time >= self.time };
        hold(is_ahead && time >= self.last_safe, Rule::NothingArrivesInThePast)?;
        if kind != Some(AdvanceKind::FlushQueue) {
            self.last_safe = time;
        }
        if kind.is_some_and(AdvanceKind::is_plain) {
            let Message { sender, mut serial, transportation, .. } = *message;
            // A resignation's removal is placed for each receiver, so only its round makes it the same.
            if serial >= NO_CALL {
                serial = NO_CALL + u64::from(message.tie_break.round);
            }
            let identity = |piece| (time, sender, serial, transportation, piece);
            self.plain.extend(pieces(message).into_iter().map(identity));
        }
        Ok(())
    }

    fn grant(&mut self, time: LogicalTime, clock: Option<LogicalTime>) -> Result<(), Rule> {
        hold(time >= self.time, Rule::GrantsNeverGoBack)?;
        if time > self.time {
            hold(clock.is_none_or(|clock| time <= clock), Rule::GrantsDoNotOutrunTheClock)?;
            self.time = time;
            self.time_is_complete = false;
        }
        self.removed_in_this_flush.clear();
        Ok(())
    }

    fn see(
        &mut self,
        event: &Event,
        kind: Option<AdvanceKind>,
        clock: Option<LogicalTime>,
    ) -> Result<(), Rule> {
        match event {
            Event::Message(message, Order::Timestamp) => {
                self.message(message, kind)?;
                self.in_order(message, kind)
            }
            Event::Message(message, _) => self.message(message, kind),
            Event::Callback(
                Callback::TimeAdvanceGrant(time)
                | Callback::FlushQueueGrant { time, .. }
                | Callback::TimeRegulationEnabled(time),
            ) => {
                self.grant(*time, clock)?;
                self.time_is_complete |= kind.is_some_and(AdvanceKind::is_plain);
                Ok(())
            }
            Event::Callback(Callback::TimeConstrainedEnabled(time)) => {
                self.time_is_complete = false;
                self.last_safe = *time;
                self.grant(*time, clock)
            }
            Event::Callback(Callback::Discover { object, .. }) => {
                hold(self.discovered.insert(*object), Rule::NothingArrivesTwice)
            }
            _ => Ok(()),
        }
    }
}

impl Checker {
    pub(super) fn witness(&mut self, federate: FederateHandle, event: &Event) {
        let kind = self.members[&federate].pending.and_then(|it| it.kind);
        let clock = self.reading();
        if let Err(rule) = self.histories.entry(federate).or_default().see(event, kind, clock) {
            self.fail(rule, format!("{federate} was given {event}"));
        }
    }

    /// The RTI's answer is held to the model's, so this is what the federate is told.
    pub(super) fn witness_galt(&mut self, federate: FederateHandle, galt: Option<LogicalTime>) {
        let before = self.histories.entry(federate).or_default().galt.replace(galt);
        if let (Some(before), Some(now)) = (before, galt)
            && before.is_none_or(|before| now < before)
        {
            let detail = format!("{federate} was told {before:?}, then {now}");
            self.fail(Rule::GaltFallsOnlyForANewRegulator, detail);
        }
    }

    /// Any two receivers have what they both got under the plain services in one order.
    pub(super) fn compare_receivers(&mut self) {
        let histories = std::mem::take(&mut self.histories);
        for (one, ours) in &histories {
            let places: BTreeMap<_, _> =
                ours.plain.iter().enumerate().map(|(place, it)| (it, place)).collect();
            for (other, theirs) in histories.range(..one) {
                let shared: Vec<_> =
                    theirs.plain.iter().filter_map(|it| Some((places.get(it)?, it))).collect();
                for pair in shared.windows(2) {
                    let [(earlier, first), (later, second)] = [pair[0], pair[1]];
                    let is_tie = first.0 == second.0 && first.1 != second.1;
                    self.tally.case(Case::TieComparedBetweenReceivers, is_tie);
                    if earlier > later {
                        let detail =
                            format!("{one} and {other} differ on {first:?} and {second:?}");
                        self.fail(Rule::ReceiversAgreeOnTheOrder, detail);
                    }
                }
            }
        }
    }
}
