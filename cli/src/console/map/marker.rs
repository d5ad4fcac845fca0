//! What the map shows of one object.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use quartic_model::AttributeHandle;
use quartic_model::fom::{ObjectClass, ObjectModel};
use quartic_transport::operation::ObservedObject;
use serde::Serialize;
use serde_json::{Value, json};

use crate::console::observer::Model;
use crate::console::places::{Place, Placing};
use crate::console::rpr;
use crate::console::types::Types;

/// Which attributes of a class the map reads.
pub struct MappedClass {
    pub placing: Placing,
    /// Its place among the classes that have a position, which a later module does not change.
    series: usize,
    spatial: Option<AttributeHandle>,
    force: Option<AttributeHandle>,
    entity_type: Option<AttributeHandle>,
    marking: Option<AttributeHandle>,
}

pub struct Marker {
    pub identity: Identity,
    place: Place,
    /// As [`rpr::motion`] gives it.
    motion: Option<[f64; 4]>,
    /// When the RTI accepted the place.
    accepted: Instant,
}

/// What seldom changes.
#[derive(PartialEq, Serialize)]
pub struct Identity {
    name: Arc<str>,
    class: String,
    series: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    force: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entity_type: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    marking: Option<String>,
}

impl MappedClass {
    /// `None` if the class has nothing that counts as a position.
    pub fn of(
        class: &ObjectClass,
        series: usize,
        model: &ObjectModel,
        types: &Types,
    ) -> Option<Self> {
        let placing = Placing::of(class, model, types)?;
        let named = |name| model.attribute_handle(class.handle(), name).ok();
        Some(Self {
            placing,
            series,
            spatial: named("Spatial"),
            force: named("ForceIdentifier"),
            entity_type: named("EntityType"),
            marking: named("Marking").or_else(|| named("AggregateMarking")),
        })
    }

    pub fn reads(&self, attribute: AttributeHandle) -> bool {
        self.placing.reads(attribute)
            || [self.force, self.entity_type, self.marking].contains(&Some(attribute))
    }
}

impl Marker {
    /// `None` if no place is known for it.
    pub fn of(object: &ObservedObject, model: &Model, types: &Types) -> Option<Self> {
        let mapped = model.mapped.get(&object.class)?;
        let mut values = HashMap::new();
        let mut age = Duration::MAX;
        for attribute in object.attributes.iter().filter(|it| mapped.reads(it.handle)) {
            let Some(sent) = &attribute.value else { continue };
            values.extend(model.decode(attribute.handle, sent).map(|it| (attribute.handle, it)));
            if mapped.placing.reads(attribute.handle) {
                age = age.min(Duration::try_from_secs_f64(sent.age_seconds).unwrap_or_default());
            }
        }
        let place = mapped.placing.place(&values)?;

        let value = |attribute| values.get(&attribute).unwrap_or(&Value::Null);
        let entity_type = mapped.entity_type.and_then(|attribute| {
            let declared = model.classes.attribute(object.class, attribute).ok()?;
            let data_type = types.get(declared.data_type());
            rpr::dotted(value(attribute), data_type, types).filter(|it| !it.is_empty())
        });
        let identity = Identity {
            name: object.name.clone(),
            class: model.class_name(object.class).to_owned(),
            series: mapped.series,
            force: mapped.force.map(|force| value(force).as_str().unwrap_or("Other").to_owned()),
            entity_type,
            marking: mapped.marking.and_then(|marking| rpr::marking_text(value(marking))),
        };
        let motion = (mapped.spatial)
            .and_then(|spatial| rpr::motion(value(spatial), place.latitude, place.longitude));
        let accepted = Instant::now().checked_sub(age).unwrap_or_else(Instant::now);
        Some(Self { identity, place, motion, accepted })
    }

    /// All of it, for a page that does not have it yet.
    pub fn whole(&self, id: u64) -> Value {
        let mut whole = json!(self.identity);
        let Place { latitude, longitude, altitude, coverage } = self.place;
        whole["id"] = id.into();
        whole["latitude"] = latitude.into();
        whole["longitude"] = longitude.into();
        whole["altitude"] = altitude.map(f64::round).into();
        whole["coverage"] = coverage.into();
        whole["age"] = self.age_milliseconds().into();
        whole["motion"] = json!(self.motion.map(|all| all.map(|it| (it * 100.0).round() / 100.0)));
        whole
    }

    /// What moves, in few digits: the id, the latitude and the longitude in 0.00001°, the age, the
    /// altitude, the coverage, and the motion in centimetres. Zeros at the end are left out.
    pub fn row(&self, id: u64) -> Vec<i64> {
        let Place { latitude, longitude, altitude, coverage } = self.place;
        let angles = [latitude, longitude].map(|degrees| (degrees * 1e5).round() as i64);
        let metres = [altitude, coverage].map(|it| it.unwrap_or(0.0).round() as i64);
        let motion = self.motion.unwrap_or_default().map(|it| (it * 100.0).round() as i64);
        let mut row =
            [&[id as i64][..], &angles, &[self.age_milliseconds()], &metres, &motion].concat();
        while row.pop_if(|last| *last == 0).is_some() {}
        row
    }

    fn age_milliseconds(&self) -> i64 {
        self.accepted.elapsed().as_millis() as i64
    }
}
