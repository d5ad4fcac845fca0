//! What travels: the standard's classes, data types and labels.

use crate::Order::{Receive, Timestamp};
use crate::Transportation::Reliable;
use crate::fom::{DataType, ModuleBuilder};
use crate::{Bytes, HlaInteraction, HlaObject, Module, Order};

pub const INITIALIZATION_STARTED: &str = "initialization_started";
pub const INITIALIZATION_COMPLETED: &str = "initialization_completed";
pub const OBJECTS_DISCOVERED: &str = "objects_discovered";
pub const ROOT_FRAME_DISCOVERED: &str = "root_frame_discovered";
pub const MTR_RUN: &str = "mtr_run";
pub const MTR_FREEZE: &str = "mtr_freeze";
pub const MTR_SHUTDOWN: &str = "mtr_shutdown";
pub const LABELS: [&str; 7] = [
    INITIALIZATION_STARTED,
    INITIALIZATION_COMPLETED,
    OBJECTS_DISCOVERED,
    ROOT_FRAME_DISCOVERED,
    MTR_RUN,
    MTR_FREEZE,
    MTR_SHUTDOWN,
];

pub const EXCO_NAME: &str = "ExCO";
/// The object name that a pacing federate reserves, so that a second one finds it taken.
pub const PACING_NAME: &str = "quartic_pacing_federate";
/// The tag of `mtr_freeze` if a shutdown is to follow at once.
pub const LAST_FREEZE: &str = "quartic_last_freeze";
const FAILED: &str = "quartic_failed ";

/// The tag of a shutdown that a failure has caused.
pub fn failure_tag(cause: &str) -> Bytes {
    format!("{FAILED}{cause}").into()
}

pub fn failure_cause(tag: &[u8]) -> Option<&str> {
    str::from_utf8(tag).ok()?.strip_prefix(FAILED)
}

/// The ExCO. Its modes are numbers, so that one which the standard lacks can be reported.
#[derive(Clone, Default, PartialEq, HlaObject)]
pub struct ExecutionConfiguration {
    pub root_frame_name: String,
    pub scenario_time_epoch: f64,
    pub current_execution_mode: i16,
    pub next_execution_mode: i16,
    pub next_mode_scenario_time: f64,
    pub next_mode_cte_time: f64,
    /// `None` until the master has sent it.
    pub least_common_time_step: Option<i64>,
}

#[derive(HlaInteraction)]
pub struct ModeTransitionRequest {
    pub execution_mode: i16,
}

#[derive(HlaInteraction)]
#[hla(class = "HLAmanager.HLAfederation.HLAadjust.HLAsetSwitches")]
pub struct SetSwitches {
    #[hla(name = "HLAautoProvide")]
    pub auto_provide: i32,
}

const TEXT: &str = "HLAunicodeString";
const STATE: &str = "SpaceTimeCoordinateState";

/// The classes that this module has structs for, declared as in the standard's FOM files, with
/// which it can be merged. A [`Simulation`](super::Simulation) adds it itself.
pub fn module() -> Module {
    let module = data_types().fold(Module::builder("Space FOM"), ModuleBuilder::data_type);
    let module = CLASSES.into_iter().fold(module, |module, (class, order, attributes)| {
        module.object(class, |class| {
            attributes.iter().fold(class, |class, (name, data_type)| {
                class.typed_attribute(name, data_type, order, Reliable)
            })
        })
    });
    let module = module.interaction("ModeTransitionRequest", Receive, Reliable, |class| {
        class.typed_parameter("execution_mode", "MTRMode")
    });
    LABELS.into_iter().fold(module, ModuleBuilder::synchronization_point).build()
}

/// Each with its name and data type.
type Members = &'static [(&'static str, &'static str)];

