//! `--flat`: a class's updates or interactions as a table of single values.

use std::collections::HashSet;

use anyhow::{Context, Result};
use quartic_rti::encoding::Leaf;
use serde_json::Value;

use super::class::Class;
use super::{Line, cell};
use crate::output::STDERR;

const FIRST_COLUMNS: [&str; 6] = ["number", "wall_time", "time", "sender", "class", "name"];
/// As many as a spreadsheet has.
const MOST_COLUMNS: usize = 16_384;

pub struct FlatTable {
    columns: Vec<Column>,
}

/// One value of a row.
pub enum Cell {
    /// It is `null` if the event lacks it.
    Json(Value),
    /// A number that JSON has only as text: a large integer, an infinity or NaN.
    Number(String),
}

struct Column {
    title: String,
    member: String,
    leaf: Leaf,
}

impl FlatTable {
    pub fn new(class: &Class) -> Result<Self> {
        let mut columns = Vec::new();
        let mut titles = HashSet::new();
        for (member, codec) in &class.members {
            let room = MOST_COLUMNS - FIRST_COLUMNS.len() - columns.len();
            let leaves = codec.leaves(room).with_context(|| {
                format!("{:?} would have more than {MOST_COLUMNS} columns", class.name)
            })?;
            for leaf in leaves {
                let mut title = format!("{member}{}", leaf.path);
                if FIRST_COLUMNS.contains(&&*title) {
                    title.insert_str(0, "values.");
                }
                // Two subclasses may each have a member of this name, and then share its columns.
                if titles.insert(title.clone()) {
                    columns.push(Column { title, member: member.clone(), leaf });
                }
            }
        }
        Ok(Self { columns })
    }

    pub fn titles(&self) -> impl Iterator<Item = &str> {
        FIRST_COLUMNS.into_iter().chain(self.columns.iter().map(|column| &*column.title))
    }

    pub fn header(&self) -> String {
        let quoted = self.titles().skip(FIRST_COLUMNS.len()).map(|title| cell(&title.into()));
        Vec::from_iter(FIRST_COLUMNS.map(String::from).into_iter().chain(quoted)).join(",")
    }

    pub(super) fn row(&self, line: &Line) -> Result<String> {
        let texts = self.cells(line)?.into_iter().map(|value| match value {
            Cell::Json(value) => cell(&value),
            Cell::Number(number) => number,
        });
        Ok(Vec::from_iter(texts).join(","))
    }

    /// A member that the event does not have leaves its cells empty.
    pub(super) fn cells(&self, line: &Line) -> Result<Vec<Cell>> {
        let undecoded = &line.undecoded;
        for member in undecoded {
            let number = line.number;
            STDERR.say(format!(
                "warning: {member:?} of event {number} does not fit its data type, and is left \
                 empty; without --flat its bytes are shown"
            ));
        }
        let leaves = self.columns.iter().map(|Column { member, leaf, .. }| {
            let value = line.values.get(member).filter(|_| !undecoded.contains(member));
            match value.and_then(|value| value.pointer(&leaf.pointer)) {
                Some(Value::String(number)) if leaf.is_number => Cell::Number(number.clone()),
                value => Cell::Json(value.cloned().unwrap_or_default()),
            }
        });
        let whole = serde_json::to_value(line)?;
        let first = FIRST_COLUMNS.map(|column| Cell::Json(whole[column].clone()));
        Ok(first.into_iter().chain(leaves).collect())
    }
}
