//! Who holds whom: the managers' reports joined into one graph of waits.
//!
//! A deadlock is a cycle in that graph. It is found as one, never by a time-out.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use quartic_model::{Error, ErrorKind, FederateHandle};
use quartic_transport::status::{FederateStatus, Status, SynchronizationStatus, Wait, WaitReason};
use quartic_transport::{MemberInfo, Output};

use super::Execution;
use crate::federation::Report as FederationReport;
use crate::save_restore::Report as SaveReport;
use crate::time::Report as TimeReport;

/// How many holders a wait names.
const NAMED_HOLDERS: usize = 8;
/// How many of a wait's holders are looked at, so that a report costs O(N) and not O(N²).
const EXAMINED_HOLDERS: usize = 256;
/// What all points together name of the federates that have yet to achieve them.
const MISSING_NAME_BYTES: usize = 1 << 20;

/// One thing that a federate waits for. It ends only when all of its holders have acted.
struct Edge {
    reason: WaitReason,
    since: Duration,
    /// The first of its holders, and how many there are.
    holders: Vec<FederateHandle>,
    count: usize,
}

struct Graph {
    federation: FederationReport,
    time: TimeReport,
    edges: BTreeMap<FederateHandle, Vec<Edge>>,
    /// For each federate, the holders that cannot act until their own wait ends.
    blockers: BTreeMap<FederateHandle, Vec<FederateHandle>>,
}

impl Edge {
    fn new(
        reason: WaitReason,
        since: Duration,
        holders: impl Iterator<Item = FederateHandle>,
        count: usize,
    ) -> Self {
        Self { reason, since, holders: holders.take(EXAMINED_HOLDERS).collect(), count }
    }
}

impl Execution {
    pub(super) async fn members(&mut self) -> Vec<MemberInfo> {
        let members = self.federation.report(&mut self.effects).await.members.into_values();
        let members = members.map(|member| {
            let mut info = MemberInfo::default();
            info.name = member.name.to_string();
            info.federate_type = member.federate_type.to_string();
            info
        });
        members.collect()
    }

    /// The execution as it is now. Taking it changes nothing that a federate could see.
    pub async fn status(&mut self) -> Status {
        let graph = self.graph().await;
        let mut status = Status::default();
        status.federation = self.setup.name.to_string();
        status.time_type = self.setup.timing.time_type;
        status.clock = graph.time.clock;
        status.paused_at = graph.time.paused_at;
        status.absent_from_topology = graph.time.absent_from_topology.clone();
        status.requests = self.requests;
        status.federates = graph
            .federation
            .members
            .keys()
            .map(|&federate| self.describe(federate, &graph))
            .collect();
        let mut named_bytes = 0;
        for (label, missing) in &graph.federation.points {
            let names = missing.iter().map(|federate| &graph.federation.members[federate].name);
            let names = names.take_while(|name| {
                named_bytes += name.len() + size_of::<String>();
                named_bytes <= MISSING_NAME_BYTES
            });
            let mut point = SynchronizationStatus::default();
            point.label = label.to_string();
            point.missing = names.map(|name| name.to_string()).collect();
            point.missing_others = (missing.len() - point.missing.len()) as u64;
            status.synchronization_points.push(point);
        }
        if let Some(report) = self.saves.report(&mut self.effects).await {
            self.add_save_waits(&report, &graph, &mut status);
        }
        status.deadlock = graph.names(&graph.any_cycle());
        status
    }

    /// Those who have done their part of a save or a restore wait for those who have not.
    fn add_save_waits(&self, report: &SaveReport, graph: &Graph, status: &mut Status) {
        let label = report.label.to_string();
        let missing = &report.missing;
        let mut wait = Wait::default();
        wait.reason =
            if report.is_restore { WaitReason::Restore(label) } else { WaitReason::Save(label) };
        wait.seconds = self.effects.now.saturating_sub(report.since).as_secs_f64();
        wait.held_by = graph.names(&missing[..missing.len().min(NAMED_HOLDERS)]);
        wait.held_by_others = (missing.len() - wait.held_by.len()) as u64;
        for (federate, status) in graph.federation.members.keys().zip(&mut status.federates) {
            if missing.binary_search(federate).is_err() {
                status.waits.push(wait.clone());
            }
        }
    }

