//! The federation manager: who is joined, and their synchronization points.
//!
//! Joined federates have different names, and no handle is given twice but by a restore.

mod actor;
mod bystanders;
mod consistency;
mod meeting;
mod observer;
mod point_index;
mod start;
mod switches;
mod synchronization;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use quartic_model::fom::Switches;
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::{Callback, FederationRequest, Limits, Reply, within};
use serde::{Deserialize, Serialize};

pub use self::actor::FederationManager;
use self::bystanders::Bystanders;
use self::meeting::Absentees;
pub use self::observer::check_observer_request;
use self::point_index::PointIndex;
use self::start::Run;
use self::switches::Settings;
use self::synchronization::Point;
pub use self::synchronization::Points;
use crate::core::effects::Effects;
use crate::core::name_some;
use crate::core::saved::saved_state;

pub struct Federation {
    name: Arc<str>,
    limits: Limits,
    members: BTreeMap<FederateHandle, JoinedFederate>,
    handles: HashMap<Arc<str>, FederateHandle>,
    last_handle: u32,
    points: BTreeMap<Arc<str>, Point>,
    /// The size of their labels and tags.
    point_bytes: usize,
    point_index: PointIndex,
    settings: Settings,
    /// Those who wait for other federates to join.
    awaiting: BTreeMap<FederateHandle, Awaiting>,
    /// By the label of their meetings.
    bystanders: BTreeMap<Arc<str>, Bystanders>,
    absentees: Absentees,
    run: Run,
    /// While many federates are being lost together, the others.
    survivors: Option<Vec<FederateHandle>>,
}

saved_state! {
    SavedFederation of Federation {
        members: BTreeMap<FederateHandle, JoinedFederate>,
        handles: HashMap<Arc<str>, FederateHandle>,
        last_handle: u32,
        points: BTreeMap<Arc<str>, Point>,
        settings: Settings,
        awaiting: BTreeMap<FederateHandle, Awaiting>,
        #[serde(default)]
        bystanders: BTreeMap<Arc<str>, Bystanders>,
        #[serde(default)]
        absentees: Absentees,
        #[serde(default)]
        run: Run,
    } without name, limits, point_bytes, point_index, survivors
}

#[derive(Clone, Serialize, Deserialize)]
pub struct JoinedFederate {
    pub name: Arc<str>,
    pub federate_type: Arc<str>,
    #[serde(default)]
    pub is_observer: bool,
    /// Whether it has been at a meeting.
    #[serde(default)]
    has_met: bool,
    /// Whether it has passed the start.
    #[serde(default)]
    has_started: bool,
}

/// Who is joined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Membership {
    Nobody,
    OnlyObservers,
    Participants,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Awaiting {
    /// The names that have not been joined at any moment since it began to wait.
    pub missing: BTreeSet<String>,
    pub since: Duration,
}

/// The federation manager's part of a status.
pub struct Report {
    pub members: BTreeMap<FederateHandle, JoinedFederate>,
    /// Who has yet to achieve each point.
    pub points: BTreeMap<Arc<str>, Vec<FederateHandle>>,
    pub awaiting: BTreeMap<FederateHandle, Awaiting>,
}

impl Federation {
    pub fn new(name: Arc<str>, switches: Switches, limits: Limits, last_handle: u32) -> Self {
        Self {
            name,
            limits,
            members: BTreeMap::new(),
            handles: HashMap::default(),
            last_handle,
            points: BTreeMap::new(),
            point_bytes: 0,
            point_index: PointIndex::default(),
            settings: Settings::new(switches),
            awaiting: BTreeMap::new(),
            bystanders: BTreeMap::new(),
            absentees: Absentees::new(),
            run: Run::default(),
            survivors: None,
        }
    }

    fn restore(&mut self, saved: SavedFederation, effects: &mut Effects) {
        // A port keeps the handle that it joined with as its id, so that is not given again.
        let last_port = self.last_handle;
        self.restore_fields(saved);
        self.reopen_points();
        self.survivors = None;
        self.last_handle = self.last_handle.max(last_port);
        self.awaiting.values_mut().for_each(|awaiting| awaiting.since = effects.now);
    }

