//! Maps by federate that keep neighbouring handles in neighbouring buckets.
//!
//! A step visits the federates about in the order of their handles. With a hash that scatters them,
//! each visit among 100,000 would miss the cache. The RTI hands out the handles, so no peer can
//! choose ones that collide.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use quartic_model::FederateHandle;

pub type ByFederate<T> = HashMap<FederateHandle, T, InOrder>;
pub type InOrder = BuildHasherDefault<HandleHasher>;

#[derive(Default)]
pub struct HandleHasher(u32);

impl Hasher for HandleHasher {
    fn write(&mut self, _: &[u8]) {
        unreachable!("a federate's handle is one u32");
    }

    #[inline]
    fn write_u32(&mut self, handle: u32) {
        self.0 = handle;
    }

    /// The table takes the bucket from the low bits, and tells neighbours apart by the top seven.
    #[inline]
    fn finish(&self) -> u64 {
        u64::from(self.0) | u64::from(self.0) << 57
    }
}
