//! Logical time in whole microseconds.

use std::time::Duration;

use crate::{Error, ErrorKind, Result};

pub fn invalid_time(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidLogicalTime, message)
}

/// Far beyond any run, and so small that sums of a few times cannot overflow.
pub const LAST_TIME: i64 = i64::MAX / 8;

pub fn microseconds(time: Duration) -> Result<i64> {
    match i64::try_from(time.as_micros()) {
        _ if !time.subsec_nanos().is_multiple_of(1000) => {
            Err(invalid_time(format!("{time:?} is not a whole number of microseconds")))
        }
        Ok(microseconds) if microseconds <= LAST_TIME => Ok(microseconds),
        _ => Err(invalid_time(format!("{time:?} is past the limit of {:?}", duration(LAST_TIME)))),
    }
}

pub fn duration(microseconds: i64) -> Duration {
    Duration::from_micros(microseconds.max(0).unsigned_abs())
}

pub fn check_frame(frame: i64) -> Result<()> {
    if !(1..=LAST_TIME).contains(&frame) {
        let message = "a frame must last at least a microsecond";
        return Err(Error::new(ErrorKind::InvalidLookahead, message));
    }
    Ok(())
}

/// The last multiple of `step` that is not after `time`.
pub fn boundary(time: i64, step: i64) -> i64 {
    time - time.rem_euclid(step)
}
