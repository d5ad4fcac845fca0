//! Logical time. Times compare exactly: nothing here rounds, and nothing adds an epsilon.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::{Error, ErrorKind, Result};

/// How an execution represents logical time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TimeType {
    /// `HLAinteger64Time`: 0 to `i64::MAX`.
    #[serde(rename = "HLAinteger64Time")]
    Integer64,
    /// `HLAfloat64Time`: 0.0 to `f64::MAX`. The standard's default.
    #[default]
    #[serde(rename = "HLAfloat64Time")]
    Float64,
}

impl TimeType {
    /// The standard's name for this representation.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Integer64 => "HLAinteger64Time",
            Self::Float64 => "HLAfloat64Time",
        }
    }

    /// The time at which every federate starts.
    pub const fn initial_time(self) -> LogicalTime {
        match self {
            Self::Integer64 => LogicalTime::Integer(0),
            Self::Float64 => LogicalTime::Float(0.0),
        }
    }

    /// The greatest time.
    pub const fn final_time(self) -> LogicalTime {
        match self {
            Self::Integer64 => LogicalTime::Integer(i64::MAX),
            Self::Float64 => LogicalTime::Float(f64::MAX),
        }
    }

    /// `time` in this representation.
    ///
    /// # Errors
    ///
    /// `InvalidLogicalTime` unless it is exactly one of this representation's times.
    #[inline]
    pub fn time(self, time: impl Into<LogicalTime>) -> Result<LogicalTime> {
        self.convert(time.into(), ErrorKind::InvalidLogicalTime)
    }

    /// `lookahead` in this representation.
    ///
    /// # Errors
    ///
    /// `InvalidLookahead` unless it is exactly one of this representation's intervals.
    pub fn lookahead(self, lookahead: impl Into<LogicalTime>) -> Result<LogicalTime> {
        self.convert(lookahead.into(), ErrorKind::InvalidLookahead)
    }

    #[inline]
    fn convert(self, time: LogicalTime, refusal: ErrorKind) -> Result<LogicalTime> {
        let converted = match (self, time) {
            (Self::Integer64, LogicalTime::Integer(0..)) => return Ok(time),
            (Self::Integer64, _) => LogicalTime::Integer(time.as_f64() as i64),
            // Adding zero turns -0.0 into 0.0.
            (Self::Float64, _) => LogicalTime::Float(time.as_f64() + 0.0),
        };
        if converted == time && (0.0..=f64::MAX).contains(&time.as_f64()) {
            Ok(converted)
        } else {
            Err(self.refuse(time, refusal))
        }
    }

    #[cold]
    fn refuse(self, time: LogicalTime, refusal: ErrorKind) -> Error {
        let cause = match time.as_f64() {
            value if !value.is_finite() => "is not a finite number".to_owned(),
            value if value < 0.0 => "is negative".to_owned(),
            _ => format!("has no exact value in {self}, which this federation uses"),
        };
        Error::new(refusal, format!("{time} {cause}"))
    }
}

impl fmt::Display for TimeType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for TimeType {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Integer64, Self::Float64];
        known.into_iter().find(|known| known.name() == name).ok_or_else(|| {
            let message = format!("{name:?} is neither HLAinteger64Time nor HLAfloat64Time");
            Error::new(ErrorKind::CouldNotCreateLogicalTimeFactory, message)
        })
    }
}

/// A point on the logical time axis, or a length of it such as a lookahead.
///
/// Methods take plain numbers and convert them to the execution's [`TimeType`] when that is
/// exact. Times compare by value, so `LogicalTime::from(2) == LogicalTime::from(2.0)`.
#[doc(alias = "LogicalTimeInterval")]
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum LogicalTime {
    /// An `HLAinteger64Time`.
    Integer(i64),
    /// An `HLAfloat64Time`.
    Float(f64),
}

impl LogicalTime {
    /// The nearest `f64`.
    #[inline]
    pub fn as_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    /// The whole part, or the nearest `i64` for a float beyond that range.
    #[inline]
    pub fn as_i64(self) -> i64 {
        match self {
            Self::Integer(value) => value,
            Self::Float(value) => value as i64,
        }
    }
}

/// The initial time.
impl Default for LogicalTime {
    fn default() -> Self {
        Self::Integer(0)
    }
}

/// The sum stops at the final time. It is an integer only if both terms are.
impl<T: Into<LogicalTime>> std::ops::Add<T> for LogicalTime {
    type Output = Self;

