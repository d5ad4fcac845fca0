//! A message as a line of text, with names and decoded values in place of handles and bytes.

use crate::json::{decode_attributes, decode_parameters, without_root};
use crate::{Event, ObjectHandle, ObjectModel};

/// `None` for an event that says nothing of what the other federates do.
pub fn describe(
    model: &ObjectModel,
    event: &Event,
    name_of: impl Fn(ObjectHandle) -> String,
) -> Option<String> {
    let what = match event {
        Event::Reflect(update) => {
            let values = decode_attributes(model, update.class(), update.values());
            format!("an update of {} {values}", name_of(update.object()))
        }
        Event::Receive(sent) => {
            let class = without_root(model.interaction_class(sent.class()).ok()?.name());
            let values = decode_parameters(model, sent.class(), sent.values());
            let target = sent.object().map(|object| format!(" for {}", name_of(object)));
            format!("{class} {values}{}", target.unwrap_or_default())
        }
        Event::Remove(removal) => format!("the removal of {}", name_of(removal.object())),
        Event::Retract(_) => "a retraction".to_owned(),
        Event::FederateLost { name, reason, .. } => format!("the loss of {name:?}: {reason}"),
        _ => return None,
    };
    Some(match event.time() {
        Some(time) => format!("{what} at {time}"),
        None => what,
    })
}
