//! One of many runs of a model: an execution that lasts as long as it is used, and its seeds.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use quartic_model::ErrorKind;

use crate::launch::Listed;
use crate::{Rti, runtime};

/// The loss of a dropped federate may reach the RTI after the first try. Each waits twice as long.
const DESTROY_TRIES: u32 = 12;

/// What a [`Federation`](crate::Federation) shares with its clones and its federates.
#[derive(Debug)]
pub(crate) struct Origin {
    pub rti: Rti,
    pub seed: u64,
    pub listed: Listed,
    /// The execution that is destroyed when the last of them is dropped.
    pub temporary: Option<String>,
}

impl Drop for Origin {
    fn drop(&mut self) {
        let Some(name) = self.temporary.take() else { return };
        let Ok(runtime) = runtime::network() else { return };
        let federation = self.rti.federation(name);
        runtime.spawn(async move {
            for tries in 0..DESTROY_TRIES {
                match federation.destroy().await {
                    Err(error) if error.kind() == ErrorKind::FederatesCurrentlyJoined => {}
                    _ => return,
                }
                tokio::time::sleep(Duration::from_millis(1 << tries)).await;
            }
        });
    }
}

/// A name that no other process is likely to choose.
pub(crate) fn unique_name(model: &str, seed: u64) -> String {
    format!("{model}-{seed}-{:016x}", RandomState::new().hash_one(seed))
}

/// Users' results depend on this function, so it must never change.
pub(crate) fn seed_of(run: u64, federate: &str) -> u64 {
    federate.bytes().fold(split_mix(run), |seed, byte| split_mix(seed ^ u64::from(byte)))
}

/// A step of SplitMix64. It is one-to-one, and each bit of its input changes half of its output.
pub(crate) fn split_mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
