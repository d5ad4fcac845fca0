//! Generates a module for each model, with a list of its types for the tests to go through.

use std::error::Error;
use std::path::{Path, PathBuf};

use quartic_model::fom::{Module, ObjectModel};

fn main() -> Result<(), Box<dyn Error>> {
    let package = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    generate("awkward", &[package.join("awkward.xml")])?;
    if cfg!(feature = "shared") {
        let folder = package.join("../../../shared/foms");
        let sets = std::fs::read_to_string(folder.join("SETS.tsv"))?;
        for (name, set) in
            [("rpr2", "rpr2-modular\t"), ("netn4", "netn4-on-rpr2\t"), ("space", "spacefom\t")]
        {
            let files = sets
                .lines()
                .find_map(|row| row.strip_prefix(set)?.split('\t').next())
                .ok_or(set)?;
            generate(name, &files.split(' ').map(|file| folder.join(file)).collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

fn generate(name: &str, files: &[PathBuf]) -> Result<(), Box<dyn Error>> {
    for file in files {
        println!("cargo::rerun-if-changed={}", file.display());
    }
    let modules = files.iter().map(Module::read).collect::<Result<Vec<_>, _>>()?;
    let model = ObjectModel::load(&modules)?;
    // The derives would double the time to compile the two large models.
    let has_serde = matches!(name, "awkward" | "space");
    let source = if has_serde { model.to_rust_with_serde() } else { model.to_rust() };
    let mut visits = String::new();
    let mut fom_name = "";
    let mut module = "";
    for line in source.lines().map(str::trim) {
        fom_name = line
            .strip_prefix("/// The data type `")
            .map_or(fom_name, |rest| rest.trim_end_matches("`."));
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["pub", "mod", name, ..] => module = name,
            ["pub", "struct" | "enum" | "type", item, ..] if module == "data_types" => {
                visits += &format!("visitor.data_type::<{module}::{item}>({fom_name:?});\n");
            }
            ["pub", "struct", item, ..] => {
                visits += &format!("visitor.class::<{module}::{item}>();\n")
            }
            _ => {}
        }
    }
    let source = format!(
        "{source}
        /// The files of the model.
        pub const FILES: &[&str] = &{files:?};
        /// Shows every generated type to `visitor`.
        pub fn visit(visitor: &mut impl crate::Visitor) {{ {visits} }}"
    );
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join(format!("{name}.rs")), source)?)
}
