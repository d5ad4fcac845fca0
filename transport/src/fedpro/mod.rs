//! The gateway for federates that speak the HLA 4 Federate Protocol. It maps their calls and
//! callbacks to those of a [`Link`](crate::Link), and holds no HLA rules.
//! See docs/other-languages.md.

// A `gateway` gives each `wire::Socket` to a `session`, which outlives it. The session's
// `ambassador` serves its `calls` in order, through a `membership` once it has joined, and all
// `responses` and `callbacks` leave through its `outbox`.
mod access;
mod ambassador;
mod callbacks;
mod calls;
mod exceptions;
mod gateway;
mod membership;
mod modules;
mod offline;
mod outbox;
mod responses;
mod session;
mod unanswered;
pub mod wire;

pub use callbacks::signatures as callbacks;
pub use calls::signatures as calls;
pub use gateway::{Carrier, Gateway, GatewayConfig};
#[doc(hidden)]
pub use offline::read_offline;

/// A call or a callback as the protocol declares it.
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    /// Its field in `CallRequest` or `CallbackRequest`. A call's response has the next number.
    pub number: u32,
    pub name: &'static str,
    /// The types of its fields, which are numbered from 1.
    pub arguments: &'static [&'static str],
    /// The type of its response's one field, or empty.
    pub result: &'static str,
}
