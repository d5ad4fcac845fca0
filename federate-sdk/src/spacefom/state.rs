//! The state of a frame or an entity in its parent frame, and its encoding.

use glam::{DQuat, DVec3};

use crate::encoding::derived::{DataTypes, Layout, Reader, Writer};
use crate::{HlaData, Result};

/// Where a frame or an entity is in its parent frame, and how it moves, in metres, radians and
/// seconds. It stands for the FOM's `SpaceTimeCoordinateState`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    /// Along the parent's axes.
    pub position: DVec3,
    /// As seen from the parent, along the parent's axes.
    pub velocity: DVec3,
    /// The rotation that turns the parent's axes into its own. So `attitude * vector` takes a vector
    /// along its own axes to the parent's.
    pub attitude: DQuat,
    /// With respect to the parent, along its own axes.
    pub angular_velocity: DVec3,
    /// The scenario time at which this holds. [`update`](super::Participant::update) fills it in.
    pub time: f64,
}

impl State {
    /// The state at another scenario time, if its velocities stay as they are.
    #[must_use]
    pub fn at(&self, time: f64) -> Self {
        let seconds = time - self.time;
        let position = self.position + self.velocity * seconds;
        let attitude = self.attitude * DQuat::from_scaled_axis(self.angular_velocity * seconds);
        Self { position, attitude, time, ..*self }
    }

    /// Takes a state in `frame` to that frame's parent.
    pub(super) fn out_of(self, frame: &Self) -> Self {
        let velocity = self.velocity + frame.angular_velocity.cross(self.position);
        let frame_rate = self.attitude.conjugate() * frame.angular_velocity;
        Self {
            position: frame.position + frame.attitude * self.position,
            velocity: frame.velocity + frame.attitude * velocity,
            attitude: frame.attitude * self.attitude,
            angular_velocity: self.angular_velocity + frame_rate,
            time: self.time,
        }
    }

    /// Takes a state in the parent of `frame` to that frame.
    pub(super) fn within(self, frame: &Self) -> Self {
        let inverse = frame.attitude.conjugate();
        let position = inverse * (self.position - frame.position);
        let velocity = inverse * (self.velocity - frame.velocity);
        let attitude = inverse * self.attitude;
        Self {
            position,
            velocity: velocity - frame.angular_velocity.cross(position),
            attitude,
            angular_velocity: self.angular_velocity - attitude.conjugate() * frame.angular_velocity,
            time: self.time,
        }
    }
}

/// An attitude as the FOM has it: a left transformation quaternion, which is the conjugate of the
/// rotation in a [`State`]. `From` converts either way.
#[derive(Clone, Copy, Debug, PartialEq, HlaData)]
pub struct AttitudeQuaternion {
    scalar: f64,
    vector: [f64; 3],
}

impl From<DQuat> for AttitudeQuaternion {
    fn from(rotation: DQuat) -> Self {
        Self { scalar: rotation.w, vector: rotation.conjugate().xyz().into() }
    }
}

impl From<AttitudeQuaternion> for DQuat {
    fn from(AttitudeQuaternion { scalar, vector: [x, y, z] }: AttitudeQuaternion) -> Self {
        Self::from_xyzw(x, y, z, scalar).conjugate()
    }
}

#[derive(HlaData)]
struct ReferenceFrameTranslation {
    position: [f64; 3],
    velocity: [f64; 3],
}

#[derive(HlaData)]
struct ReferenceFrameRotation {
    attitude_quaternion: AttitudeQuaternion,
    angular_velocity: [f64; 3],
}

#[derive(HlaData)]
struct SpaceTimeCoordinateState {
    translational_state: ReferenceFrameTranslation,
    rotational_state: ReferenceFrameRotation,
    time: f64,
}

impl HlaData for State {
    fn declare(types: &mut DataTypes) -> String {
        SpaceTimeCoordinateState::declare(types)
    }

    fn check(layout: &Layout) -> Result<()> {
        SpaceTimeCoordinateState::check(layout)
    }

    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        let record = SpaceTimeCoordinateState {
            translational_state: ReferenceFrameTranslation {
                position: self.position.into(),
                velocity: self.velocity.into(),
            },
            rotational_state: ReferenceFrameRotation {
                attitude_quaternion: self.attitude.into(),
                angular_velocity: self.angular_velocity.into(),
            },
            time: self.time,
        };
        record.encode(layout, writer)
    }

    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        let record = SpaceTimeCoordinateState::decode(layout, reader)?;
        Ok(Self {
            position: record.translational_state.position.into(),
            velocity: record.translational_state.velocity.into(),
            attitude: record.rotational_state.attitude_quaternion.into(),
            angular_velocity: record.rotational_state.angular_velocity.into(),
            time: record.time,
        })
    }
}
