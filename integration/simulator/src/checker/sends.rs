//! Updates, interactions and deletions: who gets what of each, in which order, or why nobody does.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::ErrorKind::*;
use quartic_model::{
    AttributeHandle, DimensionHandle, FederateHandle, InteractionClassHandle, LogicalTime,
    ObjectHandle, Order, ParameterHandle, RetractionHandle, Transportation,
};
use quartic_transport::{Message, Reception, SendRequest, Subject, Switch, Target};

use super::Checker;
use super::member::{Cut, Rounds, Sent};
use super::regions::Regions;
use super::verdict::{Judged, refuse_if};
use crate::tally::{Case, Service};

/// How a sender has chosen to send an attribute or an interaction class.
#[derive(Clone, Copy)]
pub struct Policy(pub Order, pub Transportation);

/// What all messages of one send have in common.
pub struct Stamp {
    pub sender: FederateHandle,
    pub serial: u64,
    pub tag: Bytes,
    pub time: Option<LogicalTime>,
    pub regulated: bool,
}

impl Stamp {
    /// A message without values, as it is sent where its sender has chosen `order`.
    pub fn message(
        &self,
        subject: Subject,
        order: Order,
        transportation: Transportation,
    ) -> Message {
        let unordered = order == Order::Timestamp && !self.regulated;
        Message {
            sender: self.sender,
            serial: self.serial,
            subject,
            values: Default::default(),
            tag: self.tag.clone(),
            time: self.time,
            sent_order: if unordered { Order::Receive } else { order },
            transportation,
            regulated: self.regulated,
            regions: None,
            tie_break: Default::default(),
            source: Default::default(),
        }
    }
}

/// One message for one receiver.
pub struct Part {
    pub receiver: FederateHandle,
    pub message: Message,
    pub order: Order,
}

pub type ValueMap = BTreeMap<u32, Bytes>;

impl Checker {
    pub(super) fn stamp(
        &self,
        sender: FederateHandle,
        serial: u64,
        tag: Bytes,
        time: Option<LogicalTime>,
    ) -> Judged<Stamp> {
        let time = time.map(|time| self.valid(time).ok_or(InvalidLogicalTime)).transpose()?;
        let regulated = time.is_some() && self.members[&sender].regulating().is_some();
        Ok(Stamp { sender, serial, tag, time, regulated })
    }

    pub(super) fn part(
        &self,
        stamp: &Stamp,
        receiver: FederateHandle,
        subject: Subject,
        Policy(order, transportation): Policy,
        reception: Reception,
    ) -> Part {
        let message =
            stamp.message(subject, order, reception.transportation.unwrap_or(transportation));
        let order = match message.sent_order.min(reception.order.unwrap_or(Order::Timestamp)) {
            Order::Timestamp if !self.members[&receiver].is_constrained() => Order::Receive,
            order => order,
        };
        Part { receiver, message, order }
    }

    pub(super) fn send(
        &mut self,
        sender: FederateHandle,
        serial: u64,
        SendRequest { target, values, tag, time, regions }: SendRequest,
    ) -> Judged<Service> {
        let values: ValueMap = values.into_iter().collect();
        match target {
            Target::Directed(class, object) => {
                self.check_directed(sender, class, object)?;
                self.direct(&self.stamp(sender, serial, tag, time)?, class, object, &values)?;
                Ok(Service::SendDirected)
            }
            Target::Object(object) => {
                self.known(sender, object)?;
                self.update(&self.stamp(sender, serial, tag, time)?, object, &values)?;
                Ok(Service::Update)
            }
            Target::Interaction(class) => {
                let policy = *self.interaction_policy(sender, class)?;
                self.check_usable(sender, self.dimensions_of(class), &regions)?;
                let stamp = self.stamp(sender, serial, tag, time)?;
                let sent = regions.iter();
                self.interact(&stamp, (class, &sent.copied().collect()), policy, &values)?;
                Ok(if regions.is_empty() {
                    Service::SendInteraction
                } else {
                    Service::SendInRegions
                })
            }
        }
    }

