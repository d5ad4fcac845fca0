//! `quartic record`, `quartic replay` and `quartic export`, and the SQLite file between them.

mod damage;
mod entry;
pub mod export;
mod file;
mod listener;
mod reader;
pub mod record;
mod recorder;
pub mod replay;
mod writer;

use quartic_rti::{ErrorKind, Federate, Federation};

pub use self::recorder::Recorder;

/// Joins as `name`, or if that is taken as `name-2` and so on.
async fn join_as(federation: &Federation, name: &str) -> quartic_rti::Result<Federate> {
    let mut joined = federation.join(name).await;
    let mut number = 1;
    while joined.as_ref().is_err_and(|error| error.kind() == ErrorKind::FederateNameAlreadyInUse) {
        number += 1;
        joined = federation.join(format!("{name}-{number}")).await;
    }
    joined
}
