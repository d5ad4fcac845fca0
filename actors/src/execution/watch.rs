//! The value last sent of each attribute, which an execution keeps only while somebody observes it.

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
use foldhash::HashMap;
use quartic_model::{AttributeHandle, LogicalTime, ObjectHandle};
use quartic_transport::operation::SentValue;
use quartic_transport::{Target, Values};

use super::Execution;

/// Browsers slow a hidden page to one request a minute.
const LEASE: Duration = Duration::from_secs(120);
/// Of a larger value, or past the bound on all, only the length is kept.
const VALUE_BYTES: usize = 16 << 10;
const KEPT_BYTES: usize = 64 << 20;
const OVERHEAD_BYTES: usize = 128;

#[derive(Default)]
pub struct Watch {
    until: Duration,
    values: HashMap<ObjectHandle, BTreeMap<u32, SentValue>>,
    bytes: usize,
}

fn weight(value: &SentValue) -> usize {
    OVERHEAD_BYTES + value.bytes.as_ref().map_or(0, Bytes::len)
}

impl Watch {
    pub fn renew(&mut self, now: Duration) {
        self.until = now + LEASE;
    }

    pub fn objects(&self) -> impl ExactSizeIterator<Item = ObjectHandle> {
        self.values.keys().copied()
    }

    pub fn value(&self, object: ObjectHandle, attribute: AttributeHandle) -> Option<SentValue> {
        self.values.get(&object)?.get(&attribute.raw()).cloned()
    }

    pub fn forget(&mut self, objects: &[ObjectHandle]) {
        for values in objects.iter().filter_map(|object| self.values.remove(object)) {
            self.bytes -= values.values().map(weight).sum::<usize>();
        }
    }

    /// After a restore no value is known, and handles may mean other objects.
    pub fn forget_all(&mut self) {
        *self = Self { until: self.until, ..Self::default() };
    }

    fn keep(&mut self, object: ObjectHandle, values: &Values, time: Option<LogicalTime>) {
        for (attribute, bytes) in values {
            let former = self.values.get_mut(&object).and_then(|kept| kept.remove(attribute));
            self.bytes -= former.as_ref().map_or(0, weight);
            let Some(room) = KEPT_BYTES.checked_sub(self.bytes + OVERHEAD_BYTES) else { continue };
            // A copy, since a small value can be a slice of a large frame.
            let kept =
                (bytes.len() <= VALUE_BYTES.min(room)).then(|| Bytes::copy_from_slice(bytes));
            let value = SentValue { bytes: kept, length: bytes.len() as u64, time };
            self.bytes += weight(&value);
            self.values.entry(object).or_default().insert(*attribute, value);
        }
    }
}

impl Execution {
    /// Applies the batch, and keeps the values of the updates that were accepted.
    pub(super) async fn apply_watched_batch(&mut self) {
        let now = self.effects.now;
        let Some(mut watch) = self.watch.take().filter(|watch| now < watch.until) else {
            return self.address_and_order().await;
        };
        let batch = self.batch();
        let places = batch.steps.iter().enumerate().filter(|(_, step)| step.advance.is_none());
        let updates = places.zip(&batch.sends).filter_map(|((place, _), (_, send))| {
            let Target::Object(object) = send.target else { return None };
            Some((place, object, send.values.clone(), send.time))
        });
        let updates: Vec<_> = updates.collect();
        let is_followed = batch.outcomes.replace(Vec::new()).is_some();
        self.address_and_order().await;

        let outcomes = self.batch().outcomes.take().unwrap_or_default();
        for (_, object, values, time) in updates.iter().filter(|(at, ..)| outcomes[*at].is_ok()) {
            watch.keep(*object, values, *time);
        }
        self.batch().outcomes = is_followed.then_some(outcomes);
        self.watch = Some(watch);
    }
}

#[cfg(test)]
mod tests {
    use smallvec::smallvec;

    use super::*;

    #[test]
    fn what_is_kept_is_bounded_and_its_room_comes_back() {
        let mut watch = Watch::default();
        let large = Bytes::from(vec![0; VALUE_BYTES]);
        let objects: Vec<_> = (0..5000).map(ObjectHandle::from_raw).collect();
        for &object in &objects {
            watch.keep(object, &smallvec![(1, large.clone()), (1, large.clone())], None);
        }
        let kept = |watch: &Watch, at: usize| {
            watch.value(objects[at], AttributeHandle::from_raw(1)).and_then(|value| value.bytes)
        };
        assert!(watch.bytes <= KEPT_BYTES);
        assert_eq!((kept(&watch, 0), kept(&watch, 4999)), (Some(large), None));
        watch.forget(&objects);
        assert_eq!((watch.bytes, watch.objects().len()), (0, 0));
    }
}
