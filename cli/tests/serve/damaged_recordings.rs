//! Recordings that were cut short or changed: the damage is reported, and what is whole is read.

use std::fs;

use quartic_rti::Result;
use serde_json::Value;

use super::recording::{FIXTURE, Recorder, events, harbour, with_fixture};
use super::*;

/// A recording that this build has made, of a replay of the fixture.
struct Sample {
    user: User,
    server: Served,
    bytes: Vec<u8>,
    lines: Vec<String>,
}

struct Export {
    is_success: bool,
    lines: Vec<String>,
    complaint: String,
}

impl Sample {
    fn new() -> Self {
        let user = with_fixture();
        let server = user.serve(&["--log", "error"]);
        let recorder = Recorder::spawn(&user, &server, "new.db", "harbour");
        let mut replay = user.quartic(&["replay", "old.db", "--rti", &server.address]);
        succeeds(replay.args(["--speed", "max", "--wait-for", "recorder"]));
        recorder.ready().stop();
        let bytes = fs::read(user.0.path().join("new.db")).unwrap();
        let Export { is_success, lines, .. } = export(&user, &bytes);
        assert!(is_success && lines.len() == 13);
        Self { user, server, bytes, lines }
    }

    /// The file with one bit changed wherever it has these bytes.
    fn changed_in(&self, content: &[u8]) -> Vec<u8> {
        let mut bytes = self.bytes.clone();
        let windows = self.bytes.windows(content.len()).enumerate();
        windows.filter(|(_, window)| *window == content).for_each(|(at, _)| bytes[at] ^= 1);
        bytes
    }

    fn after(&self, statement: &str) -> Vec<u8> {
        self.user.write("edited.db", &self.bytes);
        let path = self.user.0.path().join("edited.db");
        rusqlite::Connection::open(&path).unwrap().execute_batch(statement).unwrap();
        fs::read(path).unwrap()
    }

    /// Its lines, but for the event with this number.
    fn without(&self, number: usize) -> Vec<String> {
        [&self.lines[..number - 1], &self.lines[number..]].concat()
    }
}

fn export(user: &User, bytes: &[u8]) -> Export {
    user.write("run.db", bytes);
    let Output { status, stdout, stderr } = user.quartic(&["export", "run.db"]).output().unwrap();
    let complaint = String::from_utf8_lossy(&stderr).into_owned();
    assert!(matches!(status.code(), Some(0 | 1)), "{status}: {complaint}");
    let lines = stdout.lines().map(Result::unwrap).collect();
    Export { is_success: status.success(), lines, complaint }
}

#[test]
fn an_event_that_was_changed_or_lost_is_named_and_the_others_are_exported() {
    let sample = Sample::new();
    for (bytes, number) in [
        (sample.changed_in(b"sounded"), 2),
        (sample.changed_in(&2.5_f64.to_be_bytes()), 2),
        (sample.changed_in(b"Lit\0\0\0\x01"), 8),
        (sample.after("UPDATE events SET time = 4 WHERE number = 5"), 5),
        (sample.after("DELETE FROM event_values WHERE event = 6"), 6),
        (sample.after("DELETE FROM events WHERE number = 13"), 13),
    ] {
        let Export { is_success, lines, complaint } = export(&sample.user, &bytes);
        let cause = format!("\"run.db\" is damaged: 1 event cannot be read (number {number})");
        assert!(!is_success && complaint.contains(&cause), "{number}: {complaint}");
        assert_eq!(lines, sample.without(number));
    }
}

