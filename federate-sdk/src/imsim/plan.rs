//! The frame and the phases: checking and comparing them.

use serde::{Deserialize, Serialize};

use super::wire::{Plan, VERSION_1_LABELS, is_control_label};
use crate::execution_control::members::first_repeat;
use crate::execution_control::not_started;
use crate::execution_control::time::{LAST_TIME, boundary, check_frame, duration, invalid_time};
use crate::{HlaData, Result};

#[derive(Clone, Debug, PartialEq, HlaData, Serialize, Deserialize)]
#[hla(name = "QuarticPhase")]
pub struct PlannedPhase {
    pub name: String,
    pub synchronized: bool,
}

impl Plan {
    pub fn check(&self) -> Result<()> {
        check_frame(self.frame)?;
        self.check_boundary("the start", self.start)?;
        let mut names = self.phases.iter().map(|phase| phase.name.as_str());
        if let Some(name) = first_repeat(names.clone()) {
            return Err(not_started(format!("two phases are named {name:?}")));
        }
        let is_taken = |name: &&str| is_control_label(name) || VERSION_1_LABELS.contains(name);
        match names.find(|name| name.is_empty() || is_taken(name)) {
            Some("") => Err(not_started("a phase has no name")),
            Some(name) => Err(not_started(format!("phase {name:?} has one of IMSim's own labels"))),
            None => Ok(()),
        }
    }

    pub fn check_boundary(&self, what: &str, time: i64) -> Result<()> {
        if !(0..=LAST_TIME).contains(&time) {
            return Err(invalid_time(format!("{what} at {time} µs is outside logical time")));
        }
        let before = self.boundary(time);
        if before == time {
            return Ok(());
        }
        let [time, before, after] = [time, before, before + self.frame].map(duration);
        Err(invalid_time(format!(
            "{what} at {time:?} is off a frame boundary; the nearest are {before:?} and {after:?}"
        )))
    }

    /// The start of the frame in which `time` lies.
    pub fn boundary(&self, time: i64) -> i64 {
        boundary(time, self.frame)
    }

    /// The position of the phase with this name.
    pub fn phase(&self, name: &[u8]) -> Option<usize> {
        self.phases.iter().position(|phase| phase.name.as_bytes() == name)
    }

    pub fn phase_points(&self) -> impl Iterator<Item = &str> {
        self.phases.iter().filter(|phase| phase.synchronized).map(|phase| phase.name.as_str())
    }

    /// Fails unless a federate with this plan can follow `other`, which is that of `whom`. One that
    /// names no phases can follow any.
    pub fn check_against(&self, other: &Self, whom: &str) -> Result<()> {
        let frames = |plan: &Self| {
            let with = if plan.time_managed { "with" } else { "without" };
            format!("frames of {:?} {with} time management", duration(plan.frame))
        };
        let phases = |plan: &Self| {
            let phases = plan.phases.iter().map(|PlannedPhase { name, synchronized }| {
                format!("{name:?}{}", if *synchronized { "" } else { " without a point" })
            });
            format!("the phases [{}]", phases.collect::<Vec<_>>().join(", "))
        };
        let describe = if (self.frame, self.time_managed) != (other.frame, other.time_managed) {
            frames
        } else if !self.phases.is_empty() && self.phases != other.phases {
            phases
        } else {
            return other.check();
        };
        Err(not_started(format!("it has {}, but {whom} has {}", describe(self), describe(other))))
    }
}
