use std::f64::consts::FRAC_PI_2;
use std::time::Duration;

use serde_json::{Value, json};

use super::{Position, Scenario, Track, Waypoint};
use crate::Order::Timestamp;
use crate::Transportation::Reliable;
use crate::fom::DataType;
use crate::{Module, ObjectModel};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/scenario-1.json");

#[track_caller]
fn assert_near<const COUNT: usize>(actual: [f64; COUNT], due: [f64; COUNT], within: f64) {
    let is_near = actual.iter().zip(due).all(|(actual, due)| (actual - due).abs() <= within);
    assert!(is_near, "{actual:?} should be {due:?}");
}

fn model() -> ObjectModel {
    let classes = [
        ("Aircraft", "Callsign", "HLAunicodeString"),
        ("Aircraft", "Latitude", "HLAfloat64BE"),
        ("Aircraft", "Longitude", "HLAfloat64BE"),
        ("Aircraft", "Altitude", "HLAinteger32BE"),
        ("Kite", "Latitude", "HLAfloat64BE"),
        ("Kite", "Longitude", "HLAfloat64BE"),
        ("Kite", "Altitude", "HLAinteger16BE"),
        ("Buoy", "Place", "Mooring"),
    ];
    let module = Module::builder("sea")
        .data_type(DataType::fixed_array("Pair", "HLAfloat64BE", 2))
        .data_type(DataType::record("Mooring", &[("Angles", "Pair"), ("Depth", "HLAinteger32BE")]));
    let module = classes.into_iter().fold(module, |module, (class, name, data_type)| {
        module.object(class, |class| class.typed_attribute(name, data_type, Timestamp, Reliable))
    });
    ObjectModel::load(&[module.build()]).unwrap()
}

#[test]
fn a_leg_follows_the_great_circle() {
    // From 45° N to 45° N a quarter of the way round is 60° of arc, and rises to atan(√2).
    let track = Track::new([Waypoint::new(45.0, 0.0).speed(1000.0), Waypoint::new(45.0, 90.0)]);
    let track = track.unwrap();
    assert_near([track.seconds()], [6671.705], 0.001);
    let halfway = track.at(track.seconds() / 2.0);
    let Position { latitude, longitude, .. } = halfway.position;
    assert_near([latitude, longitude, halfway.heading], [54.7356, 45.0, 90.0], 1e-4);
    assert_near([track.at(0.0).heading, track.at(1e6).heading], [54.7356, 125.2644], 1e-4);
    assert_near([halfway.speed, track.at(1e6).speed], [1000.0, 0.0], 1e-9);
}

#[test]
fn a_track_crosses_a_pole_and_can_start_at_one() {
    let over = [Waypoint::new(80.0, 10.0), Waypoint::new(80.0, -170.0).time(20.0)];
    let from = [Waypoint::new(-90.0, 0.0), Waypoint::new(-70.0, 123.0).time(20.0)];
    for (waypoints, second, due) in
        [(over, 5.0, [85.0, 10.0]), (over, 15.0, [85.0, -170.0]), (from, 5.0, [-85.0, 123.0])]
    {
        let place = Track::new(waypoints).unwrap().at(second).position;
        assert_near([place.latitude, place.longitude], due, 1e-9);
    }
}

#[test]
fn a_wrong_waypoint_is_named() {
    let start = Waypoint::new(10.0, 20.0);
    for (waypoints, cause) in [
        ([start, Waypoint::new(11.0, 20.0)], "waypoint 2: it needs a time, or a speed"),
        ([start.speed(1.0), Waypoint::new(-10.0, -160.0)], "waypoint 2: it is opposite"),
        ([Waypoint::new(f64::NAN, 0.0), start], "waypoint 1: the latitude NaN"),
        ([start.time(5.0), start.time(5.0)], "waypoint 2: its time 5 is not after"),
    ] {
        let error = Track::new(waypoints).unwrap_err();
        assert!(error.message().starts_with(cause), "{error}");
    }
}

