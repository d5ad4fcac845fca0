//! An early joiner that descends to a site on the Moon's equator.

use std::time::Duration;

use quartic_rti::spacefom::{DVec3, DynamicalEntity, Mode, Simulation, State};
use quartic_rti::{Federation, Result};

use super::{FIXED, INERTIAL, MOON_RADIUS, MOON_RATE, check_inertial};

const STEP: Duration = Duration::from_millis(250);
/// The Moon's gravitational parameter, in m³/s².
const MOON_GM: f64 = 4.9028e12;
const MASS: f64 = 7000.0;

/// Gravity, with the Coriolis and centrifugal terms of the rotating frame.
fn free_fall(State { position, velocity, .. }: State) -> DVec3 {
    let spin = DVec3::Z * MOON_RATE;
    let gravity = -MOON_GM * position / position.length().powi(3);
    gravity - 2.0 * spin.cross(velocity) - spin.cross(spin.cross(position))
}

pub async fn fly(moon: Federation) -> Result<()> {
    let simulation = Simulation::new(moon, STEP).owns::<DynamicalEntity>("lander");
    let mut lander = simulation.join("lander").await?;

    let site = DVec3::X * MOON_RADIUS;
    let start = State { position: site + DVec3::new(500.0, -200.0, 50.0), ..State::default() };
    let mut entity = DynamicalEntity::new("lander", FIXED, start);
    entity.mass = Some(MASS);
    let mut is_down = false;
    while let Some(frame) = lander.next_frame().await? {
        let state = entity.state;
        let inertial = lander.reference_frames().transform(&state, FIXED, INERTIAL)?;
        check_inertial(&state, &inertial, frame.time());
        if !is_down && state.position.distance(site) < 1.0 {
            is_down = true;
            let speed = inertial.velocity.length();
            println!("lander: down at {:?}, moving with the Moon at {speed:.2} m/s", frame.time());
            lander.request(Mode::Shutdown).await?;
        }

        let acceleration = 0.01 * (site - state.position) - 0.2 * state.velocity;
        entity.state.velocity += acceleration * STEP.as_secs_f64();
        entity.state.position += entity.state.velocity * STEP.as_secs_f64();
        entity.acceleration = Some(acceleration.into());
        entity.force = Some((MASS * (acceleration - free_fall(state))).into());
        lander.update("lander", &entity).await?;
    }
    lander.resign().await
}
