//! A save's body as a tree of MessagePack values, which can be changed and given a valid checksum.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use ring::digest::{SHA256, digest};
use rmpv::Value;

/// The magic and the version, before the body's length and its checksum.
const PREAMBLE: &[u8] = b"QUARTIC SAVE\0\0\0\x01";
const HEADER_BYTES: usize = PREAMBLE.len() + 8 + 32;

/// The managers' parts, which a file holds as bytes, are trees here too.
#[derive(Clone)]
pub struct Tree(Value);

/// Where a value is: its position among its parent's [`children`], from the root down.
type Place = Vec<usize>;

impl Tree {
    pub fn of(file: &[u8]) -> Self {
        let mut tree = Self(decode(&file[HEADER_BYTES..]));
        for part in tree.managers() {
            *part = decode(part.as_slice().unwrap());
            sort_maps(part);
        }
        tree
    }

    pub fn seal(mut self) -> Vec<u8> {
        for part in self.managers() {
            *part = Value::Binary(encode(part));
        }
        let body = encode(&self.0);
        let length = (body.len() as u64).to_be_bytes();
        [PREAMBLE, &length, digest(&SHA256, &body).as_ref(), &body].concat()
    }

    fn managers(&mut self) -> Vec<&mut Value> {
        let Value::Map(fields) = &mut self.0 else { panic!("a save is a map") };
        let managers = fields.iter_mut().filter(|(name, _)| text(name) == "managers");
        managers.flat_map(|(_, parts)| children(parts).into_iter().skip(1).step_by(2)).collect()
    }

    /// The value at a path of keys and indexes, such as `federates/0/name`.
    pub fn at(&mut self, path: &str) -> &mut Value {
        path.split('/').fold(&mut self.0, |value, step| match value {
            Value::Array(items) => &mut items[step.parse::<usize>().unwrap()],
            Value::Map(entries) => {
                let entry = entries.iter_mut().find(|(key, _)| text(key) == step);
                &mut entry.unwrap_or_else(|| panic!("{path} has no {step}")).1
            }
            other => panic!("{path} leads through {other}"),
        })
    }

    /// The places of the values in the object model, and of all others. Those below the same field
    /// names are in one group, so that a long list is not changed more often than a single value.
    pub fn places(&mut self) -> (Vec<Vec<Place>>, Vec<Vec<Place>>) {
        let mut groups = BTreeMap::new();
        collect(&mut self.0, "", &[], &mut groups);
        let in_model = groups.extract_if(.., |names, _| names.starts_with("/model/"));
        (in_model.map(|(_, places)| places).collect(), groups.into_values().collect())
    }

    /// Changes, drops or repeats the value at this place. Returns what it did.
    pub fn mutate(&mut self, place: &[usize], dice: &mut StdRng) -> String {
        let (&last, above) = place.split_last().unwrap();
        let mut parent = &mut self.0;
        let mut path = String::new();
        for &position in above {
            path += &step(parent, position);
            parent = children(parent).swap_remove(position);
        }
        path += &step(parent, last);

        match (dice.random_range(0..8), parent) {
            (0, Value::Map(entries)) => _ = entries.remove(last / 2),
            (0, Value::Array(items)) => _ = items.remove(last),
            (1, Value::Array(items)) => {
                items.push(items[last].clone());
                return format!("{path} repeated");
            }
            (_, parent) => {
                let value = children(parent).swap_remove(last);
                *value = changed(value, dice);
                return format!("{path} set to {value:.80}");
            }
        }
        format!("{path} dropped")
    }
}

/// Another value, which mostly has the same type, so that the save can still be decoded.
fn changed(value: &Value, dice: &mut StdRng) -> Value {
    let times = [0.5, 3.0, 7.0, 1e9, -1.0, f64::NAN];
    let words = ["", "tug", "ferry", "Final", "Timestamp", "FlushQueue", "NextMessage"];
    match value {
        Value::Boolean(flag) => (!flag).into(),
        Value::Nil | Value::Integer(_) => match dice.random_range(0..8) {
            0 => Value::Nil,
            1 => (*[1000, u32::MAX.into(), u64::MAX].choose(dice).unwrap()).into(),
            // The time manager stores a time as its bits.
            2 | 3 => times.choose(dice).unwrap().to_bits().into(),
            _ => dice.random_range(0..8).into(),
        },
        _ if dice.random_ratio(1, 4) => Value::Nil,
        Value::F64(_) => (*times.choose(dice).unwrap()).into(),
        Value::String(_) => (*words.choose(dice).unwrap()).into(),
        Value::Array(items) if items.is_empty() => {
            vec![Value::from(dice.random_range(0..8))].into()
        }
        Value::Array(items) if dice.random() => Value::from_iter(items.iter().rev().cloned()),
        Value::Array(_) => Value::Array(Vec::new()),
        Value::Map(_) => Value::Map(Vec::new()),
        _ => Value::Binary(Vec::new()),
    }
}

/// An array's items, or a map's keys and values in turn.
fn children(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Array(items) => items.iter_mut().collect(),
        Value::Map(entries) => entries.iter_mut().flat_map(|(key, value)| [key, value]).collect(),
        _ => Vec::new(),
    }
}

fn collect(
    value: &mut Value,
    names: &str,
    place: &[usize],
    groups: &mut BTreeMap<String, Vec<Place>>,
) {
    let entries = value.as_map().into_iter().flatten();
    let keys: Vec<_> = entries.map(|(key, _)| key.as_str().map(str::to_owned)).collect();
    for (position, child) in children(value).into_iter().enumerate() {
        let name = match (keys.get(position / 2), position % 2) {
            // A field's name is no value.
            (Some(Some(_)), 0) => continue,
            (Some(None), 0) => "key",
            (Some(Some(name)), _) => name,
            _ => "",
        };
        let names = format!("{names}/{name}");
        let place = [place, &[position]].concat();
        collect(child, &names, &place, groups);
        groups.entry(names).or_default().push(place);
    }
}

/// Managers write hash maps, whose order would differ from run to run.
fn sort_maps(value: &mut Value) {
    if let Value::Map(entries) = value {
        entries.sort_by_cached_key(|(key, _)| text(key));
    }
    children(value).into_iter().for_each(sort_maps);
}

fn step(parent: &Value, position: usize) -> String {
    match parent.as_map() {
        Some(entries) if position.is_multiple_of(2) => format!("/key {}", entries[position / 2].0),
        Some(entries) => format!("/{}", text(&entries[position / 2].0)),
        None => format!("/{position}"),
    }
}

fn text(key: &Value) -> String {
    key.as_str().map_or_else(|| key.to_string(), str::to_owned)
}

fn decode(mut bytes: &[u8]) -> Value {
    rmpv::decode::read_value(&mut bytes).unwrap()
}

fn encode(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    rmpv::encode::write_value(&mut bytes, value).unwrap();
    bytes
}
