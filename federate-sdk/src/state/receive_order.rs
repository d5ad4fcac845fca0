//! Warnings about sends that look as if they were meant for timestamp order. The standard delivers
//! them in receive order and says nothing, which is a hard mistake to find.

use std::collections::BTreeSet;

use quartic_model::{AttributeHandle, InteractionClassHandle};
use quartic_transport::{SendRequest, Target, warn};

use super::State;

/// The attributes and interaction classes that a federate has been warned about.
#[derive(Default)]
pub struct Warned(BTreeSet<Subject>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Attribute(AttributeHandle),
    Interaction(InteractionClassHandle),
}

impl State {
    /// Warns once for each subject. The send has values of timestamp order, and either has a
    /// timestamp or comes from a regulating federate, but not both.
    #[cold]
    pub fn warn_of_receive_order(&mut self, federate: &str, send: &SendRequest) {
        let Some(model) = &self.model else { return };
        let warned = &mut self.receive_order.0;
        let mut names = Vec::new();
        match send.target {
            Target::Object(object) => {
                for (class, attribute) in self.sends.in_timestamp_order(object, &send.values) {
                    if warned.insert(Subject::Attribute(attribute)) {
                        names.extend(model.attribute(class, attribute).map(|it| it.name()));
                    }
                }
            }
            Target::Interaction(class) | Target::Directed(class, _) => {
                if warned.insert(Subject::Interaction(class)) {
                    names.extend(model.interaction_class(class).map(|class| class.name()));
                }
            }
        }
        if names.is_empty() {
            return;
        }
        let (mistake, remedy) = match send.time {
            Some(_) => ("with a timestamp but does not regulate", "call enable_time_regulation"),
            None => ("without a timestamp although it regulates", "give the send a time with `at`"),
        };
        warn(&format!(
            "federate {federate:?} sends {names:?} {mistake}, so that arrives in receive order; \
             {remedy}, or give it receive order if that is meant"
        ));
    }
}
