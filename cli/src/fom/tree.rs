//! The model as a tree. Each class shows the members that it declares itself.

use quartic_model::fom::ObjectModel;
use quartic_model::{DimensionHandle, Order, Transportation};

use super::printable;

struct Class<'a> {
    name: &'a str,
    parent: Option<u32>,
    details: Vec<String>,
    members: Vec<String>,
}

pub fn is_management(class: &str) -> bool {
    class.split('.').nth(1) == Some("HLAmanager")
}

pub fn render(model: &ObjectModel, with_management: bool) -> String {
    let mut output = String::new();
    for classes in [objects(model), interactions(model)] {
        let mut subclasses = vec![Vec::new(); classes.len()];
        for (position, class) in classes.iter().enumerate() {
            if let Some(parent) =
                class.parent.filter(|_| with_management || !is_management(class.name))
            {
                subclasses[parent as usize].push(position);
            }
        }
        branch(&mut output, "", &classes, &subclasses, 0);
    }
    for dimension in
        model.dimensions().filter(|one| with_management || !one.name().starts_with("HLA"))
    {
        let bound = Some(dimension.upper_bound()).filter(|&bound| bound != i64::MAX as u64);
        let bound = bound.map(|bound| format!("up to {bound}"));
        output += &format!("dimension {}\n", labelled(dimension.name(), bound.as_slice()));
    }
    for label in model.synchronization_points() {
        output += &format!("synchronization point {}\n", printable(label));
    }
    if let Some(time_type) = model.time_type() {
        output += &format!("time {time_type}\n");
    }
    output
}

fn branch(
    output: &mut String,
    indent: &str,
    classes: &[Class],
    subclasses: &[Vec<usize>],
    at: usize,
) {
    let class = &classes[at];
    let below = &subclasses[at];
    *output += &labelled(class.name.rsplit('.').next().unwrap_or_default(), &class.details);
    *output += "\n";
    for member in &class.members {
        *output += &format!("{indent}{} · {member}\n", if below.is_empty() { " " } else { "│" });
    }
    for subclass in below {
        let (fork, stem) =
            if Some(subclass) == below.last() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        output.extend([indent, fork]);
        branch(output, &format!("{indent}{stem}"), classes, subclasses, *subclass);
    }
}

fn labelled(name: &str, details: &[String]) -> String {
    printable(&if details.is_empty() {
        name.into()
    } else {
        format!("{name}  ({})", details.join(", "))
    })
}

fn typed(name: &str, data_type: Option<&str>) -> String {
    data_type.map_or_else(|| name.into(), |data_type| format!("{name}: {data_type}"))
}

fn details(
    model: &ObjectModel,
    sending: Option<(Order, Transportation)>,
    dimensions: &[DimensionHandle],
) -> Vec<String> {
    let sending =
        sending.into_iter().flat_map(|(order, how)| [format!("{order:?}"), format!("{how:?}")]);
    let dimensions = dimensions.iter().filter_map(|&handle| model.dimension(handle).ok());
    sending.chain(dimensions.map(|dimension| format!("by {}", dimension.name()))).collect()
}

fn objects(model: &ObjectModel) -> Vec<Class<'_>> {
    let classes = model.object_classes().map(|class| {
        let attributes =
            class.attributes().iter().filter_map(|&one| model.attribute(class.handle(), one).ok());
        let own = attributes.filter(|attribute| attribute.class() == class.handle());
        let members = own.map(|attribute| {
            let sending =
                details(model, Some((attribute.order(), attribute.transportation())), &[]);
            labelled(&typed(attribute.name(), attribute.data_type()), &sending)
        });
        Class {
            name: class.name(),
            parent: class.parent().map(|parent| parent.raw()),
            details: details(model, None, class.dimensions()),
            members: members.collect(),
        }
    });
    classes.collect()
}

fn interactions(model: &ObjectModel) -> Vec<Class<'_>> {
    let classes = model.interaction_classes().map(|class| {
        let parameters =
            class.parameters().iter().filter_map(|&one| model.parameter(class.handle(), one).ok());
        let own = parameters.filter(|parameter| parameter.class() == class.handle());
        let members = own.map(|it| printable(&typed(it.name(), it.data_type())));
        let sending = Some((class.order(), class.transportation()));
        Class {
            name: class.name(),
            parent: class.parent().map(|parent| parent.raw()),
            details: details(model, sending, class.dimensions()),
            members: members.collect(),
        }
    });
    classes.collect()
}