const CLASSES: [(&str, Order, Members); 5] = [
    (
        "ExecutionConfiguration",
        Timestamp,
        &[
            ("root_frame_name", TEXT),
            ("scenario_time_epoch", "Time"),
            ("least_common_time_step", "HLAinteger64Time"),
        ],
    ),
    (
        "ExecutionConfiguration",
        Receive,
        &[
            ("current_execution_mode", "ExecutionMode"),
            ("next_execution_mode", "ExecutionMode"),
            ("next_mode_scenario_time", "Time"),
            ("next_mode_cte_time", "Time"),
        ],
    ),
    ("ReferenceFrame", Timestamp, &[("name", TEXT), ("parent_name", TEXT), ("state", STATE)]),
    (
        "PhysicalEntity",
        Timestamp,
        &[
            ("name", TEXT),
            ("type", TEXT),
            ("status", TEXT),
            ("parent_reference_frame", TEXT),
            ("state", STATE),
            ("acceleration", "AccelerationVector"),
            ("rotational_acceleration", "AngularAccelerationVector"),
            ("center_of_mass", "PositionVector"),
            ("body_wrt_structural", "AttitudeQuaternion"),
        ],
    ),
    (
        "PhysicalEntity.DynamicalEntity",
        Timestamp,
        &[
            ("force", "ForceVector"),
            ("torque", "TorqueVector"),
            ("mass", "Mass"),
            ("mass_rate", "MassRate"),
            ("inertia", "InertiaMatrix"),
            ("inertia_rate", "InertiaRateMatrix"),
        ],
    ),
];

const ARRAYS: [(&str, &str, usize); 10] = [
    ("Vector", "Scalar", 3),
    ("PositionVector", "Length", 3),
    ("VelocityVector", "Velocity", 3),
    ("AccelerationVector", "Acceleration", 3),
    ("AngularVelocityVector", "AngularRate", 3),
    ("AngularAccelerationVector", "AngularAcceleration", 3),
    ("ForceVector", "Force", 3),
    ("TorqueVector", "Torque", 3),
    ("InertiaMatrix", "MassMomentOfInertia", 9),
    ("InertiaRateMatrix", "MassMomentOfInertiaRate", 9),
];

const RECORDS: [(&str, Members); 4] = [
    ("AttitudeQuaternion", &[("scalar", "Scalar"), ("vector", "Vector")]),
    (
        "ReferenceFrameTranslation",
        &[("position", "PositionVector"), ("velocity", "VelocityVector")],
    ),
    (
        "ReferenceFrameRotation",
        &[
            ("attitude_quaternion", "AttitudeQuaternion"),
            ("angular_velocity", "AngularVelocityVector"),
        ],
    ),
    (
        STATE,
        &[
            ("translational_state", "ReferenceFrameTranslation"),
            ("rotational_state", "ReferenceFrameRotation"),
            ("time", "Time"),
        ],
    ),
];

fn data_types() -> impl Iterator<Item = DataType> {
    let modes = [
        ("EXEC_MODE_UNINITIALIZED", 0),
        ("EXEC_MODE_INITIALIZING", 1),
        ("EXEC_MODE_RUNNING", 2),
        ("EXEC_MODE_FREEZE", 3),
        ("EXEC_MODE_SHUTDOWN", 4),
    ];
    let requests = [("MTR_GOTO_RUN", 2), ("MTR_GOTO_FREEZE", 3), ("MTR_GOTO_SHUTDOWN", 4)];
    let enumerations = [
        DataType::enumerated("ExecutionMode", "HLAinteger16LE", &modes),
        DataType::enumerated("MTRMode", "HLAinteger16LE", &requests),
    ];
    let numbers = ARRAYS.map(|(_, element, _)| element).into_iter();
    let numbers = numbers.chain(["Time", "Mass", "MassRate"]);
    (numbers.map(|name| DataType::simple(name, "HLAfloat64LE")))
        .chain(ARRAYS.map(|(name, element, length)| DataType::fixed_array(name, element, length)))
        .chain(RECORDS.map(|(name, fields)| DataType::record(name, fields)))
        .chain(enumerations)
}
