//! GALT from a topology: a federate is bounded only by those that may send to it (Fujimoto and
//! Weatherly, "HLA Time Management and DIS").
//!
//! A federate's bound is its stature, or less if a sender could still wake it from a next-message
//! request. Waking never gives a bound below the sender's, so the bounds follow in rising order, as
//! distances do in Dijkstra's algorithm. The graph's nodes are the topology's names and types, so an
//! edge between two types costs the same for any number of federates. A pass costs O(N log N + edges).

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use foldhash::HashMap;
use quartic_transport::Topology;
use smallvec::SmallVec;

use super::bound::{Axis, Bound};
use super::member::{FederateTime, FederateTimes, Slot};
use super::tree::MinTree;

/// How many of the names and types that nobody has a status shows.
const NAMED_ABSENT: usize = 16;

/// The least that a federate may still send, and the federate whose stature that goes back to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Limit {
    pub bound: Bound,
    sender: Slot,
    pub origin: Slot,
}

/// A name or a type.
#[derive(Default)]
struct Node {
    /// Both are sorted.
    senders: Vec<usize>,
    receivers: Vec<usize>,
    members: BTreeSet<Slot>,
    /// Its members' two least limits. A federate is not bounded by its own.
    least: [Option<Limit>; 2],
    /// Whether this pass has come to one of its senders.
    is_reached: bool,
}

pub struct Neighbours {
    pub topology: Topology,
    indexes: HashMap<String, usize>,
    nodes: Vec<Node>,
    /// By slot. An observer has none.
    nodes_of: Vec<SmallVec<[usize; 2]>>,
    /// By slot, for regulating federates.
    limits: Vec<Option<Limit>>,
    /// The least of all.
    least: Option<Limit>,
}

impl Neighbours {
    pub fn new(topology: Topology) -> Self {
        let ends = topology.ends().into_iter();
        let indexes: HashMap<_, _> = ends.map(str::to_owned).zip(0..).collect();
        let mut nodes: Vec<_> = indexes.iter().map(|_| Node::default()).collect();
        for (sender, receiver) in &topology.edges {
            nodes[indexes[sender]].receivers.push(indexes[receiver]);
            nodes[indexes[receiver]].senders.push(indexes[sender]);
        }
        Self { topology, indexes, nodes, nodes_of: Vec::new(), limits: Vec::new(), least: None }
    }

    pub fn has(&self, name_or_type: &str) -> bool {
        self.indexes.contains_key(name_or_type)
    }

    pub fn absent(&self) -> impl Iterator<Item = String> {
        let ends = self.topology.ends().into_iter();
        let absent = ends.filter(|&end| self.nodes[self.indexes[end]].members.is_empty());
        absent.take(NAMED_ABSENT).map(str::to_owned)
    }

    pub fn add(&mut self, slot: Slot, member: &FederateTime) {
        self.nodes_of.resize(self.nodes_of.len().max(slot + 1), SmallVec::new());
        let ends =
            member.federate_type.iter().flat_map(|federate_type| [&member.name, federate_type]);
        for &node in ends.filter_map(|end| self.indexes.get(&**end)) {
            if self.nodes[node].members.insert(slot) {
                self.nodes_of[slot].push(node);
            }
        }
    }

    pub fn remove(&mut self, slot: Slot) {
        for node in self.nodes_of[slot].drain(..) {
            self.nodes[node].members.remove(&slot);
        }
    }

    pub fn replace_members(&mut self, members: &FederateTimes) {
        (0..self.nodes_of.len()).for_each(|slot| self.remove(slot));
        members.iter().for_each(|(slot, member)| self.add(slot, member));
    }

    /// An observer hears everyone.
    pub fn has_edge(&self, sender: Slot, receiver: Slot) -> bool {
        let targets = &self.nodes_of[receiver];
        let leads_there = |&node: &usize| {
            targets.iter().any(|target| self.nodes[node].receivers.binary_search(target).is_ok())
        };
        targets.is_empty() || self.nodes_of[sender].iter().any(leads_there)
    }

