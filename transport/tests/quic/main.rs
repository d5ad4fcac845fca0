//! The QUIC link between a real client and a real server, in front of an RTI that each test plays.

mod admission;
mod bad_input;
mod best_effort;
mod carrying;
mod connecting;
mod ending;
mod raw;
mod stage;
mod tcp;