#[test]
fn a_scenario_of_version_1_still_plays() {
    let mut playback = Scenario::read(FIXTURE).unwrap().playback(&model()).unwrap();
    let mut changes = |seconds| -> Vec<(String, Value)> {
        let changes = playback.changes(Duration::from_secs(seconds)).into_iter();
        changes.map(|change| (change.name, change.values.into())).collect()
    };
    let angles = [54.125, 7.875].map(|degrees| degrees * 1_f64.to_radians());
    let place = json!({ "Angles": angles, "Depth": 4 });
    assert_eq!(changes(0), [("Drifter".into(), json!({ "Place": place }))]);
    let heron =
        json!({ "Callsign": "HRN1", "Latitude": 0.0, "Longitude": 179.5, "Altitude": 3000 });
    assert_eq!(changes(2)[0], ("Heron".into(), heron));
    // 280 s at 250 m/s are 0.6295° of the equator.
    assert_near([changes(30)[0].1["Longitude"].as_f64().unwrap()], [-179.8705], 1e-4);
    let arrived = json!({ "Latitude": 0.0, "Longitude": -179.5, "Altitude": 3000 });
    assert_eq!(changes(47), [("Heron".into(), arrived), ("Heron".into(), Value::Null)]);
    assert!(playback.is_over());
}

