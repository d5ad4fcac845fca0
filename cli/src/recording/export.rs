//! `quartic export`: each whole event of a recording once, in order, with its values decoded.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use quartic_rti::encoding::JsonCodec;
use quartic_rti::{LogicalTime, ObjectModel};
use serde::Serialize;
use serde_json::{Map, Value};

use super::damage::Damage;
use super::entry::{Entry, Kind};
use super::reader::Recording;

const COLUMNS: [&str; 10] = [
    "number",
    "wall_time",
    "event",
    "sender",
    "time",
    "class",
    "name",
    "values",
    "tag",
    "retracts",
];
/// The year 10000, from which a date cannot be written.
const END_OF_DATES: Duration = Duration::from_secs(253_402_300_800);
const UNWRITTEN: &str = "cannot write the export";

#[derive(clap::Args)]
pub struct Arguments {
    /// The recording
    file: PathBuf,
    /// How to print it
    #[arg(long, default_value = "jsonl")]
    format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    /// A JSON object on each line
    #[value(alias = "json")]
    Jsonl,
    /// A row for each event, below a header
    Csv,
}

#[derive(Serialize)]
struct Line<'a> {
    number: i64,
    wall_time: String,
    event: &'static str,
    sender: &'a str,
    time: Option<LogicalTime>,
    class: Option<&'a str>,
    name: Option<&'a str>,
    values: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tag: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    retracts: Option<i64>,
}

pub fn run(Arguments { file, format }: Arguments) -> Result<ExitCode> {
    let recording = Recording::open(&file)?;
    let mut damage = Damage::default();
    // Without the FOM, values are given as bytes.
    let model = ObjectModel::load(recording.header(&mut damage).map(|it| it.fom).as_slice())?;
    // For each send that is retracted, the number of the latest event with its sender and serial.
    let mut sends: HashMap<_, _> =
        recording.retracted()?.into_iter().map(|send| (send, None)).collect();
    let mut output = BufWriter::new(io::stdout().lock());
    if let Format::Csv = format {
        writeln!(output, "{}", COLUMNS.join(",")).context(UNWRITTEN)?;
    }
    recording.each(&mut damage, |number, entry| {
        let mut retracts = None;
        match entry.serial.and_then(|serial| sends.get_mut(&(entry.sender.clone(), serial))) {
            Some(send) if entry.kind == Kind::Retract => retracts = *send,
            Some(send) => *send = Some(number),
            None => {}
        }
        let line = line(&model, number, &entry, retracts);
        let line = line.with_context(|| format!("event {number} of {file:?} is damaged"))?;
        let text = match format {
            Format::Jsonl => serde_json::to_string(&line)?,
            Format::Csv => {
                let line = serde_json::to_value(line)?;
                COLUMNS.map(|column| cell(&line[column])).join(",")
            }
        };
        writeln!(output, "{text}").context(UNWRITTEN)
    })?;
    output.flush().context(UNWRITTEN)?;
    damage.check(&file)?;
    Ok(ExitCode::SUCCESS)
}

fn line<'a>(
    model: &ObjectModel,
    number: i64,
    entry: &'a Entry,
    retracts: Option<i64>,
) -> Result<Line<'a>> {
    let class = entry.class.as_deref();
    let raw = JsonCodec::new(model, None);
    let mut values = Map::new();
    for (member, bytes) in &entry.values {
        let codec = JsonCodec::new(model, data_type(model, entry, member));
        values.insert(member.clone(), codec.decode(bytes).or_else(|_| raw.decode(bytes))?);
    }
    let tag = match str::from_utf8(&entry.tag) {
        Ok("") => None,
        Ok(text) if !text.contains(char::is_control) => Some(text.into()),
        _ => Some(raw.decode(&entry.tag)?),
    };
    let since = Some(Duration::from_micros(entry.wall_micros.try_into()?))
        .filter(|since| *since < END_OF_DATES);
    let wall_time = SystemTime::UNIX_EPOCH + since.context("its wall time is no date")?;
    Ok(Line {
        number,
        wall_time: humantime::format_rfc3339_micros(wall_time).to_string(),
        event: entry.kind.name(),
        sender: &entry.sender,
        time: entry.time,
        class,
        name: entry.object.as_deref(),
        values,
        tag,
        retracts,
    })
}

fn data_type<'a>(model: &'a ObjectModel, entry: &Entry, member: &str) -> Option<&'a str> {
    let class = entry.class.as_deref()?;
    if entry.kind == Kind::Interaction {
        let class = model.interaction_class_handle(class).ok()?;
        model.parameter(class, model.parameter_handle(class, member).ok()?).ok()?.data_type()
    } else {
        let class = model.object_class_handle(class).ok()?;
        model.attribute(class, model.attribute_handle(class, member).ok()?).ok()?.data_type()
    }
}

/// Text is always quoted, so that no separator splits it, whichever a spreadsheet goes by. An
/// apostrophe goes before what a spreadsheet would run as a formula.
fn cell(value: &Value) -> String {
    let text = match value {
        Value::Null => return String::new(),
        Value::Number(number) => return number.to_string(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let is_formula =
        text.starts_with(['\t', '\r', '\'']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\""))
}
