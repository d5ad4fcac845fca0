//! `quartic new`. Its templates are also an example of this package, which runs their test.

use std::path::Path;
use std::process::Command;

const FOM: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/sky.xml");

/// What it says on standard error, if it fails.
fn new(folder: &Path, arguments: &[&str]) -> Result<(), String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quartic"));
    let output = command.current_dir(folder).arg("new").args(arguments).output().unwrap();
    output.status.success().then_some(()).ok_or(String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_project_gets_a_copy_of_each_module_and_their_types() {
    let folder = tempfile::tempdir().unwrap();
    let odd = folder.path().join("my \"sky\".xml");
    std::fs::copy(FOM, &odd).unwrap();
    new(folder.path(), &["sky", "--fom", FOM, FOM, odd.to_str().unwrap()]).unwrap();

    let read = |name| std::fs::read_to_string(folder.path().join("sky").join(name)).unwrap();
    for copy in ["fom/sky.xml", "fom/_sky.xml", "fom/my__sky_.xml"] {
        assert_eq!(read(copy), std::fs::read_to_string(FOM).unwrap());
        assert!(read("src/model.rs").contains(&format!("include_bytes!(\"../{copy}\")")));
    }
    assert!(read("src/model.rs").contains("pub type Entity = generated::objects::"));
    assert!(read("src/model/generated.rs").contains("pub mod objects"));
    assert!(read("Cargo.toml").contains("federate-sdk\" }"));
}

#[test]
fn a_refused_project_leaves_no_file_and_changes_none() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("used")).unwrap();
    std::fs::write(folder.path().join("used/Cargo.toml"), "mine").unwrap();
    std::fs::write(folder.path().join("broken.xml"), "<objectModel><objects>").unwrap();
    for (arguments, cause) in [
        (&["used"][..], "not an empty folder"),
        (&["broken.xml"], "not an empty folder"),
        (&["2nd try"], "cannot name a package"),
        (&["tokio"], "is taken"),
        (&["sky", "--fom", "missing.xml"], "missing.xml"),
        (&["sky", "--fom", "broken.xml"], "broken.xml"),
        (&["sky", "--quartic", "used"], "no clone of Quartic"),
    ] {
        let said = new(folder.path(), arguments).unwrap_err();
        assert!(said.contains(cause), "{arguments:?}: {said}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    assert_eq!(std::fs::read_to_string(folder.path().join("used/Cargo.toml")).unwrap(), "mine");
}