#[test]
fn a_wrong_scenario_is_refused_with_its_cause() {
    let newer = r#"{ "weather": [], "version": 2 }"#.parse::<Scenario>().unwrap_err();
    assert!(newer.message().contains("scenario of version 2"), "{newer}");
    let here = json!([{ "latitude": 1, "longitude": 2 }]);
    let soaring = [Waypoint::new(1.0, 2.0).speed(9.0), Waypoint::new(2.0, 2.0).altitude(40_000.0)];
    for (mut object, cause) in [
        (json!({ "values": { "Calsign": "" } }), "no attribute \"Calsign\""),
        (json!({ "values": { "Altitude": 1e12 } }), "Altitude: HLAinteger32BE needs"),
        (json!({ "class": "HLAmanager.HLAfederate" }), "the RTI's own class"),
        (json!({ "class": "Kite", "waypoints": soaring }), "Altitude: HLAinteger16BE needs"),
        (json!({ "file": FIXTURE }), "only a scenario file can name"),
        (json!({ "class": "Buoy", "waypoints": here }), "must say where the latitude"),
        (json!({ "position": { "spatial": "Callsign" }, "waypoints": here }), "is not the RPR"),
        (json!({ "waypoints": here, "end": "repeat" }), "no way to go"),
    ] {
        object["name"] = "Heron".into();
        object["class"] = object.get("class").cloned().unwrap_or("Aircraft".into());
        let scenario: Scenario =
            json!({ "version": 1, "objects": [object] }).to_string().parse().unwrap();
        let message = scenario.playback(&model()).unwrap_err().to_string();
        assert!(message.contains("object \"Heron\": ") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_name_that_the_engine_would_refuse_is_refused_before_anything_is_sent() {
    let long = "n".repeat(257);
    for (name, cause) in [("HLA-1", "\"HLA\""), ("a\tb", "control"), ("", "empty"), (&long, "256")]
    {
        let scenario = json!({ "version": 1, "objects": [{ "class": "Aircraft", "name": name }] });
        let scenario: Scenario = scenario.to_string().parse().unwrap();
        let error = scenario.playback(&model()).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn a_scenario_that_is_not_json_is_told_so() {
    for text in ["time,lat,lon\n0,1,2", "0,54.5,7", "<scenario/>", "", "{\"version\": 1,"] {
        let error = text.parse::<Scenario>().unwrap_err();
        assert!(error.message().starts_with("it is not JSON"), "{error}");
    }
}

#[test]
fn a_scenario_in_a_code_page_is_refused_and_one_in_utf_16_is_read() {
    let unicode = super::scenario::unicode;
    assert!(unicode(b"{\n\"H\xE9ron".to_vec()).unwrap_err().message().starts_with("line 2 is not"));
    assert_eq!(unicode(b"\xFF\xFE{\0\xE9\0".to_vec()).unwrap(), "{é");
}

#[test]
fn a_position_is_given_in_the_units_of_the_fom() {
    let simple = |name, units| {
        let representation = "<representation>HLAfloat64BE</representation>";
        format!(
            "<simpleData><name>{name}</name>{representation}<units>{units}</units></simpleData>"
        )
    };
    let fields = [("Lat", "Angle"), ("Lon", "Angle"), ("Alt", "Height"), ("Speed", "Pace")];
    let balloon = Module::builder("balloon")
        .data_type(DataType::record("Place", &fields))
        .object("Balloon", |class| class.typed_attribute("Where", "Place", Timestamp, Reliable));
    let types =
        simple("Angle", "radian (rad)") + &simple("Height", "feet") + &simple("Pace", "knots");
    let types = format!(
        "<objectModel><dataTypes><simpleDataTypes>{types}</simpleDataTypes></dataTypes></objectModel>"
    );
    let model = ObjectModel::load(&[Module::new("units", types), balloon.build()]).unwrap();
    let way = [Waypoint::new(45.0, 90.0).altitude(304.8).speed(18.52), Waypoint::new(46.0, 90.0)];
    let scenario = json!({ "version": 1, "objects": [{ "class": "Balloon", "name": "Lark", "waypoints": way }] });
    let mut playback = scenario.to_string().parse::<Scenario>().unwrap().playback(&model).unwrap();
    let values = playback.changes(Duration::ZERO).remove(0).values.unwrap();
    let numbers = fields.map(|(name, _)| values["Where"][name].as_f64().unwrap());
    assert_near(numbers, [FRAC_PI_2 / 2.0, FRAC_PI_2, 1000.0, 36.0], 1e-9);
}

#[test]
fn the_ellipsoid_has_its_published_axes() {
    assert_near(Position::new(0.0, 90.0, 100.0).geocentric(), [0.0, 6_378_237.0, 0.0], 1e-6);
    assert_near(Position::new(-90.0, 0.0, 0.0).geocentric(), [0.0, 0.0, -6_356_752.314_2], 1e-3);
}

#[test]
#[ignore = "reads the RPR FOM from ../shared"]
fn a_track_fills_the_spatial_attribute_of_the_rpr_fom() {
    for (version, location) in [(2, "WorldLocation"), (3, "Location")] {
        let folder = format!("{}/../../shared/foms/rpr{version}", env!("CARGO_MANIFEST_DIR"));
        let modules = ["Foundation", "Enumerations", "Base"]
            .map(|name| Module::read(format!("{folder}/RPR-{name}_v{version}.0.xml")).unwrap());
        let east = [Waypoint::new(0.0, 0.0).speed(200.0), Waypoint::new(0.0, 1.0)];
        let object = json!({ "class": "BaseEntity", "name": "Heron", "waypoints": east });
        let scenario: Scenario =
            json!({ "version": 1, "objects": [object] }).to_string().parse().unwrap();
        let mut playback = scenario.playback(&ObjectModel::load(&modules).unwrap()).unwrap();
        let values = playback.changes(Duration::ZERO).remove(0).values.unwrap();
        let numbers = |record: &str, fields: [&str; 3]| {
            fields.map(|field| values["Spatial"]["SpatialFPW"][record][field].as_f64().unwrap())
        };
        let velocity = numbers("VelocityVector", ["XVelocity", "YVelocity", "ZVelocity"]);
        assert_near(numbers(location, ["X", "Y", "Z"]), [6_378_137.0, 0.0, 0.0], 1e-6);
        assert_near(velocity, [0.0, 200.0, 0.0], 1e-6);
        // The nose is along Y, and the right wing points south.
        let angles = numbers("Orientation", ["Psi", "Theta", "Phi"]);
        assert_near(angles, [FRAC_PI_2, 0.0, -FRAC_PI_2], 1e-6);
    }
}