    /// Works out every limit from the statures. No message may be staged.
    pub fn follow(&mut self, members: &FederateTimes, statures: &MinTree, axis: Axis) {
        for node in &mut self.nodes {
            node.least = [None; 2];
            node.is_reached = false;
        }
        self.limits.clear();
        self.limits.resize(self.nodes_of.len(), None);
        let regulating = members.iter().filter(|(_, member)| member.regulation.is_some());
        let own = |sender| Limit { bound: statures.get(sender), sender, origin: sender };
        let mut candidates: BinaryHeap<_> =
            regulating.map(|(slot, _)| Reverse(own(slot))).collect();
        self.least = candidates.peek().map(|least| least.0);

        while let Some(Reverse(limit)) = candidates.pop() {
            if self.limits[limit.sender].is_some() {
                continue;
            }
            self.limits[limit.sender] = Some(limit);
            for node in self.nodes_of[limit.sender].clone() {
                match &mut self.nodes[node].least {
                    [Some(_), second] => _ = second.get_or_insert(limit),
                    [first, _] => {
                        *first = Some(limit);
                        self.wake_receivers(node, limit, (members, axis), &mut candidates);
                    }
                }
            }
        }
    }

    /// Adds the limits that a message at `limit` would give to a node's receivers.
    fn wake_receivers(
        &mut self,
        node: usize,
        limit: Limit,
        (members, axis): (&FederateTimes, Axis),
        candidates: &mut BinaryHeap<Reverse<Limit>>,
    ) {
        for index in 0..self.nodes[node].receivers.len() {
            let receiver = self.nodes[node].receivers[index];
            let receiver = &mut self.nodes[receiver];
            if std::mem::replace(&mut receiver.is_reached, true) {
                continue;
            }
            candidates.extend(receiver.members.iter().filter_map(|&sender| {
                let bound = members[sender].wakeable_regulation()?.floor_at(limit.bound, axis);
                Some(Reverse(Limit { bound, sender, origin: limit.origin }))
            }));
        }
    }

    fn sending_nodes(&self, slot: Slot) -> impl Iterator<Item = &Node> {
        let senders = self.nodes_of[slot].iter().flat_map(|&node| &self.nodes[node].senders);
        senders.map(|&sender| &self.nodes[sender])
    }

    /// The least limit among those who may send to a federate.
    pub fn least_limit(&self, slot: Slot) -> Option<Limit> {
        if self.nodes_of[slot].is_empty() {
            return self.least;
        }
        let limits = self.sending_nodes(slot).flat_map(|node| node.least).flatten();
        limits.filter(|limit| limit.sender != slot).min()
    }

    pub fn galt(&self, slot: Slot) -> Bound {
        self.least_limit(slot).map_or(Bound::NEVER, |limit| limit.bound)
    }

    /// All who may send to a federate. One can come twice, by its name and by its type.
    pub fn senders(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        let senders = self.sending_nodes(slot).flat_map(|node| &node.members);
        senders.copied().filter(move |&sender| sender != slot)
    }

    pub fn limits_on(&self, slot: Slot) -> impl Iterator<Item = Limit> {
        self.senders(slot).filter_map(|sender| self.limits[sender])
    }

    /// A federate, and all whom its messages can reach through others.
    pub fn downstream(&self, slot: Slot) -> BTreeSet<Slot> {
        let mut reached = BTreeSet::from([slot]);
        let mut reached_nodes = BTreeSet::new();
        let mut has_sent = BTreeSet::new();
        let mut senders = self.nodes_of[slot].to_vec();
        while let Some(sender) = senders.pop() {
            let receivers =
                self.nodes[sender].receivers.iter().take_while(|_| !has_sent.contains(&sender));
            for &node in receivers.filter(|&&node| reached_nodes.insert(node)) {
                let members = self.nodes[node].members.iter().filter(|&&it| reached.insert(it));
                senders.extend(members.flat_map(|&member| &self.nodes_of[member]));
            }
            has_sent.insert(sender);
        }
        reached
    }
}
