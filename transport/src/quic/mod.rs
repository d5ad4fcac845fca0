//! The QUIC link. A [`Client`] is a [`Link`](crate::Link) to an RTI elsewhere, and a `Server`
//! (behind the `server` feature) puts any link on the network. Where UDP is blocked, the same frames
//! go over TLS on TCP. See docs/wire-protocol.md.

// Each record's writer and reader stand side by side, and a client uses only one of them.
#![cfg_attr(not(feature = "server"), allow(dead_code))]

mod client;
mod endpoint;
#[doc(hidden)]
pub mod offline;
mod pipe;
mod sequence;
#[cfg(feature = "server")]
mod server;
#[cfg(target_os = "linux")]
mod socket;
#[cfg(target_os = "linux")]
mod spin;
mod tcp;
mod trust;
mod wire;

pub use client::{Client, ClientOptions};
#[cfg(feature = "server")]
pub use server::{Identity, Server, ServerConfig, names_of};
pub use trust::{home, resolve_path};
#[cfg(feature = "fedpro")]
pub(crate) use {server::bind_tcp, trust::failed, trust::failed_by};
#[cfg(feature = "server")]
pub(crate) use {trust::sha256, wire::greeting::TOKEN_BYTES};

/// The port that a server listens on unless it is told otherwise.
pub const DEFAULT_PORT: u16 = 15164;