    pub(super) fn dimensions_of(
        &self,
        class: InteractionClassHandle,
    ) -> &'static [DimensionHandle] {
        self.model.interaction_class(class).expect("it is a real class").dimensions()
    }

    pub(super) fn declared_policy(&self, class: InteractionClassHandle) -> Policy {
        let definition = self.model.interaction_class(class).expect("it is a real class");
        Policy(definition.order(), definition.transportation())
    }

    /// What a federate has chosen for a class that it publishes, or else what the model says.
    pub(super) fn policy_of(
        &self,
        sender: FederateHandle,
        class: InteractionClassHandle,
    ) -> Policy {
        let member = self.members.get(&sender);
        let chosen = member.and_then(|it| it.declarations.published_interactions.get(&class));
        chosen.copied().unwrap_or_else(|| self.declared_policy(class))
    }

    pub(super) fn check_parameters(
        &self,
        class: InteractionClassHandle,
        values: &ValueMap,
    ) -> Judged {
        let lacks = |&raw| self.model.parameter(class, ParameterHandle::from_raw(raw)).is_err();
        refuse_if([(values.keys().any(lacks), InteractionParameterNotDefined)])
    }

    pub(super) fn interaction_policy(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
    ) -> Judged<&mut Policy> {
        let published = &mut self.member(federate).declarations.published_interactions;
        Ok(published.get_mut(&class).ok_or(InteractionClassNotPublished)?)
    }

    /// An update that fails only for the sake of an earlier send still uses up its rates' turns.
    pub(super) fn waste_turns(&mut self, sender: FederateHandle, send: &SendRequest) {
        if let Target::Object(object) = send.target
            && let Ok(stamp) = self.stamp(sender, 0, Bytes::new(), send.time)
        {
            _ = self.address(&stamp, object, &send.values.iter().cloned().collect());
        }
    }

    fn update(&mut self, stamp: &Stamp, handle: ObjectHandle, values: &ValueMap) -> Judged {
        let (parts, in_order) = self.address(stamp, handle, values)?;
        let round = self.round(stamp, in_order)?;
        self.dispatch(stamp, round, parts)
    }

    /// The parts of an update, and whether any of it is sent in timestamp order.
    fn address(
        &mut self,
        stamp: &Stamp,
        handle: ObjectHandle,
        values: &ValueMap,
    ) -> Judged<(Vec<Part>, bool)> {
        let attributes: Vec<_> = values.keys().copied().map(AttributeHandle::from_raw).collect();
        self.check_owned(stamp.sender, handle, &attributes)?;

        let object = &self.objects[&handle];
        let mut parts = Vec::<Part>::new();
        let mut passed = Vec::new();
        for (&receiver, &class) in object.known_as.iter().filter(|it| *it.0 != stamp.sender) {
            let member = &self.members[&receiver];
            let first = parts.len();
            for (&attribute, (&raw, value)) in attributes.iter().zip(values) {
                let Some(interest) = member.declarations.subscribed.get(&(class, attribute)) else {
                    continue;
                };
                let state = &object.attributes[&attribute];
                self.tally.cases(self.match_cases(&state.regions, interest));
                if !self.reaches(&state.regions, interest) {
                    continue;
                }
                let subject = Subject::Update(handle, class);
                let part = self.part(stamp, receiver, subject, state.policy, interest.reception);
                if interest.rate.is_some()
                    && part.message.transportation != Transportation::Reliable
                {
                    let last = state.last_passed.get(&interest.period());
                    if last.is_some_and(|&last| self.wall_time < last + interest.period()) {
                        self.tally.case(Case::ThinnedToARate, true);
                        continue;
                    }
                    passed.push((attribute, interest.period()));
                }
                self.tally.case(Case::SentToAPassiveSubscriber, !interest.is_active());
                let way = |it: &Part| (it.order, it.message.sent_order, it.message.transportation);
                let same = (first..parts.len()).find(|&index| way(&parts[index]) == way(&part));
                let index = same.unwrap_or_else(|| {
                    parts.push(part);
                    parts.len() - 1
                });
                parts[index].message.values.push((raw, value.clone()));
            }
            self.tally.case(Case::SplitUpdate, parts.len() > first + 1);
            if member.is_on(Switch::ConveyRegionDesignatorSets) {
                for Part { message, .. } in &mut parts[first..] {
                    let sent =
                        message.values.iter().map(|value| AttributeHandle::from_raw(value.0));
                    let regions = sent.flat_map(|it| &object.attributes[&it].regions);
                    message.regions = self.conveyed(&regions.copied().collect());
                }
            }
        }
        let in_order =
            attributes.iter().any(|it| object.attributes[it].policy.0 == Order::Timestamp);
        // What may be lost uses up its turn even if it is then refused.
        for (attribute, period) in passed {
            let now = self.wall_time;
            self.attribute((handle, attribute)).last_passed.insert(period, now);
        }
        Ok((parts, in_order))
    }

    fn interact(
        &mut self,
        stamp: &Stamp,
        (sent, regions): (InteractionClassHandle, &Regions),
        policy: Policy,
        values: &ValueMap,
    ) -> Judged {
        let model = self.model;
        let has = |class, raw| model.parameter(class, ParameterHandle::from_raw(raw)).is_ok();
        self.check_parameters(sent, values)?;

        let mut parts = Vec::new();
        for (&receiver, member) in self.members.iter().filter(|it| *it.0 != stamp.sender) {
            for class in model.interaction_lineage(sent) {
                let Some(interest) = member.declarations.subscribed_interactions.get(&class) else {
                    continue;
                };
                self.tally.cases(self.match_cases(regions, interest));
                if self.reaches(regions, interest) {
                    let subject = Subject::Interaction(class);
                    let mut part = self.part(stamp, receiver, subject, policy, interest.reception);
                    let seen = values.iter().filter(|(raw, _)| has(class, **raw));
                    part.message.values.extend(seen.map(|(&raw, value)| (raw, value.clone())));
                    if member.is_on(Switch::ConveyRegionDesignatorSets) {
                        part.message.regions = self.conveyed(regions);
                    }
                    parts.push(part);
                    break;
                }
            }
        }
        let round = self.round(stamp, policy.0 == Order::Timestamp)?;
        self.dispatch(stamp, round, parts)
    }

    /// The first round that keeps the sender's promise and follows all that it may be answering.
    pub(super) fn round(&mut self, stamp: &Stamp, in_order: bool) -> Judged<u32> {
        let member = &self.members[&stamp.sender];
        let (true, Some(time), Some(allowed)) = (in_order, stamp.time, member.allowed()) else {
            return Ok(0);
        };
        refuse_if([(Cut::after(time) <= allowed, InvalidLogicalTime)])?;
        self.retractable = Some(RetractionHandle::new(stamp.sender, stamp.serial, time));
        let after_causes = member.heard.get(&time).map_or(0, |round| round + 1);
        Ok(match allowed {
            Cut(at, Rounds::First(round)) if at == time => after_causes.max(round),
            _ => after_causes,
        })
    }

    /// Sends all of the parts, or none if any receiver lacks room.
    pub(super) fn dispatch(&mut self, stamp: &Stamp, round: u32, parts: Vec<Part>) -> Judged {
        let overflows =
            parts.chunk_by(|left, right| left.receiver == right.receiver).any(|parts| {
                let member = &self.members[&parts[0].receiver];
                let waiting = parts
                    .iter()
                    .filter(|it| it.order == Order::Timestamp || member.holds_messages());
                let added: u64 = waiting.map(|part| part.message.weight()).sum();
                added > 0 && member.waiting_bytes() + added > self.settings.limits.queue_bytes
            });
        if overflows {
            let is_reliable = |part: &Part| part.message.transportation == Transportation::Reliable;
            refuse_if([(parts.iter().any(is_reliable), LimitExceeded)])?;
            self.member(stamp.sender).dropped += 1;
            self.tally.case(Case::DroppedAtFullQueue, true);
        } else {
            self.accept(stamp, round, parts, None);
        }
        Ok(())
    }

    pub(super) fn accept(
        &mut self,
        stamp: &Stamp,
        round: u32,
        parts: Vec<Part>,
        deletes: Option<ObjectHandle>,
    ) {
        if let (true, Some(time), Some(regulation)) =
            (stamp.regulated, stamp.time, &mut self.member(stamp.sender).regulation)
        {
            regulation.sends.insert((time, stamp.serial), Sent { deletes, ..Sent::default() });
        }
        for Part { receiver, message, order } in parts {
            self.post(receiver, Arc::new(message), order, round);
        }
    }
}
