//! Synchronization points, switches, and what federates ask about each other.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::ErrorKind::*;
use quartic_model::FederateHandle;
use quartic_transport::{Callback, FederationRequest, Reply, Switch, SynchronizationFailure};

use super::Checker;
use super::verdict::{Judged, refuse_if};
use crate::tally::Service;
use crate::world::Table;

pub struct Point {
    /// The tag with which those who join later are told of it, if it is for everyone.
    open: Option<Bytes>,
    /// With whether each has achieved it.
    members: BTreeMap<FederateHandle, bool>,
    failed: BTreeSet<FederateHandle>,
}

/// The switches that are on for a federate that joins.
pub fn initially_on(table: Table) -> Vec<Switch> {
    let switches = [
        (Switch::ObjectClassRelevanceAdvisory, table.talkative),
        (Switch::AttributeRelevanceAdvisory, table.talkative),
        (Switch::AttributeScopeAdvisory, table.talkative),
        (Switch::InteractionRelevanceAdvisory, table.talkative),
        (Switch::ConveyRegionDesignatorSets, table.talkative),
        (Switch::AutoProvide, table.auto_provide),
        (Switch::AdvisoriesUseKnownClass, table.advisories_use_known_class),
        (Switch::NonRegulatedGrant, table.non_regulated_grant),
    ];
    switches.into_iter().filter_map(|(switch, on)| on.then_some(switch)).collect()
}

impl Checker {
    pub(super) fn serve_federation(
        &mut self,
        federate: FederateHandle,
        request: FederationRequest,
    ) -> Judged<(Service, Reply)> {
        use FederationRequest::*;
        Ok(match request {
            RegisterSynchronizationPoint { label, tag, federates } => {
                self.register_point(federate, label.into(), tag, federates)?;
                (Service::RegisterPoint, Reply::Done)
            }
            AchieveSynchronizationPoint { label, successfully } => {
                let point = self.points.get_mut(label.as_str());
                let point = point.filter(|point| point.members.get(&federate) == Some(&false));
                let point = point.ok_or(SynchronizationPointLabelNotAnnounced)?;
                point.members.insert(federate, true);
                point.failed.extend((!successfully).then_some(federate));
                self.complete_points();
                (Service::AchievePoint, Reply::Done)
            }
            AwaitFederates(mut names) => {
                names.retain(|name| self.named(name).is_none());
                if names.is_empty() {
                    self.expect_callback(federate, Callback::FederatesJoined);
                }
                self.member(federate).awaited = names;
                (Service::AwaitFederates, Reply::Done)
            }
            Meet { .. } | Start { .. } => {
                unreachable!("the simulated federates use only the standard's points")
            }
            GetSwitch(switch) => {
                (Service::GetSwitch, Reply::Flag(self.members[&federate].is_on(switch)))
            }
            GetAutomaticResignAction => {
                let action = self.members[&federate].automatic_action;
                (Service::GetAutomaticResignAction, Reply::ResignAction(action))
            }
            SetAutomaticResignAction(action) => {
                self.member(federate).automatic_action = action;
                (Service::SetAutomaticResignAction, Reply::Done)
            }
            GetFederateHandle(name) => (
                Service::GetFederateHandle,
                Reply::Federate(self.named(&name).ok_or(NameNotFound)?),
            ),
            GetFederateName(other) => {
                refuse_if([(!self.histories.contains_key(&other), InvalidFederateHandle)])?;
                let member = self.members.get(&other).ok_or(FederateHandleNotKnown)?;
                (Service::GetFederateName, Reply::Name(member.name.to_string()))
            }
        })
    }

    fn named(&self, name: &str) -> Option<FederateHandle> {
        self.members.iter().find(|(_, member)| *member.name == *name).map(|it| *it.0)
    }

    pub(super) fn set_switch(&mut self, federate: FederateHandle, it: Switch, on: bool) -> Judged {
        use Switch::*;
        let is_shared = matches!(
            it,
            AutoProvide
                | DelaySubscriptionEvaluation
                | AdvisoriesUseKnownClass
                | AllowRelaxedDdm
                | NonRegulatedGrant
        );
        refuse_if([(is_shared, RTIinternalError)])?;
        let member = self.member(federate);
        if !on {
            member.switched_on.retain(|switch| *switch != it);
        } else if !member.is_on(it) {
            member.switched_on.push(it);
        } else {
            return Ok(());
        }
        self.start_advice_afresh(federate, it);
        Ok(())
    }

    fn register_point(
        &mut self,
        federate: FederateHandle,
        label: Arc<str>,
        tag: Bytes,
        set: Vec<FederateHandle>,
    ) -> Judged {
        refuse_if(set.iter().map(|it| (!self.histories.contains_key(it), InvalidFederateHandle)))?;
        let is_whole = set.iter().all(|other| self.members.contains_key(other));
        if self.points.contains_key(&label) || !is_whole {
            let reason = match self.points.contains_key(&label) {
                true => SynchronizationFailure::LabelNotUnique,
                false => SynchronizationFailure::MemberNotJoined,
            };
            let failure = Callback::SynchronizationPointNotRegistered { label, reason };
            self.expect_callback(federate, failure);
            return Ok(());
        }

        let open = set.is_empty().then(|| tag.clone());
        let set = if set.is_empty() { self.federates() } else { set };
        let members: BTreeMap<_, _> = set.into_iter().map(|member| (member, false)).collect();
        let registered = Callback::SynchronizationPointRegistered { label: label.clone() };
        self.expect_callback(federate, registered);
        for &member in members.keys() {
            let label = label.clone();
            let tag = tag.clone();
            self.expect_callback(member, Callback::AnnounceSynchronizationPoint { label, tag });
        }
        self.points.insert(label, Point { open, members, failed: BTreeSet::new() });
        Ok(())
    }

    fn complete_points(&mut self) {
        let done = self.points.extract_if(.., |_, point| point.members.values().all(|&done| done));
        for (label, point) in done.collect::<Vec<_>>() {
            for member in point.members.into_keys() {
                let label = label.clone();
                let failed = point.failed.iter().copied().collect();
                self.expect_callback(member, Callback::FederationSynchronized { label, failed });
            }
        }
    }

    pub(super) fn leave_points(&mut self, federate: FederateHandle) {
        self.points.values_mut().for_each(|point| _ = point.members.remove(&federate));
        self.complete_points();
    }

    pub(super) fn welcome(&mut self, joiner: FederateHandle) {
        let name = self.members[&joiner].name.clone();
        let mut due = Vec::new();
        for (label, point) in &mut self.points {
            let Some(tag) = point.open.clone() else { continue };
            point.members.insert(joiner, false);
            due.push((
                joiner,
                Callback::AnnounceSynchronizationPoint { label: label.clone(), tag },
            ));
        }
        for (&federate, member) in self.members.iter_mut().filter(|it| !it.1.awaited.is_empty()) {
            member.awaited.retain(|awaited| **awaited != *name);
            due.extend(member.awaited.is_empty().then_some((federate, Callback::FederatesJoined)));
        }
        due.into_iter().for_each(|(federate, callback)| self.expect_callback(federate, callback));
    }
}
