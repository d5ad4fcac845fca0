//! The value last sent of each attribute, which an execution keeps only while somebody observes it.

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
    /// Each object's are in the order of their attributes.
    values: HashMap<ObjectHandle, Vec<Kept>>,
    bytes: usize,
}

/// The next value overwrites it in place, so that an update allocates nothing.
#[derive(Default)]
struct Kept {
    attribute: u32,
    /// Empty if the value was too large. It is a copy, since a value can be a slice of a large frame.
    bytes: Vec<u8>,
    length: usize,
    time: Option<LogicalTime>,
    accepted: Duration,
}

impl Kept {
    fn weight(&self) -> usize {
        OVERHEAD_BYTES + self.bytes.len()
    }
}

impl Watch {
    pub fn renew(&mut self, now: Duration) {
        self.until = now + LEASE;
    }

    pub fn objects(&self) -> impl ExactSizeIterator<Item = ObjectHandle> {
        self.values.keys().copied()
    }

    pub fn value(
        &self,
        object: ObjectHandle,
        attribute: AttributeHandle,
        now: Duration,
    ) -> Option<SentValue> {
        let all = self.values.get(&object)?;
        let kept = &all[all.binary_search_by_key(&attribute.raw(), |kept| kept.attribute).ok()?];
        Some(SentValue {
            bytes: (kept.bytes.len() == kept.length).then(|| Bytes::copy_from_slice(&kept.bytes)),
            length: kept.length as u64,
            time: kept.time,
            age_seconds: now.saturating_sub(kept.accepted).as_secs_f64(),
        })
    }

    pub fn forget(&mut self, objects: &[ObjectHandle]) {
        for values in objects.iter().filter_map(|object| self.values.remove(object)) {
            self.bytes -= values.iter().map(Kept::weight).sum::<usize>();
        }
    }

    /// After a restore no value is known, and handles may mean other objects.
    pub fn forget_all(&mut self) {
        *self = Self { until: self.until, ..Self::default() };
    }

    fn keep(
        &mut self,
        object: ObjectHandle,
        values: &Values,
        time: Option<LogicalTime>,
        now: Duration,
    ) {
        let all = self.values.entry(object).or_default();
        for &(attribute, ref bytes) in values {
            let place = match all.binary_search_by_key(&attribute, |kept| kept.attribute) {
                Ok(place) => place,
                Err(_) if self.bytes + OVERHEAD_BYTES > KEPT_BYTES => continue,
                Err(place) => {
                    all.insert(place, Kept { attribute, ..Kept::default() });
                    self.bytes += OVERHEAD_BYTES;
                    place
                }
            };
            let kept = &mut all[place];
            if kept.bytes.len() == bytes.len() {
                kept.bytes.copy_from_slice(bytes);
            } else {
                self.bytes -= kept.bytes.len();
                let fits = bytes.len() <= VALUE_BYTES.min(KEPT_BYTES - self.bytes);
                kept.bytes = if fits { bytes.to_vec() } else { Vec::new() };
                self.bytes += kept.bytes.len();
            }
            kept.length = bytes.len();
            kept.time = time;
            kept.accepted = now;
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
            watch.keep(*object, values, *time, now);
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
            watch.keep(object, &smallvec![(1, large.clone()), (1, large.clone())], None, LEASE);
        }
        let kept = |watch: &Watch, at: usize| {
            watch.value(objects[at], AttributeHandle::from_raw(1), LEASE)?.bytes
        };
        assert!(watch.bytes <= KEPT_BYTES);
        assert_eq!((kept(&watch, 0), kept(&watch, 4999)), (Some(large), None));
        watch.forget(&objects);
        assert_eq!((watch.bytes, watch.objects().len()), (0, 0));
    }
}
