//! Saves whose checksum is valid, and whose parts do not fit together.

mod requests;
mod sample;
mod tree;
mod trial;

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use quartic_actors::Store;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rmpv::Value;
use tokio::task::LocalSet;

use crate::sample::Sample;
use crate::tree::Tree;
use crate::trial::Trial;

/// Has a new execution restore this version of the sample, and go on until all have resigned.
/// The error is why the save was refused. It panics if a manager does.
fn restore_and_go_on(sample: &Sample, tree: Tree, dice: &mut StdRng) -> Result<(), Arc<str>> {
    fs::write(&sample.file, tree.seal()).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    LocalSet::new().block_on(&runtime, async {
        let mut trial = Trial::start(sample).await;
        let outcome = trial.restore().await;
        if outcome.is_ok() {
            trial.work(dice).await;
        }
        trial.resign_all(dice).await;
        outcome
    })
}

fn try_mutations(mut sample: Sample) {
    let seeds = std::env::var("QUARTIC_MUTATIONS").map_or(150, |count| count.parse().unwrap());
    let (in_model, elsewhere) = sample.tree.places();
    let unchanged = restore_and_go_on(&sample, sample.tree.clone(), &mut StdRng::seed_from_u64(0));
    assert_eq!(unchanged, Ok(()));

    let mut accepted = 0;
    let mut inconsistent = 0;
    let mut failures = Vec::new();
    for seed in 0..seeds {
        let dice = &mut StdRng::seed_from_u64(seed);
        // The model has most of the values, and few of the rules.
        let groups = if dice.random_ratio(1, 8) { &in_model } else { &elsewhere };
        let place = groups.choose(dice).unwrap().choose(dice).unwrap();
        let mut tree = sample.tree.clone();
        let change = tree.mutate(place, dice);
        match catch_unwind(AssertUnwindSafe(|| restore_and_go_on(&sample, tree, dice))) {
            Ok(Ok(())) => accepted += 1,
            Ok(Err(cause)) if cause.contains("is inconsistent") => inconsistent += 1,
            // That is the cause which a panic in the checks themselves gives.
            Ok(Err(cause)) if &*cause != "the RTI's store failed" => {}
            _ => failures.push(format!("seed {seed}: {change}")),
        }
    }
    println!("of {seeds} changed saves, {accepted} were accepted and {inconsistent} inconsistent");
    assert!(failures.is_empty(), "{} caused a panic:\n{}", failures.len(), failures.join("\n"));
    assert!(accepted > 0 && inconsistent > 0);
}

#[test]
fn no_changed_value_in_a_save_of_format_1_ends_its_execution() {
    try_mutations(Sample::of_format_1());
}

#[test]
fn no_changed_value_in_a_save_of_a_busy_federation_ends_its_execution() {
    try_mutations(Sample::of_busy_harbour());
}

#[test]
fn an_inconsistent_save_is_refused_and_listed_with_what_is_wrong() {
    let sample = Sample::of_busy_harbour();
    let none = Value::Map(Vec::new());
    let late = Value::from(7_f64.to_bits());
    let cases = [
        ("federates/0/handle", 9.into(), r#"federate "tug" has handed over"#),
        ("managers/federation/members/6/is_observer", false.into(), r#""viewer" must either"#),
        ("managers/federation/points/noon/missing/0", 9.into(), r#"point "noon""#),
        ("managers/declaration/members/1/published", none.clone(), r#"what "tug" has declared"#),
        ("managers/object/names/in_use", none.clone(), "objects' names"),
        ("managers/object/members/2/constrained", false.into(), r#"whether "radar""#),
        ("managers/time/members/slots/1", 9.into(), "slots"),
        ("managers/time/members/by_slot/1/past/time", late, r#""radar" is ahead"#),
        ("mom/kept/objects", none, "MOM"),
        ("runs/runs/0/0", 99.into(), "a run lacks its messages"),
    ];
    for (path, value, fault) in cases {
        let mut tree = sample.tree.clone();
        *tree.at(path) = value;
        let cause = restore_and_go_on(&sample, tree, &mut StdRng::seed_from_u64(0)).unwrap_err();
        assert!(cause.contains("is inconsistent: ") && cause.contains(fault), "{path}: {cause}");
        let listed = Store::in_data_folder(sample.data.path()).list().unwrap().remove(0);
        assert!(cause.ends_with(&listed.summary.unwrap_err()), "{path}");
    }
}
