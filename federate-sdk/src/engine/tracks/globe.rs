//! Places on the Earth. The arithmetic is on unit vectors, so the antimeridian and the poles are
//! places like any other.

/// The Earth's mean radius.
const RADIUS_METRES: f64 = 6_371_008.8;
/// WGS 84's semi-major axis, and the square of its eccentricity.
const EQUATOR_METRES: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

pub(super) type Vector = [f64; 3];

/// A place on or above the Earth. Distances are taken on a sphere, which is true to 0.6 %.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Metres above the WGS 84 ellipsoid.
    pub altitude: f64,
}

impl Position {
    /// From degrees north, degrees east and metres up.
    pub const fn new(latitude: f64, longitude: f64, altitude: f64) -> Self {
        Self { latitude, longitude, altitude }
    }

    /// The metres to `other` along the great circle, with the difference in altitude as a slope.
    pub fn distance_to(self, other: Self) -> f64 {
        self.ground_to(other).hypot(other.altitude - self.altitude)
    }

    /// The place at this fraction of the way to `other`, along the great circle.
    pub fn towards(self, other: Self, fraction: f64) -> Self {
        let altitude = self.altitude + (other.altitude - self.altitude) * fraction;
        let angle = self.ground_to(other) / RADIUS_METRES * fraction;
        if angle == 0.0 {
            return Self { altitude, ..self };
        }
        let [north, east, up] = self.axes();
        let bearing = self.bearing_to(other).to_radians();
        let along = sum([(bearing.cos(), north), (bearing.sin(), east)]);
        let [x, y, z] = sum([(angle.cos(), up), (angle.sin(), along)]);
        Self::new(z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees(), altitude)
    }

    /// The degrees clockwise from north, from 0 to 360, in which `other` lies.
    pub fn bearing_to(self, other: Self) -> f64 {
        let [north, east, _] = self.sees(other);
        (east.atan2(north).to_degrees() + 360.0) % 360.0
    }

    pub(super) fn ground_to(self, other: Self) -> f64 {
        let [north, east, up] = self.sees(other);
        north.hypot(east).atan2(up) * RADIUS_METRES
    }

    /// Every great circle through one of two opposite places goes through the other.
    pub(super) fn is_opposite(self, other: Self) -> bool {
        self.ground_to(other) > std::f64::consts::PI * RADIUS_METRES - 1.0
    }

    /// Metres along the Earth-fixed axes of WGS 84.
    pub(super) fn geocentric(self) -> Vector {
        let [_, _, [x, y, z]] = self.axes();
        let normal = EQUATOR_METRES / (1.0 - ECCENTRICITY_SQUARED * z * z).sqrt();
        let polar = normal * (1.0 - ECCENTRICITY_SQUARED);
        [x * (normal + self.altitude), y * (normal + self.altitude), z * (polar + self.altitude)]
    }

    /// The place with these coordinates, in metres along the Earth-fixed axes of WGS 84.
    ///
    /// It uses Bowring's formula, which is good to a millimetre near the ground.
    pub fn from_geocentric([x, y, z]: [f64; 3]) -> Self {
        let major = EQUATOR_METRES;
        let minor = major * (1.0 - ECCENTRICITY_SQUARED).sqrt();
        let from_axis = x.hypot(y);
        let (sine, cosine) = (z * major).atan2(from_axis * minor).sin_cos();
        let latitude = (z + ECCENTRICITY_SQUARED * major * major / minor * sine.powi(3))
            .atan2(from_axis - ECCENTRICITY_SQUARED * major * cosine.powi(3));
        let (sine, cosine) = latitude.sin_cos();
        let surface = major * (1.0 - ECCENTRICITY_SQUARED * sine * sine).sqrt();
        let altitude = from_axis * cosine + z * sine - surface;
        Self::new(latitude.to_degrees(), y.atan2(x).to_degrees(), altitude)
    }

    /// North, east and up from here, along the Earth-fixed axes.
    pub(super) fn axes(self) -> [Vector; 3] {
        let (rise, level) = self.latitude.to_radians().sin_cos();
        let (sine, cosine) = self.longitude.to_radians().sin_cos();
        [
            [-rise * cosine, -rise * sine, level],
            [-sine, cosine, 0.0],
            [level * cosine, level * sine, rise],
        ]
    }

    /// The unit vector from the Earth's centre to `other`, along this place's axes.
    fn sees(self, other: Self) -> Vector {
        let [_, _, target] = other.axes();
        self.axes().map(|axis| axis.iter().zip(target).map(|(one, other)| one * other).sum())
    }
}

/// The sum of vectors, each times its factor.
pub(super) fn sum<const TERMS: usize>(terms: [(f64, Vector); TERMS]) -> Vector {
    std::array::from_fn(|axis| terms.iter().map(|(factor, vector)| factor * vector[axis]).sum())
}
