//! The gateway's tables against the protocol's own definition.

use std::collections::HashMap;
use std::path::Path;

use quartic_transport::fedpro::{Signature, callbacks, calls};

/// The type and the number of each field, by message.
type Messages = HashMap<String, Vec<(String, u32)>>;

/// Names compare without case and underscores.
fn plain(name: &str) -> String {
    name.to_lowercase().replace('_', "")
}

fn read(folder: &Path) -> Messages {
    let files = ["RTIambassador.proto", "FederateAmbassador.proto"];
    let text = files.map(|file| std::fs::read_to_string(folder.join(file)).expect(file)).concat();
    let lines: Vec<_> = text.lines().map(|line| line.split("//").next().unwrap()).collect();
    let text = lines.join(" ");
    let messages = text.split("message ").skip(1).map(|message| {
        let (name, body) = message.split_once('{').unwrap();
        let body = body.split('}').next().unwrap().rsplit('{').next().unwrap();
        let fields = body.split(';').filter_map(|field| field.split_once('='));
        let fields = fields.map(|(declaration, number)| {
            let words: Vec<_> = declaration.split_whitespace().collect();
            (plain(&words[..words.len() - 1].concat()), number.trim().parse().unwrap())
        });
        (plain(name.trim()), fields.collect())
    });
    messages.collect()
}

fn numbered<'a>(types: impl IntoIterator<Item = &'a &'a str>) -> Vec<(String, u32)> {
    let types = types.into_iter().filter(|name| !name.is_empty()).map(|&name| match name {
        "str" => "string".into(),
        "u32" => "uint32".into(),
        "f64" => "double".into(),
        other => plain(other),
    });
    types.zip(1..).collect()
}

fn alternatives(all: &[&Signature], suffix: &str, offset: u32) -> Vec<(String, u32)> {
    all.iter().map(|one| (plain(one.name) + suffix, one.number + offset)).collect()
}

#[test]
fn the_tables_have_every_number_once() {
    assert!(calls().map(|call| call.number).eq(1..=178));
    assert!(callbacks().map(|callback| callback.number).eq(1..=62));
}

#[test]
#[ignore = "needs the protocol's .proto files, in the folder that QUARTIC_FEDPRO_PROTO names"]
fn against_proto_files_the_tables_have_the_same_numbers_and_types() {
    let folder = std::env::var_os("QUARTIC_FEDPRO_PROTO").expect("QUARTIC_FEDPRO_PROTO is set");
    let messages = read(Path::new(&folder));
    let calls: Vec<_> = calls().collect();
    let callbacks: Vec<_> = callbacks().collect();

    assert_eq!(messages["callrequest"], alternatives(&calls, "request", 0));
    assert_eq!(messages["callresponse"][0], ("exceptiondata".into(), 1));
    assert_eq!(messages["callresponse"][1..], alternatives(&calls, "response", 1));
    assert_eq!(messages["callbackrequest"], alternatives(&callbacks, "", 0));
    for Signature { name, arguments, result, .. } in calls {
        assert_eq!(messages[&(plain(name) + "request")], numbered(*arguments), "{name}");
        assert_eq!(messages[&(plain(name) + "response")], numbered([result]), "{name}");
    }
    for Signature { name, arguments, .. } in callbacks {
        assert_eq!(messages[&plain(name)], numbered(*arguments), "{name}");
    }
}
