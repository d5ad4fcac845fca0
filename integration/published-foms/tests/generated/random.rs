//! Random values of a data type, made from its declaration alone.

use std::collections::HashMap;

use quartic_rti::fom::ObjectModel;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Map, Value, json};

pub struct Values {
    pub declarations: HashMap<String, Value>,
    random: StdRng,
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

impl Values {
    pub fn new(model: &ObjectModel, seed: u64) -> Self {
        let json = model.to_json();
        let named =
            list(&json["data_types"]).iter().map(|one| (text(&one["name"]).into(), one.clone()));
        Self { declarations: named.collect(), random: StdRng::seed_from_u64(seed) }
    }

    pub fn of(&mut self, name: &str) -> Value {
        Maker { declarations: &self.declarations, random: &mut self.random }.value(name, None)
    }
}

struct Maker<'a> {
    declarations: &'a HashMap<String, Value>,
    random: &'a mut StdRng,
}

impl Maker<'_> {
    fn value(&mut self, name: &str, length: Option<usize>) -> Value {
        let declared = &self.declarations[name];
        match text(&declared["kind"]) {
            "basic" => self.number(text(&declared["number"]), declared["bits"].as_u64().unwrap()),
            "simple" | "reference" => self.value(text(&declared["representation"]), None),
            "enumerated" => match list(&declared["enumerators"]) {
                [] => self.value(text(&declared["representation"]), None),
                all => self.pick(all)["name"].clone(),
            },
            "array" => self.array(declared, length),
            "fixed_record" => self.record(list(&declared["fields"])),
            _ => self.variant(declared),
        }
    }

    fn pick<'v>(&mut self, all: &'v [Value]) -> &'v Value {
        &all[self.random.random_range(0..all.len())]
    }

    fn number(&mut self, kind: &str, size: u64) -> Value {
        let bits: u64 = self.random.random();
        // JSON has a single NaN, and digits in a string do for any number.
        json!(match (kind, size) {
            ("Float", 32) => f64::from(f32::from_bits(bits as u32)).to_string(),
            ("Float", _) => f64::from_bits(bits).to_string(),
            ("Signed", _) => (bits as i64 >> (64 - size)).to_string(),
            _ => (bits >> (64 - size)).to_string(),
        })
    }

    fn array(&mut self, declared: &Value, length: Option<usize>) -> Value {
        let cardinality = text(&declared["cardinality"]).replace("Dynamic", "0..3");
        let bounds: Vec<usize> = cardinality
            .trim_matches(['[', ']'])
            .split("..")
            .map(|bound| bound.parse().unwrap())
            .collect();
        let most = bounds[bounds.len() - 1].min(bounds[0] + 3);
        let elements = 0..length.unwrap_or_else(|| self.random.random_range(bounds[0]..=most));
        match text(&declared["data_type"]) {
            "HLAASCIIchar" => {
                elements.map(|_| self.random.random_range(' '..='~')).collect::<String>().into()
            }
            "HLAunicodeChar" => {
                elements.map(|_| self.random.random_range(' '..='힣')).collect::<String>().into()
            }
            element => elements.map(|_| self.value(element, None)).collect(),
        }
    }

    fn record(&mut self, fields: &[Value]) -> Value {
        let mut record = Map::new();
        for (position, field) in (1..).zip(fields) {
            let data_type = text(&field["data_type"]);
            if self.declarations[data_type]["encoding"]
                .as_str()
                .is_some_and(|name| name.contains("padding"))
            {
                continue;
            }
            let length = field["length"].as_str().map(|formula| {
                let count = self.random.random_range(0..3);
                let mut factor = |word: &str| {
                    word.parse().unwrap_or_else(|_| {
                        record[word] = json!(count);
                        count
                    })
                };
                formula
                    .split('+')
                    .map(|term| term.split('*').map(&mut factor).product::<usize>())
                    .sum()
            });
            record.insert(
                unused(&record, text(&field["name"]), position),
                self.value(data_type, length),
            );
        }
        record.into()
    }

    fn variant(&mut self, declared: &Value) -> Value {
        let discriminant = &declared["discriminant"];
        let alternatives = list(&declared["alternatives"]);
        let mut enumerator = self.value(text(&discriminant["data_type"]), None);
        // Most enumerators of a large discriminant have no alternative.
        if !alternatives.is_empty() && self.random.random_bool(0.8) {
            let first = text(&self.pick(alternatives)["enumerators"]).split(',').next();
            enumerator =
                first.filter(|&first| first != "HLAother").map_or(enumerator, |first| json!(first));
        }
        let lists = |name: &str| {
            alternatives
                .iter()
                .find(|one| text(&one["enumerators"]).split(',').any(|word| word.trim() == name))
        };
        let alternative = lists(text(&enumerator)).or_else(|| lists("HLAother"));
        let mut record = Map::from_iter([(text(&discriminant["name"]).into(), enumerator)]);
        if let Some(alternative) = alternative.filter(|one| one["data_type"] != "NA") {
            let name = unused(&record, text(&alternative["name"]), 2);
            record.insert(name, self.value(text(&alternative["data_type"]), None));
        }
        record.into()
    }
}

/// A repeated name is numbered.
fn unused(record: &Map<String, Value>, name: &str, position: usize) -> String {
    if record.contains_key(name) { format!("{name}{position}") } else { name.into() }
}
