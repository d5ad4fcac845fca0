//! Object models, as a user of the crate sees them.

mod formats;
mod json;
mod look_ups;
mod merging;
mod partial_types;
mod refusals;

use quartic_model::Error;
use quartic_model::fom::{Module, ObjectModel};

/// A module with these tables, the first of which starts on line 2.
fn module(name: &str, tables: &str) -> Module {
    Module::new(name, format!("<objectModel>\n{tables}\n</objectModel>"))
}

fn load(tables: &str) -> ObjectModel {
    ObjectModel::load(&[module("test.xml", tables)]).unwrap()
}

fn refusal(modules: &[Module]) -> Error {
    ObjectModel::load(modules).unwrap_err()
}
