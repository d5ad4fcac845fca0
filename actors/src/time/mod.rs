//! The time manager: it orders messages, and grants advances when that is safe.
//!
//! Its invariant: nothing is ever queued for a constrained federate before what that federate has
//! been granted or handed in order. `docs/time.md` has the argument. Every entry point ends by
//! settling, so between requests no safe grant is outstanding.

mod actor;
mod advance;
mod bound;
mod clock;
mod consistency;
mod constraint;
mod delayed;
mod galt;
mod held;
mod holding;
mod horizon;
mod lookahead;
mod management;
mod member;
mod neighbours;
mod pause;
mod queue;
mod regulation;
mod release;
mod removal;
mod report;
mod retraction;
mod revision;
mod saving;
mod send;
mod staging;
mod topology;
mod tree;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::SystemTime;

use quartic_model::{FederateHandle, Result};
use quartic_transport::{Limits, Reply, TimeRequest, Timing, Topology};

pub use self::actor::TimeManager;
use self::bound::{Axis, Bound, Tick};
use self::clock::Clock;
use self::holding::Hold;
pub use self::management::Figures;
use self::member::{FederateTimes, Slot};
use self::neighbours::Neighbours;
pub use self::report::Report;
pub use self::saving::SavedTime;
use self::saving::Stop;
use self::staging::Staging;
use self::tree::MinTree;
use crate::core::batch::{Addressed, Batch, Caller};
use crate::core::effects::Effects;

pub struct Time {
    axis: Axis,
    rounds: bool,
    /// Whether a constrained federate is granted while nobody regulates.
    non_regulated_grant: bool,
    limits: Limits,
    clock: Option<Clock>,
    members: FederateTimes,

    /// Each regulating federate's stature: the least that it can send, going by its own queue.
    statures: MinTree,
    /// For each waiting federate, the least GALT at which there is something to do for it.
    needs: MinTree,
    /// For each federate that only the clock keeps waiting, the time of its grant.
    due: MinTree,
    /// For each federate that runs ahead, the least GALT at which its horizon would move.
    horizon_needs: MinTree,
    /// Set if the federation has a topology. Each federate's GALT then comes from this.
    neighbours: Option<Box<Neighbours>>,
    /// The federates whose bound follows the clock.
    paced: BTreeSet<Slot>,
    /// How many wait in an "available" request, which takes messages at GALT itself.
    available_requests: usize,
    /// How many wait in a next-message request, from which a message can wake them.
    next_message_requests: usize,
    /// Where a new regulator must land, unless the federate that was furthest has left.
    greatest_past: Option<Bound>,
    /// No federate has more than this weight queued, not counting what is staged.
    fullest_queue_bytes: u64,
    /// How many queues have been checked one by one since that was last worked out.
    queues_checked: usize,
    /// Where constrained federates stop for a timed save.
    stop: Option<Stop>,
    /// The last time that an operator lets be granted. It is no part of a save.
    pause: Option<Tick>,
    hold: Option<Hold>,

    /// Messages in timestamp order that are too far ahead for any queue to need them yet.
    ordered: Staging,
    /// This batch's other messages.
    unordered: Staging,
    /// This batch's unfiltered copies in timestamp order.
    unfiltered: Staging,
    /// The federates that are being served. Kept only for its capacity.
    ready: Vec<Slot>,
}

impl Time {
    pub fn new(
        timing: Timing,
        topology: Topology,
        non_regulated_grant: bool,
        limits: Limits,
        created: SystemTime,
    ) -> Result<Self> {
        let axis = Axis(timing.time_type);
        Ok(Self {
            axis,
            rounds: timing.rounds,
            non_regulated_grant,
            limits,
            clock: timing.real_time.map(|clock| Clock::new(clock, axis, created)).transpose()?,
            members: FederateTimes::default(),
            statures: MinTree::default(),
            needs: MinTree::default(),
            due: MinTree::default(),
            horizon_needs: MinTree::default(),
            neighbours: (!topology.is_empty()).then(|| Neighbours::new(topology).into()),
            paced: BTreeSet::new(),
            available_requests: 0,
            next_message_requests: 0,
            greatest_past: None,
            fullest_queue_bytes: 0,
            queues_checked: 0,
            stop: None,
            pause: None,
            hold: None,
            ordered: Staging::default(),
            unordered: Staging::default(),
            unfiltered: Staging::default(),
            ready: Vec::new(),
        })
    }

