//! Logical time, scenario time and the boundaries that all federates share (section 4).

use super::violation;
use crate::Result;
use crate::execution_control::time::{LAST_TIME, boundary, duration};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct TimeLine {
    /// The scenario time at logical time 0, in seconds.
    pub epoch: f64,
    /// The least common time step, in microseconds.
    pub common_step: i64,
}

impl TimeLine {
    /// Beyond this many seconds, an `f64` cannot tell all microseconds apart.
    const LAST_EPOCH: f64 = (1_u64 << 32) as f64;

    pub fn new(epoch: f64, common_step: i64) -> Result<Self> {
        if !(-Self::LAST_EPOCH..=Self::LAST_EPOCH).contains(&epoch) {
            let message = format!("the epoch {epoch:?} is not within 2^32 seconds of 1968-05-24");
            return Err(violation("4-10", message));
        }
        if !(1..=LAST_TIME).contains(&common_step) {
            let message = format!("the least common time step is {common_step} µs");
            return Err(violation("4-17", message));
        }
        Ok(Self { epoch, common_step })
    }

    pub fn scenario_time(self, time: i64) -> f64 {
        self.epoch + time as f64 / 1e6
    }

    /// The sum in a scenario time was rounded, so a time within a microsecond of a boundary is that
    /// boundary.
    pub fn logical_time(self, scenario_time: f64) -> i64 {
        let time = (((scenario_time - self.epoch) * 1e6).round() as i64).clamp(0, LAST_TIME);
        let nearest = boundary(time + self.common_step / 2, self.common_step);
        if time.abs_diff(nearest) <= 1 { nearest } else { time }
    }

    pub fn is_boundary(self, time: i64) -> bool {
        time % self.common_step == 0
    }

    /// The first boundary after `time` at which a federate with this step has a frame.
    pub fn boundary_after(self, time: i64, step: i64) -> i64 {
        let period = self.common_step.max(step);
        boundary(time, period) + period
    }

    /// `sets_pace` is for the master and the pacing federate, which need a frame at each boundary.
    pub fn check_step(self, step: i64, sets_pace: bool) -> Result<()> {
        let [own, common] = [step, self.common_step].map(duration);
        let fault = match (self.common_step % step, step % self.common_step) {
            (0, _) => return Ok(()),
            _ if sets_pace => "does not divide",
            (_, 0) => return Ok(()),
            _ => "is neither a multiple nor a divisor of",
        };
        let message = format!("its step of {own:?} {fault} the least common time step, {common:?}");
        Err(violation(if sets_pace { "4-17" } else { "4-19" }, message))
    }
}