    /// Fails the waiting send of each of these federates that is on a cycle.
    pub(super) async fn break_deadlocks(&mut self, suspects: Vec<FederateHandle>) {
        let graph = self.graph().await;
        let cycles: Vec<_> =
            suspects.iter().filter_map(|&suspect| graph.cycle_through(suspect)).collect();
        if cycles.is_empty() {
            return self.outboxes.watch(graph.awaited_by(suspects));
        }
        for cycle in cycles {
            let others: Vec<_> =
                graph.names(&cycle[1..]).iter().map(|name| format!("{name:?}")).collect();
            let message = format!(
                "this send waits for {} to read, which waits for this federate; read events while sending",
                others.join(", which waits for ")
            );
            self.effects
                .output(cycle[0], Output::Deadlock(Error::new(ErrorKind::Deadlock, message)));
        }
        self.apply_effects(FederateHandle::RTI).await;
        self.outboxes.deliver();
    }

    async fn graph(&mut self) -> Graph {
        let federation = self.federation.report(&mut self.effects).await;
        let time = self.time.report(&mut self.effects).await;
        let mut edges = BTreeMap::new();
        for (&federate, report) in &time.members {
            let outbox = self.outboxes.get(federate).expect("it is joined");
            let mut waits = Vec::new();
            if let Some((reason, since)) = report.wait.clone() {
                let holders = time.holders_of(report);
                let others = holders.iter().copied().filter(|&holder| holder != federate);
                let count = holders.len()
                    - usize::from(
                        holders.iter().take(EXAMINED_HOLDERS).any(|&holder| holder == federate),
                    );
                waits.push(Edge::new(reason, since, others, count));
            }
            if let Some(label) = &outbox.waiting.synchronization {
                let missing = federation.points.get(label.as_str()).map_or(&[][..], Vec::as_slice);
                let others = missing.iter().copied().filter(|&holder| holder != federate);
                let count = missing.len() - usize::from(missing.binary_search(&federate).is_ok());
                waits.push(Edge::new(
                    WaitReason::Synchronization(label.clone()),
                    outbox.waiting_since,
                    others,
                    count,
                ));
            }
            if let Some(object) = outbox.waiting.acquisition
                && let Some((name, owners)) =
                    self.ownership.awaited_owners(federate, object, &mut self.effects).await
            {
                let reason = WaitReason::Ownership(name.to_string());
                let count = owners.len();
                waits.push(Edge::new(reason, outbox.waiting_since, owners.into_iter(), count));
            }
            if self.outboxes.is_out_of_credit(outbox) {
                let readers = outbox.held_by.iter().copied();
                waits.push(Edge::new(
                    WaitReason::Readers,
                    outbox.held_since,
                    readers,
                    outbox.held_by.len(),
                ));
            }
            if !waits.is_empty() {
                edges.insert(federate, waits);
            }
        }
        let blockers = edges
            .iter()
            .map(|(&federate, waits)| (federate, self.blockers(federate, waits)))
            .collect();
        Graph { federation, time, edges, blockers }
    }

    /// A sender is stuck only if its send waits and it reads nothing, and then only behind those
    /// who read nothing either. An acquirer is stuck only behind owners who do not read its request.
    fn blockers(&self, federate: FederateHandle, waits: &[Edge]) -> Vec<FederateHandle> {
        let is_stalled = self.outboxes.get(federate).is_some_and(|outbox| outbox.waiting.credit);
        let blockers = waits.iter().flat_map(|wait| {
            wait.holders.iter().copied().filter(move |&holder| match wait.reason {
                WaitReason::Readers => is_stalled && self.outboxes.is_not_reading(holder),
                WaitReason::Ownership(_) => {
                    self.outboxes.get(holder).is_some_and(|it| it.waiting.unread_release_request)
                }
                _ => true,
            })
        });
        blockers.collect()
    }

