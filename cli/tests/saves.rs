//! `quartic saves`, and the saves of a server that is killed.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use futures::FutureExt;
use quartic_rti::{Bytes, Federate, Module, Rti, SavedState};
use serde_json::{Value, json};
use tempfile::TempDir;

fn quartic(data: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quartic"));
    command.env("QUARTIC_HOME", data).env_remove("QUARTIC_TOKEN");
    command.args(arguments).arg("--data").arg(data);
    command
}

fn saves(data: &Path, arguments: &[&str]) -> (bool, String) {
    let Output { status, stdout, stderr } =
        quartic(data, &[&["saves"], arguments].concat()).output().unwrap();
    (status.success(), String::from_utf8([stdout, stderr].concat()).unwrap())
}

#[tokio::test]
async fn saves_are_listed_and_a_damaged_one_fails_the_command() {
    let data = TempDir::new().unwrap();
    assert!(matches!(saves(data.path(), &[]), (true, text) if text.starts_with("No saves")));
    let mistyped = saves(&data.path().join("mistyped"), &[]);
    assert!(matches!(mistyped, (false, text) if text.contains("mistyped\" is not a folder")));

    let rti = Rti::embedding().data(data.path()).start().unwrap();
    let tug = rti.federation("harbour").module(Module::builder("empty")).join("tug").await.unwrap();
    tug.save_at("two\nlines", 5).await.unwrap();
    let (whole, text) = saves(data.path(), &[]);
    let row: Vec<_> = text.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!((whole, &row[..3], row[6]), (true, &["harbour", "two\\nlines", "5"][..], "\"tug\""));

    let inner = saves(&data.path().join("saves"), &[]);
    assert!(matches!(inner, (false, text) if text.contains("give --data the folder above")));

    fs::write(data.path().join("saves/other.save"), "QUARTIC SAVE").unwrap();
    assert!(
        matches!(saves(data.path(), &[]), (false, text) if text.contains("other.save\" is truncated"))
    );
    let listed: Value = serde_json::from_str(&saves(data.path(), &["--json"]).1).unwrap();
    assert_eq!(listed[0]["label"], "two\nlines");
    assert_eq!(listed[0]["federates"], json!([{ "name": "tug", "type": "tug" }]));
    assert_eq!((&listed[0]["whole"], &listed[1]["whole"]), (&json!(true), &json!(false)));
}

/// It is killed when this is dropped.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// A number, and bytes that follow from it and make a write take a while.
type Cargo = (u8, Bytes);

fn cargo(number: u8) -> Cargo {
    (number, vec![number; 256 << 10].into())
}

async fn serve(data: &Path, state: &SavedState<Cargo>) -> (Server, Federate) {
    let mut command = quartic(data, &["serve", "--listen", "127.0.0.1:0", "--log", "off"]);
    let mut server =
        Server(command.args(["--console", "off"]).stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(server.0.stdout.take().unwrap()).lines();
    let mut field = |key| lines.next().unwrap().unwrap().strip_prefix(key).unwrap().to_owned();
    let rti = Rti::connect(field("listening: ")).fingerprint(field("fingerprint: ")).await.unwrap();
    let harbour = rti.federation("harbour").module(Module::builder("empty"));
    (server, harbour.join_saving("tug", state.clone()).await.unwrap())
}

/// The moments are spread over the time that a save takes, and set by what the folder shows: the
/// scratch file created, filled and renamed.
#[tokio::test]
async fn a_server_that_is_killed_during_a_save_restarts_with_the_old_one_or_the_new() {
    const MOMENTS: u8 = 200;
    let data = TempDir::new().unwrap();
    let state = SavedState::new(cargo(0));
    let partial = data.path().join("saves/partial");
    let (mut server, mut tug) = serve(data.path(), &state).await;
    let start = Instant::now();
    tug.save("berth").await.unwrap();
    let whole_save = start.elapsed();
    let mut old = 0;
    let mut kept_old = 0;

    for moment in 1..=MOMENTS {
        state.with(|state| *state = cargo(moment));
        let start = Instant::now();
        let mut was_written = false;
        let mut has_come = || {
            let size = fs::metadata(&partial).ok().map(|file| file.len());
            was_written |= size.is_some();
            match moment % 8 {
                0 => size.is_some(),
                1 => size > Some(0),
                2 => was_written && size.is_none(),
                3 => false,
                _ => start.elapsed() > whole_save * u32::from(moment - 4) / u32::from(MOMENTS),
            }
        };
        let mut save = Box::pin(tug.save("berth"));
        let reported = loop {
            match (&mut save).now_or_never() {
                Some(result) => break result.map(|()| true).unwrap(),
                None if has_come() => break false,
                None => std::thread::yield_now(),
            }
            assert!(start.elapsed() < Duration::from_secs(120), "the save hangs");
        };
        drop((server, save));

        (server, tug) = serve(data.path(), &state).await;
        tug.restore("berth").await.unwrap();
        let (number, _) = state.get();
        assert!(state.get() == cargo(number), "moment {moment} left a mixture");
        assert!(number == moment || (number == old && !reported), "moment {moment} left {number}");
        old = number;
        kept_old += u32::from(number != moment);
    }
    println!("{kept_old} of {MOMENTS} kills left the old save");
    assert!(kept_old > 0, "no kill came during a save");
}

/// Tests build the command as `cargo build` does, so a hook for them would be in users' builds too.
#[test]
fn the_command_reads_no_variable_that_is_meant_for_tests() {
    let program = fs::read(env!("CARGO_BIN_EXE_quartic")).unwrap();
    let text = String::from_utf8_lossy(&program);
    assert!(text.contains("QUARTIC_HOME"));
    assert!(!text.contains("QUARTIC_TEST"));
}
