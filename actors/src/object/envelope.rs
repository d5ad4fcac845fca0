//! What all parts of one send have in common, and making a message of each part.

use std::collections::BTreeSet;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{AttributeHandle, LogicalTime, Order, RegionHandle, Result};
use quartic_transport::{Extent, Message, Source, Subject, TieBreak, Values};
use smallvec::SmallVec;

use super::policy::{Delivery, Policy};
use super::{Instance, Objects};
use crate::core::batch::{Audience, Caller, Part};
use crate::core::declarations::Topic;
use crate::core::interests::Interests;

/// Routes that see the same of a send stand near each other, so this many parts are compared.
const PARTS_COMPARED: usize = 4;

pub struct Envelope {
    pub caller: Caller,
    pub tag: Bytes,
    pub time: Option<LogicalTime>,
    /// Whether it has a timestamp and its sender regulates.
    pub regulated: bool,
    pub source: Source,
}

/// What one audience sees of a send: its subject, its values, and the regions that it is told of.
pub type Content = (Subject, Values, Option<Arc<Vec<Extent>>>);

impl Envelope {
    /// For a send that no federate's call has made.
    pub fn untimed(caller: Caller, class: u32) -> Self {
        let source = Source { class, is_unfiltered: false };
        Self { caller, tag: Bytes::new(), time: None, regulated: false, source }
    }

    /// Adds what one audience gets to `parts`, as a message that is already there if possible.
    #[inline(always)]
    pub fn add_part(
        &self,
        parts: &mut SmallVec<[Part; 1]>,
        (subject, values, regions): Content,
        delivery: Delivery,
        audience: &Audience,
    ) {
        let same = parts.iter_mut().rev().take(PARTS_COMPARED).find(
            |Part { message, interests, .. }| {
                (message.subject, message.sent_order, message.transportation, &message.regions)
                    == (subject, delivery.sent_order, delivery.transportation, &regions)
                    && message
                        .values
                        .iter()
                        .map(|value| value.0)
                        .eq(values.iter().map(|value| value.0))
                    && interests.is_none()
            },
        );
        match same {
            Some(part) => part.receivers.push((audience.clone(), delivery.received_order)),
            None => parts.push(self.part((subject, values, regions), delivery, audience, None)),
        }
    }

    #[inline(always)]
    pub fn part(
        &self,
        (subject, values, regions): Content,
        delivery: Delivery,
        audience: &Audience,
        interests: Option<Arc<Interests>>,
    ) -> Part {
        let message = Arc::new(Message {
            sender: self.caller.federate,
            serial: self.caller.serial,
            subject,
            values,
            tag: self.tag.clone(),
            time: self.time,
            sent_order: delivery.sent_order,
            transportation: delivery.transportation,
            regulated: self.regulated,
            regions,
            tie_break: TieBreak::default(),
            source: self.source,
        });
        let receivers = SmallVec::from_buf([(audience.clone(), delivery.received_order)]);
        Part { message, receivers, interests }
    }

    /// Whether anyone but the sender is in this audience.
    #[inline]
    pub fn reaches(&self, audience: &Audience) -> bool {
        **audience != [self.caller.federate]
    }

    #[inline]
    pub fn is_ordered(&self, policy: Policy) -> bool {
        policy.sent_order(self.regulated) == Order::Timestamp
    }
}

/// Sorts values by handle. Of two for one handle the later stays, as in the standard's maps.
#[inline]
pub fn sort_values(values: &mut Values) {
    if !values.is_sorted_by(|left, right| left.0 < right.0) {
        values.reverse();
        values.sort_by_key(|value| value.0);
        values.dedup_by_key(|value| value.0);
    }
}

impl Objects {
    /// A send's timestamp in the federation's type. `name` is that of its object or class.
    #[inline(always)]
    pub(super) fn timestamp(
        &self,
        time: Option<LogicalTime>,
        name: &str,
    ) -> Result<Option<LogicalTime>> {
        let time = time.map(|time| self.time_type.time(time)).transpose();
        time.map_err(|error| error.context(format_args!("sending {name:?}")))
    }

    /// `class` is the raw handle of the class that the send counts for.
    #[inline(always)]
    pub(super) fn envelope(
        &self,
        caller: Caller,
        class: u32,
        tag: Bytes,
        time: Option<LogicalTime>,
    ) -> Envelope {
        let regulated = time.is_some() && self.members[&caller.federate].regulating;
        Envelope { caller, tag, time, regulated, source: Source { class, is_unfiltered: false } }
    }

    /// What these regions cover now, each for its topic, if there are any.
    pub(super) fn conveyed(
        &self,
        uses: impl IntoIterator<Item = (RegionHandle, Topic)>,
    ) -> Option<Arc<Vec<Extent>>> {
        let mut extents: Vec<_> = (uses.into_iter())
            .filter_map(|(region, topic)| Some((region, self.regions.extent_for(topic, region)?)))
            .collect();
        extents.dedup();
        (!extents.is_empty())
            .then(|| Arc::new(extents.into_iter().map(|(_, extent)| extent.into_owned()).collect()))
    }

    /// The regions to convey with an update of these attributes of an object.
    pub(super) fn conveyed_with(
        &self,
        instance: &Instance,
        values: &[(u32, Bytes)],
    ) -> Option<Arc<Vec<Extent>>> {
        let mut uses = BTreeSet::new();
        for attribute in values.iter().map(|&(raw, _)| AttributeHandle::from_raw(raw)) {
            let regions = instance.regions.get(&attribute).into_iter().flatten();
            uses.extend(
                regions.map(|&region| (region, Topic::Attribute(instance.class, attribute))),
            );
        }
        self.conveyed(uses)
    }
}
