//! What the RPR FOM's records mean, in its versions 2 and 3: markings, entity types and motion.

use serde_json::Value;

use super::types::{Types, fields, items};

type Vector = [f64; 3];

pub fn is_marking(data_type: &Value) -> bool {
    fields(data_type).map(|(name, _)| name).eq(["MarkingEncodingType", "MarkingData"])
}

/// Types of radios and the like are written in the same way.
pub fn is_entity_type(data_type: &Value) -> bool {
    fields(data_type).map(|(name, _)| name).take(3).eq(["EntityKind", "Domain", "CountryCode"])
}

/// `None` unless it is printable ASCII up to its first zero.
pub fn marking_text(marking: &Value) -> Option<String> {
    if marking["MarkingEncodingType"] != "ASCII" {
        return None;
    }
    let codes = items(&marking["MarkingData"]).map(Value::as_u64);
    let letter = |code: Option<u64>| code.filter(|code| (32..127).contains(code));
    codes
        .take_while(|&code| code != Some(0))
        .map(|code| Some(letter(code)? as u8 as char))
        .collect()
}

/// As in `1.2.225.1.3.0.0`.
pub fn dotted(entity_type: &Value, data_type: &Value, types: &Types) -> Option<String> {
    let numbers = fields(data_type).map(|(name, field_type)| match &entity_type[name] {
        Value::Number(number) => Some(number.to_string()),
        enumerator => {
            let mut enumerators = items(&types.get(field_type)["enumerators"]);
            let found = enumerators.find(|one| one["name"] == *enumerator)?;
            Some(found["values"].as_str()?.to_owned())
        }
    });
    Some(numbers.collect::<Option<Vec<_>>>()?.join("."))
}

/// The velocity east and north, and then the acceleration, that a `Spatial` gives for dead
/// reckoning at this place. `None` if it is static or frozen.
pub fn motion(spatial: &Value, latitude: f64, longitude: f64) -> Option<[f64; 4]> {
    let algorithm = spatial["DeadReckoningAlgorithm"].as_str()?.strip_prefix("DRM_")?;
    let record = &spatial[format!("Spatial{algorithm}")];
    if record["IsFrozen"] == true || record["IsFrozen"] == "True" {
        return None;
    }
    let velocity = vector(&record["VelocityVector"], ["XVelocity", "YVelocity", "ZVelocity"])?;
    let axes = ["XAcceleration", "YAcceleration", "ZAcceleration"];
    let acceleration = vector(&record["AccelerationVector"], axes).unwrap_or_default();
    let mut vectors = [velocity, acceleration];
    if algorithm.ends_with('B') {
        let angles = vector(&record["Orientation"], ["Psi", "Theta", "Phi"])?;
        vectors = vectors.map(|body| to_world(body, angles));
    }
    let [[east, north], [faster_east, faster_north]] = vectors.map(|world| {
        let [outward, east, polar] = turn(world, [0, 1], -longitude.to_radians());
        let [_, east, north] = turn([outward, east, polar], [0, 2], -latitude.to_radians());
        [east, north]
    });
    Some([east, north, faster_east, faster_north])
}

fn vector(record: &Value, [x, y, z]: [&str; 3]) -> Option<Vector> {
    Some([record[x].as_f64()?, record[y].as_f64()?, record[z].as_f64()?])
}

/// From the axes of a body with these Euler angles to geocentric ones.
fn to_world(body: Vector, [psi, theta, phi]: Vector) -> Vector {
    let rolled = turn(body, [1, 2], phi);
    let pitched = turn(rolled, [2, 0], theta);
    turn(pitched, [0, 1], psi)
}

/// Turns a vector from one axis towards another.
fn turn(vector: Vector, [from, to]: [usize; 2], radians: f64) -> Vector {
    let (sine, cosine) = radians.sin_cos();
    let mut turned = vector;
    turned[from] = vector[from] * cosine - vector[to] * sine;
    turned[to] = vector[from] * sine + vector[to] * cosine;
    turned
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use serde_json::json;

    use super::*;

    fn motion_at(algorithm: &str, record: Value, place: [f64; 2]) -> Option<[f64; 4]> {
        let mut spatial = json!({ "DeadReckoningAlgorithm": format!("DRM_{algorithm}") });
        spatial[format!("Spatial{algorithm}")] = record;
        Some(motion(&spatial, place[0], place[1])?.map(f64::round))
    }

    #[test]
    fn motion_is_east_and_north_whatever_axes_it_was_sent_in() {
        let mut record = json!({
            "IsFrozen": "False",
            "VelocityVector": { "XVelocity": 30, "YVelocity": 0, "ZVelocity": 40 },
            "AccelerationVector": { "XAcceleration": 2, "YAcceleration": 0, "ZAcceleration": 0 },
            "Orientation": { "Psi": FRAC_PI_2, "Theta": 0, "Phi": -FRAC_PI_2 },
        });
        assert_eq!(motion_at("FVW", record.clone(), [0.0, 90.0]), Some([-30.0, 40.0, -2.0, 0.0]));
        assert_eq!(motion_at("FVW", record.clone(), [90.0, 0.0]), Some([0.0, -30.0, 0.0, -2.0]));
        // It heads east with level wings, so its z axis points down.
        assert_eq!(motion_at("FVB", record.clone(), [0.0, 0.0]), Some([30.0, 0.0, 2.0, 0.0]));
        record["Orientation"] = json!({ "Psi": 0, "Theta": -FRAC_PI_2, "Phi": 0 });
        assert_eq!(motion_at("FVB", record.clone(), [0.0, 0.0]), Some([0.0, 30.0, 0.0, 2.0]));
        record["IsFrozen"] = json!("True");
        assert_eq!(motion_at("FVW", record, [0.0, 0.0]), None);
    }

    #[test]
    fn a_marking_is_text_only_if_it_is_ascii() {
        let text = |encoding: &str, data: [u8; 4]| {
            marking_text(&json!({ "MarkingEncodingType": encoding, "MarkingData": data }))
        };
        assert_eq!(text("ASCII", *b"A1\0x").as_deref(), Some("A1"));
        assert_eq!(text("ASCII", *b"A\xff\0\0"), None);
        assert_eq!(text("DigitChevron", *b"1234"), None);
    }

    #[test]
    fn an_entity_type_has_the_numbers_of_its_enumerators() {
        let countries = json!([{ "name": "Iceland", "values": "98" }]);
        let model = json!({ "data_types": [{ "name": "Country", "enumerators": countries }] });
        let parts = json!([{ "name": "Kind" }, { "name": "Country", "data_type": "Country" }]);
        let value = json!({ "Kind": 1, "Country": "Iceland" });
        let text = dotted(&value, &json!({ "fields": parts }), &Types::new(&model));
        assert_eq!(text.as_deref(), Some("1.98"));
    }
}
