//! Testing federates, with an RTI in the test's own process.
//!
//! A [`Counterpart`] plays the rest of the federation to the one federate that is tested.
//! [`assert_repeatable`] checks that a whole federation does not depend on who happens to be first.
//! Both fail as an assertion does, with a panic.

mod counterpart;
mod describe;
mod schedules;
mod shuffled;

pub use self::counterpart::Counterpart;
pub use self::schedules::assert_repeatable;
