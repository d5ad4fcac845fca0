//! Synchronization points. A point exists from its registration until the last of its federates
//! has achieved it or left; its label is then free again.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::{Callback, START_LABEL, SynchronizationFailure, within};
use serde::{Deserialize, Serialize};

use super::{Federation, name_some};
use crate::core::effects::Effects;

#[derive(Default, Serialize, Deserialize)]
pub struct Point {
    tag: Bytes,
    /// Whether those who join later take part too.
    for_everyone: bool,
    pub(super) missing: BTreeSet<FederateHandle>,
    pub(super) achieved: BTreeSet<FederateHandle>,
    /// Those who achieved it unsuccessfully.
    failed: BTreeSet<FederateHandle>,
    /// Whether a call to meet registered it.
    #[serde(default)]
    is_meeting: bool,
    /// Those who came to it as to a meeting, and those whom they named.
    #[serde(default)]
    pub(super) callers: BTreeSet<FederateHandle>,
    #[serde(default)]
    pub(super) named: BTreeSet<FederateHandle>,
}

/// Each point's federates, with whether they have achieved it.
pub type Points = BTreeMap<Arc<str>, BTreeMap<FederateHandle, bool>>;

impl Point {
    pub fn missing(&self) -> impl Iterator<Item = FederateHandle> {
        self.missing.iter().copied()
    }

    pub(super) fn of_meeting(for_everyone: bool) -> Self {
        Self { for_everyone, is_meeting: true, ..Self::default() }
    }

    fn includes(&self, federate: FederateHandle) -> bool {
        self.missing.contains(&federate) || self.achieved.contains(&federate)
    }

    fn bytes(&self, label: &str) -> usize {
        label.len() + self.tag.len()
    }

    fn announce(&mut self, label: &Arc<str>, federate: FederateHandle, effects: &mut Effects) {
        self.missing.insert(federate);
        let label = label.clone();
        let tag = self.tag.clone();
        effects.callback(federate, Callback::AnnounceSynchronizationPoint { label, tag });
    }

    /// Tells its federates if nobody is missing any more. Returns whether that was so.
    fn complete(&self, label: &Arc<str>, effects: &mut Effects) -> bool {
        if !self.missing.is_empty() {
            return false;
        }
        let failed: Arc<[_]> = self.failed.iter().copied().collect();
        for &federate in &self.achieved {
            let label = label.clone();
            let failed = failed.clone();
            effects.callback(federate, Callback::FederationSynchronized { label, failed });
        }
        true
    }
}

impl Federation {
    pub(super) fn register_point(
        &mut self,
        federate: FederateHandle,
        label: String,
        tag: Bytes,
        federates: Vec<FederateHandle>,
        effects: &mut Effects,
    ) -> Result<()> {
        self.limits.check_name("synchronization point's label", &label)?;
        let label: Arc<str> = label.into();
        // To a bystander that has yet to achieve it, a meeting's point is still open.
        let is_taken = self.points.contains_key(&label) || self.is_late(federate, &label);
        let mut failure = is_taken.then_some(SynchronizationFailure::LabelNotUnique);
        for &other in &federates {
            match self.member(other) {
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::InvalidFederateHandle => {
                    return Err(error);
                }
                Err(_) => failure = failure.or(Some(SynchronizationFailure::MemberNotJoined)),
            }
        }
        if let Some(reason) = failure {
            effects
                .callback(federate, Callback::SynchronizationPointNotRegistered { label, reason });
            return Ok(());
        }
        self.check_room_for_point(label.len() + tag.len())?;

        self.bystanders.remove(&label);
        let for_everyone = federates.is_empty();
        let members: BTreeSet<_> = match for_everyone {
            true => self.participants().chain([federate]).collect(),
            false => federates.into_iter().collect(),
        };
        let mut point = Point { tag, for_everyone, ..Point::default() };
        effects
            .callback(federate, Callback::SynchronizationPointRegistered { label: label.clone() });
        for member in members {
            point.announce(&label, member, effects);
        }
        self.open_point(label, point);
        Ok(())
    }

    pub(super) fn open_point(&mut self, label: Arc<str>, point: Point) {
        self.point_bytes += point.bytes(&label);
        if point.for_everyone || point.is_meeting {
            self.point_index.common.insert(label.clone());
        } else {
            let members = point.missing.union(&point.achieved);
            self.point_index.members.extend(members.map(|&member| (member, label.clone())));
        }
        self.points.insert(label, point);
    }

