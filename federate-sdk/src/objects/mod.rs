//! Objects that look after themselves: a federate's own, and a table of the others'.

mod owned;
mod row;
mod rows;
mod table;

pub use self::owned::Owned;
pub use self::row::{Change, ChangeKind, Row};
pub use self::table::{EventSource, Table};
