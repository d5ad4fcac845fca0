//! Classes and values that have no Rust types, for JSON and for other languages' packages. All of it
//! may change in any release.

#![allow(missing_docs)]

mod class;
mod read;
mod write;

pub use self::class::{UntypedBinding, UntypedMember, Values};
pub use self::read::{Builder, Numeric};
pub(super) use self::read::{enumerator, read};
pub use self::write::Source;
pub(super) use self::write::{enumerator_value, write};
pub use super::check::same_name;
pub use super::layout::Scalar;
pub use crate::fom::data_type::Number;
