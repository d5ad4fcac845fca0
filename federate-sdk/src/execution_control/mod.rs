//! What IMSim and the Space FOM have in common: frames in microseconds, required federates, named
//! objects, phases, and waits with a time-out. It uses only the rest of this crate's public API.

pub mod declarations;
pub mod members;
pub mod objects;
pub mod phase;
pub mod time;
mod waiting;

use std::collections::BTreeMap;

use self::members::Members;
use self::objects::Objects;
pub use self::waiting::{ANSWER, Control, EXPLANATION_TIME};
use crate::{Bytes, Error, ErrorKind, Event, ObjectHandle, Result};

/// The most that may wait for one frame, with each event counted as its values and `EVENT_BYTES`.
const FRAME_BYTES: usize = 256 << 20;
const EVENT_BYTES: usize = 128;

/// The part of a participant's state that the shared code works on. It is borrowed field by field,
/// because IMSim's checkpoints fix the layout of that state.
pub struct Common<'a> {
    /// Points that it has yet to achieve, with their tags.
    pub announced: &'a mut BTreeMap<String, Bytes>,
    /// Points that it has achieved, with whether everyone has.
    pub achieved: &'a mut BTreeMap<String, bool>,
    pub members: &'a Members,
    pub objects: &'a mut Objects,
    /// The objects that have had data for this phase, with whether that was for it alone.
    pub initialized: &'a mut BTreeMap<ObjectHandle, bool>,
    /// What the next frame brings.
    pub events: &'a mut Vec<Event>,
    pub event_bytes: &'a mut usize,
}

/// Borrows a [`Common`] from a struct that has fields of the same names.
macro_rules! common {
    ($progress:ident) => {
        Common {
            announced: &mut $progress.announced,
            achieved: &mut $progress.achieved,
            members: &$progress.members,
            objects: &mut $progress.objects,
            initialized: &mut $progress.initialized,
            events: &mut $progress.events,
            event_bytes: &mut $progress.event_bytes,
        }
    };
}
pub(crate) use common;

impl Common<'_> {
    /// Keeps an event for the next frame.
    pub fn keep(self, event: Event) -> Result<()> {
        *self.event_bytes += EVENT_BYTES
            + match &event {
                Event::Reflect(update) => update.values().map(|(_, value)| value.len()).sum(),
                Event::Receive(message) => message.values().map(|(_, value)| value.len()).sum(),
                _ => 0,
            };
        self.events.push(event);
        if *self.event_bytes > FRAME_BYTES {
            let message = format!("more than {FRAME_BYTES} bytes of events wait for one frame");
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        }
        Ok(())
    }
}

pub fn not_started(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::NotStarted, message)
}

pub fn outside_frame(method: &str) -> Error {
    not_started(format!("`{method}` belongs in a frame that `next_frame` has yielded"))
}

/// Fails with any error but one of this kind.
pub fn unless<T>(kind: ErrorKind, result: Result<T>) -> Result<()> {
    result.map(drop).or_else(|error| if error.kind() == kind { Ok(()) } else { Err(error) })
}
