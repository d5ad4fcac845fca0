//! The last values that a federate has sent of its objects, with which the SDK answers Provide
//! Attribute Value Update. They are dropped with the ownership of their attributes.

use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use quartic_model::{AttributeHandle, LogicalTime, ObjectHandle, Order};
use quartic_transport::{Answer, Carriage, Request, SendRequest, Target, Values};
use serde::{Deserialize, Serialize};

use super::State;

/// The tag of an answer, unless the object's last update had one.
pub const ANSWER_TAG: &[u8] = b"quartic-provided";

#[derive(Default, Serialize, Deserialize)]
pub struct Retained {
    /// Set if an `Owned` is to find the object again after a restore.
    pub name: Option<Arc<str>>,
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
    serial: u64,
}

impl Value {
    /// Whether receivers in timestamp order get it after a value that is sent now for this time.
    #[inline]
    fn comes_after(&self, time: Option<LogicalTime>) -> bool {
        time.is_some() && self.time > time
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

    /// Whether receivers have this value anyway by this time.
    #[inline]
    pub fn repeats(&self, attribute: u32, bytes: &[u8], time: Option<LogicalTime>) -> bool {
        self.get(attribute).is_some_and(|last| last.bytes == bytes && !last.comes_after(time))
    }

    pub fn store(&mut self, send: &SendRequest, serial: u64) {
        self.tag = send.tag.clone();
        for &(attribute, ref bytes) in &send.values {
            let position = self.position(attribute).unwrap_or_else(|free| {
                let empty = Value { attribute, bytes: BytesMut::new(), time: None, serial };
                self.values.insert(free, empty);
                free
            });
            let value = &mut self.values[position];
            if !value.comes_after(send.time) {
                value.bytes.clear();
                value.bytes.extend_from_slice(bytes);
                value.time = send.time;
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
        let tag = Some(retained.tag.clone()).filter(|tag| !tag.is_empty());
        let tag = tag.unwrap_or(Bytes::from_static(ANSWER_TAG));
        for attribute in attributes {
            let Some(value) = retained.get(attribute.raw()) else { continue };
            let is_ordered = self.sends.order(object, attribute) == Some(Order::Timestamp);
            let time = match value.time {
                Some(time) if is_ordered && self.time.regulating => {
                    self.time.least_stamp().map(|least| least.max(time))
                }
                time => time,
            };
            let alone = SendRequest {
                target: Target::Object(object),
                values: Values::from_buf([(value.attribute, Bytes::copy_from_slice(&value.bytes))]),
                tag: tag.clone(),
                time,
                regions: Box::default(),
            };
            let takes_it = |answer: &&mut SendRequest| {
                answer.time == time && answer.weight() + alone.weight() <= self.limits.message_bytes
            };
            match answers.iter_mut().find(takes_it) {
                Some(answer) => answer.values.extend(alone.values),
                None => answers.push(alone),
            }
        }
        answers
    }
}
