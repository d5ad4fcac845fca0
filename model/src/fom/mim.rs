//! The built-in MIMs. Everything under their managers is reliable and in receive order.

mod evolved;
mod names;

pub(super) use self::evolved::evolved;
use super::builder::entry;
use super::data_type::{Number, Shape};
use super::tables::{
    Class, INTERACTION_ROOT, OBJECT_ROOT, PRIVILEGE_TO_DELETE, Properties, Tables,
};
use super::{DataType, Module, ModuleBuilder};
use crate::Order::{Receive, Timestamp};
use crate::Transportation::Reliable;

pub(super) const NAME: &str = "HLAstandardMIM";

/// What every model has, whatever its MIM.
pub(super) fn roots(mim: &str) -> Tables {
    let properties = Properties {
        order: Some(Timestamp),
        transportation: Some(Reliable.name().into()),
        ..Properties::default()
    };
    let privilege = Properties { data_type: Some("HLAtoken".into()), ..properties.clone() };
    let members = [(PRIVILEGE_TO_DELETE.into(), (0, privilege))].into();
    let mut tables = Tables { modules: vec![mim.into()], ..Tables::default() };
    tables.objects.classes.insert(OBJECT_ROOT.into(), Class { members, ..Class::default() });
    tables.objects.member_count = 1;
    let interaction_root = Class { properties, ..Class::default() };
    tables.interactions.classes.insert(INTERACTION_ROOT.into(), interaction_root);
    tables
}

/// A class's full name, and the words that give its dimensions and members.
type Row = (String, Vec<&'static str>);

pub(super) fn standard() -> ModuleBuilder {
    let unbounded = ["federate", "objectClass", "interactionClass", "objectInstance"];
    declare(NAME, &unbounded, classes(names::OBJECTS), classes(names::INTERACTIONS))
}

/// A MIM with these dimensions and classes, and HLA 4's data types.
fn declare(
    name: &str,
    unbounded: &[&str],
    objects: impl Iterator<Item = Row>,
    interactions: impl Iterator<Item = Row>,
) -> ModuleBuilder {
    let mut mim = Module::builder(name)
        .object(OBJECT_ROOT, |root| {
            root.typed_attribute(PRIVILEGE_TO_DELETE, "HLAtoken", Timestamp, Reliable)
        })
        .interaction(INTERACTION_ROOT, Timestamp, Reliable, |root| root)
        .dimension("HLAserviceGroup", 7);
    mim.document.dimensions.extend(unbounded.iter().map(|name| entry(&prefixed(name), None)));
    for (name, words) in objects {
        mim = mim.object(&name, |class| {
            words.iter().fold(class, |class, word| match member(word) {
                Some((name, data_type)) => {
                    class.typed_attribute(&name, &data_type, Receive, Reliable)
                }
                None => class.dimension(&prefixed(&word[1..])),
            })
        });
    }
    for (name, words) in interactions {
        mim = mim.interaction(&name, Receive, Reliable, |class| {
            words.iter().fold(class, |class, word| match member(word) {
                Some((name, data_type)) => class.typed_parameter(&name, &data_type),
                None => class.dimension(&prefixed(&word[1..])),
            })
        });
    }
    representations().into_iter().chain(data_types()).fold(mim, ModuleBuilder::data_type)
}

/// FOMs written for HLA Evolved use a few data types that HLA 4 has dropped from its MIM.
pub(super) fn with_older_types() -> ModuleBuilder {
    standard()
        .data_type(DataType::variable_array("HLAhandle", "HLAbyte"))
        .data_type(DataType::variable_array("HLAhandleList", "HLAhandle"))
        .data_type(DataType::variable_array("HLAtransportationName", "HLAunicodeChar"))
}

fn prefixed(name: &str) -> String {
    format!("HLA{name}")
}

fn member(word: &str) -> Option<(String, String)> {
    word.split_once(':').map(|(name, data_type)| (prefixed(name), prefixed(data_type)))
}

/// Each row's depth, its first word as a full name, and its other words.
fn rows(table: &'static str) -> impl Iterator<Item = (usize, String, Vec<&'static str>)> {
    table.split(';').filter_map(|row| {
        let mut words = row.split_whitespace();
        let depth = (row.len() - row.trim_start().len()) / 2;
        Some((depth, prefixed(words.next()?), words.collect()))
    })
}

fn classes(table: &'static str) -> impl Iterator<Item = Row> {
    let mut path = Vec::new();
    rows(table).map(move |(depth, name, words)| {
        path.truncate(depth);
        path.push(name);
        (path.join("."), words)
    })
}

fn representations() -> Vec<DataType> {
    let basic = |name: &str, bits, little_endian, number| {
        DataType::new(name, Shape::Basic { bits, little_endian, number })
    };
    let mut all = vec![
        basic("HLAoctet", 8, false, Number::Unsigned),
        basic("HLAunsignedInteger8", 8, true, Number::Unsigned),
    ];
    for (suffix, little) in [("BE", false), ("LE", true)] {
        all.push(basic(&format!("HLAoctetPair{suffix}"), 16, little, Number::Unsigned));
        for (kind, number, sizes) in [
            ("integer", Number::Signed, &[16, 32, 64][..]),
            ("unsignedInteger", Number::Unsigned, &[16, 32, 64]),
            ("float", Number::Float, &[32, 64]),
        ] {
            let sized = |&bits| basic(&format!("HLA{kind}{bits}{suffix}"), bits, little, number);
            all.extend(sizes.iter().map(sized));
        }
    }
    all
}

fn data_types() -> Vec<DataType> {
    let reference = |name, handle: &str, class: &str| {
        let representation = handle.into();
        let attribute = handle.into();
        DataType::new(name, Shape::Reference { representation, class: class.into(), attribute })
    };
    let federate = "HLAobjectRoot.HLAmanager.HLAfederate";
    let mut all = vec![
        DataType::fixed_array("HLAtoken", "HLAbyte", 0),
        reference("HLAfederateReference", "HLAfederateHandle", federate),
        reference("HLAobjectInstanceReference", "HLAobjectInstanceHandle", OBJECT_ROOT),
    ];
    all.extend(names::DATA_TYPES.declared());
    all
}

impl names::DataTypes {
    fn declared(&self) -> Vec<DataType> {
        let mut all = Vec::new();
        for (_, representation, names) in rows(self.simple) {
            all.extend(names.iter().map(|name| DataType::simple(&prefixed(name), &representation)));
        }
        for (_, element, names) in rows(self.arrays) {
            for name in names {
                all.push(DataType::variable_array(&prefixed(name), &element));
            }
        }
        for (_, name, words) in rows(self.records) {
            let fields: Vec<_> = words.into_iter().filter_map(member).collect();
            let fields: Vec<_> =
                fields.iter().map(|(name, data_type)| (&**name, &**data_type)).collect();
            all.push(DataType::record(&name, &fields));
        }
        for (_, name, words) in rows(self.enumerations) {
            let mut value = -1;
            let enumerator = |word: &&'static str| {
                let (name, given) = word.split_once(':').unwrap_or((word, ""));
                value = given.parse().unwrap_or(value + 1);
                (name, value)
            };
            let enumerators: Vec<_> = words[1..].iter().map(enumerator).collect();
            all.push(DataType::enumerated(&name, &prefixed(words[0]), &enumerators));
        }
        all
    }
}
