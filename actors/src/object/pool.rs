//! A pool in which equal values are one allocation, so that their addresses can stand for them.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashSet;

/// Values that nothing else holds are dropped whenever their number has doubled, from this on.
const VALUES_BEFORE_SWEEP: usize = 1024;

pub struct Pool<T: ?Sized> {
    values: HashSet<Arc<T>>,
    values_after_sweep: usize,
}

impl<T: ?Sized> Default for Pool<T> {
    fn default() -> Self {
        Self { values: HashSet::default(), values_after_sweep: 0 }
    }
}

impl<T: ?Sized + Eq + Hash> Pool<T> {
    pub fn share(&mut self, value: impl Borrow<T> + Into<Arc<T>>) -> Arc<T> {
        if let Some(shared) = self.values.get(value.borrow()) {
            return shared.clone();
        }
        if self.values.len() > VALUES_BEFORE_SWEEP.max(2 * self.values_after_sweep) {
            self.values.retain(|shared| Arc::strong_count(shared) > 1);
            self.values_after_sweep = self.values.len();
        }
        let shared = value.into();
        self.values.insert(shared.clone());
        shared
    }
}
