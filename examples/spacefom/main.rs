//! A lander descends in the rotating Moon-fixed frame. The federation freezes on the way, a rover
//! joins late and has it run again, and the lander asks for the shutdown when it is down.
//!
//! `cargo run --release --example spacefom`

mod lander;
mod rover;

use std::time::Duration;

use quartic_rti::spacefom::{DVec3, Master, ReferenceFrame, Simulation, State, Step};
use quartic_rti::{Federation, Result, Rti};
use tokio::sync::Notify;

const INERTIAL: &str = "MoonCentricInertial";
const FIXED: &str = "MoonCentricFixed";
const MOON_RADIUS: f64 = 1_737_400.0;
/// In radians a second.
const MOON_RATE: f64 = 2.6617e-6;
const EPOCH: f64 = 1.6e9;

/// What `quartic spacefom` does: it is the master, sets the pace, and publishes the Moon's frames.
async fn control(moon: Federation, frozen: &Notify) -> Result<()> {
    let master = Master::new(EPOCH)
        .least_common_time_step(Duration::from_secs(2))
        .required("lander")
        .freeze_at(Duration::from_secs(20));
    let turning = State { angular_velocity: DVec3::Z * MOON_RATE, ..State::default() };
    let simulation = Simulation::new(moon, Duration::from_millis(250))
        .master(master)
        .pacing(100.0)
        .reference_frame(ReferenceFrame::root(INERTIAL))
        .reference_frame(ReferenceFrame::new(FIXED, INERTIAL, turning));
    let mut control = simulation.join("control").await?;
    loop {
        match control.next_step().await? {
            Step::Run(_) => {}
            Step::Freeze(time) => {
                println!("control: frozen at {time:?}");
                frozen.notify_one();
            }
            Step::Shutdown => break,
        }
    }
    println!("control: shut down");
    control.resign().await
}

/// Holds a state that the tree has taken to the inertial frame against plain trigonometry.
fn check_inertial(fixed: &State, inertial: &State, time: Duration) {
    let (sine, cosine) = (MOON_RATE * time.as_secs_f64()).sin_cos();
    let turn = |DVec3 { x, y, z }| DVec3::new(x * cosine - y * sine, x * sine + y * cosine, z);
    let position = turn(fixed.position);
    let velocity = turn(fixed.velocity) + DVec3::new(-position.y, position.x, 0.0) * MOON_RATE;
    assert!(inertial.position.distance(position) <= 1e-9 * position.length());
    assert!(inertial.velocity.distance(velocity) <= 1e-9 * velocity.length());
}

#[tokio::main]
async fn main() -> Result<()> {
    let moon = Rti::embedded()?.federation("moon");
    let frozen = Notify::new();
    let late_rover = async {
        frozen.notified().await;
        rover::drive(moon.clone()).await
    };
    tokio::try_join!(control(moon.clone(), &frozen), lander::fly(moon.clone()), late_rover)?;
    Ok(())
}