    pub(super) fn check_room_for_point(&self, added_bytes: usize) -> Result<()> {
        let count = self.points.len() + 1;
        let limits = &self.limits;
        within!(count, limits.max_points, "{count} synchronization points would be open")?;
        let bytes = self.point_bytes + added_bytes;
        within!(bytes, limits.point_bytes, "the open points would have {bytes} bytes")
    }

    /// Works out again what a save leaves out.
    pub(super) fn reopen_points(&mut self) {
        self.point_bytes = 0;
        self.point_index = Default::default();
        for (label, point) in std::mem::take(&mut self.points) {
            self.open_point(label, point);
        }
    }

    pub(super) fn achieve_point(
        &mut self,
        federate: FederateHandle,
        label: &str,
        successfully: bool,
        effects: &mut Effects,
    ) -> Result<()> {
        if self.is_late(federate, label) {
            self.synchronize_late(federate, &label.into(), effects);
            return Ok(());
        }
        if self.remove_bystander(label, federate)
            && let Some(point) = self.points.get_mut(label)
        {
            point.missing.insert(federate);
        }
        let announced = |point: &Point| point.missing.contains(&federate);
        let Some(point) = self.points.get_mut(label).filter(|point| announced(point)) else {
            let mut open = self.point_index.labels_of(federate);
            open.retain(|label| announced(&self.points[label]));
            let open = name_some(open.iter().map(|label| &**label));
            let message = format!(
                "{label:?} is not a point that this federate has yet to achieve; those are {open}"
            );
            return Err(Error::new(ErrorKind::SynchronizationPointLabelNotAnnounced, message));
        };

        point.missing.remove(&federate);
        point.achieved.insert(federate);
        if !successfully {
            point.failed.insert(federate);
        }
        self.end_point_if_complete(&label.into(), effects);
        Ok(())
    }

    pub(super) fn list_points(&mut self, _: &mut Effects) -> Points {
        let points = self.points.iter().map(|(label, point)| {
            let achieved = point.achieved.iter().map(|&federate| (federate, true));
            (label.clone(), point.missing().map(|other| (other, false)).chain(achieved).collect())
        });
        points.collect()
    }

    /// Makes an open point wait for a federate, unless that is in it already.
    pub(super) fn add_to_point(
        &mut self,
        label: &Arc<str>,
        federate: FederateHandle,
        effects: &mut Effects,
    ) {
        let is_announced = self.remove_bystander(label, federate);
        if !self.point_index.common.contains(label) {
            self.point_index.members.insert((federate, label.clone()));
        }
        let point = self.points.get_mut(label).expect("it is open");
        if is_announced {
            point.missing.insert(federate);
        } else if !point.includes(federate) {
            point.announce(label, federate, effects);
        }
    }

    /// Announces an open point to a federate that nobody has named, if it concerns such federates.
    pub(super) fn announce_point_to(
        &mut self,
        label: &Arc<str>,
        federate: FederateHandle,
        effects: &mut Effects,
    ) {
        let point = &self.points[label];
        if point.for_everyone {
            self.add_to_point(label, federate, effects);
        } else if point.is_meeting && !point.includes(federate) {
            self.add_bystander(label, federate, effects);
        }
    }

    pub(super) fn leave_points(&mut self, federate: FederateHandle, effects: &mut Effects) {
        self.bystanders.values_mut().for_each(|it| _ = it.missed.remove(&federate));
        for label in self.point_index.labels_of(federate) {
            self.point_index.members.remove(&(federate, label.clone()));
            let point = self.points.get_mut(&label).expect("it is open");
            point.missing.remove(&federate);
            point.achieved.remove(&federate);
            point.callers.remove(&federate);
            point.named.remove(&federate);
            self.end_point_if_complete(&label, effects);
        }
    }

    fn end_point_if_complete(&mut self, label: &Arc<str>, effects: &mut Effects) {
        if self.points[label].complete(label, effects) {
            let point = self.points.remove(label).expect("it is open");
            self.point_bytes -= point.bytes(label);
            if !self.point_index.common.remove(label) {
                for &member in &point.achieved {
                    self.point_index.members.remove(&(member, label.clone()));
                }
            }
            if point.is_meeting {
                self.note_meeting(label, &point.achieved);
            }
            if **label == *START_LABEL {
                point.callers.iter().for_each(|&caller| self.note_start(caller));
            }
        }
    }
}
