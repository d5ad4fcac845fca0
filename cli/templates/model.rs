//! The object model, declared by structs. `quartic new --fom FILE` starts from FOM files instead.

use quartic_rti::Module;

/// The FOM's modules, in the order in which they are merged.
pub fn modules() -> Vec<Module> {
    vec![Module::builder("own").class::<Entity>().build()]
}

/// The class that the federates start with. Each field is an attribute.
#[derive(Clone, Debug, Default, PartialEq, quartic_rti::HlaObject)]
#[hla(class = "ExampleEntity")]
pub struct Entity {
    pub position: [f64; 2],
}

/// What happens to an entity in one step.
pub fn step(entity: &mut Entity) {
    entity.position[0] += 1.0;
}