#[tokio::test]
async fn a_recording_that_was_cut_short_is_reported_and_gives_its_whole_events() -> Result<()> {
    let user = User::new();
    let server = user.serve(&["--log", "error"]);
    let tug = harbour(&server, "harbour").await.join("tug").await?;
    let recorder = Recorder::spawn(&user, &server, "new.db", "harbour").ready();
    let hail = tug.interaction_class("Hail")?;
    tug.publish_interaction(hail).await?;
    for _ in 0..500 {
        let words = [(tug.parameter(hail, "Words")?, vec![0; 4])];
        tug.send_interaction(hail, words).tag("x".repeat(200)).await?;
    }
    tug.flush().await?;
    recorder.stop();
    let bytes = fs::read(user.0.path().join("new.db")).unwrap();
    let all = export(&user, &bytes).lines;

    for (cut, least) in [(1, 490), (100, 480), (4096, 250), (50_000, 150)] {
        let Export { is_success, lines, complaint } = export(&user, &bytes[..bytes.len() - cut]);
        assert!(!is_success && complaint.contains("is damaged"), "{cut}: {complaint}");
        assert!(lines.len() >= least, "{cut}: {complaint}");
        assert!(lines.iter().all(|line| all.contains(line)), "{cut}");
    }
    let old = export(&user, &FIXTURE[..FIXTURE.len() - 1]);
    assert!(!old.is_success && old.complaint.contains("it is cut short"), "{}", old.complaint);
    Ok(())
}

#[test]
fn a_damaged_fom_decodes_no_value_and_is_not_replayed() {
    let sample = Sample::new();
    let export = export(&sample.user, &sample.changed_in(b"64BE</dataType>"));
    assert!(!export.is_success && export.complaint.contains("FOM"), "{}", export.complaint);
    assert!(export.lines[1].contains(r#""values":{"Depth":{"bytes":"4004000000000000"}}"#));
    let replay = ["replay", "run.db", "--rti", &sample.server.address];
    fails(&mut sample.user.quartic(&replay), "\"run.db\" is damaged: its FOM");
}

#[test]
fn damage_outside_the_events_is_reported() {
    let sample = Sample::new();
    for (statement, cause, count) in [
        ("UPDATE event_count SET events = 12", "its count of events cannot be read", 13),
        ("UPDATE events SET number = 14 WHERE number = 13", "events past the last", 12),
        ("DROP TABLE events; DROP TABLE event_count", "not all its events can be found", 0),
    ] {
        let Export { is_success, lines, complaint } =
            export(&sample.user, &sample.after(statement));
        assert!(!is_success && complaint.contains(cause), "{complaint}");
        assert_eq!(lines, sample.lines[..count]);
    }
}

#[test]
fn a_file_that_was_edited_is_read_unchecked_as_version_1() {
    let sample = Sample::new();
    let edited = sample.after("DELETE FROM events WHERE number = 5; PRAGMA user_version = 1");
    let export = export(&sample.user, &edited);
    assert!(export.is_success, "{}", export.complaint);
    assert_eq!(export.lines, sample.without(5));
}

#[test]
fn no_changed_bit_gives_other_events_without_a_failure() {
    let sample = Sample::new();
    // Most of the file is the FOM's text or empty, and these are the bytes of its structure.
    let is_binary = |at: &usize| !matches!(sample.bytes[*at], 0 | b'\n' | b' '..=b'~');
    let places = Vec::from_iter((0..sample.bytes.len()).filter(is_binary));
    for &at in places.iter().step_by(places.len() / 50) {
        let mut bytes = sample.bytes.clone();
        bytes[at] ^= 1 << (at % 8);
        let export = export(&sample.user, &bytes);
        assert!(!export.is_success || export.lines == sample.lines, "byte {at}");
    }
}

#[test]
fn a_replay_plays_the_whole_events_and_fails_for_the_others() {
    let sample = Sample::new();
    let Sample { user, server, .. } = &sample;
    user.write("run.db", sample.changed_in(b"sounded"));
    let recorder = Recorder::spawn(user, server, "again.db", "again");
    let mut replay = user.quartic(&["replay", "run.db", "--rti", &server.address]);
    replay.args(["--speed", "max", "--federation", "again", "--wait-for", "recorder"]);
    fails(&mut replay, "1 event cannot be read (number 2)");
    recorder.ready().stop();
    let Value::Array(mut whole) = events(user, "new.db") else { unreachable!() };
    whole.remove(1);
    assert_eq!(events(user, "again.db"), Value::Array(whole));
}