    /// Only a federate that has a place in a topology comes with its type.
    fn join(
        &mut self,
        federate: FederateHandle,
        name: Arc<str>,
        federate_type: Option<Arc<str>>,
        effects: &mut Effects,
    ) {
        let slot = self.members.insert(federate, name, federate_type, effects.now);
        self.neighbours.iter_mut().for_each(|it| it.add(slot, &self.members[slot]));
    }

    /// What the federate has sent stays queued, and its objects are removed behind it.
    fn resign(
        &mut self,
        federate: FederateHandle,
        removals: Vec<Addressed>,
        effects: &mut Effects,
    ) {
        let slot = self.members.slot(federate);
        self.follow_clock(effects);
        self.remove_after_updates(slot, removals);
        self.end_request(slot);
        self.stop_regulating(slot, effects);
        self.forget_past_of(slot);
        self.forget_hold_by(slot);
        self.stop.iter_mut().for_each(|stop| stop.remove(slot));
        self.needs.set(slot, Bound::NEVER);
        self.horizon_needs.set(slot, Bound::NEVER);
        self.neighbours.iter_mut().for_each(|neighbours| neighbours.remove(slot));
        self.members.remove(slot);
        self.settle(effects);
    }

    /// Applies a batch, and empties it. An empty one lets the clock have its effect.
    fn order(&mut self, mut batch: Box<Batch>, effects: &mut Effects) -> Box<Batch> {
        self.follow_clock(effects);
        let Batch { steps, addressed, refusals, outcomes, .. } = &mut *batch;
        let mut sends = addressed.iter_mut();
        for step in steps.drain(..) {
            let slot = self.members.slot(step.caller.federate);
            let earlier = match step.advance {
                Some(advance) if self.members[slot].run_ahead.is_some() => {
                    self.check_refusals_ahead(slot, advance, step.caller, refusals)
                }
                _ => refusals.check_step(&step),
            };
            let result = match step.advance {
                Some(advance) => earlier
                    .and_then(|()| self.request_advance(slot, advance, effects))
                    .map(|()| Reply::Done),
                None => {
                    self.members[slot].last_send = step.caller.serial;
                    let send = sends.next().expect("the object manager answers each send");
                    earlier.and(send.as_mut().map_err(|error| error.clone())).and_then(|send| {
                        let reply = send.reply(step.caller);
                        self.send(slot, send, effects).map(|()| reply)
                    })
                }
            };
            if let Some(outcomes) = outcomes {
                outcomes.push(result.clone());
            }
            refusals.answer(step.caller, result, effects);
        }
        addressed.clear();
        self.settle(effects);
        batch
    }

    fn serve(
        &mut self,
        caller: Caller,
        request: TimeRequest,
        effects: &mut Effects,
    ) -> Result<Reply> {
        let slot = self.members.slot(caller.federate);
        // A query answers for the state in which all that the clock allows has happened.
        if self.clock.is_some() {
            self.follow_clock(effects);
            self.settle(effects);
        }
        match request {
            TimeRequest::EnableRegulation { lookahead, paced } => {
                self.enable_regulation(slot, lookahead, paced, caller.serial, effects)?;
            }
            TimeRequest::DisableRegulation => self.disable_regulation(slot, effects)?,
            TimeRequest::EnableConstrained => self.enable_constrained(slot, effects)?,
            TimeRequest::DisableConstrained => self.disable_constrained(slot, effects)?,
            TimeRequest::EnableAsynchronousDelivery => {
                self.set_asynchronous(slot, true, effects)?
            }
            TimeRequest::DisableAsynchronousDelivery => {
                self.set_asynchronous(slot, false, effects)?
            }
            TimeRequest::ModifyLookahead(lookahead) => {
                self.modify_lookahead(slot, lookahead, effects)?;
            }
            TimeRequest::EnableRunAhead(span) => self.enable_run_ahead(slot, span)?,
            TimeRequest::Retract(handle) => self.retract(slot, handle, caller.serial, effects)?,
            TimeRequest::QueryLogicalTime => return Ok(self.reply(Some(self.members[slot].time()))),
            TimeRequest::QueryLookahead => return Ok(self.reply(Some(self.query_lookahead(slot)?))),
            TimeRequest::QueryGalt => {
                let galt = self.query_galt(slot);
                return Ok(self.reply(galt));
            }
            TimeRequest::QueryLits => {
                let lits = self.query_lits(slot);
                return Ok(self.reply(lits));
            }
            TimeRequest::QueryClock => {
                return Ok(self.reply(self.clock.as_ref().map(|clock| clock.reading(effects.now))));
            }
        }
        self.settle(effects);
        Ok(Reply::Done)
    }

    fn reply(&self, time: Option<Tick>) -> Reply {
        Reply::Time(time.map(|time| self.axis.time(time)))
    }
}
