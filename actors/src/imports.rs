//! Tests that this crate's imports go one way.

use std::path::Path;

/// A folder may import only from itself and from later rows.
const LAYERS: [&[&str]; 6] = [
    &["rti"],
    &["execution"],
    &["mom"],
    &["snapshot"],
    &["federation", "declaration", "object", "ownership", "time", "save_restore"],
    &["core"],
];

fn layer(folder: &str) -> Option<usize> {
    LAYERS.iter().position(|row| row.contains(&folder))
}

/// The lines that import against the direction, in the file at this path below `src`.
fn wrong_imports<'a>(path: &str, source: &'a str) -> Vec<&'a str> {
    let folder = path.split('/').next().unwrap();
    let own_layer = layer(folder).unwrap_or_else(|| panic!("{path} is in no layer"));
    let depth = path.split('/').filter(|part| *part != "mod.rs").count();
    let to_the_root = "super::".repeat(depth);
    let product = source.split("\nmod tests {").next().unwrap();
    let is_wrong = |line: &&str| {
        let line = line.replace("::{super::", "::super::");
        let paths = line.split("crate::").skip(1).chain(line.split(&to_the_root).skip(1));
        let mut targets = paths.map(|path| path.split([':', ';', ')', ' ']).next().unwrap());
        line.contains("crate as ")
            || targets.any(|target| target != folder && layer(target) <= Some(own_layer))
    };
    product.lines().filter(is_wrong).collect()
}

fn check_folder(root: &Path, folder: &Path, checked: &mut usize) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let path = file.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/");
        if file.is_dir() {
            check_folder(root, &file, checked);
        } else if !(path == "lib.rs" || path == "imports.rs" || path.ends_with("/tests.rs")) {
            let source = std::fs::read_to_string(&file).unwrap();
            assert_eq!(wrong_imports(&path, &source), [""; 0], "in {path}");
            *checked += 1;
        }
    }
}

#[test]
fn imports_go_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut checked = 0;
    check_folder(&root, &root, &mut checked);
    assert!(checked > 0);
}

#[test]
fn an_import_against_the_direction_is_found_however_it_is_written() {
    for (path, line) in [
        ("time/queue.rs", "use crate::object::Objects;"),
        ("time/queue.rs", "use crate::{core::name_some, object::Objects};"),
        ("time/queue.rs", "use super::super::object::Objects;"),
        ("time/queue.rs", "use super::{super::object::Objects};"),
        ("time/queue.rs", "use crate as root;"),
        ("time/mod.rs", "use super::object::Objects;"),
        ("core/effects.rs", "    let time: crate::time::Time;"),
        ("mom/mod.rs", "use crate::execution::Execution;"),
        ("snapshot/store.rs", "use crate::Execution;"),
    ] {
        assert_eq!(wrong_imports(path, line), [line], "in {path}");
    }
}
