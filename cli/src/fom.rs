//! `quartic fom`: checks, shows and generates code for object models. Results go to standard
//! output, and errors and warnings to standard error.

mod diagnostics;
mod tree;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::{Args, Subcommand};
use quartic_model::fom::{Module, ObjectModel, printable};

#[derive(Subcommand)]
pub enum Command {
    /// Report errors and warnings, with file and line
    Check(Files),
    /// Print the merged model as a tree
    Show {
        /// Print the whole model as JSON, with its data types and the MOM
        #[arg(long)]
        json: bool,
        /// Include the management object model in the tree
        #[arg(long)]
        mom: bool,
        #[command(flatten)]
        files: Files,
    },
    /// Write Rust or Python types for the model's classes and data types
    Generate {
        /// Write to this file, not to standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Also derive serde's Serialize and Deserialize
        #[arg(long)]
        serde: bool,
        /// Write Python dataclasses, not Rust
        #[arg(long, conflicts_with = "serde")]
        python: bool,
        #[command(flatten)]
        files: Files,
    },
}

#[derive(Args)]
pub struct Files {
    /// Use this MIM in place of the standard one
    #[arg(long, value_name = "FILE")]
    mim: Option<PathBuf>,
    /// FOM modules, merged in this order: HLA 1.3 FED files or IEEE 1516 XML
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

pub fn run(command: Command) -> anyhow::Result<ExitCode> {
    let (Command::Check(files) | Command::Show { files, .. } | Command::Generate { files, .. }) =
        &command;
    let shows_warnings = matches!(command, Command::Check(_));
    let Some(Loaded { model, warnings, .. }) =
        load(files.mim.as_ref(), &files.files, shows_warnings)?
    else {
        return Ok(ExitCode::FAILURE);
    };
    let generate = |serde, python| match (serde, python) {
        (_, true) => model.to_python(),
        (true, false) => model.to_rust_with_serde(),
        (false, false) => model.to_rust(),
    };
    match command {
        Command::Check(_) => write(io::stdout(), &summary(&model, warnings))?,
        Command::Show { json: true, .. } => {
            write(io::stdout(), &format!("{:#}\n", model.to_json()))?
        }
        Command::Show { mom, .. } => write(io::stdout(), &tree::render(&model, mom))?,
        Command::Generate { output: None, serde, python, .. } => {
            write(io::stdout(), &generate(serde, python))?
        }
        Command::Generate { output: Some(path), serde, python, files } => {
            let target = path.canonicalize().ok();
            let mut inputs = files.files.iter().chain(&files.mim).flat_map(|it| it.canonicalize());
            let is_input = inputs.any(|input| Some(input) == target);
            anyhow::ensure!(!is_input, "{path:?} is one of the modules");
            std::fs::write(&path, generate(serde, python))
                .with_context(|| format!("cannot write {path:?}"))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

pub struct Loaded {
    pub model: ObjectModel,
    pub modules: Vec<Module>,
    warnings: usize,
}

/// `None` if the model has errors, which have been shown.
pub fn load(
    mim: Option<&PathBuf>,
    files: &[PathBuf],
    shows_warnings: bool,
) -> anyhow::Result<Option<Loaded>> {
    let mim = mim.map(Module::read).transpose()?;
    let modules = files.iter().map(Module::read).collect::<Result<Vec<_>, _>>()?;
    let report = ObjectModel::check(mim.as_ref(), &modules);
    let findings = diagnostics::render(&report, mim.iter().chain(&modules));
    let warnings = report.diagnostics.len() + report.omitted;
    if report.model.is_err() || shows_warnings {
        write(io::stderr(), &findings)?;
    } else if warnings > 0 {
        let warnings = counted(warnings, "warning", "warnings");
        write(io::stderr(), &format!("{warnings}; see `quartic fom check`\n"))?;
    }
    match report.model {
        Ok(model) => Ok(Some(Loaded { model, modules, warnings })),
        Err(error) if findings.is_empty() => Err(error.into()),
        Err(_) => Ok(None),
    }
}

fn summary(model: &ObjectModel, warnings: usize) -> String {
    let is_own = |name: &&str| name.contains('.') && !tree::is_management(name);
    let objects = model.object_classes().map(|class| class.name()).filter(is_own).count();
    let interactions = model.interaction_classes().map(|class| class.name()).filter(is_own).count();
    format!(
        "The model loads: {}, {}, {}\n",
        counted(objects, "object class", "object classes"),
        counted(interactions, "interaction class", "interaction classes"),
        counted(warnings, "warning", "warnings"),
    )
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// A reader such as `head` that stops early is no failure.
fn write(mut stream: impl Write, text: &str) -> io::Result<()> {
    match stream.write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}
