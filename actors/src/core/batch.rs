//! The data path: a run of sends and advances that travels as one message, first to the object
//! manager, which addresses the sends, and then to the time manager, which orders them.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::{
    Error, ErrorKind, FederateHandle, LogicalTime, Order, Result, RetractionHandle,
};
use quartic_transport::{Advance, Answer, Kind, Message, Output, Reply, SendRequest};
use smallvec::{SmallVec, smallvec};

use crate::core::counts::Counted;
use crate::core::effects::{Effects, Post};
use crate::core::interests::{Interests, narrow};

#[derive(Default)]
pub struct Batch {
    /// Every call of the batch, in order.
    pub steps: Vec<Step>,
    /// The sends among them, until the object manager turns each into one of `addressed`.
    pub sends: Vec<(Caller, Box<SendRequest>)>,
    pub addressed: Vec<Result<Addressed>>,
    /// It outlives the batch, and travels with it so that a refused send stops an advance behind it.
    pub refusals: Refusals,
    /// Where the MOM follows calls, the time manager adds what came of each step.
    pub outcomes: Option<Vec<Result<Reply>>>,
}

pub struct Step {
    pub caller: Caller,
    /// `None` for a send, which is the next of `Batch::addressed`.
    pub advance: Option<Advance>,
}

/// Who made a call, and how it is answered.
#[derive(Clone, Copy)]
pub struct Caller {
    pub federate: FederateHandle,
    pub serial: u64,
    pub answer: Answer,
    /// If so, a refusal only counts as a drop, as it must where the call came in a datagram.
    pub best_effort: bool,
}

/// Receivers in the order of their handles. It may include the sender, who is passed over, so
/// that all senders to the same subscribers share one audience.
pub type Audience = Arc<[FederateHandle]>;

/// A send that the object manager has accepted. Nothing has changed yet.
pub struct Addressed {
    /// The name of its object or class.
    pub name: Arc<str>,
    pub kind: Kind,
    pub counted: Counted,
    /// Its timestamp, if any of it is sent in timestamp order, whether or not anyone receives it.
    pub ordered_at: Option<LogicalTime>,
    pub parts: SmallVec<[Part; 1]>,
}

impl Addressed {
    /// The answer to its call, once it is accepted.
    #[inline]
    pub fn reply(&self, Caller { federate, serial, .. }: Caller) -> Reply {
        let handle = self.ordered_at.map(|time| RetractionHandle::new(federate, serial, time));
        handle.map_or(Reply::Done, Reply::Retractable)
    }

    /// Replaces each part that has interests by one for each set of its values that someone gets.
    #[cold]
    pub fn narrow(&mut self) {
        for part in std::mem::take(&mut self.parts) {
            let Some(interests) = &part.interests else {
                self.parts.push(part);
                continue;
            };
            let sent: Vec<_> = part.message.values.iter().map(|value| value.0).collect();
            let sets = interests.in_attributes(&sent).into_iter();
            let sets = sets.filter(|(_, audience)| **audience != [part.message.sender]);
            self.parts.extend(sets.filter_map(|(wanted, audience)| {
                let receivers = smallvec![(audience.into(), part.receivers[0].1)];
                Some(Part { message: narrow(&part.message, &wanted)?, receivers, interests: None })
            }));
        }
    }
}

/// What some receivers see of a send, and the order in which each group of them receives it.
pub struct Part {
    pub message: Arc<Message>,
    pub receivers: SmallVec<[(Audience, Order); 1]>,
    /// For an update to one audience whose members each want only some of its values.
    pub interests: Option<Arc<Interests>>,
}

/// The first refused pipelined send of each federate that has not been told of it.
#[derive(Default)]
pub struct Refusals(HashMap<FederateHandle, Error>);

impl From<BTreeMap<FederateHandle, Error>> for Refusals {
    fn from(all: BTreeMap<FederateHandle, Error>) -> Self {
        Self(all.into_iter().collect())
    }
}

impl Refusals {
    pub fn all(&self) -> BTreeMap<FederateHandle, Error> {
        self.0.clone().into_iter().collect()
    }

    #[inline]
    pub fn has_any_for(&self, federate: FederateHandle) -> bool {
        self.0.contains_key(&federate)
    }

    /// Fails a call that takes an answer, if a send before it was refused.
    #[inline]
    pub fn check(&mut self, caller: Caller) -> Result<()> {
        if self.0.is_empty() || caller.answer == Answer::Never {
            return Ok(());
        }
        self.0.remove(&caller.federate).map_or(Ok(()), Err)
    }

    /// A send that is answered only if refused is one that no future awaits, so it leaves an earlier
    /// refusal to the next call.
    #[inline]
    pub fn check_step(&mut self, step: &Step) -> Result<()> {
        if self.0.is_empty() || (step.advance.is_none() && step.caller.answer == Answer::IfRefused)
        {
            return Ok(());
        }
        self.check(step.caller)
    }

    /// Answers a call in the way that it asked for.
    #[inline(always)]
    pub fn answer(&mut self, caller: Caller, result: Result<Reply>, effects: &mut Effects) {
        let Caller { federate, serial, .. } = caller;
        match (caller.answer, result) {
            (Answer::Never | Answer::IfRefused, Ok(_)) => {}
            // A send that leaves the topology would go on being dropped, with no word of why.
            (_, Err(error)) if caller.best_effort && error.kind() != ErrorKind::Unauthorized => {
                effects.posts.push((federate, Post::Dropped(1)))
            }
            (Answer::Never, Err(error)) => {
                let refusal = || error.context(quartic_transport::EARLIER_SEND_REFUSED);
                self.0.entry(federate).or_insert_with(refusal);
            }
            (_, result) => effects.output(federate, Output::Reply { serial, result }),
        }
    }

    pub fn forget(&mut self, federate: FederateHandle) {
        self.0.remove(&federate);
    }
}
