//! What becomes of waiting messages when something in them is no longer wanted.

use std::sync::Arc;

use quartic_model::AttributeHandle;
use quartic_transport::{Message, Run, Subject};

use crate::core::waiting::Unwanted;

pub enum Revision {
    Keep,
    Drop,
    Replace(Box<Message>),
}

/// The causes for which a message is dropped whole. Only a retraction drops an unfiltered copy.
pub fn causes_to_drop(message: &Message) -> impl Iterator<Item = Unwanted> {
    let send = message.retraction().filter(|_| message.subject != Subject::Retraction);
    let class = match message.subject {
        Subject::Interaction(class) => Some(Unwanted::Interaction(class)),
        Subject::Directed(class, _) => Some(Unwanted::Directed(class)),
        Subject::Update(..) | Subject::Removal(_) | Subject::Retraction => None,
    };
    let subjects = class.into_iter().chain(message.subject.object().map(Unwanted::Object));
    subjects.filter(|_| !message.source.is_unfiltered).chain(send.map(Unwanted::Send))
}

/// The cause for which each of an update's values is dropped. Other messages have none.
pub fn causes_to_narrow(message: &Message) -> impl Iterator<Item = Unwanted> {
    let class = match message.subject {
        Subject::Update(_, class) if !message.source.is_unfiltered => Some(class),
        _ => None,
    };
    class.into_iter().flat_map(|class| {
        let attributes = message.values.iter().map(|(raw, _)| AttributeHandle::from_raw(*raw));
        attributes.map(move |attribute| Unwanted::Attribute(class, attribute))
    })
}

impl Revision {
    pub fn of(message: &Message, is_unwanted: impl Fn(Unwanted) -> bool) -> Self {
        if causes_to_drop(message).any(&is_unwanted) {
            return Self::Drop;
        }
        if !causes_to_narrow(message).any(&is_unwanted) {
            return Self::Keep;
        }
        let values = message.values.iter().zip(causes_to_narrow(message));
        let wanted = values.filter(|&(_, cause)| !is_unwanted(cause));
        let values = wanted.map(|(value, _)| value.clone()).collect();
        let rest = Message { values, ..message.clone() };
        if rest.values.is_empty() { Self::Drop } else { Self::Replace(Box::new(rest)) }
    }
}

/// The run with `revision` applied, or `None` if that changes nothing.
pub fn revise(run: &Run, revision: impl Fn(&Message) -> Revision) -> Option<Run> {
    if run.iter().all(|message| matches!(revision(message), Revision::Keep)) {
        return None;
    }
    let revised = run.iter().filter_map(|message| match revision(message) {
        Revision::Keep => Some(message.clone()),
        Revision::Drop => None,
        Revision::Replace(other) => Some(Arc::from(other)),
    });
    Some(Run::new(revised.collect()))
}

#[cfg(test)]
mod tests;
