//! Makes the Rust code in the manual's first pages doctests, so that it cannot go out of date.
#![cfg(doctest)]

#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("../docs/getting-started.md")]
mod getting_started {}

#[doc = include_str!("../docs/running.md")]
mod running {}

#[doc = include_str!("../docs/sites.md")]
mod sites {}

#[doc = include_str!("../docs/time.md")]
mod time {}

#[doc = include_str!("../docs/ownership-and-regions.md")]
mod ownership_and_regions {}

#[doc = include_str!("../docs/mom.md")]
mod mom {}

#[doc = include_str!("../docs/imsim.md")]
mod imsim {}

#[doc = include_str!("../docs/spacefom.md")]
mod spacefom {}

#[doc = include_str!("../docs/engine.md")]
mod engine {}
