//! Warns of names that lead nowhere. It runs last, as any module may supply a definition.

use std::collections::HashSet;

use crate::fom::ObjectModel;
use crate::fom::data_type::{Name, Shape};
use crate::fom::diagnostic::Findings;
use crate::fom::document::standard_transportation;
use crate::fom::nearest::suggestion;
use crate::fom::tables::{INTERACTION_ROOT, Origin};

pub(in crate::fom) fn warn_of_undefined_names(model: &ObjectModel, findings: &mut Findings) {
    let tables = &model.tables;
    let mut warned = HashSet::new();
    let mut warn = |origin: Origin, name: &Name, message: &dyn Fn() -> String| {
        if origin.module as usize >= findings.earlier_modules && warned.insert(name.clone()) {
            findings.module = tables.modules[origin.module as usize].to_string();
            findings.warn(origin.line, message);
        }
    };
    let mut used_types = Vec::new();
    for hierarchy in [&tables.objects, &tables.interactions] {
        for (class_name, class) in &hierarchy.classes {
            let members = class.members.values().map(|(_, member)| member);
            for properties in members.chain([&class.properties]) {
                used_types
                    .extend(properties.data_type.iter().map(|name| (properties.origin, name)));
                let Some(name) = &properties.transportation else { continue };
                if standard_transportation(name).is_none()
                    && !tables.transportations.contains_key(name)
                {
                    warn(properties.origin, name, &|| {
                        let hint = suggestion(name, ["HLAreliable", "HLAbestEffort"]);
                        format!("the transportation {name:?} is undefined, so is reliable{hint}")
                    });
                }
            }
            for (name, (_, member)) in &class.members {
                if class.parent.is_some_and(|parent| hierarchy.member(parent, name).is_some()) {
                    warn(member.origin, name, &|| {
                        format!("{name:?} of {class_name:?} hides a member of a superclass")
                    });
                }
            }
            for name in &class.directed_interactions {
                if tables.interactions.find(INTERACTION_ROOT, name).is_none() {
                    warn(class.properties.origin, name, &|| {
                        let known = tables.interactions.classes.keys().map(|name| &**name);
                        let hint = suggestion(name, known);
                        format!("the directed interaction {name:?} is undefined{hint}")
                    });
                }
            }
        }
    }
    for declared in tables.data_types.values() {
        used_types.extend(declared.value.parts().into_iter().map(|name| (declared.origin, name)));
    }
    for (origin, name) in used_types {
        if !tables.data_types.contains_key(name) {
            warn(origin, name, &|| {
                let hint = suggestion(name, tables.data_types.keys().map(|name| &**name));
                format!("the data type {name:?} is undefined, so its values stay bytes{hint}")
            });
        }
    }
    for (name, declared) in &tables.data_types {
        let is_the_cause = || declared.value.parts().iter().all(|part| model.layout(part).is_ok());
        if let (Err(cause), true) = (model.layout(name), is_the_cause()) {
            warn(declared.origin, name, &|| format!("{cause}, so its values stay bytes"));
        }
        if let (Shape::Enumerated { enumerators, .. }, Ok(layout)) =
            (&declared.value.shape, model.layout(name))
            && let Some((usable, _)) = layout.choice()
            && let Some(lost) =
                enumerators.iter().find(|one| !usable.by_name.contains_key(&one.name))
        {
            warn(declared.origin, name, &|| {
                let enumerator = &lost.name;
                let value = &lost.values;
                let integer = usable.scalar.rust_type();
                format!("{enumerator:?} of {name:?} is left out, as {value:?} is no {integer}")
            });
        }
    }
}
