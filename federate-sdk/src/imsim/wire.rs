//! What travels: the paper's classes and labels, and Quartic's additions in a module of their own.

use serde::{Deserialize, Serialize};

use super::plan::PlannedPhase;
use crate::{Bytes, HlaInteraction, HlaObject, Module, Order, Transportation::Reliable};

pub const SIM_CONFIG: &str = "sim_config_v2";
pub const INITIALIZE: &str = "initialize_v2";
pub const INITIALIZATION_COMPLETE: &str = "initialization_complete_v2";
pub const STARTUP: &str = "startup_v2";
pub const FEDSAVE: &str = "FEDSAVE_v2";
pub const FEDRUN: &str = "FEDRUN_v2";
const PAPER_LABELS: [&str; 6] =
    [SIM_CONFIG, INITIALIZE, INITIALIZATION_COMPLETE, STARTUP, FEDSAVE, FEDRUN];
pub const VERSION_1_LABELS: [&str; 3] = ["sim_config", "initialize", "startup"];

/// What `FEDSAVE_v2` is to a save, for a restore in mid-run.
pub const RESTORE: &str = "quartic_restore";
/// The master's notice that start-up has failed, with the cause as its tag. Another federate's has
/// a space and its name after this. Unlike an interaction, a point reaches those who have yet to
/// subscribe.
pub const FAILED: &str = "quartic_failed";

pub const CONFIGURATION_NAME: &str = "SimConfig";
pub const TRICKHLA_CONFIGURATION_NAME: &str = "sim_config_v2";

/// Whether execution control gives this label a meaning.
pub fn is_control_label(label: &str) -> bool {
    PAPER_LABELS.contains(&label) || label == RESTORE || label.starts_with(FAILED)
}

/// The simulation configuration, which the master publishes as the object `SimConfig`.
#[derive(Clone, Debug, Default, PartialEq, HlaObject, Serialize, Deserialize)]
#[hla(class = "SimulationConfiguration")]
#[non_exhaustive]
pub struct Configuration {
    /// The master's name, which the master fills in.
    #[hla(name = "owner")]
    pub owner: String,
    /// The scenario that is simulated.
    #[hla(name = "scenario")]
    pub scenario: String,
    /// The mode of the run.
    #[hla(name = "mode")]
    pub mode: String,
    /// How long the run lasts, in microseconds. With 0 it has no end.
    #[hla(name = "run_duration")]
    pub run_duration: i64,
    /// How many federates are required, which the master fills in.
    #[hla(name = "number_of_federates")]
    pub number_of_federates: i32,
    /// Their names, with commas between them.
    #[hla(name = "required_federates")]
    pub required_federates: String,
    /// The year in which the run starts.
    #[hla(name = "start_year")]
    pub start_year: i32,
    /// The seconds of that year at which it starts, in UT1.
    #[hla(name = "start_seconds")]
    pub start_seconds: f64,
    /// UT1 minus UTC.
    #[hla(name = "DUT1")]
    pub dut1: f64,
    /// The leap seconds so far.
    #[hla(name = "deltaAT")]
    pub delta_at: i32,
}

/// Its tag, if it has one, is the label of the save.
#[derive(HlaInteraction)]
pub struct Freeze {
    #[hla(name = "time")]
    pub time: i64,
}

/// The paper's classes and labels, as NASA's `IMSim_management.xml` has them. A [`Simulation`](super::Simulation)
/// adds this itself; it is for federates that take part by other means.
pub fn module() -> Module {
    let attributes = [
        ("owner", "HLAunicodeString"),
        ("scenario", "HLAunicodeString"),
        ("mode", "HLAunicodeString"),
        ("run_duration", "HLAinteger64LE"),
        ("number_of_federates", "HLAinteger32LE"),
        ("required_federates", "HLAunicodeString"),
        ("start_year", "HLAinteger32LE"),
        ("start_seconds", "HLAfloat64LE"),
        ("DUT1", "HLAfloat64LE"),
        ("deltaAT", "HLAinteger32LE"),
    ];
    let classes = Module::builder("IMSim")
        .object("SimulationConfiguration", |class| {
            attributes.into_iter().fold(class, |class, (name, data_type)| {
                class.typed_attribute(name, data_type, Order::Receive, Reliable)
            })
        })
        .interaction("Freeze", Order::Timestamp, Reliable, |class| {
            class.typed_parameter("time", "HLAinteger64BE")
        });
    PAPER_LABELS.iter().fold(classes, |module, label| module.synchronization_point(label)).build()
}

/// What all federates must agree on. It goes just ahead of the configuration.
#[derive(Clone, Debug, Default, HlaInteraction, Serialize, Deserialize)]
#[hla(class = "QuarticPlan", order = Receive)]
pub struct Plan {
    pub frame: i64,
    pub start: i64,
    pub time_managed: bool,
    pub phases: Vec<PlannedPhase>,
}

/// A late joiner without time management asks where the others are.
#[derive(HlaInteraction)]
#[hla(class = "QuarticRunRequest", order = Receive)]
pub struct RunRequest {
    pub federate: String,
}

/// The answer: the current frame, and what the common clock read at logical time 0, in microseconds
/// since 1970.
#[derive(HlaInteraction)]
#[hla(class = "QuarticGoToRun", order = Receive)]
pub struct GoToRun {
    pub federate: String,
    pub time: i64,
    pub epoch: i64,
}

/// Like [`Freeze`], to restore.
#[derive(HlaInteraction)]
#[hla(class = "QuarticRestore")]
pub struct Restore {
    pub time: i64,
    pub label: String,
}

pub fn additions() -> Module {
    let module = Module::builder("Quartic IMSim").synchronization_point(RESTORE);
    module.class::<Plan>().class::<RunRequest>().class::<GoToRun>().class::<Restore>().build()
}

const HAND_OVER: &str = "quartic_from ";

/// The tag of a transfer that takes effect with the frame at `time`. Transfers themselves are not
/// ordered in logical time.
pub fn hand_over_tag(time: i64) -> Bytes {
    format!("{HAND_OVER}{time}").into()
}

pub fn hand_over_time(tag: &[u8]) -> Option<i64> {
    str::from_utf8(tag).ok()?.strip_prefix(HAND_OVER)?.parse().ok()
}
