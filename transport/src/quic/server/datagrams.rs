//! Puts one pass's best-effort messages into datagrams. Receivers of the same messages share a
//! datagram, and each channel's messages still leave in its own order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::{Order, Transportation};

use super::share::Segments;
use crate::quic::sequence::Place;
use crate::quic::wire::downward::{Downward, write_message};
use crate::quic::wire::frame::Packer;
use crate::{Message, Run, Subject};

/// The usual length of a delivery's record, by which room is left for them.
const DELIVERY_BYTES: usize = 16;
/// Its greatest length.
const LONGEST_DELIVERY_BYTES: usize = 32;

/// Messages for one channel that go in datagrams.
pub struct BestEffortRun {
    pub channel: u32,
    pub position: u64,
    pub order: Order,
    pub run: Run,
}

/// Claims room for these messages, if each of them may be lost and fits in a datagram.
pub fn admit(run: &Run, packer: &mut Packer) -> bool {
    let fits = |message: &Arc<Message>| {
        message.transportation == Transportation::BestEffort
            && matches!(
                message.subject,
                Subject::Update(..) | Subject::Interaction(_) | Subject::Directed(..)
            )
            && message.weight() <= packer.limit as u64
    };
    let admitted = run.weight() <= packer.room && run.iter().all(fits);
    if admitted {
        packer.room -= run.weight();
    }
    admitted
}

/// `sequence` gives a channel's next sequence number.
pub fn pack(all: &[BestEffortRun], packer: &mut Packer, mut sequence: impl FnMut(u32) -> u64) {
    let segments = Segments::of(all.iter().map(|outgoing| &outgoing.run));
    // Segments leave in the order of their first use. A channel that needs one out of that order
    // gets it, and all that follows, in a further round.
    let mut ranks = HashMap::default();
    let mut reached: HashMap<u32, (usize, (usize, usize))> = HashMap::default();
    let mut rounds: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (outgoing, (segment, range)) in all.iter().zip(&segments.slices) {
        let next = ranks.len();
        let rank = *ranks.entry(*segment).or_insert(next);
        let (round, cursor) = reached.entry(outgoing.channel).or_default();
        *round += usize::from((rank, range.start) < *cursor);
        *cursor = (rank, range.end);
        rounds.entry((*round, rank, *segment)).or_default().push((outgoing, range.clone()));
    }
    for ((.., segment), receivers) in rounds {
        write_segment(segments.messages[segment], &receivers, packer, &mut sequence);
    }
}

fn write_segment(
    messages: &[Arc<Message>],
    receivers: &[(&BestEffortRun, Range<usize>)],
    packer: &mut Packer,
    sequence: &mut impl FnMut(u32) -> u64,
) {
    let spare = (receivers.len() * DELIVERY_BYTES).min(packer.limit / 2);
    let budget = packer.limit.saturating_sub(spare.max(LONGEST_DELIVERY_BYTES));
    let mut group = Vec::new();
    let mut start = receivers.iter().map(|(_, range)| range.start).min().unwrap_or(0);
    let last = receivers.iter().map(|(_, range)| range.end).max().unwrap_or(0);
    while start < last {
        group.clear();
        let end = start + fill(&mut group, &messages[start..last], budget);
        let payload = group.len();
        for &(&BestEffortRun { channel, position, order, .. }, ref range) in receivers {
            let from = range.start.max(start);
            let to = range.end.min(end);
            if from >= to {
                continue;
            }
            if group.len() > payload && group.len() + LONGEST_DELIVERY_BYTES > packer.limit {
                packer.add(&group);
                group.truncate(payload);
            }
            let place = Place { position, sequence: sequence(channel) };
            let range = from - start..to - start;
            Downward::PlacedDeliver { channel, place, order, range }.write(&mut group);
        }
        if group.len() > payload {
            packer.add(&group);
        }
        start = end;
    }
}

/// Writes as many messages as fit in `budget` bytes, but at least one, and counts them.
fn fill(group: &mut Vec<u8>, messages: &[Arc<Message>], budget: usize) -> usize {
    for (index, message) in messages.iter().enumerate() {
        let before = group.len();
        write_message(group, message);
        if index > 0 && group.len() > budget {
            group.truncate(before);
            return index;
        }
    }
    messages.len()
}
