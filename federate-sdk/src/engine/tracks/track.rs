//! A track: places with their times, and great circles between them.

use serde::{Deserialize, Serialize};

use super::{Position, invalid};
use crate::Result;

/// A place that a track passes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Waypoint {
    latitude: f64,
    longitude: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    altitude: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    speed: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time: Option<f64>,
}

impl Waypoint {
    /// From degrees north and east.
    pub const fn new(latitude: f64, longitude: f64) -> Self {
        Self { latitude, longitude, altitude: None, speed: None, time: None }
    }

    /// Sets its altitude in metres. The default is that of the waypoint before it, or 0.
    pub const fn altitude(self, metres: f64) -> Self {
        Self { altitude: Some(metres), ..self }
    }

    /// Sets the metres a second from here on.
    pub const fn speed(self, metres_a_second: f64) -> Self {
        Self { speed: Some(metres_a_second), ..self }
    }

    /// Sets the second of the track at which it is reached, whatever speed that takes.
    pub const fn time(self, seconds: f64) -> Self {
        Self { time: Some(seconds), ..self }
    }

    pub(super) fn position(&self, usual_altitude: f64) -> Result<Position, String> {
        let Self { latitude, longitude, .. } = *self;
        let altitude = self.altitude.unwrap_or(usual_altitude);
        if !(-90.0..=90.0).contains(&latitude) {
            Err(format!("the latitude {latitude} is not between -90 and 90 degrees"))
        } else if !(-180.0..=360.0).contains(&longitude) {
            Err(format!("the longitude {longitude} is not between -180 and 360 degrees"))
        } else if !(-1e5..=1e9).contains(&altitude) {
            Err(format!("the altitude {altitude} is not between -1e5 and 1e9 metres"))
        } else {
            let turns = if longitude > 180.0 { 360.0 } else { 0.0 };
            Ok(Position::new(latitude, longitude - turns, altitude))
        }
    }
}

/// Where something is on its track, and how it moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fix {
    /// Where it is.
    pub position: Position,
    /// Degrees clockwise from north.
    pub heading: f64,
    /// Metres a second over the ground.
    pub speed: f64,
    /// Metres a second upwards.
    pub climb: f64,
}

/// A way over the globe, in time.
///
/// ```
/// use quartic_rti::engine::tracks::{Track, Waypoint};
///
/// let track = Track::new([Waypoint::new(0.0, 179.0).speed(250.0), Waypoint::new(0.0, -179.0)])?;
/// assert_eq!(track.seconds().round(), 890.0);
/// assert_eq!(track.at(0.75 * track.seconds()).position.longitude as f32, -179.5);
/// # Ok::<(), quartic_rti::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// At least one, and their seconds rise.
    points: Vec<(f64, Position)>,
}

impl Track {
    /// The track through these waypoints. One waypoint alone stands still.
    ///
    /// # Errors
    ///
    /// `InvalidScenario`, which names the waypoint at fault.
    pub fn new(waypoints: impl IntoIterator<Item = Waypoint>) -> Result<Self> {
        let mut track = Self { points: Vec::new() };
        let mut speed = None;
        for (number, waypoint) in (1..).zip(waypoints) {
            let added = track.add(waypoint, speed);
            added.map_err(|cause| invalid(format!("waypoint {number}: {cause}")))?;
            speed = waypoint.speed.or(speed);
        }
        match track.points.is_empty() {
            true => Err(invalid("a track needs a waypoint")),
            false => Ok(track),
        }
    }

    fn add(&mut self, waypoint: Waypoint, speed: Option<f64>) -> Result<(), String> {
        let before = self.points.last().copied();
        let position = waypoint.position(before.map_or(0.0, |(_, place)| place.altitude))?;
        let seconds = match (waypoint.time, before, speed) {
            (_, Some((_, last)), _) if last.is_opposite(position) => {
                return Err("it is opposite the one before, so put one between them".into());
            }
            (Some(time), Some((last, _)), _) if time <= last => {
                return Err(format!("its time {time} is not after the {last} of the one before"));
            }
            (Some(time), ..) => time,
            (None, None, _) => 0.0,
            (None, Some((seconds, last)), Some(speed)) if speed > 0.0 => {
                seconds + last.distance_to(position) / speed
            }
            (None, Some(_), _) => {
                return Err("it needs a time, or a speed above 0 at a waypoint before it".into());
            }
        };
        if !(0.0..=1e12).contains(&seconds) {
            return Err(format!("its time {seconds:e} is not between 0 and 1e12 seconds"));
        }
        // A waypoint that repeats the one before takes no time to reach.
        if before.is_none_or(|(last, _)| seconds > last) {
            self.points.push((seconds, position));
        }
        Ok(())
    }

    /// The second at which the last waypoint is reached.
    pub fn seconds(&self) -> f64 {
        self.points.last().map_or(0.0, |&(seconds, _)| seconds)
    }

    /// Where it is lowest, highest and fastest.
    pub(super) fn extremes(&self) -> impl Iterator<Item = Fix> {
        let measures: [fn(&Fix) -> f64; 3] =
            [|fix| -fix.position.altitude, |fix| fix.position.altitude, |fix| fix.speed];
        let fixes: Vec<_> = self.points.iter().map(|&(seconds, _)| self.at(seconds)).collect();
        measures.into_iter().filter_map(move |measure| {
            fixes.iter().copied().max_by(|one, other| measure(one).total_cmp(&measure(other)))
        })
    }

    /// Where it is at this second. Before its first waypoint and from its last on, it stands there.
    pub fn at(&self, seconds: f64) -> Fix {
        let passed = self.points.partition_point(|&(time, _)| time <= seconds);
        let next = passed.max(1).min(self.points.len() - 1);
        let (left, from) = self.points[next.saturating_sub(1)];
        let (arrives, to) = self.points[next];
        let arrival_heading = || (to.bearing_to(from) + 180.0) % 360.0;
        let at_rest = |position, heading| Fix { position, heading, speed: 0.0, climb: 0.0 };
        if passed == 0 || next == 0 {
            return at_rest(from, from.bearing_to(to));
        } else if passed == self.points.len() {
            return at_rest(to, arrival_heading());
        }
        let duration = arrives - left;
        let position = from.towards(to, (seconds - left) / duration);
        Fix {
            position,
            heading: match position.ground_to(to) < from.ground_to(to) * 1e-6 {
                true => arrival_heading(),
                false => position.bearing_to(to),
            },
            speed: from.ground_to(to) / duration,
            climb: (to.altitude - from.altitude) / duration,
        }
    }
}
