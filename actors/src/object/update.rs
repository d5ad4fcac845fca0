//! Update Attribute Values: checking an update, and splitting it by what its receivers see.
//!
//! Each receiver gets each subscribed value once. Values share a message where they go the same way.

use std::time::Duration;

use quartic_model::{AttributeHandle, FederateHandle, ObjectHandle, Result, Transportation};
use quartic_transport::{Kind, Reception, SendRequest, Subject, Values};
use smallvec::SmallVec;

use super::Objects;
use super::envelope::{Envelope, sort_values};
use super::policy::{Delivery, Policy};
use super::routes::ObjectRoute;
use crate::core::batch::{Addressed, Caller, Part};
use crate::core::counts::Counted;
use crate::core::effects::Effects;

/// Of the values that were thinned to a subscriber's rate, those that passed.
type Passed = Vec<(AttributeHandle, Duration)>;

impl Objects {
    #[inline(always)]
    pub(super) fn address_update(
        &mut self,
        caller: Caller,
        object: ObjectHandle,
        SendRequest { values, tag, time, .. }: &mut SendRequest,
        effects: &mut Effects,
    ) -> Result<Addressed> {
        let mut known = self.known(caller.federate, object)?;
        if self.has_stale_routes(known.0) {
            self.reroute_object(object, effects);
            known = self.known(caller.federate, object)?;
        }
        let (instance, _) = known;
        let time = self.timestamp(*time, &instance.name)?;
        let envelope = self.envelope(caller, instance.class.raw(), std::mem::take(tag), time);
        sort_values(values);
        let mut policies = SmallVec::<[Policy; 16]>::new();
        let mut is_ordered = false;
        let mut counted = Counted {
            class: instance.class.raw(),
            first_update: (!instance.updated_by.contains(&caller.federate)).then_some(object),
            ..Counted::default()
        };
        for &(attribute, _) in &*values {
            let policy =
                self.owned(caller.federate, known, AttributeHandle::from_raw(attribute))?.policy;
            is_ordered |= envelope.is_ordered(policy);
            counted.include(policy.transportation);
            policies.push(policy);
        }
        let name = instance.name.clone();
        let ordered_at = envelope.time.filter(|_| is_ordered);

        // Most updates go whole to one audience, and so keep their values.
        if let [route] = instance.routes.get()
            && let Some(delivery) = route.takes_whole(&envelope, values, &policies)
        {
            let content = (Subject::Update(object, route.view.class), std::mem::take(values), None);
            let part = envelope.part(content, delivery, &route.audience, route.interests.clone());
            let parts = SmallVec::from_buf([part]);
            return Ok(Addressed { name, kind: Kind::Update, counted, ordered_at, parts });
        }
        let now = effects.now;
        let (parts, passed) = self.split(object, &envelope, values, &policies, now);
        self.instance_mut(object).last_passed.extend(passed.into_iter().map(|turn| (turn, now)));
        Ok(Addressed { name, kind: Kind::Update, counted, ordered_at, parts })
    }

    /// A part for each route and each way in which some of the values go there.
    #[inline(never)]
    fn split(
        &self,
        object: ObjectHandle,
        envelope: &Envelope,
        values: &Values,
        policies: &[Policy],
        now: Duration,
    ) -> (SmallVec<[Part; 1]>, Passed) {
        let instance = &self.instances[&object];
        let mut parts = SmallVec::new();
        let mut passed = Passed::new();
        let routes = instance.routes.get().iter().filter(|route| envelope.reaches(&route.audience));
        for ObjectRoute { view, audience, interests, .. } in routes {
            let mut deliveries = SmallVec::<[Option<Delivery>; 16]>::new();
            for (&(attribute, _), policy) in values.iter().zip(policies) {
                let attribute = AttributeHandle::from_raw(attribute);
                deliveries.push(view.interest.get(&attribute).and_then(|interest| {
                    let delivery =
                        policy.delivery(envelope.regulated, interest.reception, view.constrained);
                    // Only what may be lost is thinned to a subscriber's rate.
                    if let Some(rate) = interest
                        .rate
                        .as_ref()
                        .filter(|_| delivery.transportation == Transportation::BestEffort)
                    {
                        let last = instance.last_passed.get(&(attribute, rate.period));
                        last.is_none_or(|&last| now < last || now - last >= rate.period)
                            .then_some(())?;
                        passed.push((attribute, rate.period));
                    }
                    Some(delivery)
                }));
            }
            for (index, way) in deliveries.iter().enumerate() {
                let Some(delivery) = way.filter(|_| !deliveries[..index].contains(way)) else {
                    continue;
                };
                let share = values.iter().zip(&deliveries).filter(|(_, other)| *other == way);
                let share: Values = share.map(|(value, _)| value.clone()).collect();
                let regions = view.conveys_regions.then(|| self.conveyed_with(instance, &share));
                let content = (Subject::Update(object, view.class), share, regions.flatten());
                match interests {
                    None => envelope.add_part(&mut parts, content, delivery, audience),
                    _ => parts.push(envelope.part(content, delivery, audience, interests.clone())),
                }
            }
        }
        (parts, passed)
    }

    /// The rate in hertz to which a federate has an attribute's updates thinned, or zero.
    pub(super) fn update_rate(
        &self,
        federate: FederateHandle,
        object: ObjectHandle,
        attribute: AttributeHandle,
    ) -> Result<f64> {
        let class = self.known(federate, object)?.1;
        self.model.attribute(class, attribute)?;
        let rate = self
            .subscription(federate, class)
            .and_then(|subscription| subscription.get(&attribute)?.rate.as_ref());
        rate.map_or(Ok(0.0), |rate| self.model.update_rate(&rate.name))
    }
}

impl ObjectRoute {
    /// How all these values go this way, if they all go alike and as they are.
    #[inline(always)]
    fn takes_whole(
        &self,
        envelope: &Envelope,
        values: &Values,
        policies: &[Policy],
    ) -> Option<Delivery> {
        let (&policy, others) = policies.split_first()?;
        let is_wanted =
            |value: &(u32, _)| self.view.interest.contains_key(&AttributeHandle::from_raw(value.0));
        let is_whole = self.is_plain
            && envelope.reaches(&self.audience)
            && others.iter().all(|&other| other == policy)
            && values.iter().all(is_wanted);
        is_whole.then(|| {
            policy.delivery(envelope.regulated, Reception::default(), self.view.constrained)
        })
    }
}
