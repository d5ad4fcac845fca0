//! Delayed evaluation of subscriptions: a message goes by those that hold when it is due.
//!
//! A send is addressed as usual, and unfiltered copies of it go to every constrained federate, the
//! only ones for whom messages wait. When a federate's subscriptions change, what waits for it is
//! made anew from its copies. So the time manager always queues just what would be delivered.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectHandle, Order, ParameterHandle,
    Result, Transportation,
};
use quartic_transport::{Message, Reception, SendRequest, Subject, Switch, Target, Values};

use super::Objects;
use super::envelope::{Content, sort_values};
use super::policy::Policy;
use crate::core::batch::{Addressed, Audience, Caller};
use crate::core::declarations::{Interest, Topic};
use crate::core::effects::Effects;
use crate::core::waiting::{Filtered, SendId};

/// Values that a federate subscribes to, as it sees them and asks to get them.
type Share = (Subject, Values, Reception);

impl Objects {
    pub(super) fn note_subscription_change(&self, federate: FederateHandle, effects: &mut Effects) {
        if self.delays_evaluation == Some(true) && self.members[&federate].constrained {
            effects.reevaluations.insert(federate);
        }
    }

    #[inline(never)]
    pub(super) fn address_delayed(
        &mut self,
        caller: Caller,
        send: Box<SendRequest>,
        effects: &mut Effects,
    ) -> Result<Addressed> {
        let SendRequest { target, mut values, tag, time, regions } = (*send).clone();
        let mut addressed = self.address_send(caller, send, effects)?;
        let time = self.timestamp(time, &addressed.name)?;
        let mut envelope = self.envelope(caller, addressed.counted.class, tag, time);
        envelope.source.is_unfiltered = true;

        sort_values(&mut values);
        let copies = match target {
            Target::Object(object) => self.copies_of_update(object, values),
            Target::Interaction(class) => {
                let uses = regions.iter().map(|&region| (region, Topic::Interaction(class)));
                let content = (Subject::Interaction(class), values, self.conveyed(uses));
                vec![(self.interaction_policy(caller.federate, class)?, content)]
            }
            Target::Directed(class, object) => {
                let policy =
                    self.directed_policy(caller.federate, self.model.interaction_class(class)?);
                vec![(policy, (Subject::Directed(class, object), values, None))]
            }
        };
        let audience = self.audience_of_copies(&addressed);
        if envelope.reaches(&audience) && !audience.is_empty() {
            for (policy, content) in copies {
                let delivery = policy.delivery(envelope.regulated, Reception::default(), true);
                addressed.parts.push(envelope.part(content, delivery, &audience, None));
            }
        }
        Ok(addressed)
    }

    /// One for the values of each policy and set of regions.
    fn copies_of_update(&self, object: ObjectHandle, values: Values) -> Vec<(Policy, Content)> {
        let instance = &self.instances[&object];
        let mut copies: Vec<(Policy, Content)> = Vec::new();
        for value in values {
            let attribute = instance.attribute(AttributeHandle::from_raw(value.0));
            let policy = attribute.expect("the update was checked").policy;
            let regions = self.conveyed_with(instance, std::slice::from_ref(&value));
            match copies.iter_mut().find(|(its, (.., sent))| *its == policy && *sent == regions) {
                Some((_, (_, values, _))) => values.push(value),
                None => {
                    let subject = Subject::Update(object, instance.class);
                    copies.push((policy, (subject, [value].into(), regions)));
                }
            }
        }
        copies
    }

    /// The constrained federates, but for those who have asked to get this send ahead of its
    /// timestamp. A copy that waited for that time would give it to them twice.
    fn audience_of_copies(&mut self, send: &Addressed) -> Audience {
        let all = self.routes.constrained.take().unwrap_or_else(|| {
            let constrained = self.members.iter().filter(|(_, member)| member.constrained);
            let sorted: BTreeSet<_> = constrained.map(|(&federate, _)| federate).collect();
            self.routes.audience(sorted.into_iter().collect())
        });
        self.routes.constrained = Some(all.clone());

        let ordered = send.parts.iter().filter(|part| part.message.sent_order == Order::Timestamp);
        let ahead: BTreeSet<_> = (ordered.flat_map(|part| &part.receivers))
            .filter(|(_, order)| *order != Order::Timestamp)
            .flat_map(|(audience, _)| audience.iter())
            .filter(|federate| self.members[federate].constrained)
            .collect();
        if ahead.is_empty() {
            return all;
        }
        self.routes.audience(all.iter().copied().filter(|one| !ahead.contains(one)).collect())
    }

