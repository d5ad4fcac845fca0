//! Derived types against object models, with no RTI.

// Derived code reaches `encoding` through the SDK, which only re-exports it.
extern crate quartic_model as quartic_rti;

mod classes;
mod data;
mod padding;
