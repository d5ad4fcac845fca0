//! Object models: FOM modules in four formats, merged into one [`ObjectModel`].
//!
//! ```
//! use quartic_model::fom::{Module, ObjectModel};
//! use quartic_model::{Order, Transportation};
//!
//! let harbour = Module::builder("harbour")
//!     .object("Vessel", |class| {
//!         class.attribute("Position", Order::Timestamp, Transportation::Reliable)
//!     })
//!     .object("Vessel.Tug", |class| class)
//!     .build();
//! let model = ObjectModel::load(&[harbour])?;
//! let tug = model.object_class_handle("Vessel.Tug")?;
//! let position = model.attribute_handle(tug, "Position")?;
//! assert_eq!(model.attribute(tug, position)?.order(), Order::Timestamp);
//! # Ok::<(), quartic_model::Error>(())
//! ```

// A module's bytes become `text`, which `xml` or `fed` reads into a `document`. `merge` adds
// documents to `tables`, and `assemble` turns those into a `model`.
mod assemble;
mod builder;
mod class;
pub(crate) mod data_type;
mod default_ranges;
mod describe;
mod diagnostic;
mod document;
mod fed;
mod generate;
#[doc(hidden)]
pub mod limits;
mod load;
mod merge;
mod mim;
mod model;
mod module;
pub(crate) mod nearest;
mod render;
mod switches;
pub(crate) mod tables;
mod text;
mod xml;

pub use builder::{InteractionClassBuilder, ModuleBuilder, ObjectClassBuilder};
pub use class::{Attribute, Dimension, InteractionClass, ObjectClass, Parameter};
pub use data_type::DataType;
pub use diagnostic::Diagnostic;
pub use load::Report;
pub(crate) use load::standard_data_type;
pub use model::ObjectModel;
pub(crate) use model::not_found;
pub use module::Module;
pub use switches::Switches;
// The command reads its own files in the same ways.
#[doc(hidden)]
pub use {nearest::suggestion, text::decode as decode_text, text::printable};
