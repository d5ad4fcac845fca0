//! `quartic new`: a Cargo project that builds, runs and has a test. Its source is in `templates/`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use quartic_rti::{Bytes, ObjectModel};

use crate::fom::{Loaded, load};
use crate::output::STDOUT;

const MAIN: &str = include_str!("../templates/main.rs");
const MODEL: &str = include_str!("../templates/model.rs");
/// Cargo has folders or crates of these names, or the project depends on them.
const RESERVED_NAMES: [&str; 7] =
    ["build", "deps", "examples", "incremental", "quartic-rti", "quartic_rti", "tokio"];

#[derive(clap::Args)]
pub struct Arguments {
    /// The project's folder, which must be new or empty
    name: PathBuf,
    /// FOM modules to copy into it and to generate types for, merged in this order
    #[arg(long, value_name = "FILE", num_args = 1..)]
    fom: Vec<PathBuf>,
    /// A clone of Quartic or its git URL [default: the source that this command was built from]
    #[arg(long, value_name = "DIR|URL")]
    quartic: Option<String>,
}

type Files = Vec<(String, Bytes)>;

pub fn run(Arguments { name: folder, fom, quartic }: Arguments) -> Result<ExitCode> {
    let is_free = folder.read_dir().map_or(!folder.exists(), |mut files| files.next().is_none());
    ensure!(is_free, "{folder:?} exists, and is not an empty folder");
    let mut files: Files = vec![
        ("Cargo.toml".into(), manifest(&package_name(&folder)?, &source(quartic)?).into()),
        (".gitignore".into(), "/target\n".into()),
        ("src/main.rs".into(), MAIN.into()),
    ];
    if fom.is_empty() {
        files.push(("src/model.rs".into(), MODEL.into()));
    } else {
        let Some(loaded) = load(None, &fom, false)? else { return Ok(ExitCode::FAILURE) };
        files.extend(model_files(&loaded, &fom));
    }
    for (name, content) in files {
        let path = folder.join(name);
        let written = std::fs::create_dir_all(path.parent().expect("it is in the folder"))
            .and_then(|()| std::fs::write(&path, content));
        written.with_context(|| format!("cannot write {path:?}"))?;
    }
    STDOUT.say(format!("Wrote {folder:?}. In it, try `cargo run` and `cargo test`."));
    Ok(ExitCode::SUCCESS)
}

fn package_name(folder: &Path) -> Result<String> {
    let absolute =
        std::path::absolute(folder).with_context(|| format!("{folder:?} is no folder"))?;
    let name = absolute.file_name().unwrap_or_default().to_string_lossy();
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
    ensure!(
        name.starts_with(|first: char| first.is_ascii_alphabetic()) && name.chars().all(is_allowed),
        "{name:?} cannot name a package: start with a letter, and use only a-z, 0-9, - and _"
    );
    ensure!(!RESERVED_NAMES.contains(&&*name), "{name:?} is taken by Cargo or by a dependency");
    Ok(name.into())
}

/// Where Cargo finds the SDK, as a key and its value.
fn source(quartic: Option<String>) -> Result<String> {
    // A JSON string is a TOML string too.
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let clone = match quartic {
        Some(url) if url.contains("://") => return Ok(format!("git = {}", quoted(&url))),
        Some(folder) => PathBuf::from(folder),
        None => Path::new(env!("CARGO_MANIFEST_DIR")).join(".."),
    };
    let sdk = clone.join("federate-sdk").canonicalize().with_context(|| {
        format!("{clone:?} is no clone of Quartic; give one, or its git URL, with --quartic")
    })?;
    Ok(format!("path = {}", quoted(sdk.to_str().context("Cargo needs a path in UTF-8")?)))
}

fn manifest(name: &str, source: &str) -> String {
    format!(
        r#"[package]
name = "{name}"
version = "0.1.0"
edition = "2024"

[dependencies]
quartic-rti = {{ {source} }}
tokio = {{ version = "1", features = ["macros", "rt-multi-thread"] }}

[dev-dependencies]
tokio = {{ version = "1", features = ["test-util"] }}

# It builds even inside the folder of another workspace.
[workspace]
"#
    )
}

/// The copies of the modules, the types that are generated from them, and the source that uses both.
fn model_files(Loaded { model, modules, .. }: &Loaded, paths: &[PathBuf]) -> Files {
    let mut files = Files::new();
    for (module, path) in modules.iter().zip(paths) {
        // It goes into Rust source, and into a command that users paste.
        let is_odd = |letter: char| !letter.is_ascii_alphanumeric() && !"-_.".contains(letter);
        let mut name = path.file_name().unwrap_or_default().to_string_lossy().replace(is_odd, "_");
        while files.iter().any(|(taken, _)| taken.eq_ignore_ascii_case(&format!("fom/{name}"))) {
            name.insert(0, '_');
        }
        files.push((format!("fom/{name}"), module.content().clone()));
    }
    let copies: Vec<_> = files.iter().map(|(name, _)| name.as_str()).collect();
    let source = model_source(model, &copies);
    files.push(("src/model.rs".into(), source.into()));
    files.push(("src/model/generated.rs".into(), model.to_rust().into()));
    files
}

fn model_source(model: &ObjectModel, files: &[&str]) -> String {
    let mut modules = String::new();
    for file in files {
        _ = writeln!(
            modules,
            r#"        Module::new("{file}", &include_bytes!("../{file}")[..]),"#
        );
    }
    let entity = match model.first_number_field() {
        Some(number) => {
            let one = if number.is_float { "1.0" } else { "1" };
            format!(
                "/// The class that the federates start with. Any other of `generated::objects` will do.
pub type Entity = generated::objects::{};

/// What happens to an entity in one step.
pub fn step(entity: &mut Entity) {{
    *entity.{}.get_or_insert_default() += {one};
}}
",
                number.class, number.field
            )
        }
        // The FOM has no attribute to count with, so the project adds a class of its own.
        None => {
            modules += "        Module::builder(\"own\").class::<Entity>().build(),\n";
            MODEL[MODEL.find("/// The class").expect("the template has it")..].to_owned()
        }
    };
    format!(
        "//! The object model. After a change to the FOM, write its types again:
//!
//! `quartic fom generate --output src/model/generated.rs {}`

#[rustfmt::skip]
pub mod generated;

use quartic_rti::Module;

/// The FOM's modules, in the order in which they are merged.
pub fn modules() -> Vec<Module> {{
    vec![
{modules}    ]
}}

{entity}",
        files.join(" ")
    )
}
