//! Values to bytes and back, in the encodings of IEEE 1516.2 and of the RPR FOM.
//!
//! The FOM decides the bytes. An `f64` is big- or little-endian, and a `String` ASCII, UTF-16 or
//! null-terminated, as its data type there says; Rust types carry no encoding of their own. Where
//! there is no FOM, or it names no type, the standard's big-endian types are used.
//!
//! ```
//! use quartic_model::encoding::Codec;
//!
//! let codec = Codec::<Vec<i16>>::standard()?;
//! let bytes = codec.encode(&vec![1, -1])?;
//! assert_eq!(bytes[..], [0, 0, 0, 2, 0, 1, 0xFF, 0xFF]);
//! assert_eq!(codec.decode(&bytes)?, [1, -1]);
//! # Ok::<(), quartic_model::Error>(())
//! ```

mod arrays;
mod binding;
mod check;
mod class;
mod codec;
mod complete;
mod json;
pub(crate) mod layout;
mod numbers;
mod reader;
pub(crate) mod resolve;
#[doc(hidden)]
pub mod untyped;
mod writer;

pub use binding::{Binding, Handles};
pub use class::{HlaClass, HlaInteraction, HlaObject, Raw};
pub use codec::{Codec, HlaData};
pub use json::{JsonCodec, Leaf};

/// What derived code calls. It may change in any release, together with the derive macros.
#[doc(hidden)]
pub mod derived {
    pub use super::binding::{MemberReader, MemberWriter};
    pub use super::check::{Check, check_choice, check_record};
    pub use super::class::{Family, Member};
    pub use super::codec::DataTypes;
    pub use super::layout::Layout;
    pub use super::reader::Reader;
    pub use super::writer::Writer;
    pub use crate::{Order, Result, Transportation};
}
