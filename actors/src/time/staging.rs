//! Messages that have been accepted but not yet distributed to their receivers.
//!
//! Distributing many at once is what lets receivers share: all who belong to the same audiences get
//! slices of one run, at a cost that goes by audiences and receivers, not by reflections.

use std::collections::BTreeMap;
use std::iter::once_with;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use quartic_model::{FederateHandle, Order};
use quartic_transport::{Message, Run};
use smallvec::SmallVec;

use super::bound::Bound;
use crate::core::batch::Audience;
use crate::core::interests::{Interests, narrow};

pub struct Staging {
    entries: Vec<Entry>,
    addresses: Vec<Address>,
    /// The index of each address, by its two allocations. The latest is found without this.
    indexes: HashMap<(usize, usize), u32>,
    least: Bound,
    bytes: u64,
}

struct Entry {
    message: Arc<Message>,
    address: u32,
    order: Order,
}

struct Address {
    audience: Audience,
    interests: Option<Arc<Interests>>,
}

fn identity(audience: &Audience, interests: &Option<Arc<Interests>>) -> (usize, usize) {
    (
        audience.as_ptr().addr(),
        interests.as_ref().map_or(0, |interests| Arc::as_ptr(interests).addr()),
    )
}

impl Default for Staging {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            addresses: Vec::new(),
            indexes: HashMap::default(),
            least: Bound::NEVER,
            bytes: 0,
        }
    }
}

impl Staging {
    #[inline(always)]
    pub fn push(
        &mut self,
        message: &Arc<Message>,
        audience: &Audience,
        interests: &Option<Arc<Interests>>,
        order: Order,
    ) {
        self.least = self.least.min(Bound::before(message));
        self.bytes += message.weight();
        let address = self.address(audience, interests);
        self.entries.extend(once_with(|| Entry { message: message.clone(), address, order }));
    }

    /// Its index, after adding it if it is new. An address is hashed only once another follows it.
    #[inline(always)]
    fn address(&mut self, audience: &Audience, interests: &Option<Arc<Interests>>) -> u32 {
        let wanted = identity(audience, interests);
        let count = self.addresses.len() as u32;
        if let Some(latest) = self.addresses.last() {
            let latest = identity(&latest.audience, &latest.interests);
            if latest == wanted {
                return count - 1;
            }
            if let Some(&index) = self.indexes.get(&wanted) {
                return index;
            }
            self.indexes.insert(latest, count - 1);
        }
        self.addresses.push(Address { audience: audience.clone(), interests: interests.clone() });
        count
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The bound just before its least message.
    #[inline]
    pub fn least(&self) -> Bound {
        self.least
    }

    /// No receiver gets more than this weight of it.
    #[inline]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn sort(&mut self) {
        self.entries.sort_by(|left, right| left.message.timestamp_order(&right.message));
    }

    /// Empties it. Each receiver is given its messages in their order here, without its own, in
    /// runs that have one order and one transportation.
    pub fn distribute(&mut self, mut give: impl FnMut(FederateHandle, Run, Order)) {
        self.least = Bound::NEVER;
        self.bytes = 0;
        if let [Address { audience, interests: None }] = &self.addresses[..] {
            let messages = self.entries.drain(..).map(|entry| (entry.message, entry.order));
            distribute_to(audience, messages, &mut give);
        } else {
            distribute_streams(streams(&self.addresses, self.entries.drain(..)), &mut give);
            self.indexes = HashMap::default();
        }
        self.addresses.clear();
    }
}

/// A message, after its place among all that are distributed.
type Numbered = (u32, Order, Arc<Message>);

/// Messages that all of an audience get just as they are.
struct Stream {
    audience: Audience,
    messages: SmallVec<[Numbered; 1]>,
}