    fn describe(&self, federate: FederateHandle, graph: &Graph) -> FederateStatus {
        let member = &graph.federation.members[&federate];
        let outbox = self.outboxes.get(federate);
        let new_wait = |reason, since| {
            let mut wait = Wait::default();
            wait.reason = reason;
            wait.seconds = self.effects.now.saturating_sub(since).as_secs_f64();
            wait
        };
        let mut status = graph.time.members[&federate].status.clone();
        status.name = member.name.to_string();
        status.federate_type = member.federate_type.to_string();
        status.observer = member.is_observer;
        status.unread_bytes = outbox.map_or(0, |outbox| outbox.unread_bytes);
        status.dropped_messages = outbox.map_or(0, |outbox| outbox.dropped_messages);
        for edge in graph.edges.get(&federate).into_iter().flatten() {
            let mut holders = edge.holders.clone();
            holders.sort_by_key(|holder| graph.edges.contains_key(holder));
            holders.truncate(NAMED_HOLDERS);
            let mut wait = new_wait(edge.reason.clone(), edge.since);
            wait.held_by = graph.names(&holders);
            wait.held_by_others = (edge.count - holders.len()) as u64;
            status.waits.push(wait);
        }
        if let Some(awaiting) = graph.federation.awaiting.get(&federate) {
            let mut wait = new_wait(WaitReason::Joiners, awaiting.since);
            wait.held_by = awaiting.missing.iter().take(NAMED_HOLDERS).cloned().collect();
            wait.held_by_others = (awaiting.missing.len() - wait.held_by.len()) as u64;
            status.waits.push(wait);
        }
        status
    }
}

impl Graph {
    fn names(&self, federates: &[FederateHandle]) -> Vec<String> {
        federates
            .iter()
            .map(|federate| self.federation.members[federate].name.to_string())
            .collect()
    }

    fn blockers(&self, federate: FederateHandle) -> &[FederateHandle] {
        self.blockers.get(&federate).map_or(&[], Vec::as_slice)
    }

    /// All whom these wait for, directly or through others.
    fn awaited_by(&self, mut frontier: Vec<FederateHandle>) -> BTreeSet<FederateHandle> {
        let mut awaited = BTreeSet::new();
        while let Some(federate) = frontier.pop() {
            frontier
                .extend(self.blockers(federate).iter().filter(|&&holder| awaited.insert(holder)));
        }
        awaited
    }

    /// The shortest cycle through a federate, starting with it.
    fn cycle_through(&self, start: FederateHandle) -> Option<Vec<FederateHandle>> {
        let mut reached_from = BTreeMap::new();
        let mut frontier = std::collections::VecDeque::from([start]);
        while let Some(federate) = frontier.pop_front() {
            for &holder in self.blockers(federate) {
                if holder == start {
                    let back = std::iter::successors(Some(federate), |step| {
                        reached_from.get(step).copied()
                    });
                    return Some(back.collect::<Vec<_>>().into_iter().rev().collect());
                }
                reached_from.entry(holder).or_insert_with(|| {
                    frontier.push_back(holder);
                    federate
                });
            }
        }
        None
    }

    /// One cycle, or nothing. It is a depth-first search that keeps its own stack.
    fn any_cycle(&self) -> Vec<FederateHandle> {
        let mut seen = BTreeSet::new();
        let mut on_path = BTreeSet::new();
        for &root in self.blockers.keys() {
            let mut path = Vec::new();
            if seen.insert(root) {
                on_path.insert(root);
                path.push((root, self.blockers(root).iter()));
            }
            while let Some((federate, holders)) = path.last_mut() {
                match holders.next() {
                    Some(&holder) if on_path.contains(&holder) => {
                        return self.cycle_through(holder).unwrap_or_default();
                    }
                    Some(&holder) if seen.insert(holder) => {
                        on_path.insert(holder);
                        path.push((holder, self.blockers(holder).iter()));
                    }
                    Some(_) => {}
                    None => {
                        on_path.remove(federate);
                        path.pop();
                    }
                }
            }
        }
        Vec::new()
    }
}
