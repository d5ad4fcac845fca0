//! Meetings, which are not in the standard. A meeting is a synchronization point that waits only for
//! those who call it and those whom they name, and that fails if one who is named leaves first.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::Callback;
use serde::{Deserialize, Serialize};

use super::synchronization::Point;
use super::{Federation, JoinedFederate};
use crate::core::effects::Effects;

const MOST_ABSENTEES: usize = 64;

/// By name, the federates that left when a meeting was to come and have not joined again.
pub type Absentees = BTreeMap<Arc<str>, Absentee>;

/// Each federate that was joined beside it is told once. A second call waits for its return.
#[derive(Serialize, Deserialize)]
pub struct Absentee {
    cause: Arc<str>,
    /// The last federate that had joined when it left.
    last_joined: FederateHandle,
    told: BTreeSet<FederateHandle>,
}

impl Federation {
    /// Returns false if the caller must first wait for some of these federates to join.
    pub(super) fn meet(
        &mut self,
        caller: FederateHandle,
        label: String,
        names: Vec<String>,
        has_waited: bool,
        effects: &mut Effects,
    ) -> Result<bool> {
        self.limits.check_name("synchronization point's label", &label)?;
        self.check_awaited_names(&names)?;
        let label: Arc<str> = label.into();
        if self.have_met_without(caller, &label, &names) {
            return self.achieve_point(caller, &label, true, effects).map(|()| true);
        }
        let named = names.iter().map(|name| self.handles.get(name.as_str()).copied());
        let Some(named) = named.collect::<Option<BTreeSet<_>>>() else {
            if let Some(cause) = self.absence(caller, &names, has_waited) {
                let message = format!("meeting {label:?} failed: {cause}");
                return Err(Error::new(ErrorKind::FederateHandleNotKnown, message));
            }
            return self.await_federates(caller, names, effects).map(|()| false);
        };

        let is_new = !self.points.contains_key(&label);
        if is_new {
            self.check_room_for_point(label.len())?;
            self.open_point(label.clone(), Point::of_meeting(named.is_empty()));
        }
        for &federate in named.iter().chain([&caller]) {
            self.add_to_point(&label, federate, effects);
        }
        if is_new {
            for federate in self.participants().collect::<Vec<_>>() {
                self.announce_point_to(&label, federate, effects);
            }
        }
        let point = self.points.get_mut(&label).expect("it was registered above");
        point.callers.insert(caller);
        point.named.extend(named);
        if point.missing.contains(&caller) {
            self.achieve_point(caller, &label, true, effects)?;
        }
        Ok(true)
    }

    /// Why the caller is not to wait for those of these federates that are not joined, if it is not.
    fn absence(
        &mut self,
        caller: FederateHandle,
        names: &[String],
        has_waited: bool,
    ) -> Option<String> {
        let mut causes = Vec::new();
        for name in names.iter().filter(|name| !self.handles.contains_key(name.as_str())) {
            let absentee = self.absentees.get_mut(name.as_str());
            if let Some(absentee) = absentee.filter(|absentee| caller <= absentee.last_joined)
                && absentee.told.insert(caller)
            {
                causes.push(absentee.cause.to_string());
            } else if has_waited {
                causes.push(format!("federate {name:?} left before it came"));
            }
        }
        causes.into_iter().next()
    }

    /// Tells those who wait for a federate that has left. Their point stays, so they can come again.
    pub(super) fn fail_meetings(
        &mut self,
        leaver: FederateHandle,
        JoinedFederate { name, has_met, is_observer, .. }: &JoinedFederate,
        lost: Option<&str>,
        effects: &mut Effects,
    ) {
        let cause = || -> Arc<str> {
            match lost {
                Some(reason) => {
                    format!("federate {name:?} was lost before it came: {reason}").into()
                }
                None => format!("federate {name:?} resigned before it came").into(),
            }
        };
        // One that is lost before its first meeting has failed to start.
        let mut is_missed = lost.is_some() && !has_met && !is_observer;
        let mut told = BTreeSet::new();
        for label in self.point_index.labels_of(leaver) {
            let point = self.points.get_mut(&label).expect("it is open");
            if !(point.named.contains(&leaver) && point.missing.contains(&leaver)) {
                continue;
            }
            is_missed = true;
            for caller in std::mem::take(&mut point.callers) {
                point.achieved.remove(&caller);
                point.missing.insert(caller);
                told.insert(caller);
                effects.callback(
                    caller,
                    Callback::MeetingFailed { label: label.clone(), cause: cause() },
                );
            }
        }
        if is_missed && self.absentees.len() < MOST_ABSENTEES {
            let last_joined = FederateHandle::from_raw(self.last_handle);
            self.absentees.insert(name.clone(), Absentee { cause: cause(), last_joined, told });
        }
    }
}
