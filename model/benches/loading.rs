//! Loads RPR 2 with NETN 4 from ../shared, and a model of ten renamed copies of them. It fails
//! if the first takes 100 ms, or the second more than fifteen times as long as the first.

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use quartic_model::fom::{Module, ObjectModel};

const RUNS: usize = 9;

fn main() -> ExitCode {
    // `cargo test --all-targets` runs benchmarks too, unoptimised and without this argument.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/foms");
    let sets = std::fs::read_to_string(folder.join("SETS.tsv")).expect("../shared/foms");
    let files =
        sets.lines().find_map(|row| row.strip_prefix("netn4-on-rpr2\t")?.split('\t').next());
    let once: Vec<_> =
        files.unwrap().split(' ').map(|file| Module::read(folder.join(file)).unwrap()).collect();
    let tenfold: Vec<_> =
        ('A'..='J').flat_map(|copy| once.iter().map(move |module| renamed(module, copy))).collect();

    let sizes =
        [&once, &tenfold].map(|modules| ObjectModel::load(modules).unwrap().object_classes().len());
    assert!(sizes[1] > 9 * sizes[0], "the copies were merged into each other");
    let mut small = Duration::MAX;
    let mut large = Duration::MAX;
    for _ in 0..RUNS {
        small = small.min(time(&once));
        large = large.min(time(&tenfold));
    }
    let ratio = large.as_secs_f64() / small.as_secs_f64();
    println!(
        "RPR 2 with NETN 4: {small:.1?}; ten times its size: {large:.1?}, {ratio:.1} times as long"
    );
    ExitCode::from(u8::from(small >= Duration::from_millis(100) || ratio > 15.0))
}

fn time(modules: &[Module]) -> Duration {
    let start = Instant::now();
    let _model = ObjectModel::load(modules).unwrap();
    start.elapsed()
}

/// The module with `prefix` before every name but the standard's.
fn renamed(module: &Module, prefix: char) -> Module {
    let text = ["<name>", "<dataType>", "<representation>"].iter().fold(
        module.text().into_owned(),
        |text, tag| {
            text.replace(tag, &format!("{tag}{prefix}"))
                .replace(&format!("{tag}{prefix}HLA"), &format!("{tag}HLA"))
        },
    );
    Module::new(module.name(), text)
}
