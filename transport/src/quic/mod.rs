//! The QUIC link. A [`Client`] is a [`Link`](crate::Link) to an RTI elsewhere, and a `Server`
//! (behind the `server` feature) puts any link on the network. See docs/wire-protocol.md.

// Each record's writer and reader stand side by side, and a client uses only one of them.
#![cfg_attr(not(feature = "server"), allow(dead_code))]

mod client;
mod endpoint;
mod listening;
#[doc(hidden)]
pub mod offline;
mod pipe;
mod sequence;
#[cfg(feature = "server")]
mod server;
#[cfg(target_os = "linux")]
mod socket;
mod trust;
mod wire;

pub(crate) use client::Driver;
pub use client::{Borrower, Client, ClientOptions};
#[cfg(feature = "server")]
pub use server::{Identity, Server, ServerConfig};
pub use trust::home;
#[cfg(feature = "server")]
pub(crate) use {trust::sha256, wire::greeting::TOKEN_BYTES};

/// The UDP port that a server listens on unless it is told otherwise.
pub const DEFAULT_PORT: u16 = 15164;
