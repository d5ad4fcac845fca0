//! Two federates exchange published classes through generated types, in the published bytes.

use std::fmt::Debug;

use quartic_published_foms::{rpr2, space};
use quartic_rti::{Bytes, Event, HlaObject, Result, Rti};

/// Sends `value`, checks that all of it arrives, and returns the bytes of one attribute.
async fn exchange<T>(files: &[&str], value: T, attribute: &str) -> Result<Bytes>
where
    T: HlaObject + Debug + Default + PartialEq,
{
    let rti = Rti::embedded()?;
    let federation = rti.federation("exercise").foms(files);
    let sender = federation.join("sender").await?;
    let receiver = federation.join("receiver").await?;
    sender.publish::<T>().await?;
    receiver.subscribe::<T>().await?;
    sender.update(sender.register::<T>().await?, &value).await?;
    sender.flush().await?;
    receiver.flush().await?;

    let mut received = T::default();
    let mut bytes = None;
    while let Some(event) = receiver.try_next_event() {
        if let Event::Reflect(update) = event {
            receiver.apply(&update, &mut received)?;
            bytes = bytes.or(update.value(receiver.attribute(update.class(), attribute)?).cloned());
        }
    }
    assert_eq!(received, value);
    Ok(bytes.unwrap())
}

#[tokio::test]
async fn an_rpr_aircraft_arrives_with_its_spatial_record() -> Result<()> {
    use rpr2::data_types::*;

    let spatial = SpatialFPStruct {
        world_location: WorldLocationStruct { x: 1.5, y: -2.5, z: 6.4e6 },
        is_frozen: true,
        orientation: OrientationStruct { psi: 0.25, theta: 0.5, phi: 0.75 },
        velocity_vector: VelocityVectorStruct {
            x_velocity: 200.0,
            y_velocity: 0.0,
            z_velocity: -5.0,
        },
    };
    let aircraft = rpr2::objects::Aircraft {
        entity_type: Some(EntityTypeStruct { entity_kind: 1, domain: 2, ..Default::default() }),
        force_identifier: Some(ForceIdentifierEnum8::Friendly),
        spatial: Some(SpatialVariantStruct::DrmFpw(spatial)),
        ..Default::default()
    };
    let expected = [
        &[2, 0, 0, 0, 0, 0, 0, 0][..],
        &[1.5, -2.5, 6.4e6].map(f64::to_be_bytes).concat(),
        &[1, 0, 0, 0],
        &[0.25, 0.5, 0.75, 200.0, 0.0, -5.0].map(f32::to_be_bytes).concat(),
    ];
    assert_eq!(exchange(rpr2::FILES, aircraft, "Spatial").await?, expected.concat());
    Ok(())
}

#[tokio::test]
async fn a_space_fom_entity_arrives_in_little_endian_bytes() -> Result<()> {
    use space::data_types::*;

    let state = SpaceTimeCoordinateState {
        translational_state: ReferenceFrameTranslation {
            position: [1.0, 2.0, 3.0],
            velocity: [4.0, 5.0, 6.0],
        },
        rotational_state: ReferenceFrameRotation {
            attitude_quaternion: AttitudeQuaternion { scalar: 7.0, vector: [8.0, 9.0, 10.0] },
            angular_velocity: [11.0, 12.0, 13.0],
        },
        time: 14.0,
    };
    let lander = space::objects::PhysicalEntity {
        name: Some("Lander".into()),
        parent_reference_frame: Some("MoonCentricFixed".into()),
        state: Some(state),
        ..Default::default()
    };
    let expected: Vec<_> = (1..=14).flat_map(|number| f64::from(number).to_le_bytes()).collect();
    assert_eq!(exchange(space::FILES, lander, "state").await?, expected);
    Ok(())
}
