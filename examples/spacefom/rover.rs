//! A late joiner that watches the lander from a frame of its own, whose axes are east, north and up.

use std::f64::consts::FRAC_PI_2;
use std::time::Duration;

use quartic_rti::spacefom::{
    DQuat, DVec3, Mode, PhysicalEntity, ReferenceFrame, Simulation, State,
};
use quartic_rti::{Federation, Result};

use super::{FIXED, MOON_RADIUS};

const STEP: Duration = Duration::from_secs(2);
const SITE: &str = "LandingSiteFixed";

pub async fn drive(moon: Federation) -> Result<()> {
    let attitude = DQuat::from_rotation_z(FRAC_PI_2) * DQuat::from_rotation_x(FRAC_PI_2);
    let site = State { position: DVec3::X * MOON_RADIUS, attitude, ..State::default() };
    let simulation = Simulation::new(moon, STEP)
        .reference_frame(ReferenceFrame::new(SITE, FIXED, site))
        .owns::<PhysicalEntity>("rover")
        .needs::<PhysicalEntity>("lander");
    let mut rover = simulation.join("rover").await?;
    rover.request(Mode::Running).await?;

    let start = State { position: DVec3::Y * 150.0, velocity: -DVec3::Y, ..State::default() };
    let mut entity = PhysicalEntity::new("rover", SITE, start);
    while let Some(frame) = rover.next_frame().await? {
        let lander: PhysicalEntity = rover.get("lander")?;
        let frames = rover.reference_frames();
        let seen = frames.transform(&lander.state, &lander.parent_reference_frame, SITE)?.position;
        if frame.time().as_secs().is_multiple_of(10) {
            let (height, range) = (seen.z, seen.distance(entity.state.position));
            println!(
                "rover: at {:?} the lander is {height:.1} m up, {range:.1} m away",
                frame.time()
            );
        }
        entity.state.position += entity.state.velocity * STEP.as_secs_f64();
        rover.update("rover", &entity).await?;
    }
    rover.resign().await
}
