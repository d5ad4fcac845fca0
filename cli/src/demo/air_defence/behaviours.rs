//! The generated federates. They make a chain: jets, then radars, then the battery. An object
//! that a user draws on the map has no part in the exercise, so its behaviour holds `None`.

use quartic_rti::Result;
use quartic_rti::engine::tracks::{Position, Track};
use quartic_rti::engine::{Behaviour, Context, Declarations, Event, Value, json};

use super::model::Site;
use super::rules::{FireControl, Guidance, MISSILE_SPEED};

/// `more`, with a position's values.
pub fn placed(position: Position, mut more: Value) -> Value {
    more["Latitude"] = position.latitude.into();
    more["Longitude"] = position.longitude.into();
    more["Altitude"] = position.altitude.into();
    more
}

/// The position and the second, if the values have them.
fn sighting(values: &Value) -> Option<(Position, f64)> {
    let number = |name: &str| values[name].as_f64();
    let position = Position::new(number("Latitude")?, number("Longitude")?, number("Altitude")?);
    Some((position, number("Second")?))
}

/// Is told from outside what second it is, and says where on its track that puts it.
pub struct Jet(pub Option<Track>);

impl Behaviour for Jet {
    fn input(&mut self, values: &Value, context: &mut Context) -> Result<()> {
        let (Some(track), Some(second)) = (&self.0, values["Second"].as_f64()) else {
            return Ok(());
        };
        let fix = track.at(second);
        let motion = json!({ "Heading": fix.heading, "Speed": fix.speed, "Second": second });
        context.update(placed(fix.position, motion))
    }
}

/// Reports each jet in its coverage.
pub struct Radar(pub Option<&'static Site>);

impl Behaviour for Radar {
    fn declare(&self, declarations: Declarations) -> Declarations {
        declarations.subscribe_objects("Jet").publish_interactions("Contact")
    }

    fn receive(&mut self, event: &Event, context: &mut Context) -> Result<()> {
        match sighting(&event.values) {
            Some((jet, second)) if self.0.is_some_and(|site| site.reaches(jet)) => {
                let contact = json!({ "Target": event.name, "Second": second });
                context.interact("Contact", placed(jet, contact))
            }
            _ => Ok(()),
        }
    }
}

/// Launches missiles, each of which becomes a federate.
pub struct Battery(pub Option<FireControl>);

impl Behaviour for Battery {
    fn declare(&self, declarations: Declarations) -> Declarations {
        declarations.subscribe_interactions("Contact").publish_interactions("Intercept")
    }

    fn receive(&mut self, contact: &Event, context: &mut Context) -> Result<()> {
        let target = contact.values["Target"].as_str().zip(sighting(&contact.values));
        let Some((name, (jet, second))) = target else { return Ok(()) };
        let missile = format!("missile-{name}");
        match self.0.as_mut().and_then(|control| control.contact(name, jet, second)) {
            Some(Guidance::Flies(position)) => {
                let motion = json!({ "Heading": position.bearing_to(jet), "Speed": MISSILE_SPEED });
                context.put("Missile", &missile, placed(position, motion))
            }
            Some(Guidance::Hits) => {
                context.delete("Missile", &missile)?;
                context.interact("Intercept", contact.values.clone())
            }
            None => Ok(()),
        }
    }
}
