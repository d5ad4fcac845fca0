//! The modes of execution, and which can be asked for in which (section 7.4).

use std::fmt;

use super::violation;
use crate::Result;

/// What a federation is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// It has not started to run.
    #[default]
    Initializing = 1,
    /// Time advances.
    Running = 2,
    /// Time stands still.
    Freeze = 3,
    /// It has ended.
    Shutdown = 4,
}

impl Mode {
    pub(super) fn of(number: i16) -> Option<Self> {
        match number {
            0 | 1 => Some(Self::Initializing),
            2 => Some(Self::Running),
            3 => Some(Self::Freeze),
            4 => Some(Self::Shutdown),
            _ => None,
        }
    }

    /// Table 7-1.
    pub(super) fn check_request(self, federate: &str, wanted: Self) -> Result<()> {
        match (self, wanted) {
            (Self::Freeze, Self::Running)
            | (Self::Initializing | Self::Running, Self::Freeze)
            | (Self::Initializing | Self::Running | Self::Freeze, Self::Shutdown) => Ok(()),
            _ => Err(violation(
                "7-21, table 7-1",
                format!("federate {federate:?} cannot ask for {wanted} mode in {self} mode"),
            )),
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Initializing => "initializing",
            Self::Running => "run",
            Self::Freeze => "freeze",
            Self::Shutdown => "shutdown",
        })
    }
}
