//! The management object model (MOM): the RTI's own objects and reports, and the interactions by
//! which one federate steers another.
//!
//! [`Mom`] is its state machine. The execution tells it what happens, and it notes the tasks that
//! follow. [`Driver`] does those between two requests. The MOM does only what someone subscribes
//! to, so without a subscriber it has no tasks.

mod arguments;
mod attributes;
// A service that these two forget must not compile.
#[deny(clippy::wildcard_enum_match_arm)]
mod callbacks;
#[deny(clippy::wildcard_enum_match_arm)]
mod calls;
mod commands;
mod driver;
mod encoding;
mod monitoring;
mod names;
mod objects;
mod reports;
mod services;
mod vocabulary;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{FederateHandle, ObjectHandle};
use quartic_transport::{FederationRequest, Request, Switch, Target, TimeRequest};

pub use self::commands::Command;
pub use self::driver::Driver;
use self::names::Attribute;
use self::names::Conditional::*;
use self::reports::PendingReport;
use self::vocabulary::{Vocabulary, Wanted};
use crate::core::effects::{Effects, TimeFact};
use crate::core::setup::Setup;
use crate::save_restore::SaveProgress;
use crate::snapshot::MomState;

/// Stands for the federation where a federate says whose object is meant.
const FEDERATION: FederateHandle = FederateHandle::RTI;

const REPORTING: [Switch; 3] =
    [Switch::ServiceReporting, Switch::ExceptionReporting, Switch::SendServiceReportsToFile];

#[derive(Default)]
pub struct Mom {
    federation: Arc<str>,
    vocabulary: Vocabulary,
    wanted: Wanted,
    /// Whether sends, advances and callbacks are looked at one by one.
    pub follows_calls: bool,
    state: MomState,
    /// The reverse of `MomState::objects`.
    subjects: BTreeMap<ObjectHandle, FederateHandle>,
    /// The reporting switches that are on for a federate that joins.
    initially_on: Vec<Switch>,
    /// The next periodic update of each federate that has a period, and the same by time.
    next_update: BTreeMap<FederateHandle, Duration>,
    schedule: BTreeSet<(Duration, FederateHandle)>,
    /// The milliseconds granted, and those advancing, that updates have told of for each federate.
    reported_milliseconds: BTreeMap<FederateHandle, [u128; 2]>,
    /// What the objects were last told of saves.
    save_progress: SaveProgress,
    tasks: VecDeque<Task>,
}

enum Task {
    /// Subscriptions to the MOM may have changed.
    ReadSubscriptions,
    /// A save or a restore may have moved on.
    FollowSaves,
    /// Update this attribute of a federate's object, or the federation's, to what it is by then.
    Update(FederateHandle, Attribute),
    /// Update the attribute to this value, which may no longer be its value by then.
    Set(FederateHandle, Attribute, Bytes),
    /// Update all that changes but is not periodic.
    Refresh(FederateHandle),
    Report(PendingReport),
}

impl Mom {
    pub fn new(Setup { name, model, .. }: &Setup) -> Self {
        let is_on = |switch: &Switch| switch.initially(model.switches());
        Self {
            federation: name.clone(),
            vocabulary: Vocabulary::of(model),
            initially_on: REPORTING.into_iter().filter(is_on).collect(),
            ..Self::default()
        }
    }

    pub fn save(&self) -> MomState {
        self.state.clone()
    }

    pub fn restore(state: MomState, setup: &Setup, now: Duration) -> Self {
        let mut mom = Self::new(setup);
        for (&federate, &period) in &state.periods {
            mom.set_period(federate, Some(period), now);
        }
        mom.subjects = state.objects.iter().map(|(&subject, &object)| (object, subject)).collect();
        mom.tasks.push_back(Task::ReadSubscriptions);
        mom.tasks.extend(state.objects.keys().map(|&subject| Task::Refresh(subject)));
        mom.state = state;
        mom
    }

    pub fn extend(&mut self, model: &ObjectModel) {
        self.vocabulary = Vocabulary::of(model);
        self.tasks.push_back(Task::ReadSubscriptions);
        self.note_change(FEDERATION, HLAFOMmoduleDesignatorList);
        self.note_change(FEDERATION, HLAcurrentFDD);
    }

    /// Whether this is an interaction that the RTI acts on.
    #[inline]
    pub fn takes(&self, target: Target) -> bool {
        matches!(target, Target::Interaction(class) if self.vocabulary.command(class).is_some())
    }

    #[inline]
    pub fn wake_at(&self) -> Option<Duration> {
        self.schedule.first().map(|&(at, _)| at)
    }

    /// Whether [`Driver::do_tasks`] has anything to do.
    #[inline]
    pub fn has_tasks(&self, effects: &Effects) -> bool {
        !self.tasks.is_empty()
            || !effects.provisions.is_empty()
            || self.wake_at().is_some_and(|at| at <= effects.now)
    }

    /// Notes that an attribute of a federate's object, or the federation's, has changed.
    pub fn note_change(&mut self, subject: FederateHandle, attribute: impl Into<Attribute>) {
        let attribute = attribute.into();
        if self.wanted.attributes(subject).contains_key(&attribute) {
            self.tasks.push_back(Task::Update(subject, attribute));
        }
    }

    /// The attribute of its federate's object that a request changes, where no manager says so.
    pub fn attribute_changed_by(request: &Request) -> Option<Attribute> {
        use TimeRequest::{DisableAsynchronousDelivery, EnableAsynchronousDelivery};
        match request {
            Request::Federation(FederationRequest::SetAutomaticResignAction(_)) => {
                Some(HLAautomaticResignAction.into())
            }
            Request::Time(EnableAsynchronousDelivery | DisableAsynchronousDelivery) => {
                Some(HLAasynchronousDelivery.into())
            }
            _ => None,
        }
    }

    pub fn note_saves(&mut self) {
        if !self.state.objects.is_empty() {
            self.tasks.push_back(Task::FollowSaves);
        }
    }

    pub fn follow_facts(&mut self, facts: &[TimeFact]) {
        for fact in facts {
            match *fact {
                TimeFact::Regulating(federate, _) => self.note_change(federate, HLAtimeRegulating),
                TimeFact::Constrained(federate, _) => {
                    self.note_change(federate, HLAtimeConstrained)
                }
                _ => {}
            }
        }
    }

    /// `None` ends a federate's periodic updates.
    fn set_period(&mut self, federate: FederateHandle, period: Option<Duration>, now: Duration) {
        if let Some(at) = self.next_update.remove(&federate) {
            self.schedule.remove(&(at, federate));
        }
        self.state.periods.remove(&federate);
        if let Some(period) = period {
            self.state.periods.insert(federate, period);
            self.next_update.insert(federate, now + period);
            self.schedule.insert((now + period, federate));
        }
    }
}
