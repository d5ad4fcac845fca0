//! The management object model: what it remembers, and when it has something to do.
//!
//! It is no manager, and asks those for all that they know. Services only leave it tasks, which it
//! does between two requests. It does only what someone subscribes to, so unwatched it has none.

mod arguments;
mod attributes;
mod encoding;
mod following;
mod membership;
mod orders;
mod reports;
mod services;
mod vocabulary;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use bytes::Bytes;
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{FederateHandle, ObjectHandle};
use quartic_transport::{Switch, Target};
use serde::{Deserialize, Serialize};

use self::following::Tally;
use self::reports::Report;
use self::vocabulary::{Vocabulary, Wanted};
use super::Execution;
use super::outbox::Received;
use crate::batch::Addressed;
use crate::effects::TimeFact;
use crate::object::Provision;
use crate::save_restore::Milestones;

/// Stands for the federation where a federate says whose object is meant.
const FEDERATION: FederateHandle = FederateHandle::RTI;

const REPORTING: [Switch; 3] =
    [Switch::ServiceReporting, Switch::ExceptionReporting, Switch::SendServiceReportsToFile];

pub struct Mom {
    vocabulary: Vocabulary,
    wanted: Wanted,
    /// Whether sends, advances and callbacks are looked at one by one.
    pub follows_calls: bool,
    kept: Kept,
    /// The reverse of `Kept::objects`.
    subjects: BTreeMap<ObjectHandle, FederateHandle>,
    /// The reporting switches that are on for a federate that joins.
    initially_on: Vec<Switch>,
    /// The next periodic update of each federate that has a period, and the same by time.
    next_update: BTreeMap<FederateHandle, Duration>,
    schedule: BTreeSet<(Duration, FederateHandle)>,
    tallies: BTreeMap<FederateHandle, Tally>,
    /// What the objects were last told of saves.
    milestones: Milestones,
    tasks: VecDeque<Task>,
}

/// What goes into a save.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Kept {
    objects: BTreeMap<FederateHandle, ObjectHandle>,
    has_federate_objects: bool,
    /// What each federate joined with: its name for the module, and that one's place among all.
    modules: BTreeMap<FederateHandle, Vec<(String, usize)>>,
    periods: BTreeMap<FederateHandle, Duration>,
    /// The reporting switches that are on. The federation manager's are what counts.
    switched_on: BTreeSet<(Switch, FederateHandle)>,
    /// Those whose service reports have ever gone to the log.
    logged: BTreeSet<FederateHandle>,
    /// The number of each federate's next service report.
    serials: BTreeMap<FederateHandle, u64>,
}

/// The MOM in a save. The counts by class start anew at a restore.
#[derive(Default, Serialize, Deserialize)]
pub struct SavedMom {
    kept: Kept,
    mim: Option<Module>,
    received: BTreeMap<FederateHandle, Received>,
}

