//! A run's file, read and checked before anything starts.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nix::unistd::{AccessFlags, access};
use quartic_rti::Module;
use toml::de::DeValue;

use super::keys::{Keys, Value, text};
use crate::serve::document::{Document, integer};

pub const SERVER: &str = "server";
pub const RECORDER: &str = "recorder";

const KEYS: [&str; 10] = [
    "version",
    "federation",
    "foms",
    "runs",
    "record",
    "time-limit",
    "checkpoints",
    "server",
    "slurm",
    "federate",
];
const FEDERATE_KEYS: [&str; 11] = [
    "name", "command", "count", "folder", "env", "restarts", "optional", "fedpro", "cores",
    "memory", "nodes",
];
/// The launcher sets these.
const OWN_SERVER_KEYS: [&str; 6] =
    ["listen", "data", "token", "token-file", "client-ca", "single-thread"];
const MOST_FEDERATES: u32 = 10_000;
/// All names go into one variable, and Linux allows that 128 KiB.
const MOST_NAME_BYTES: usize = 120 << 10;
const LONGEST_NAME: usize = 200;

pub struct Plan {
    pub federation: String,
    pub modules: Vec<Module>,
    /// Where the runs' folders are.
    pub runs: PathBuf,
    pub records: bool,
    pub time_limit: Option<Duration>,
    pub checkpoints: Option<CheckpointPlan>,
    /// Each key's name, and its words for `quartic serve`.
    pub server: Vec<(String, Vec<OsString>)>,
    pub sbatch_options: Vec<String>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub struct CheckpointPlan {
    pub every: Interval,
    pub keep: usize,
    pub restarts: u32,
}

#[derive(Clone, Copy)]
pub enum Interval {
    Logical(f64),
    Wall(Duration),
}

/// A `[[federate]]`, which stands for several if it has a count.
pub struct Entry {
    pub names: Vec<Arc<str>>,
    pub program: PathBuf,
    pub arguments: Vec<String>,
    pub folder: PathBuf,
    pub variables: Vec<(String, String)>,
    pub restarts: u32,
    pub is_optional: bool,
    pub uses_fedpro: bool,
    pub resources: Resources,
}

/// What each federate of an entry gets from Slurm, and over how many nodes they are spread.
#[derive(Clone, Copy)]
pub struct Resources {
    pub cores: u32,
    pub memory_bytes: Option<u64>,
    pub nodes: Option<u32>,
}

impl Plan {
    pub fn read(path: &Path) -> Result<Self> {
        let document = Document::read(path)?;
        let settings = document.settings()?;
        let keys = Keys::new(&document, &settings, &KEYS)?;
        let federation = keys.text("federation")?;
        let federation = federation.with_context(|| format!("{path:?} names no federation"))?;
        let slurm = keys.table("slurm")?.map(|it| Keys::new(&document, it, &["options"]));
        let options = slurm.transpose()?.map(|slurm| slurm.texts("options")).transpose()?.flatten();
        Ok(Self {
            federation: federation.into(),
            runs: keys.path("runs", keys.text("runs")?.unwrap_or("quartic-runs"))?,
            records: keys.switch("record")?,
            time_limit: keys.duration("time-limit")?,
            checkpoints: checkpoints(&keys)?,
            server: server(&keys)?,
            sbatch_options: options.into_iter().flatten().map(String::from).collect(),
            entries: entries(&keys)?,
            modules: modules(&keys)?,
        })
    }

    /// Each federate with its entry.
    pub fn federates(&self) -> impl Iterator<Item = (&Arc<str>, &Entry)> {
        self.entries.iter().flat_map(|entry| entry.names.iter().map(move |name| (name, entry)))
    }

    pub fn required(&self) -> impl Iterator<Item = &Arc<str>> {
        self.federates().filter(|(_, entry)| !entry.is_optional).map(|(name, _)| name)
    }

