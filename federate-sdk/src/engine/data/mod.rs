//! The federation's data as the engine's users see them: by name, and as JSON.

pub mod event;
pub mod objects;
pub mod reader;
pub mod values;
