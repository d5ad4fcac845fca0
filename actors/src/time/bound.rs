//! Times and bounds as the time manager compares them: exactly, and as plain integers.

use std::cmp::Ordering;

use quartic_model::{LogicalTime, TimeType};
use quartic_transport::Message;
use serde::{Deserialize, Serialize};

/// A valid time or lookahead. Floats that are not negative sort as their bits do, so one integer
/// comparison serves both time types.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Tick(u64);

impl Tick {
    pub const ZERO: Self = Self(0);

    /// `time` must have been converted to the execution's time type.
    #[inline]
    pub fn of(time: LogicalTime) -> Self {
        match time {
            LogicalTime::Float(value) => Self(value.to_bits()),
            integer => Self(integer.as_i64() as u64),
        }
    }

    /// The least time after this one.
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// The greatest time before this one.
    pub fn previous(self) -> Option<Self> {
        self.0.checked_sub(1).map(Self)
    }
}

/// Arithmetic on ticks, which depends on the time type.
#[derive(Clone, Copy)]
pub struct Axis(pub TimeType);

impl Axis {
    #[inline]
    pub fn time(self, tick: Tick) -> LogicalTime {
        match self.0 {
            TimeType::Integer64 => LogicalTime::Integer(tick.0 as i64),
            _ => LogicalTime::Float(f64::from_bits(tick.0)),
        }
    }

    /// Stops at the final time.
    #[inline]
    pub fn add(self, time: Tick, interval: Tick) -> Tick {
        Tick::of(self.time(time) + self.time(interval))
    }

    /// Stops at zero.
    pub fn subtract(self, time: Tick, earlier: Tick) -> Tick {
        match self.0 {
            _ if earlier >= time => Tick::ZERO,
            TimeType::Integer64 => Tick(time.0 - earlier.0),
            _ => Tick((f64::from_bits(time.0) - f64::from_bits(earlier.0)).to_bits()),
        }
    }

    /// The greatest time that is not above `value`, which must not be negative.
    pub fn floor(self, value: f64) -> Tick {
        match self.0 {
            TimeType::Integer64 => Tick(value as i64 as u64),
            _ => Tick((value.min(f64::MAX) + 0.0).to_bits()),
        }
    }

    /// The least that a federate can send once it has been granted `granted`. A lookahead that is
    /// zero, too small for a float to show, or cut off by the final time, adds nothing.
    #[inline]
    pub fn promise(self, granted: Bound, lookahead: Tick) -> Bound {
        granted.max(Bound::closed(self.add(granted.time, lookahead)))
    }
}

/// A cut through the order of messages: all that sort before it are on one side.
///
/// A closed bound lies before every message at its time, and an open one after them all. Between
/// the two lie the rounds of that time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bound {
    pub time: Tick,
    pub round: u32,
}

/// By time and then by round, as one comparison without a branch.
impl Ord for Bound {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |bound: &Self| u128::from(bound.time.0) << 64 | u128::from(bound.round);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Bound {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Bound {
    pub const FIRST: Self = Self::closed(Tick::ZERO);
    /// Beyond the final time: the bound of a federate that does not regulate.
    pub const NEVER: Self = Self::open(Tick(u64::MAX));

    #[inline]
    pub const fn closed(time: Tick) -> Self {
        Self { time, round: 0 }
    }

    #[inline]
    pub const fn open(time: Tick) -> Self {
        Self { time, round: u32::MAX }
    }

    /// The bound just before this message's round.
    #[inline]
    pub fn before(message: &Message) -> Self {
        let time = message.time.map_or(Tick::ZERO, Tick::of);
        Self { time, round: message.tie_break.round }
    }

    /// One round later. An open bound stays as it is.
    #[inline]
    pub fn next_round(self) -> Self {
        Self { round: self.round.saturating_add(1), ..self }
    }

    #[inline]
    pub fn is_open(self) -> bool {
        self.round == u32::MAX
    }

    /// The last time whose messages all lie before it.
    pub fn last_whole_time(self) -> Option<Tick> {
        if self.is_open() { Some(self.time) } else { self.time.previous() }
    }

    /// Its time, unless it is `NEVER`.
    pub fn finite(self) -> Option<Tick> {
        (self != Self::NEVER).then_some(self.time)
    }
}