    fn admit(
        &mut self,
        name: Option<String>,
        federate_type: String,
        is_observer: bool,
        effects: &mut Effects,
    ) -> Result<(FederateHandle, Arc<str>)> {
        let Some(raw) = self.last_handle.checked_add(1) else {
            let message = format!("federation {:?} has used up its federate handles", self.name);
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        };
        let name: Arc<str> = name.unwrap_or_else(|| self.unused_name(raw)).into();
        self.limits.check_name("federate's name", &name)?;
        if !federate_type.is_empty() {
            self.limits.check_name("federate's type", &federate_type)?;
        }
        if self.handles.contains_key(&name) {
            let message = format!("federation {:?} already has a federate {name:?}", self.name);
            return Err(Error::new(ErrorKind::FederateNameAlreadyInUse, message));
        }
        let count = self.members.len() + 1;
        let limits = &self.limits;
        within!(count, limits.max_federates, "{:?} would have {count} federates", self.name)?;

        let federate = FederateHandle::from_raw(raw);
        self.last_handle = raw;
        self.handles.insert(name.clone(), federate);
        let federate_type = federate_type.into();
        let member = JoinedFederate {
            name: name.clone(),
            federate_type,
            is_observer,
            has_met: false,
            has_started: false,
        };
        self.members.insert(federate, member);
        self.absentees.remove(&name);

        if !is_observer {
            for label in self.point_index.labels_of(federate) {
                self.announce_point_to(&label, federate, effects);
            }
        }
        self.awaiting.retain(|&waiter, awaiting| {
            awaiting.missing.remove(&*name);
            if awaiting.missing.is_empty() {
                effects.callback(waiter, Callback::FederatesJoined);
            }
            !awaiting.missing.is_empty()
        });
        Ok((federate, name))
    }

    fn unused_name(&self, raw: u32) -> String {
        let mut name = format!("HLAfederate{raw}");
        while self.handles.contains_key(name.as_str()) {
            name.push('_');
        }
        name
    }

    /// Until this is called again, these federates are not told of a loss. Telling each of n federates
    /// of the others' loss would take n² callbacks that nobody reads.
    fn expect_losses(&mut self, lost: BTreeSet<FederateHandle>, _: &mut Effects) {
        let survivors = self.members.keys().filter(|member| !lost.contains(member));
        self.survivors = (lost.len() > 1).then(|| survivors.copied().collect());
    }

    /// `lost` is the reason, if the federate did not ask to resign.
    fn resign(&mut self, federate: FederateHandle, lost: Option<String>, effects: &mut Effects) {
        let member = self.members.remove(&federate).expect("it is joined");
        let name = member.name.clone();
        self.handles.remove(&name);
        self.awaiting.remove(&federate);
        self.settings.forget(federate);
        self.fail_meetings(federate, &member, lost.as_deref(), effects);
        if let Some(reason) = lost.map(Arc::<str>::from) {
            tracing::warn!(federation = &*self.name, federate = &*name, reason = &*reason, "lost");
            let told =
                self.survivors.clone().unwrap_or_else(|| self.members.keys().copied().collect());
            for other in told {
                let name = name.clone();
                let reason = reason.clone();
                effects.callback(other, Callback::FederateLost { federate, name, reason });
            }
        } else {
            tracing::info!(federation = &*self.name, federate = &*name, "resigned");
        }
        self.leave_points(federate, effects);
        self.leave_run(&member);
    }

