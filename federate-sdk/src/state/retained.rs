//! The last values that a federate has sent of its objects, with which the SDK answers Provide
//! Attribute Value Update. They are dropped with the ownership of their attributes.

use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use quartic_model::{AttributeHandle, LogicalTime, ObjectHandle, Order};
use quartic_transport::{Answer, Carriage, Request, SendRequest, Target, Values};
use serde::{Deserialize, Serialize};

use super::State;

/// The tag of an answer that may be early, and of any other unless the object's last update had one.
pub const ANSWER_TAG: &[u8] = b"quartic-provided";

#[derive(Default, Serialize, Deserialize)]
pub struct Retained {
    /// Set if an `Owned` is to find the object again after a restore.
    pub name: Option<Arc<str>>,
    /// Up to this time, an earlier owner's updates may come after this federate's.
    pub contested_until: Option<LogicalTime>,
    /// Sorted by attribute.
    values: Vec<Value>,
    tag: Bytes,
}

#[derive(Serialize, Deserialize)]
struct Value {
    attribute: u32,
    /// A copy, since a slice would keep the whole of its update in memory.
    bytes: BytesMut,
    time: Option<LogicalTime>,
    /// Whether it went in timestamp order.
    is_ordered: bool,
    serial: u64,
}

impl Value {
    /// Whether receivers in timestamp order get it after a value that is sent now for this time.
    #[inline]
    fn comes_after(&self, time: Option<LogicalTime>) -> bool {
        self.is_ordered && time.is_some() && self.time > time
    }
}

impl Retained {
    #[inline]
    fn position(&self, attribute: u32) -> Result<usize, usize> {
        self.values.binary_search_by_key(&attribute, |value| value.attribute)
    }

    #[inline]
    fn get(&self, attribute: u32) -> Option<&Value> {
        self.position(attribute).ok().map(|position| &self.values[position])
    }

    pub fn has(&self, attribute: AttributeHandle) -> bool {
        self.get(attribute.raw()).is_some()
    }

    pub fn values(&self) -> impl Iterator<Item = (AttributeHandle, &[u8])> {
        self.values.iter().map(|it| (AttributeHandle::from_raw(it.attribute), &it.bytes[..]))
    }

    /// Whether receivers are sure to have this value by this time. Sends up to the serial `doubtful` may
    /// have been refused.
    #[inline]
    pub fn repeats(
        &self,
        (attribute, bytes): &(u32, Bytes),
        time: Option<LogicalTime>,
        doubtful: u64,
    ) -> bool {
        self.get(*attribute).is_some_and(|last| {
            let contested = self.contested_until;
            let may_be_replaced = contested.is_some() && last.time <= contested && time > contested;
            last.bytes == bytes
                && last.serial > doubtful
                && !last.comes_after(time)
                && !may_be_replaced
        })
    }

    /// `is_ordered` says whether an attribute goes in timestamp order.
    pub fn store(&mut self, send: &SendRequest, serial: u64, is_ordered: impl Fn(u32) -> bool) {
        self.tag = send.tag.clone();
        for &(attribute, ref bytes) in &send.values {
            let position = self.position(attribute).unwrap_or_else(|free| {
                let bytes = BytesMut::new();
                let empty = Value { attribute, bytes, time: None, is_ordered: false, serial };
                self.values.insert(free, empty);
                free
            });
            let value = &mut self.values[position];
            if !value.comes_after(send.time) {
                value.bytes.clear();
                value.bytes.extend_from_slice(bytes);
                value.time = send.time;
                value.is_ordered = is_ordered(attribute);
                value.serial = serial;
            }
        }
    }

    pub fn retain(&mut self, remains: impl Fn(&AttributeHandle) -> bool) {
        self.values.retain(|value| remains(&AttributeHandle::from_raw(value.attribute)));
    }

    pub fn retract(&mut self, serial: u64) {
        self.values.retain(|value| value.serial != serial);
    }
}

impl State {
    /// Answers the requests for retained values, as far as the federate may send now. A call that
    /// awaits its reply may change what it may send.
    #[inline]
    pub(super) fn provide_values(&mut self) {
        while !self.sends.requested.is_empty()
            && self.saves.is_running()
            && self.has_credit()
            && !self.calls.awaits_reply()
        {
            self.provide_next();
        }
    }

    #[cold]
    fn provide_next(&mut self) {
        let Some((object, attributes)) = self.sends.requested.pop_first() else { return };
        for answer in self.answers(object, attributes) {
            // The object may have been deleted meanwhile, which is no fault of the federate's code.
            self.send(Request::Send(answer.into()), Answer::IfRefused, Carriage::Reliable);
        }
    }

    /// An update for each timestamp, or several where one would be too large.
    fn answers(
        &self,
        object: ObjectHandle,
        attributes: impl IntoIterator<Item = AttributeHandle>,
    ) -> Vec<SendRequest> {
        let mut answers: Vec<SendRequest> = Vec::new();
        let Some(retained) = self.sends.retained(object) else { return answers };
        for attribute in attributes {
            let Some(value) = retained.get(attribute.raw()) else { continue };
            let is_ordered = self.sends.order(object, attribute) == Some(Order::Timestamp);
            let time = match value.time {
                Some(time) if is_ordered && self.time.regulating => {
                    self.time.least_stamp().map(|least| least.max(time))
                }
                time => time,
            };
            let may_be_early = value.is_ordered && (time.is_none() || !self.time.regulating);
            let tag = match retained.tag.is_empty() || may_be_early {
                true => Bytes::from_static(ANSWER_TAG),
                false => retained.tag.clone(),
            };
            let alone = SendRequest {
                target: Target::Object(object),
                values: Values::from_buf([(value.attribute, Bytes::copy_from_slice(&value.bytes))]),
                tag,
                time,
                regions: Box::default(),
            };
            let takes_it = |answer: &&mut SendRequest| {
                (answer.time, &answer.tag) == (time, &alone.tag)
                    && answer.weight() + alone.weight() <= self.limits.message_bytes
            };
            match answers.iter_mut().find(takes_it) {
                Some(answer) => answer.values.extend(alone.values),
                None => answers.push(alone),
            }
        }
        answers
    }
}
