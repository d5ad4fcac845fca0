//! How a fix becomes values of a class's attributes.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::globe::{Vector, sum};
use super::units::Units;
use super::{Fix, invalid};
use crate::encoding::JsonCodec;
use crate::{ObjectClassHandle, ObjectModel, Result};

/// A scenario's word on where a position goes. Each path is an attribute's name, with dots before
/// the names of fields or the indices of elements.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Paths {
    latitude: Option<String>,
    longitude: Option<String>,
    altitude: Option<String>,
    heading: Option<String>,
    speed: Option<String>,
    radians: bool,
    spatial: Option<String>,
}

/// The names that are found without a path, for each of the five parts of a fix.
const USUAL_NAMES: [&[&str]; 5] = [
    &["latitude", "lat"],
    &["longitude", "lon", "lng", "long"],
    &["altitude", "alt", "elevation"],
    &["heading", "course"],
    &["speed", "groundspeed"],
];

#[derive(Clone, Debug)]
pub(super) struct Placement {
    /// The attributes that a fix changes, whole, with the parts that it does not change filled in.
    template: Value,
    shape: Shape,
}

/// The strings are JSON pointers into the template.
#[derive(Clone, Debug)]
enum Shape {
    /// The five parts of a fix, each with the factor of its unit.
    Geodetic(Vec<Option<(String, f64)>>),
    Spatial {
        location: String,
        record: String,
    },
}

impl Placement {
    /// `given` are the object's own values, which fill the other fields of a position's record.
    pub fn new(
        model: &ObjectModel,
        units: &Units,
        class: ObjectClassHandle,
        paths: &Paths,
        given: &Map<String, Value>,
    ) -> Result<Self> {
        let complete = |name: &str, partial: &Value| {
            let attribute = model.attribute(class, model.attribute_handle(class, name)?)?;
            Ok(JsonCodec::new(model, attribute.data_type()).complete(partial))
        };
        let filled = |name: &str| complete(name, given.get(name).unwrap_or(&Value::Null));
        let mut numbers = Vec::new();
        for &attribute in model.object_class(class)?.attributes() {
            let name = model.attribute(class, attribute)?.name();
            find_numbers(name.to_owned(), &filled(name)?, &mut numbers);
        }

        let Paths { latitude, longitude, altitude, heading, speed, radians, spatial } = paths;
        let mut parts = [latitude, longitude, altitude, heading, speed].map(Clone::clone);
        let is_unsaid = parts.iter().all(Option::is_none);
        let has_spatial = is_unsaid && model.attribute_handle(class, "Spatial").is_ok();
        if let Some(name) = spatial.as_deref().or(has_spatial.then_some("Spatial")) {
            let moving = complete(name, &json!({ "DeadReckoningAlgorithm": "DRM_FPW" }))?;
            return Self::spatial(name, moving);
        }
        if is_unsaid {
            parts = USUAL_NAMES.map(|names| usual(&numbers, names));
        }
        let class_name = model.object_class(class)?.name();
        if parts[..2].contains(&None) {
            return Err(invalid(format!(
                "\"position\" must say where the latitude and the longitude go in {class_name}"
            )));
        }
        let mut template = Map::new();
        for path in parts.iter().flatten() {
            let name = path.split('.').next().unwrap_or_default();
            template.insert(name.to_owned(), filled(name)?);
            if !numbers.contains(path) {
                return Err(invalid(format!("{class_name} has no number at {path:?}")));
            }
        }
        let factor = |path: &str| {
            let mut steps = path.split('.');
            let attribute = model.attribute_handle(class, steps.next()?).ok()?;
            units.factor(model.attribute(class, attribute).ok()?.data_type()?, steps)
        };
        let angle = if *radians { 1_f64.to_radians() } else { 1.0 };
        let parts = parts.into_iter().zip([angle, angle, 1.0, angle, 1.0]);
        let parts = parts
            .map(|(path, usual)| path.map(|path| (pointer(&path), factor(&path).unwrap_or(usual))));
        Ok(Self { template: template.into(), shape: Shape::Geodetic(parts.collect()) })
    }