enum Task {
    /// Subscriptions to the MOM may have changed.
    Reconsider,
    /// A save or a restore may have moved on.
    FollowSaves,
    /// Update this attribute of a federate's object, or the federation's, to what it is by then.
    Update(FederateHandle, &'static str),
    /// The same with a value that may not last until then.
    Set(FederateHandle, &'static str, Bytes),
    /// Update all that changes but is not periodic.
    Refresh(FederateHandle),
    Report(Report),
}

impl Mom {
    pub fn new(model: &ObjectModel) -> Self {
        let is_on = |switch: &Switch| switch.initially(model.switches());
        Self {
            vocabulary: Vocabulary::of(model),
            wanted: Wanted::default(),
            follows_calls: false,
            kept: Kept::default(),
            subjects: BTreeMap::new(),
            initially_on: REPORTING.into_iter().filter(is_on).collect(),
            next_update: BTreeMap::new(),
            schedule: BTreeSet::new(),
            tallies: BTreeMap::new(),
            milestones: Milestones::default(),
            tasks: VecDeque::new(),
        }
    }

    pub fn extend(&mut self, model: &ObjectModel) {
        self.vocabulary = Vocabulary::of(model);
        self.tasks.push_back(Task::Reconsider);
        self.touch(FEDERATION, "FOMmoduleDesignatorList");
        self.touch(FEDERATION, "currentFDD");
    }

    /// Whether this is an interaction that the RTI acts on.
    #[inline]
    pub fn takes(&self, target: Target) -> bool {
        matches!(target, Target::Interaction(class) if self.vocabulary.is_order(class))
    }

    #[inline]
    pub fn wake_at(&self) -> Option<Duration> {
        self.schedule.first().map(|&(at, _)| at)
    }

    /// Notes that an attribute of a federate's object, or the federation's, has changed.
    pub fn touch(&mut self, subject: FederateHandle, name: &'static str) {
        if self.wanted.attributes(subject).contains_key(name) {
            self.tasks.push_back(Task::Update(subject, name));
        }
    }

    pub fn note_saves(&mut self) {
        if !self.kept.objects.is_empty() {
            self.tasks.push_back(Task::FollowSaves);
        }
    }

    pub fn follow_facts(&mut self, facts: &[TimeFact]) {
        for fact in facts {
            match *fact {
                TimeFact::Regulating(federate, _) => self.touch(federate, "timeRegulating"),
                TimeFact::Constrained(federate, _) => self.touch(federate, "timeConstrained"),
                _ => {}
            }
        }
    }

    /// `None` ends a federate's periodic updates.
    fn set_period(&mut self, federate: FederateHandle, period: Option<Duration>, now: Duration) {
        if let Some(at) = self.next_update.remove(&federate) {
            self.schedule.remove(&(at, federate));
        }
        self.kept.periods.remove(&federate);
        if let Some(period) = period {
            self.kept.periods.insert(federate, period);
            self.next_update.insert(federate, now + period);
            self.schedule.insert((now + period, federate));
        }
    }
}

impl Execution {
    #[inline]
    pub(super) async fn attend_to_mom(&mut self) {
        if !self.mom.tasks.is_empty()
            || !self.effects.provisions.is_empty()
            || self.mom.wake_at().is_some_and(|at| at <= self.effects.now)
        {
            Box::pin(self.do_tasks()).await;
        }
    }

    /// What it sends may be reported in turn, but reports of services never are, so this ends.
    async fn do_tasks(&mut self) {
        let (now, mut sends) = (self.effects.now, Vec::new());
        while let Some(&(_, federate)) = self.mom.schedule.first().filter(|(at, _)| *at <= now) {
            self.mom.set_period(federate, self.mom.kept.periods.get(&federate).copied(), now);
            self.update(federate, attributes::is_periodic, &mut sends).await;
        }
        loop {
            while let Some(task) = self.mom.tasks.pop_front() {
                self.do_task(task, &mut sends).await;
            }
            for provision in std::mem::take(&mut self.effects.provisions) {
                self.provide(provision, &mut sends).await;
            }
            if sends.is_empty() && self.effects.posts.is_empty() {
                return;
            }
            sends.iter_mut().for_each(|send| self.keep_within_limits(send));
            self.time.announce(std::mem::take(&mut sends), &mut self.effects).await;
            self.spread_effects(None).await;
        }
    }

    async fn do_task(&mut self, task: Task, sends: &mut Vec<Addressed>) {
        match task {
            Task::Reconsider => self.reconsider().await,
            Task::FollowSaves => self.follow_saves().await,
            Task::Update(subject, name) => self.update(subject, |other| other == name, sends).await,
            Task::Set(subject, name, value) => {
                self.send_values(subject, vec![(name.into(), value)], sends).await;
            }
            Task::Refresh(subject) => {
                self.mom.milestones = self.saves.milestones(&mut self.effects).await;
                self.update(subject, attributes::is_conditional, sends).await;
            }
            Task::Report(report) => sends.extend(self.address(report).await),
        }
    }

    /// A discoverer gets all but the periodic values, and nobody else gets those again.
    async fn provide(&mut self, provision: Provision, sends: &mut Vec<Addressed>) {
        let Provision { object, attributes, discoverer } = provision;
        let Some(&subject) = self.mom.subjects.get(&object) else { return };
        let wanted = self.mom.wanted.attributes(subject).iter();
        let names: BTreeSet<_> = wanted
            .filter(|(_, attribute)| attributes.contains(attribute))
            .filter(|(name, _)| discoverer.is_none() || !attributes::is_periodic(name))
            .map(|(name, _)| name.clone())
            .collect();
        let first = sends.len();
        self.update(subject, |name| names.contains(name), sends).await;
        if let Some(discoverer) = discoverer {
            sends[first..]
                .iter_mut()
                .for_each(|send| keep_receivers(send, |other| other == discoverer));
        }
    }

    fn keep_within_limits(&mut self, send: &mut Addressed) {
        send.parts.retain(|part| {
            let fits = self.setup.limits.check_message(part.message.weight());
            fits.map_err(|error| tracing::warn!(name = &*send.name, %error, "not sent")).is_ok()
        });
        keep_receivers(send, |receiver| self.outboxes.admits_own(receiver));
    }

    pub(super) fn save_mom(&self) -> SavedMom {
        let received = (self.outboxes.federates().into_iter())
            .filter_map(|federate| Some((federate, self.outboxes.get(federate)?.received)));
        let (kept, mim) = (self.mom.kept.clone(), self.setup.mim.clone());
        SavedMom { kept, mim, received: received.collect() }
    }

    /// The model and the outboxes must be the restored ones.
    pub(super) fn restore_mom(&mut self, SavedMom { kept, mim, received }: SavedMom) {
        for (federate, received) in received {
            self.outboxes.set_received(federate, received);
        }
        self.setup.mim = mim;
        let mut mom = Mom::new(&self.setup.model);
        for (&federate, &period) in &kept.periods {
            mom.set_period(federate, Some(period), self.effects.now);
        }
        mom.subjects = kept.objects.iter().map(|(&subject, &object)| (object, subject)).collect();
        mom.tasks.push_back(Task::Reconsider);
        mom.tasks.extend(kept.objects.keys().map(|&subject| Task::Refresh(subject)));
        mom.kept = kept;
        *self.mom = mom;
    }
}

/// Leaves a send only these of its receivers.
fn keep_receivers(send: &mut Addressed, mut stays: impl FnMut(FederateHandle) -> bool) {
    for (audience, _) in send.parts.iter_mut().flat_map(|part| &mut part.receivers) {
        let rest: Vec<_> = audience.iter().copied().filter(|&receiver| stays(receiver)).collect();
        if rest.len() < audience.len() {
            *audience = rest.into();
        }
    }
}
