//! Which events a WebSocket's client wants: those that match one value of each key that it gives.

use std::collections::HashSet;

use axum::http::StatusCode;
use quartic_rti::ObjectModel;
use quartic_rti::engine::{Event, EventKind};

use crate::web::Problem;

const KINDS: [(&str, Option<EventKind>); 5] = [
    ("discover", Some(EventKind::Discover)),
    ("update", Some(EventKind::Update)),
    ("remove", Some(EventKind::Remove)),
    ("interaction", Some(EventKind::Interaction)),
    ("none", None),
];

#[derive(Default)]
pub struct Filter {
    /// Without their roots.
    classes: HashSet<String>,
    names: HashSet<String>,
    senders: HashSet<String>,
    kinds: HashSet<Option<EventKind>>,
}

impl Filter {
    pub fn new(model: &ObjectModel, terms: Vec<(String, String)>) -> Result<Self, Problem> {
        let mut filter = Self::default();
        let refuse = |message| Problem::new(StatusCode::BAD_REQUEST, message);
        for (key, value) in terms {
            match &*key {
                "class" => filter.classes.insert(class(model, &value)?),
                "name" => filter.names.insert(value),
                "sender" => filter.senders.insert(value),
                "event" => match KINDS.iter().find(|(name, _)| *name == value) {
                    Some((_, kind)) => filter.kinds.insert(*kind),
                    None => {
                        let known = KINDS.map(|(name, _)| name).join(", ");
                        return Err(refuse(format!("the event {value:?} is not one of {known}")));
                    }
                },
                _ => {
                    let keys = "class, name, sender and event";
                    return Err(refuse(format!("a filter has {keys}, but no {key:?}")));
                }
            };
        }
        Ok(filter)
    }

    pub fn passes(&self, event: &Event) -> bool {
        let has = |all: &HashSet<String>, one: &str| all.is_empty() || all.contains(one);
        let above = event.class.match_indices('.').map(|(dot, _)| &event.class[..dot]);
        (self.kinds.is_empty() || self.kinds.contains(&Some(event.kind)))
            && has(&self.senders, &event.sender)
            && has(&self.names, event.name.as_deref().unwrap_or_default())
            && above.chain([&*event.class]).any(|class| has(&self.classes, class))
    }
}

fn class(model: &ObjectModel, name: &str) -> Result<String, Problem> {
    let of_object = || Ok(model.object_class(model.object_class_handle(name)?)?.name());
    let of_interaction = model.interaction_class_handle(name);
    let full = (of_interaction.and_then(|class| Ok(model.interaction_class(class)?.name())))
        .or_else(|_| -> quartic_rti::Result<_> { of_object() })?;
    let message = "a filter needs a class below the root; leave it out for all classes";
    let (_, below) = full.split_once('.').ok_or(Problem::new(StatusCode::BAD_REQUEST, message))?;
    Ok(below.to_owned())
}
