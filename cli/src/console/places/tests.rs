use quartic_model::fom::Module;
use serde_json::json;

use super::*;

fn place_in(model: &ObjectModel, class: &str, values: Value) -> Option<[f64; 4]> {
    let class = model.object_class_handle(class).unwrap();
    let values = values.as_object().unwrap().iter();
    let values = values.map(|(name, value)| (model.attribute_handle(class, name).unwrap(), value));
    let json = model.to_json();
    let placing = Placing::of(model.object_class(class).unwrap(), model, &Types::new(&json))?;
    let values = values.filter(|(handle, _)| placing.reads(*handle));
    let place = placing.place(&values.map(|(handle, value)| (handle, value.clone())).collect())?;
    let altitude = place.altitude.unwrap_or(0.0);
    let coverage = place.coverage.unwrap_or(0.0);
    Some([place.latitude, place.longitude, altitude, coverage].map(|all| (all * 1e3).round() / 1e3))
}

/// An object whose attributes have these types and values.
fn place(attributes: &[(&str, &str, Value)]) -> Option<[f64; 4]> {
    let member = |tag, (name, data_type): (&str, &str)| {
        format!("<{tag}><name>{name}</name><dataType>{data_type}</dataType></{tag}>")
    };
    let record = |name, fields: &[(&str, &str)]| {
        let fields = String::from_iter(fields.iter().map(|&field| member("field", field)));
        format!(
            "<fixedRecordData><name>{name}</name><encoding>HLAfixedRecord</encoding>{fields}\
             </fixedRecordData>"
        )
    };
    let simple = |(name, units)| {
        format!(
            "<simpleData><name>{name}</name><representation>HLAfloat64BE</representation>\
             <units>{units}</units></simpleData>"
        )
    };
    let simples = [("N", "NA"), ("Radians", "radian (rad)"), ("Far", "km")].map(simple).concat();
    let records = record("Point", &[("lat", "N"), ("lon", "N")])
        + &record("Vector", &[("X", "N"), ("Y", "N"), ("Z", "N")]);
    let members = attributes.iter().map(|(name, kind, _)| member("attribute", (name, kind)));
    let xml = format!(
        "<objectModel xmlns=\"http://standards.ieee.org/IEEE1516-2010\"><objects><objectClass>\
         <name>HLAobjectRoot</name><objectClass><name>Thing</name>{}</objectClass></objectClass>\
         </objects><dataTypes><simpleDataTypes>{simples}</simpleDataTypes>\
         <fixedRecordDataTypes>{records}</fixedRecordDataTypes></dataTypes></objectModel>",
        String::from_iter(members)
    );
    let values = attributes.iter().map(|(name, _, value)| (name.to_string(), value.clone()));
    place_in(&ObjectModel::load(&[Module::new("things", xml)]).unwrap(), "Thing", values.collect())
}

#[test]
fn latitude_longitude_and_range_follow_their_units() {
    let longitude = ("LONGITUDE", "Radians", json!(-std::f64::consts::FRAC_PI_2));
    let radar = [("Latitude", "N", json!(10)), longitude, ("Detection_Range", "Far", json!(2.5))];
    assert_eq!(place(&radar), Some([10.0, -90.0, 0.0, 2500.0]));
}

#[test]
fn a_record_named_as_the_position_comes_before_any_other() {
    let destination = ("Destination", "Point", json!({ "lat": 1, "lon": 2 }));
    let position = ("Position", "Point", json!({ "lat": 3, "lon": 4 }));
    assert_eq!(place(&[destination.clone(), position]), Some([3.0, 4.0, 0.0, 0.0]));
    assert_eq!(place(&[destination]), Some([1.0, 2.0, 0.0, 0.0]));
}

#[test]
fn what_is_off_the_globe_has_no_place() {
    for latitude in [json!(91), json!("NaN")] {
        assert_eq!(place(&[("Position", "Point", json!({ "lat": latitude, "lon": 4 }))]), None);
    }
    assert_eq!(place(&[("Location", "Vector", json!({ "X": 10, "Y": 20, "Z": 0 }))]), None);
    assert_eq!(place(&[("Velocity", "Vector", json!({ "X": 7e6, "Y": 0, "Z": 0 }))]), None);
}

/// 45° north and 90° east, 1,000 m up.
fn geocentric() -> Value {
    json!({ "X": 0.0, "Y": 4_518_297.985_6, "Z": 4_488_055.515_6 })
}

#[test]
fn a_location_is_geocentric() {
    assert_eq!(place(&[("Location", "Vector", geocentric())]), Some([45.0, 90.0, 1000.0, 0.0]));
}

#[test]
#[ignore = "reads ../shared"]
fn each_form_of_the_rpr_foms_spatial_is_a_position() {
    let fom = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/foms/rpr2-single");
    let module = Module::read(format!("{fom}/RPR_FOM_v2.0_1516-2010.xml")).unwrap();
    let model = ObjectModel::load(&[module]).unwrap();
    for form in ["SpatialStatic", "SpatialFPW", "SpatialRVB"] {
        let values = json!({ "Spatial": { form: { "WorldLocation": geocentric() } } });
        let place = place_in(&model, "BaseEntity.PhysicalEntity.Platform.Aircraft", values);
        assert_eq!(place, Some([45.0, 90.0, 1000.0, 0.0]), "{form}");
    }
}
