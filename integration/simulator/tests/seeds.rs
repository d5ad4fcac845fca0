//! A quick run of the simulator. The binary runs many more seeds.

#[test]
fn the_first_seeds_keep_every_rule() {
    let tally = quartic_simulator::run(0..50).unwrap();
    assert_eq!(tally.seeds, 50);
    assert!(tally.calls >= 200 * tally.seeds);
}

#[test]
fn a_seed_gives_the_same_run_each_time() {
    for seed in 0..5 {
        let first = quartic_simulator::trace(seed);
        let second = quartic_simulator::trace(seed);
        assert!(first.0.lines().count() > 200);
        assert_eq!(first.0, second.0);
    }
}

#[test]
fn delayed_evaluation_delivers_more_but_nothing_twice_or_in_the_past() {
    let more: usize = (0..40).map(quartic_simulator::replay_delayed).sum();
    assert!(more > 0);
}

#[test]
fn horizons_and_topologies_keep_every_rule_and_change_no_trace() {
    let summary = quartic_simulator::sites::run(0..200).unwrap_or_else(|fault| panic!("{fault}"));
    assert!(summary.is_complete(), "{summary}");
}
