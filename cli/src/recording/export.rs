//! `quartic export`: each whole event of a recording once, in order, with its values decoded.

mod class;
mod flat;

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use quartic_rti::encoding::JsonCodec;
use quartic_rti::{LogicalTime, ObjectModel};
use serde::Serialize;
use serde_json::{Map, Value};

use self::class::Class;
pub use self::flat::Cell;
use self::flat::FlatTable;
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
    /// Only the events of this object or interaction class, and of those below it
    #[arg(long, value_name = "CLASS")]
    class: Option<String>,
    /// For a data frame: a CSV row for each update or interaction, and a column for each leaf field
    #[arg(long, requires = "class")]
    flat: bool,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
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
    /// The members whose values do not fit their data types, and are given as bytes.
    #[serde(skip)]
    undecoded: Vec<String>,
}

pub fn run(Arguments { file, format, class, flat }: Arguments) -> Result<ExitCode> {
    ensure!(!flat || format == Format::Csv, "--flat needs --format csv");
    let export = Export::open(&file, class.as_deref())?;
    let table = export.class.as_ref().filter(|_| flat).map(FlatTable::new).transpose()?;
    let mut output = BufWriter::new(io::stdout().lock());
    if format == Format::Csv {
        let header = table.as_ref().map_or(COLUMNS.join(","), FlatTable::header);
        writeln!(output, "{header}").context(UNWRITTEN)?;
    }
    let damage = export.each_line(flat, |line| {
        let text = match (&table, format) {
            (Some(table), _) => table.row(&line)?,
            (None, Format::Jsonl) => serde_json::to_string(&line)?,
            (None, Format::Csv) => {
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

/// What `--flat` prints for a class, as columns with their titles.
pub fn read_columns(file: &Path, class: &str) -> Result<Vec<(String, Vec<Cell>)>> {
    let export = Export::open(file, Some(class))?;
    let table = FlatTable::new(export.class.as_ref().expect("a class was named"))?;
    let mut columns = Vec::from_iter(table.titles().map(|title| (title.to_owned(), Vec::new())));
    let damage = export.each_line(true, |line| {
        columns.iter_mut().zip(table.cells(&line)?).for_each(|((_, cells), cell)| cells.push(cell));
        Ok(())
    })?;
    damage.check(file)?;
    Ok(columns)
}

struct Export<'a> {
    file: &'a Path,
    recording: Recording,
    damage: Damage,
    model: ObjectModel,
    class: Option<Class>,
    retractions: HashMap<i64, Vec<i64>>,
}

impl<'a> Export<'a> {
    fn open(file: &'a Path, class: Option<&str>) -> Result<Self> {
        let recording = Recording::open(file)?;
        let mut damage = Damage::default();
        let fom = recording.header(&mut damage).map(|header| header.fom);
        if class.is_some() {
            damage.check(file)?;
        }
        // Without the FOM, values are given as bytes.
        let model = ObjectModel::load(fom.as_slice())?;
        let class = class.map(|name| Class::find(&model, name)).transpose()?;
        let retractions = retractions(&recording)?;
        Ok(Self { file, recording, damage, model, class, retractions })
    }

    /// With `only_values`, it leaves out all but the updates and interactions that were not retracted.
    fn each_line(
        self,
        only_values: bool,
        mut take: impl FnMut(Line) -> Result<()>,
    ) -> Result<Damage> {
        let Self { file, recording, mut damage, model, class, retractions } = self;
        let retracted: HashSet<_> = retractions.values().flatten().copied().collect();
        // The sends that have been taken, and that a later event retracts.
        let mut taken = HashSet::new();
        recording.each(&mut damage, |number, entry| {
            let retracts = retractions.get(&number).and_then(|events| events.last().copied());
            let is_wanted = class.as_ref().is_none_or(|class| class.includes(&entry))
                || retracts.is_some_and(|send| taken.contains(&send));
            let is_retracted = retracted.contains(&number);
            let has_values =
                matches!(entry.kind, Kind::Update | Kind::Interaction) && !is_retracted;
            if !is_wanted || (only_values && !has_values) {
                return Ok(());
            }
            taken.extend(is_retracted.then_some(number));
            let line = line(&model, number, &entry, retracts);
            take(line.with_context(|| format!("event {number} of {file:?} is damaged"))?)
        })?;
        Ok(damage)
    }
}

/// For each retraction's number, those of the events that it takes back. One send is several events if
/// its attributes travel in different ways.
fn retractions(recording: &Recording) -> Result<HashMap<i64, Vec<i64>>> {
    let mut sends: HashMap<_, _> =
        recording.retracted()?.into_iter().map(|send| (send, Vec::new())).collect();
    let mut retractions = HashMap::new();
    if sends.is_empty() {
        return Ok(retractions);
    }
    recording.each(&mut Damage::default(), |number, entry| {
        let key = entry.serial.map(|serial| (entry.sender, serial));
        let Some(events) = key.and_then(|key| sends.get_mut(&key)) else { return Ok(()) };
        if entry.kind == Kind::Retract {
            retractions.insert(number, std::mem::take(events));
        } else if events.last() == Some(&(number - 1)) {
            events.push(number);
        } else {
            // A federate that joins again uses the same serials again.
            *events = vec![number];
        }
        Ok(())
    })?;
    Ok(retractions)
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
    let mut undecoded = Vec::new();
    for (member, bytes) in &entry.values {
        let codec = JsonCodec::new(model, data_type(model, entry, member));
        let decoded = codec.decode(bytes).inspect_err(|_| undecoded.push(member.clone()));
        values.insert(member.clone(), decoded.or_else(|_| raw.decode(bytes))?);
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
        undecoded,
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
