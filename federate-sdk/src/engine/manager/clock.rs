//! Ticks and their slots on the logical time axis, and the wall clock that paces them.
//!
//! The engine reckons in whole microseconds, so that every engine draws the same borders.

use std::time::Duration;

use tokio::time::Instant;

use crate::{Error, ErrorKind, LogicalTime, Result, TimeType};

pub type Micros = i64;

/// How often time moves when there is no data, and how far ahead of the wall clock a tick may start.
pub const HEARTBEAT: Micros = 10_000;

/// Where a federate stands in the chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub level: u32,
    /// How many levels there are.
    pub levels: u32,
    /// Whether a link into it was cut.
    pub heads_cycle: bool,
}

#[derive(Clone, Copy)]
pub struct Grid {
    is_integer: bool,
    length: Micros,
}

impl Grid {
    pub fn new(time_type: TimeType, tick: Duration) -> Result<Self> {
        if !(Duration::from_micros(10)..=Duration::from_secs(60)).contains(&tick) {
            let message = format!("a tick lasts from 10µs to 60s, not {tick:?}");
            return Err(Error::new(ErrorKind::InvalidClock, message));
        }
        Ok(Self { is_integer: time_type == TimeType::Integer64, length: tick.as_micros() as i64 })
    }

    /// Integer time counts microseconds, and float time seconds.
    pub fn time(self, micros: Micros) -> LogicalTime {
        if self.is_integer { micros.into() } else { (micros as f64 / 1e6).into() }
    }

    /// The last whole microsecond at or before `time`, but no later than [`Self::latest`].
    pub fn micros(self, time: LogicalTime) -> Micros {
        let near = if self.is_integer { time.as_i64() } else { (time.as_f64() * 1e6).round() as _ };
        let near = near.clamp(0, self.latest());
        near - Micros::from(near > 0 && self.time(near) > time)
    }

    /// Not far beyond this, floats no longer tell microseconds apart, or sums overflow.
    pub fn latest(self) -> Micros {
        if self.is_integer { 1 << 62 } else { 1 << 52 }
    }

    pub fn tick_of(self, micros: Micros) -> i64 {
        micros / self.length
    }

    /// Outside data has this stamp, and nothing else that an engine sends has.
    pub fn start(self, tick: i64) -> Micros {
        tick * self.length
    }

    pub fn end(self, tick: i64) -> Micros {
        self.start(tick + 1) - 1
    }

    /// The stamp for what a federate sends at `now`: its level's slot of that tick.
    ///
    /// If the slot is past, the cause came over a cut link, and the answer goes in the next tick.
    /// Or else it was not stamped by these levels, as when they have just changed, and the answer
    /// takes half of what is left of the tick.
    pub fn stamp(self, now: Micros, place: Place) -> Micros {
        let tick = self.tick_of(now);
        let share = self.length * i64::from(place.level + 1) / i64::from(place.levels.max(1) + 1);
        let slot = |tick| self.start(tick) + share.clamp(1, self.length - 1);
        match now.midpoint(self.end(tick)) {
            _ if slot(tick) > now => slot(tick),
            halfway if halfway > now && !place.heads_cycle => halfway,
            _ => slot(tick + 1),
        }
    }
}

/// Logical time by the wall clock.
pub struct Clock {
    set_at: Instant,
    set_to: Micros,
}

impl Clock {
    pub fn reading(now: Micros) -> Self {
        Self { set_at: Instant::now(), set_to: now }
    }

    pub fn now(&self) -> Micros {
        self.set_to + self.set_at.elapsed().as_micros() as Micros
    }

    pub fn catch_up(&mut self, time: Micros) {
        self.set_to += (time - self.now()).max(0);
    }

    pub fn set_back(&mut self, length: Duration) {
        self.set_at += length.min(self.set_at.elapsed());
    }

    /// When it reads `time`.
    pub fn moment(&self, time: Micros) -> Instant {
        self.set_at + Duration::from_micros((time - self.set_to).max(0).unsigned_abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(time_type: TimeType) -> Grid {
        Grid::new(time_type, Duration::from_micros(100)).unwrap()
    }

    #[test]
    fn a_tick_is_divided_by_the_levels() {
        let stamp = |now, level, heads_cycle| {
            grid(TimeType::Float64).stamp(now, Place { level, levels: 4, heads_cycle })
        };
        assert_eq!([0, 1, 2, 3].map(|level| stamp(700, level, false)), [720, 740, 760, 780]);
        assert_eq!(stamp(760, 1, true), 840);
        assert_eq!(stamp(760, 1, false), 779);
        assert_eq!(stamp(799, 1, false), 840);
    }

    #[test]
    fn microseconds_survive_both_time_types() {
        for grid in [TimeType::Float64, TimeType::Integer64].map(grid) {
            let starts = [0, 999_000, 1_800_000_000_000_000, grid.latest() - 2000];
            for micros in starts.into_iter().flat_map(|start| start..start + 2000) {
                assert_eq!(grid.micros(grid.time(micros)), micros);
            }
        }
        assert_eq!(grid(TimeType::Float64).micros(0.000_001_9.into()), 1);
    }
}