    pub fn sets_server_key(&self, test: impl Fn(&str) -> bool) -> bool {
        self.server.iter().any(|(name, _)| test(name))
    }
}

fn modules(keys: &Keys) -> Result<Vec<Module>> {
    let files = keys.texts("foms")?.unwrap_or_default();
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let paths: Vec<_> = files.iter().map(|file| keys.path("foms", file)).collect::<Result<_>>()?;
    let loaded = crate::fom::load(None, &paths, false);
    let loaded = loaded.map_err(|error| keys.fault("foms", &error.to_string()))?;
    Ok(loaded.ok_or_else(|| keys.fault("foms", "the object model does not load"))?.modules)
}

fn checkpoints(keys: &Keys) -> Result<Option<CheckpointPlan>> {
    let Some(table) = keys.table("checkpoints")? else { return Ok(None) };
    let own = Keys::new(keys.document, table, &["every", "keep", "restarts"])?;
    let every = own.value("every").ok_or_else(|| keys.fault("checkpoints", "it needs `every`"))?;
    let logical = match every.get_ref() {
        DeValue::Float(number) => number.as_str().parse().ok(),
        other => integer(other).map(|number| number as f64),
    };
    let every = match logical {
        Some(time) if time > 0.0 && f64::is_finite(time) => Interval::Logical(time),
        _ => own.duration("every").ok().flatten().map(Interval::Wall).ok_or_else(|| {
            own.fault("every", r#"expected a logical time above 0, or a wall time such as "10min""#)
        })?,
    };
    Ok(Some(CheckpointPlan {
        every,
        keep: own.count("keep", 1, 10_000)?.unwrap_or(3) as usize,
        restarts: own.count("restarts", 0, 1_000_000)?.unwrap_or(3),
    }))
}

fn server(keys: &Keys) -> Result<Vec<(String, Vec<OsString>)>> {
    let Some(table) = keys.table("server")? else { return Ok(Vec::new()) };
    let is_own = |key: &str| OWN_SERVER_KEYS.contains(&&*key.replace('_', "-"));
    if let Some(key) = table.keys().find(|key| is_own(key.get_ref())) {
        let cause = format!("{} cannot be set for a run's own server", key.get_ref());
        return Err(keys.document.fault(key, &cause));
    }
    crate::serve::flags_of(keys.document, table, &[])
}

fn entries(keys: &Keys) -> Result<Vec<Entry>> {
    let path = &keys.document.path;
    let tables = keys.value("federate").with_context(|| format!("{path:?} has no [[federate]]"))?;
    let tables = tables.get_ref().as_array();
    let tables =
        tables.ok_or_else(|| keys.fault("federate", "write [[federate]], with two brackets"))?;
    let mut entries = Vec::new();
    // Each name is also that of a log, and some file systems ignore case.
    let mut taken = HashSet::from([SERVER, RECORDER].map(String::from));
    let mut name_bytes = 0;
    for table in tables.iter() {
        let entry = entry(keys.document, table)?;
        for name in &entry.names {
            name_bytes += name.len() + 1;
            let cause = match taken.insert(name.to_lowercase()) {
                false if [SERVER, RECORDER].contains(&&**name) => {
                    format!("the name {name:?} is the run's own")
                }
                false => format!("there is a federate {name:?} already"),
                true if name_bytes > MOST_NAME_BYTES => "the names have more than 120 KiB".into(),
                true => continue,
            };
            return Err(keys.document.fault(table, &cause));
        }
        entries.push(entry);
    }
    ensure!(entries.iter().any(|entry| !entry.is_optional), "{path:?} has no required federate");
    Ok(entries)
}

fn entry(document: &Document, table: &Value) -> Result<Entry> {
    let lacks = |what| document.fault(table, &format!("this federate needs {what}"));
    let keys = table.get_ref().as_table().ok_or_else(|| lacks("to be a table"))?;
    let keys = Keys::new(document, keys, &FEDERATE_KEYS)?;

    let name = keys.text("name")?.ok_or_else(|| lacks("a name"))?;
    // It is also the name of a log, and an item of a list.
    let is_forbidden = |letter: char| letter.is_control() || "/,".contains(letter);
    if name.len() > LONGEST_NAME || name.contains(is_forbidden) || name.trim() != name {
        let rule = "use at most 200 bytes, with no slash, comma, control character or outer space";
        return Err(keys.fault("name", rule));
    }
    let names: Vec<Arc<str>> = match keys.count("count", 1, MOST_FEDERATES)? {
        Some(count) => (1..=count).map(|number| format!("{name}-{number}").into()).collect(),
        None => vec![name.into()],
    };

    let folder = keys.path("folder", keys.text("folder")?.unwrap_or("."))?;
    if !folder.is_dir() {
        return Err(keys.fault("folder", &format!("{folder:?} is not a folder")));
    }
    let variables = variables(&keys)?;
    let command = keys.texts("command")?.ok_or_else(|| lacks("a command"))?;
    let (program, arguments) =
        command.split_first().ok_or_else(|| keys.fault("command", "it is empty"))?;
    Ok(Entry {
        program: find_program(&keys, program, &variables)?,
        arguments: arguments.iter().map(ToString::to_string).collect(),
        folder,
        variables,
        restarts: keys.count("restarts", 0, 1_000_000)?.unwrap_or(0),
        is_optional: keys.switch("optional")?,
        uses_fedpro: keys.switch("fedpro")?,
        resources: Resources {
            cores: keys.count("cores", 1, 4096)?.unwrap_or(1),
            memory_bytes: keys.bytes("memory")?,
            nodes: keys.count("nodes", 1, names.len() as u32)?,
        },
        names,
    })
}

fn variables(keys: &Keys) -> Result<Vec<(String, String)>> {
    let entries = keys.table("env")?.into_iter().flatten();
    let variables = entries.map(|(key, value)| {
        let name = key.get_ref();
        if name.is_empty() || name.contains(['=', '\0']) || super::environment::is_own(name) {
            return Err(keys.document.fault(key, &format!("a federate cannot be given {name:?}")));
        }
        let wrong = || keys.document.fault(value, &format!("{name}: expected a text in quotes"));
        Ok((name.to_string(), text(value.get_ref()).ok_or_else(wrong)?.to_owned()))
    });
    variables.collect()
}

/// A program with a slash is a path from the file, and any other is looked for as a shell would.
fn find_program(keys: &Keys, program: &str, variables: &[(String, String)]) -> Result<PathBuf> {
    let can_run = |path: &Path| path.is_file() && access(path, AccessFlags::X_OK).is_ok();
    if program.contains('/') {
        let path = keys.path("command", program)?;
        let cause = match path.exists() {
            true if can_run(&path) => return Ok(path),
            true => "is not executable",
            false => "does not exist",
        };
        return Err(keys.fault("command", &format!("{path:?} {cause}")));
    }
    let own = variables.iter().find(|(name, _)| name == "PATH").map(|(_, value)| value.into());
    let folders = own.or_else(|| std::env::var_os("PATH")).unwrap_or_default();
    let found = std::env::split_paths(&folders).map(|it| it.join(program)).find(|it| can_run(it));
    let hint = match program.contains(' ') {
        true => "; give each argument as a text of its own, since no shell runs it",
        false => r#"; write "./" before one that is beside this file"#,
    };
    let missing =
        || keys.fault("command", &format!("there is no program {program:?} on the PATH{hint}"));
    Ok(std::path::absolute(found.ok_or_else(missing)?)?)
}