    #[inline]
    fn add(self, interval: T) -> Self {
        match (self, interval.into()) {
            (Self::Integer(time), Self::Integer(interval)) => {
                Self::Integer(time.saturating_add(interval))
            }
            // Unlike `min`, `clamp` keeps a NaN, which is then refused where it is used.
            (time, interval) => {
                Self::Float((time.as_f64() + interval.as_f64()).clamp(f64::MIN, f64::MAX))
            }
        }
    }
}

impl Ord for LogicalTime {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let floats = || (self.as_f64() + 0.0).total_cmp(&(other.as_f64() + 0.0));
        // Where an integer rounds to the very float it is compared with, the float is whole.
        match (*self, *other) {
            (Self::Integer(left), Self::Integer(right)) => left.cmp(&right),
            (Self::Float(_), Self::Float(_)) => floats(),
            (Self::Integer(left), Self::Float(right)) => {
                floats().then(i128::from(left).cmp(&(right as i128)))
            }
            (Self::Float(left), Self::Integer(right)) => {
                floats().then((left as i128).cmp(&i128::from(right)))
            }
        }
    }
}

impl PartialOrd for LogicalTime {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for LogicalTime {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for LogicalTime {}

impl Hash for LogicalTime {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.as_f64() + 0.0).to_bits().hash(state);
    }
}

macro_rules! numbers {
    ($($number:ty => $variant:ident),*) => {$(
        impl From<$number> for LogicalTime {
            #[inline]
            fn from(value: $number) -> Self {
                Self::$variant(value.into())
            }
        }

        impl PartialEq<$number> for LogicalTime {
            #[inline]
            fn eq(&self, other: &$number) -> bool {
                *self == Self::from(*other)
            }
        }

        impl PartialOrd<$number> for LogicalTime {
            #[inline]
            fn partial_cmp(&self, other: &$number) -> Option<Ordering> {
                Some(self.cmp(&Self::from(*other)))
            }
        }
    )*};
}

numbers!(i32 => Integer, u32 => Integer, i64 => Integer, f64 => Float);

impl fmt::Display for LogicalTime {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(formatter),
            // The final time has 309 digits.
            Self::Float(value) if value.abs() >= 1e21 => fmt::LowerExp::fmt(value, formatter),
            Self::Float(value) => value.fmt(formatter),
        }
    }
}

/// A time is written as a bare number, whose kind tells the representation.
impl<'de> Deserialize<'de> for LogicalTime {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Number;

        impl Visitor<'_> for Number {
            type Value = LogicalTime;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a logical time")
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<LogicalTime, E> {
                Ok(value.into())
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> Result<LogicalTime, E> {
                i64::try_from(value).map(Into::into).map_err(E::custom)
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<LogicalTime, E> {
                Ok(value.into())
            }
        }

        deserializer.deserialize_any(Number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_exact_values_convert() {
        let beyond_floats = (1_i64 << 53) + 1;
        assert!(matches!(TimeType::Integer64.time(5.0), Ok(LogicalTime::Integer(5))));
        assert!(matches!(TimeType::Float64.time(5), Ok(LogicalTime::Float(5.0))));
        assert_eq!(TimeType::Float64.time(-0.0).unwrap().as_f64().to_bits(), 0);
        assert!(TimeType::Integer64.time(5.5).is_err());
        assert!(TimeType::Integer64.time(i64::MAX as f64).is_err());
        assert!(TimeType::Float64.time(beyond_floats).is_err());
    }

    #[test]
    fn negative_and_unbounded_numbers_are_no_times() {
        for time_type in [TimeType::Integer64, TimeType::Float64] {
            for time in [f64::NAN, f64::INFINITY, -1.0] {
                assert_eq!(time_type.time(time).unwrap_err().kind(), ErrorKind::InvalidLogicalTime);
            }
            assert_eq!(time_type.lookahead(-1).unwrap_err().kind(), ErrorKind::InvalidLookahead);
        }
    }

    #[test]
    fn integers_and_floats_compare_exactly() {
        assert_eq!(LogicalTime::from(2), 2.0);
        assert!(LogicalTime::from((1_i64 << 53) + 1) > (1_i64 << 53) as f64);
        assert!(LogicalTime::from(i64::MAX) < i64::MAX as f64);
    }

    #[test]
    fn an_unknown_time_type_is_refused() {
        let refusal = "HLAinteger32Time".parse::<TimeType>().unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::CouldNotCreateLogicalTimeFactory);
    }

    #[test]
    fn a_sum_stops_at_the_final_time() {
        for time_type in [TimeType::Integer64, TimeType::Float64] {
            let last = time_type.final_time();
            assert_eq!(last + last, last);
        }
        assert!((LogicalTime::from(1.0) + f64::NAN).as_f64().is_nan());
    }
}
