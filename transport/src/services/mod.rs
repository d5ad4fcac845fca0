//! The standard's services and callbacks as data, by service group. Every link carries these.
//!
//! Variants and fields travel by name, so renaming one changes the wire protocol.

pub mod callback;
pub mod declaration;
pub mod directory;
pub mod federation;
mod groups;
pub mod message;
pub mod object;
pub mod operation;
pub mod ownership;
pub mod region;
pub mod request;
pub mod run;
pub mod save;
#[warn(missing_docs)]
pub mod status;
pub mod switch;
pub mod time;
pub mod topology;