    /// What a federate gets of these unfiltered sends by its present subscriptions.
    pub(super) fn filter(
        &mut self,
        federate: FederateHandle,
        copies: Vec<Arc<Message>>,
        effects: &mut Effects,
    ) -> Filtered {
        let mut sends: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for copy in copies {
            sends.entry(SendId::of(&copy)).or_default().push(copy);
        }
        let filtered: Filtered = (sends.into_iter())
            .filter_map(|(send, copies)| Some((send, self.filter_send(federate, &copies)?)))
            .collect();
        for (message, _) in filtered.values().flatten() {
            if let Subject::Update(object, _) = message.subject {
                self.expect_reflections(object, [federate], effects);
            }
        }
        filtered
    }

    /// `None` if what waits of the send is to stay as it is.
    fn filter_send(
        &self,
        federate: FederateHandle,
        copies: &[Arc<Message>],
    ) -> Option<Vec<(Message, Order)>> {
        let conveys = self.is_on(federate, Switch::ConveyRegionDesignatorSets);
        let mut messages: Vec<(Message, Order)> = Vec::new();
        for copy in copies {
            let policy = Policy { order: copy.sent_order, transportation: copy.transportation };
            let regions = copy.regions.clone().filter(|_| conveys);
            for (subject, values, reception) in self.shares(federate, copy)? {
                let delivery = policy.delivery(true, reception, true);
                let transportation = delivery.transportation;
                let order = match copy.sent_order {
                    Order::Timestamp => Order::Timestamp,
                    _ => delivery.received_order,
                };
                let same = messages.iter_mut().find(|(other, its_order)| {
                    (other.sent_order, other.transportation, &other.regions, *its_order)
                        == (copy.sent_order, transportation, &regions, order)
                });
                if let Some((same, _)) = same {
                    same.values.extend(values);
                    sort_values(&mut same.values);
                    continue;
                }
                let regions = regions.clone();
                let mut message =
                    Message { subject, values, transportation, regions, ..Message::clone(copy) };
                message.source.is_unfiltered = false;
                messages.push((message, order));
            }
        }
        Some(messages)
    }

    /// `None` where the federate does not know the object, whose removal may be waiting behind its
    /// messages, and where a value is thinned to a rate, which is decided at the send.
    fn shares(&self, federate: FederateHandle, copy: &Message) -> Option<Vec<Share>> {
        let mut shares = Vec::new();
        match copy.subject {
            Subject::Update(object, _) => {
                let class = *self.instances.get(&object)?.known_as.get(&federate)?;
                for value in &copy.values {
                    let attribute = AttributeHandle::from_raw(value.0);
                    let topic = Topic::Attribute(class, attribute);
                    let interest = (self.subscription(federate, class))
                        .and_then(|subscription| subscription.get(&attribute))
                        .filter(|interest| self.is_reached(federate, topic, interest, copy));
                    let Some(Interest { reception, rate, .. }) = interest else { continue };
                    let way = reception.transportation.unwrap_or(copy.transportation);
                    if rate.is_some() && way == Transportation::BestEffort {
                        return None;
                    }
                    let values = [value.clone()].into();
                    shares.push((Subject::Update(object, class), values, *reception));
                }
            }
            Subject::Interaction(sent) => shares.extend(self.nearest_share(federate, sent, copy)),
            Subject::Directed(class, object) => {
                let (instance, _) = self.known(federate, object).ok()?;
                if self.wants_directed(federate, class, instance) {
                    shares.push((copy.subject, copy.values.clone(), Reception::default()));
                }
            }
            Subject::Removal(_) | Subject::Retraction => return None,
        }
        Some(shares)
    }

    /// An interaction as the nearest class above it at which the federate subscribes there.
    fn nearest_share(
        &self,
        federate: FederateHandle,
        sent: InteractionClassHandle,
        copy: &Message,
    ) -> Option<Share> {
        let (class, interest) = self.model.interaction_lineage(sent).find_map(|class| {
            let interest = self.listeners.get(&class)?.get(&federate)?;
            self.is_reached(federate, Topic::Interaction(class), interest, copy)
                .then_some((class, interest))
        })?;
        let mut values = copy.values.clone();
        values.retain(|(raw, _)| {
            self.model.parameter(class, ParameterHandle::from_raw(*raw)).is_ok()
        });
        Some((Subject::Interaction(class), values, interest.reception))
    }

    /// A copy has its regions as they were at the send.
    fn is_reached(
        &self,
        federate: FederateHandle,
        topic: Topic,
        interest: &Interest,
        copy: &Message,
    ) -> bool {
        let own = &self.members[&federate].regions;
        interest.everywhere.is_some()
            || copy.regions.as_ref().is_none_or(|sent| self.regions.subscribe_at(own, topic, sent))
    }
}
