//! The bounds on an RTI's queues, inputs and state. The RTI sets them, and tells each federate at join.

use std::fmt::Display;

use quartic_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;

/// The bounds that one RTI applies to all of its federates. Each is also a flag of `quartic serve`.
///
/// Queues are measured by weight: a message's values and tag, plus 128 bytes and 32 for each value.
/// A refusal is a `LimitExceeded`, and changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// The greatest weight of one update, interaction or tag. A heavier one is refused.
    pub message_bytes: u64,
    /// The longest name or label. A longer one is refused.
    pub name_bytes: u64,
    /// What may wait in the RTI for one federate's time to advance. A further send is refused.
    pub queue_bytes: u64,
    /// What a federate may send ahead of the RTI's credit. A further send waits.
    pub send_window_bytes: u64,
    /// What a federate may leave unread before those who send to it are slowed. Best-effort data
    /// is dropped from half of this.
    pub unread_bytes: u64,
    /// What a federate gathers while it awaits a grant before that counts as unread.
    pub gather_bytes: u64,
    /// The callbacks that one federate's calls may cause for federates that have more than
    /// `unread_bytes` unread, or 1 KiB for each object if that is more. Its further calls are refused
    /// until those have read.
    pub callback_bytes: u64,
    /// What a federate may leave unread before all who have caused its latest callbacks are refused
    /// further calls, and everyone is refused joins, saves and restores.
    pub backlog_bytes: u64,
    /// The labels and tags of one execution's open synchronization points.
    pub point_bytes: u64,
    /// One execution's pending acquisitions and negotiated divestitures. For each attribute, such
    /// a request weighs its tag and 128 bytes.
    pub transfer_bytes: u64,
    /// The size of all the RTI's saves, on disk or in memory. A further save fails.
    pub save_bytes: u64,
    /// The number of all the RTI's saves. One with a further label fails.
    pub max_saves: u64,
    /// The executions of the RTI.
    pub max_executions: u64,
    /// The federates of one execution.
    pub max_federates: u64,
    /// The objects of one execution.
    pub max_objects: u64,
    /// The object names that are reserved in one execution.
    pub max_reserved_names: u64,
    /// The regions of one execution.
    pub max_regions: u64,
    /// The pairs of different federates' regions that overlap in one execution.
    pub max_overlaps: u64,
    /// The open synchronization points of one execution.
    pub max_points: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            message_bytes: 128 * MIB,
            name_bytes: 4096,
            queue_bytes: 256 * MIB,
            send_window_bytes: MIB,
            unread_bytes: 8 * MIB,
            gather_bytes: 256 * MIB,
            callback_bytes: 64 * MIB,
            backlog_bytes: GIB,
            point_bytes: 256 * MIB,
            transfer_bytes: GIB,
            save_bytes: 64 * GIB,
            max_saves: 100_000,
            max_executions: 10_000,
            max_federates: 1_000_000,
            max_objects: 10_000_000,
            max_reserved_names: 10_000_000,
            max_regions: 10_000_000,
            max_overlaps: 100_000_000,
            max_points: 100_000,
        }
    }
}

/// Refuses an amount that is past the named field of [`Limits`]. The rest formats what the amount is.
#[doc(hidden)]
#[macro_export]
macro_rules! within {
    ($amount:expr, $limits:ident . $field:ident, $($what:tt)*) => {
        match $amount as u64 <= $limits.$field {
            true => Ok(()),
            false => {
                Err($crate::exceeded(format_args!($($what)*), stringify!($field), $limits.$field))
            }
        }
    };
}

/// A refusal that names its setting as a program and as an operator spell it.
#[doc(hidden)]
#[cold]
pub fn exceeded(what: impl Display, setting: &str, limit: u64) -> Error {
    let flag = setting.replace('_', "-");
    let message = format!("{what}, and {setting} (--{flag}) allows {limit}");
    Error::new(ErrorKind::LimitExceeded, message)
}

/// A place for each of this many clients.
#[cfg(feature = "server")]
pub fn places(count: u64) -> std::sync::Arc<tokio::sync::Semaphore> {
    use tokio::sync::Semaphore;
    Semaphore::new(count.min(Semaphore::MAX_PERMITS as u64) as usize).into()
}

/// The longest frame that a server with these limits takes.
#[cfg(feature = "server")]
pub fn frame_bytes(limits: &Limits) -> u64 {
    // Object models must pass however small `message_bytes` is.
    const LEAST_CONTENT_BYTES: u64 = 16 << 20;
    // Room for the records that share a frame with the largest one.
    const MARGIN_BYTES: u64 = 1 << 20;
    limits.message_bytes.max(LEAST_CONTENT_BYTES).saturating_add(MARGIN_BYTES)
}

impl Limits {
    /// Refuses a message of this weight if it is past the limit.
    #[doc(hidden)]
    #[inline]
    pub fn check_message(&self, weight: u64) -> Result<()> {
        within!(weight, self.message_bytes, "{weight} bytes in one call")
    }

    /// Refuses a name that is empty or past the limit. `what` says whose name it is.
    #[doc(hidden)]
    pub fn check_name(&self, what: &str, name: &str) -> Result<()> {
        if name.is_empty() {
            return Err(Error::new(ErrorKind::IllegalName, format!("the {what} is empty")));
        }
        within!(name.len(), self.name_bytes, "the {what} has {} bytes", name.len())
    }
}
