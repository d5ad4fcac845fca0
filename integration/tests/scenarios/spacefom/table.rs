//! The table of rules in docs/spacefom-rules.md against the tests: it fails when they disagree.

use std::fs;
use std::path::Path;

/// Each section of the standard that the table covers, with its number of rules.
const SECTIONS: [(u32, u32); 5] = [(3, 14), (4, 29), (5, 8), (7, 25), (8, 7)];

#[test]
fn each_rule_has_a_test_that_exists_or_a_reason() {
    let crate_folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(crate_folder.join("../docs/spacefom-rules.md")).unwrap();
    for (section, rules) in SECTIONS {
        for number in 1..=rules {
            let start = format!("| {section}-{number} |");
            let row = page.lines().find(|line| line.starts_with(&start)).expect(&start);
            let evidence = row.rsplit('|').nth(1).unwrap();
            let tests = Vec::from_iter(evidence.split('`').filter_map(|it| it.split_once("::")));
            assert!(!tests.is_empty() || evidence.contains("Does not apply: "), "{row}");
            for (module, test) in tests {
                let file = crate_folder.join(format!("tests/scenarios/spacefom/{module}.rs"));
                assert!(
                    fs::read_to_string(file).unwrap().contains(&format!("fn {test}(")),
                    "{row}"
                );
            }
        }
    }
}
