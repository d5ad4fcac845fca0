//! Flight about an oblate Earth, and the chaser's guidance. Units are metres and seconds, in an
//! inertial frame at the Earth's centre.

use std::array::from_fn;

use quartic_rti::HlaObject;

const GRAVITY: f64 = 3.986_004_418e14;
const EARTH_RADIUS: f64 = 6_378_137.0;
const J2: f64 = 1.082_63e-3;
/// The most that the chaser's thrusters accelerate it.
const THRUST: f64 = 0.05;
/// How far behind the target the chaser is to stop.
pub const STAND_OFF: f64 = 30.0;

pub type Vector = [f64; 3];

fn add(base: Vector, scale: f64, step: Vector) -> Vector {
    from_fn(|axis| base[axis] + scale * step[axis])
}

fn length(vector: Vector) -> f64 {
    vector.iter().map(|part| part * part).sum::<f64>().sqrt()
}

fn gravity(position: Vector) -> Vector {
    let radius = length(position);
    let size = EARTH_RADIUS / radius;
    let height = position[2] / radius;
    let bulge = 1.5 * J2 * size * size;
    let latitude = 5.0 * height * height;
    let pull = -GRAVITY / (radius * radius * radius);
    from_fn(|axis| pull * position[axis] * (1.0 + bulge * ([1.0, 1.0, 3.0][axis] - latitude)))
}

#[derive(Clone, Copy, Debug, PartialEq, HlaObject)]
pub struct Vehicle {
    pub position: Vector,
    pub velocity: Vector,
    /// The sum of its burns, as a change of speed.
    pub spent: f64,
}

impl Vehicle {
    /// In a circular orbit, inclined like the International Space Station's.
    pub fn in_orbit(altitude: f64) -> Self {
        let radius = EARTH_RADIUS + altitude;
        let speed = (GRAVITY / radius).sqrt();
        let (north, east) = 51.6_f64.to_radians().sin_cos();
        Self {
            position: [radius, 0.0, 0.0],
            velocity: [0.0, speed * east, speed * north],
            spent: 0.0,
        }
    }

    /// A vehicle this far back on the same orbit.
    pub fn behind(&self, distance: f64) -> Self {
        Self { spent: 0.0, ..self.fly([0.0; 3], -distance / length(self.velocity)) }
    }

    pub fn range(&self, other: &Self) -> f64 {
        length(add(self.position, -1.0, other.position))
    }

    /// One fourth-order Runge-Kutta step with constant thrust.
    pub fn fly(&self, thrust: Vector, seconds: f64) -> Self {
        let mut next = *self;
        let mut slope = ([0.0; 3], [0.0; 3]);
        for (reach, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let position = add(self.position, reach * seconds, slope.0);
            slope =
                (add(self.velocity, reach * seconds, slope.1), add(gravity(position), 1.0, thrust));
            next.position = add(next.position, weight * seconds / 6.0, slope.0);
            next.velocity = add(next.velocity, weight * seconds / 6.0, slope.1);
        }
        next.spent += length(thrust) * seconds;
        next
    }

    /// The thrust towards the stand-off point. The thrusters lag, so it also depends on the `last`.
    pub fn steer(&self, target: &Self, last: Vector) -> Vector {
        const RATE: f64 = 0.0025;
        let goal = target.behind(STAND_OFF);
        let mut wanted = add(gravity(goal.position), -1.0, gravity(self.position));
        wanted = add(wanted, RATE * RATE, add(goal.position, -1.0, self.position));
        wanted = add(wanted, 2.0 * RATE, add(goal.velocity, -1.0, self.velocity));
        let wanted = add([0.0; 3], (THRUST / length(wanted)).min(1.0), wanted);
        add(last, 0.5, add(wanted, -1.0, last))
    }

    /// Every bit of its state.
    pub fn bits(&self) -> String {
        let numbers = self.position.iter().chain(&self.velocity).chain([&self.spent]);
        numbers.map(|number| format!("{:016x}", number.to_bits())).collect()
    }
}
