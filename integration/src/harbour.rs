//! The object model that most scenarios use, and its handles.

use quartic_rti::Order::{Receive, Timestamp};
use quartic_rti::Transportation::{BestEffort, Reliable};
use quartic_rti::{
    AttributeHandle, DimensionHandle, Federate, InteractionClassHandle, Module, ObjectClassHandle,
    ParameterHandle, Result,
};

/// A small model with inheritance, and with attributes that travel in different ways.
pub fn harbour() -> Module {
    Module::builder("harbour")
        .dimension("X", 1000)
        .dimension("Y", 1000)
        .dimension("Channel", 16)
        .update_rate("Daily", 1.0 / 86_400.0)
        .update_rate("Hourly", 1.0 / 3600.0)
        .object("Vessel", |class| {
            class
                .attribute("Position", Timestamp, Reliable)
                .attribute("Flag", Receive, Reliable)
                .attribute("Wake", Receive, BestEffort)
                .dimension("X")
                .dimension("Y")
                .directed_interaction("Horn")
        })
        .object("Vessel.Tug", |class| class.attribute("Pull", Timestamp, Reliable))
        .interaction("Horn", Timestamp, Reliable, |class| {
            class.parameter("Pitch").dimension("X").dimension("Channel")
        })
        .interaction("Horn.Fog", Timestamp, Reliable, |class| class.parameter("Range"))
        .build()
}

/// The handles of [`harbour`], each under its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Handles {
    pub vessel: ObjectClassHandle,
    pub position: AttributeHandle,
    pub flag: AttributeHandle,
    pub wake: AttributeHandle,
    pub tug: ObjectClassHandle,
    pub pull: AttributeHandle,
    pub horn: InteractionClassHandle,
    pub pitch: ParameterHandle,
    pub fog: InteractionClassHandle,
    pub range: ParameterHandle,
    pub x: DimensionHandle,
    pub y: DimensionHandle,
    pub channel: DimensionHandle,
}

impl Handles {
    pub(crate) fn of(federate: &Federate) -> Result<Self> {
        let vessel = federate.object_class("Vessel")?;
        let tug = federate.object_class("Vessel.Tug")?;
        let horn = federate.interaction_class("Horn")?;
        let fog = federate.interaction_class("Horn.Fog")?;
        Ok(Self {
            vessel,
            position: federate.attribute(vessel, "Position")?,
            flag: federate.attribute(vessel, "Flag")?,
            wake: federate.attribute(vessel, "Wake")?,
            tug,
            pull: federate.attribute(tug, "Pull")?,
            horn,
            pitch: federate.parameter(horn, "Pitch")?,
            fog,
            range: federate.parameter(fog, "Range")?,
            x: federate.dimension("X")?,
            y: federate.dimension("Y")?,
            channel: federate.dimension("Channel")?,
        })
    }
}