    fn serve(
        &mut self,
        federate: FederateHandle,
        request: FederationRequest,
        effects: &mut Effects,
    ) -> Result<Reply> {
        match request {
            FederationRequest::RegisterSynchronizationPoint { label, tag, federates } => {
                self.register_point(federate, label, tag, federates, effects)?;
            }
            FederationRequest::AchieveSynchronizationPoint { label, successfully } => {
                self.achieve_point(federate, &label, successfully, effects)?;
            }
            FederationRequest::AwaitFederates(names) => {
                self.await_federates(federate, names, effects)?
            }
            FederationRequest::Meet { label, names, has_waited } => {
                return self.meet(federate, label, names, has_waited, effects).map(Reply::Flag);
            }
            FederationRequest::Start { names, has_waited } => {
                let step = self.start(federate, names, has_waited, effects)?;
                return Ok(Reply::Start(step.into()));
            }
            FederationRequest::GetSwitch(switch) => {
                return Ok(Reply::Flag(self.settings.switch(federate, switch)));
            }
            FederationRequest::GetAutomaticResignAction => {
                return Ok(Reply::ResignAction(self.automatic_resign_action(federate, effects)));
            }
            FederationRequest::SetAutomaticResignAction(action) => {
                self.settings.set_resign_action(federate, action)
            }
            FederationRequest::GetFederateHandle(name) => {
                return self.handle_of(&name).map(Reply::Federate);
            }
            FederationRequest::GetFederateName(other) => {
                return Ok(Reply::Name(self.member(other)?.name.to_string()));
            }
        }
        Ok(Reply::Done)
    }

    fn await_federates(
        &mut self,
        federate: FederateHandle,
        names: Vec<String>,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_awaited_names(&names)?;
        let missing: BTreeSet<_> =
            names.into_iter().filter(|name| !self.handles.contains_key(name.as_str())).collect();
        if missing.is_empty() {
            self.awaiting.remove(&federate);
            effects.callback(federate, Callback::FederatesJoined);
        } else {
            self.awaiting.insert(federate, Awaiting { missing, since: effects.now });
        }
        Ok(())
    }

    fn check_awaited_names(&self, names: &[String]) -> Result<()> {
        let count = names.len();
        let limits = &self.limits;
        within!(count, limits.max_federates, "this would wait for {count} federates")?;
        names.iter().try_for_each(|name| limits.check_name("federate's name", name))
    }

    fn handle_of(&self, name: &str) -> Result<FederateHandle> {
        self.handles.get(name).copied().ok_or_else(|| {
            let message =
                format!("no federate is named {name:?}; there are {}", self.member_names());
            Error::new(ErrorKind::NameNotFound, message)
        })
    }

    fn member(&self, federate: FederateHandle) -> Result<&JoinedFederate> {
        self.members.get(&federate).ok_or_else(|| match federate.raw() {
            raw if (1..=self.last_handle).contains(&raw) => Error::new(
                ErrorKind::FederateHandleNotKnown,
                format!("the federate that had the handle {raw} has left"),
            ),
            raw => Error::new(
                ErrorKind::InvalidFederateHandle,
                format!("no federate has ever had the handle {raw}"),
            ),
        })
    }

    fn identify(&mut self, federate: FederateHandle, _: &mut Effects) -> Result<JoinedFederate> {
        self.member(federate).cloned()
    }

    /// All but the observers.
    fn participants(&self) -> impl Iterator<Item = FederateHandle> {
        self.members.iter().filter(|(_, member)| !member.is_observer).map(|(&handle, _)| handle)
    }

    fn member_names(&self) -> String {
        name_some(self.members.values().map(|member| &*member.name))
    }

    fn last_handle(&mut self, _: &mut Effects) -> u32 {
        self.last_handle
    }

    fn membership(&mut self, _: &mut Effects) -> Membership {
        if self.members.is_empty() {
            Membership::Nobody
        } else if self.participants().next().is_none() {
            Membership::OnlyObservers
        } else {
            Membership::Participants
        }
    }

    fn check_empty(&mut self, _: &mut Effects) -> Result<()> {
        if !self.members.is_empty() {
            let message = format!("federation {:?} still has {}", self.name, self.member_names());
            return Err(Error::new(ErrorKind::FederatesCurrentlyJoined, message));
        }
        Ok(())
    }

    fn report(&mut self, _: &mut Effects) -> Report {
        let points =
            self.points.iter().map(|(label, point)| (label.clone(), point.missing().collect()));
        Report {
            members: self.members.clone(),
            points: points.collect(),
            awaiting: self.awaiting.clone(),
        }
    }
}