fn streams(addresses: &[Address], entries: impl Iterator<Item = Entry>) -> Vec<Stream> {
    let empty = |address: &Address| Stream {
        audience: address.audience.clone(),
        messages: SmallVec::new(),
    };
    let mut streams: Vec<_> = addresses.iter().map(empty).collect();
    for (place, Entry { message, address, order }) in (0..).zip(entries) {
        streams[address as usize].messages.push((place, order, message));
    }
    for (index, address) in addresses.iter().enumerate() {
        let Some(interests) = &address.interests else { continue };
        let whole = std::mem::take(&mut streams[index].messages);
        let values = whole.iter().flat_map(|(.., update)| &update.values);
        let mut sent: Vec<_> = values.map(|value| value.0).collect();
        sent.sort_unstable();
        sent.dedup();
        for (wanted, audience) in interests.in_attributes(&sent) {
            let mut messages = SmallVec::with_capacity(whole.len());
            messages.extend(whole.iter().filter_map(|(place, order, update)| {
                Some((*place, *order, narrow(update, &wanted)?))
            }));
            streams.push(Stream { audience: audience.into(), messages });
        }
    }
    streams.retain(|stream| !stream.messages.is_empty());
    streams
}

/// Receivers who are in the same streams share their runs.
fn distribute_streams(mut streams: Vec<Stream>, give: &mut impl FnMut(FederateHandle, Run, Order)) {
    let mut memberships: BTreeMap<FederateHandle, SmallVec<[u32; 4]>> = BTreeMap::new();
    for (number, stream) in (0..).zip(&streams) {
        for &receiver in stream.audience.iter() {
            memberships.entry(receiver).or_default().push(number);
        }
    }
    let mut groups: IndexMap<_, Vec<_>, RandomState> = IndexMap::default();
    for (receiver, membership) in memberships {
        groups.entry(membership).or_default().push(receiver);
    }
    for (membership, receivers) in groups {
        let mut messages = Vec::new();
        for number in membership {
            let stream = &mut streams[number as usize];
            if stream.audience.len() == receivers.len() {
                messages.extend(stream.messages.drain(..));
            } else {
                messages.extend_from_slice(&stream.messages);
            }
        }
        messages.sort_by_key(|&(place, ..)| place);
        distribute_to(
            &receivers,
            messages.into_iter().map(|(_, order, message)| (message, order)),
            give,
        );
    }
}

fn distribute_to(
    receivers: &[FederateHandle],
    messages: impl ExactSizeIterator<Item = (Arc<Message>, Order)>,
    give: &mut impl FnMut(FederateHandle, Run, Order),
) {
    let mut span: Vec<Arc<Message>> = Vec::with_capacity(messages.len());
    let mut span_order = Order::Receive;
    for (message, order) in messages {
        let differs = |last: &Arc<Message>| last.transportation != message.transportation;
        if span.last().is_some_and(|last| order != span_order || differs(last)) {
            span.shrink_to_fit();
            share(receivers, Run::new(std::mem::take(&mut span)), span_order, give);
        }
        span_order = order;
        span.push(message);
    }
    share(receivers, Run::new(span), span_order, give);
}

/// Gives each receiver the slices of `run` that lie between its own messages.
fn share(
    receivers: &[FederateHandle],
    run: Run,
    order: Order,
    give: &mut impl FnMut(FederateHandle, Run, Order),
) {
    let mut stretches: SmallVec<[(FederateHandle, Range<usize>); 4]> = SmallVec::new();
    for stretch in run.chunk_by(|left, right| left.sender == right.sender) {
        let start = stretches.last().map_or(0, |(_, range)| range.end);
        stretches.push((stretch[0].sender, start..start + stretch.len()));
    }
    stretches.sort_unstable_by_key(|(sender, range)| (*sender, range.start));

    let mut stretches = stretches.into_iter().peekable();
    for &receiver in receivers {
        let mut start = 0;
        while let Some((sender, range)) = stretches.next_if(|(sender, _)| *sender <= receiver) {
            if sender == receiver {
                if start < range.start {
                    give(receiver, run.slice(start..range.start), order);
                }
                start = range.end;
            }
        }
        if start < run.len() {
            give(receiver, run.slice(start..run.len()), order);
        }
    }
}
