//! The exercise: its classes, its sites and the jets' ways. All of it is made up.

use quartic_rti::engine::tracks::{Position, Track, Waypoint};
use quartic_rti::{Module, Order, Result, Transportation};

/// A radar or a battery.
pub struct Site {
    pub name: &'static str,
    pub position: Position,
    pub range_metres: f64,
}

pub const RADARS: [Site; 3] = [
    Site { name: "radar-west", position: Position::new(64.8, -23.3, 0.0), range_metres: 210e3 },
    Site { name: "radar-north", position: Position::new(66.0, -18.0, 0.0), range_metres: 190e3 },
    Site { name: "radar-south", position: Position::new(63.9, -17.4, 0.0), range_metres: 210e3 },
];
pub const BATTERY: Site =
    Site { name: "battery", position: Position::new(64.75, -19.6, 0.0), range_metres: 150e3 };

/// A jet's name, its metres a second, and the latitudes and longitudes that it passes.
type Route = (&'static str, f64, &'static [(f64, f64)]);

const ROUTES: [Route; 5] = [
    ("falcon", 330.0, &[(63.0, -26.0), (63.6, -23.0), (64.9, -19.0)]),
    ("harrier", 300.0, &[(67.2, -24.5), (66.3, -21.5), (64.5, -19.8)]),
    ("kestrel", 320.0, &[(65.6, -11.5), (65.2, -15.0), (64.6, -20.0)]),
    ("merlin", 280.0, &[(62.2, -14.0), (63.0, -18.0), (64.9, -19.4)]),
    ("osprey", 310.0, &[(63.8, -27.5), (65.3, -26.2), (66.6, -23.8)]),
];

pub fn routes() -> Result<Vec<(&'static str, Track)>> {
    let route = |&(name, speed, places): &Route| {
        let waypoint =
            |&(north, east): &_| Waypoint::new(north, east).altitude(9000.0).speed(speed);
        Ok((name, Track::new(places.iter().map(waypoint))?))
    };
    ROUTES.iter().map(route).collect()
}

pub fn module() -> Module {
    const NUMBER: &str = "HLAfloat64BE";
    let order = Order::Timestamp;
    let transportation = Transportation::Reliable;
    let mut module = Module::builder("air-defence");
    for (class, more) in [
        ("Jet", &["Heading", "Speed", "Second"][..]),
        ("Missile", &["Heading", "Speed"]),
        ("Radar", &["Range"]),
        ("Battery", &["Range"]),
    ] {
        module = module.object(class, |class| {
            let names = ["Latitude", "Longitude", "Altitude"].iter().chain(more);
            names.fold(class, |class, name| {
                class.typed_attribute(name, NUMBER, order, transportation)
            })
        });
    }
    for class in ["Contact", "Intercept"] {
        module = module.interaction(class, order, transportation, |class| {
            let class = class.typed_parameter("Target", "HLAunicodeString");
            let names = ["Latitude", "Longitude", "Altitude", "Second"];
            names.iter().fold(class, |class, name| class.typed_parameter(name, NUMBER))
        });
    }
    module.build()
}