    fn spatial(name: &str, moving: Value) -> Result<Self> {
        let template = json!({ name: moving });
        let record = pointer(name) + "/SpatialFPW";
        let has = |part: &str| template.pointer(&format!("{record}/{part}")).is_some();
        // Version 3 of the RPR FOM renamed the location.
        let location = ["WorldLocation", "Location"].into_iter().find(|location| has(location));
        match location.filter(|_| has("Orientation") && has("VelocityVector")) {
            Some(location) => {
                let location = format!("{record}/{location}");
                Ok(Self { template, shape: Shape::Spatial { location, record } })
            }
            None => Err(invalid(format!("{name:?} is not the RPR FOM's SpatialVariantStruct"))),
        }
    }

    pub fn values(&self, fix: Fix) -> Map<String, Value> {
        let mut values = self.template.clone();
        let place = fix.position;
        let mut set = |pointer: &str, number: f64| {
            if let Some(slot) = values.pointer_mut(pointer) {
                *slot = if slot.is_f64() { number.into() } else { (number.round() as i64).into() };
            }
        };
        match &self.shape {
            Shape::Geodetic(parts) => {
                let numbers =
                    [place.latitude, place.longitude, place.altitude, fix.heading, fix.speed];
                for (part, number) in parts.iter().zip(numbers) {
                    part.iter().for_each(|(pointer, factor)| set(pointer, number * factor));
                }
            }
            Shape::Spatial { location, record } => {
                let (velocity, orientation) = motion(fix);
                for (axis, (name, angle)) in ["X", "Y", "Z"].iter().zip(ANGLES).enumerate() {
                    set(&format!("{location}/{name}"), place.geocentric()[axis]);
                    set(&format!("{record}/VelocityVector/{name}Velocity"), velocity[axis]);
                    set(&format!("{record}/Orientation/{angle}"), orientation[axis]);
                }
            }
        }
        values.as_object_mut().map(std::mem::take).unwrap_or_default()
    }
}

const ANGLES: [&str; 3] = ["Psi", "Theta", "Phi"];

/// The geocentric velocity, and the Euler angles of a body that points along it with level wings.
fn motion(Fix { position, heading, speed, climb }: Fix) -> (Vector, Vector) {
    let [north, east, up] = position.axes();
    let (sine, cosine) = heading.to_radians().sin_cos();
    let ahead = sum([(cosine, north), (sine, east)]);
    let right = sum([(-sine, north), (cosine, east)]);
    let (rise, level) = climb.atan2(speed).sin_cos();
    let nose = sum([(level, ahead), (rise, up)]);
    let belly = sum([(rise, ahead), (-level, up)]);
    let psi = nose[1].atan2(nose[0]);
    let theta = (-nose[2]).atan2(nose[0].hypot(nose[1]));
    // Taken about the turned axes, this holds with the nose along the Earth's axis too.
    let across = |vector: Vector| vector[1] * psi.cos() - vector[0] * psi.sin();
    let phi = (-across(belly)).atan2(across(right));
    (sum([(speed, ahead), (climb, up)]), [psi, theta, phi])
}

fn find_numbers(path: String, value: &Value, found: &mut Vec<String>) {
    match value {
        Value::Number(_) => found.push(path),
        Value::Object(fields) => fields
            .iter()
            .for_each(|(name, field)| find_numbers(format!("{path}.{name}"), field, found)),
        Value::Array(elements) => (0..)
            .zip(elements)
            .for_each(|(index, element)| find_numbers(format!("{path}.{index}"), element, found)),
        _ => {}
    }
}

/// The path that ends in one of these names, if just one of the shortest does.
fn usual(paths: &[String], names: &[&str]) -> Option<String> {
    let fits = |path: &&String| {
        let last = path.rsplit('.').next().unwrap_or_default().replace('_', "");
        names.iter().any(|name| name.eq_ignore_ascii_case(&last))
    };
    let depth = |path: &String| path.matches('.').count();
    let least = paths.iter().filter(fits).map(depth).min()?;
    let mut shortest = paths.iter().filter(fits).filter(|path| depth(path) == least);
    shortest.next().filter(|_| shortest.next().is_none()).cloned()
}

fn pointer(path: &str) -> String {
    format!("/{}", path.replace('~', "~0").replace('/', "~1").replace('.', "/"))
}
