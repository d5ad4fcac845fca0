//! The Space FOM's execution control. The master here is "control", and its steps last a second.

mod frames;
mod modes;
mod peers;
mod plain;
mod refusals;
mod starting;
mod table;

use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::spacefom::{
    self, DVec3, Master, Participant, PhysicalEntity, ReferenceFrame, Simulation, State, Step,
};
use quartic_rti::{Federation, Rti, TimeType};

const SECOND: Duration = Duration::from_secs(1);
/// No `f64` holds this, or its sum with most steps.
const EPOCH: f64 = 1_600_000_000.1;
const ROOT: &str = "MoonCentricInertial";

fn master() -> Master {
    Master::new(EPOCH)
}

fn moon(rti: &Rti) -> Federation {
    rti.federation("moon").module(spacefom::module()).time_type(TimeType::Integer64)
}

fn vehicle(rti: &Rti, step: Duration) -> Simulation {
    Simulation::new(rti.federation("moon"), step)
}

/// The master, which also publishes the root frame.
fn control(rti: &Rti, master: Master) -> Simulation {
    vehicle(rti, SECOND).master(master).reference_frame(ReferenceFrame::root(ROOT))
}

fn entity(name: &str, x: f64) -> PhysicalEntity {
    PhysicalEntity::new(name, ROOT, State { position: DVec3::X * x, ..State::default() })
}

/// Joins "control", and "lander", which the master must require.
async fn join_both(control: Simulation, lander: Simulation) -> [Result<Participant>; 2] {
    tokio::join!(control.join("control"), lander.join("lander")).into()
}

/// The same under a paused clock, which would not wait for a joiner's module to be read.
async fn join_both_paused(
    rti: &Rti,
    control: Simulation,
    lander: Simulation,
) -> Result<[Result<Participant>; 2]> {
    moon(rti).create().await?;
    Ok(join_both(control.without_module(), lander.without_module()).await)
}

/// "control" and "lander", with the same step.
async fn pair(rti: &Rti, master: Master) -> Result<[Participant; 2]> {
    let control = control(rti, master.required("lander"));
    let [control, lander] = join_both(control, vehicle(rti, SECOND)).await;
    Ok([control?, lander?])
}

/// Takes steps up to a freeze or the shutdown, and tells of them as in `0ns 1s freeze 2s`.
async fn run(federate: &mut Participant) -> Result<String> {
    let mut log = String::new();
    loop {
        match federate.next_step().await? {
            Step::Run(frame) => log += &format!("{:?} ", frame.time()),
            Step::Freeze(time) => return Ok(format!("{log}freeze {time:?}")),
            Step::Shutdown => return Ok(log + "shutdown"),
        }
    }
}

/// Runs two participants, of which both must give the same account.
async fn run_both([first, second]: &mut [Participant; 2]) -> Result<String> {
    let (first, second) = tokio::try_join!(run(first), run(second))?;
    assert_eq!(first, second);
    Ok(first)
}

/// Does something while a frozen master answers the others.
async fn while_frozen<T>(master: &mut Participant, work: impl Future<Output = T>) -> T {
    tokio::select! {
        outcome = work => outcome,
        step = master.next_step() => panic!("the freeze has ended with {step:?}"),
    }
}
