//! The log, the end of a server, resigning and destroying, and completions.

use quartic_rti::{Event, Federate, Module, Result};
use serde_json::Value;

use super::*;

#[tokio::test]
async fn the_json_log_has_an_object_on_each_line_and_names_stay_text() {
    let user = User::new();
    let mut server = user.serve(&["--log-format", "json"]);
    let _joined = server.join("a\"}\nb", "radar").await;
    let lines = Log::of(&mut server).until("joined");
    let lines: Vec<Value> = lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect();
    let joined = lines.last().unwrap();
    assert_eq!((&joined["level"], &joined["message"]), (&"INFO".into(), &"joined".into()));
    assert_eq!((&joined["federation"], &joined["federate"]), (&"a\"}\nb".into(), &"radar".into()));
}

#[cfg(unix)]
#[tokio::test]
async fn a_flood_of_one_kind_of_line_is_counted_and_hides_no_other() -> Result<()> {
    let user = User::new();
    let mut server = user.serve(&["--log-format", "json", "--max-log-lines", "2"]);
    let harbour = server.connect().await?.federation("harbour");
    harbour.create().await?;
    let joins = (0..100).map(|number| harbour.join(number.to_string()));
    let _federates = futures::future::try_join_all(joins).await?;
    signal("TERM", &server.child);

    let lines = Log::of(&mut server).0.map(|line| serde_json::from_str(&line.unwrap()).unwrap());
    let lines: Vec<Value> = lines.collect();
    let count = |message| lines.iter().filter(|line| line["message"] == message).count() as u64;
    let left_out: u64 = lines.iter().filter_map(|line| line["lines"].as_u64()).sum();
    assert!(count("joined") < 100 && count("joined") + left_out >= 100, "{lines:?}");
    assert_eq!(count("shutting down"), 1);
    Ok(())
}

/// A federate that has begun its part of a save, after which its server has got SIGTERM.
#[cfg(unix)]
async fn terminated_in_a_save(server: &mut Served) -> Result<(Federate, Log)> {
    let harbour = server.connect().await?.federation("harbour").module(Module::builder("empty"));
    let tug = harbour.saves_by_hand().join("tug").await?;
    tug.request_save("last", None).await?;
    assert!(matches!(tug.next_event().await?, Event::InitiateSave { .. }));
    tug.save_begun().await?;
    let mut log = Log::of(server);
    signal("TERM", &server.child);
    log.until("shutting down");
    Ok((tug, log))
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_lets_a_save_in_progress_finish_and_then_tells_the_federates() -> Result<()> {
    let user = User::new();
    let mut server = user.serve(&["--shutdown-timeout", "600"]);
    let (tug, _log) = terminated_in_a_save(&mut server).await?;
    tug.save_complete().await?;
    assert!(matches!(tug.next_event().await?, Event::Saved { .. }));
    assert!(tug.next_event().await.unwrap_err().message().contains("the RTI is shutting down"));
    assert!(server.child.wait().unwrap().success());
    assert!(succeeds(&mut user.quartic(&["saves"])).contains("last"));
    Ok(())
}

#[cfg(unix)]
#[tokio::test]
async fn the_wait_for_a_save_ends_at_its_bound_or_at_a_second_signal() -> Result<()> {
    for (bound, cause) in [("0.05", "--shutdown-timeout"), ("600", "second signal")] {
        let user = User::new();
        let mut server = user.serve(&["--shutdown-timeout", bound]);
        let (tug, mut log) = terminated_in_a_save(&mut server).await?;
        if bound == "600" {
            signal("TERM", &server.child);
        }
        log.until(cause);
        assert!(tug.next_event().await.unwrap_err().message().contains("shutting down"));
        assert_eq!(server.child.wait().unwrap().code(), Some(1));
    }
    Ok(())
}

#[tokio::test]
async fn an_operator_with_the_right_to_administer_resigns_a_federate() -> Result<()> {
    let user = User::new();
    let entry = |right| {
        format!("[[tokens]]\ntoken = '{right}'\nfederation = 'harbour'\nright = '{right}'\n")
    };
    user.write("tokens.toml", entry("join") + &entry("administer"));
    let server = user.serve(&["--token-file", "tokens.toml"]);
    let rti = server.connect().token("join").await?;
    let harbour = rti.federation("harbour").module(Module::builder("empty"));
    let tug = harbour.join("tug").await?;
    let radar = harbour.join("radar").await?;
    let resign = |token, federate| {
        user.quartic(&["resign", "harbour", federate, "--rti", &server.address, "--token", token])
    };
    fails(&mut resign("join", "tug"), "the right to administer");
    fails(&mut resign("administer", "tugg"), "\"tugg\"");
    tug.flush().await?;

    assert_eq!(succeeds(&mut resign("administer", "tug")), "Resigned \"tug\" from \"harbour\".\n");
    assert!(
        matches!(radar.next_event().await?, Event::FederateLost { name, .. } if &*name == "tug")
    );
    assert!(tug.flush().await.unwrap_err().message().contains("an operator resigned it"));
    Ok(())
}

#[tokio::test]
async fn an_operator_destroys_an_execution_once_its_federates_have_left() -> Result<()> {
    let user = User::new();
    let server = user.serve(&[]);
    let destroy = || user.quartic(&["destroy", "harbour", "--rti", &server.address]);
    let harbour = server.connect().await?.federation("harbour").module(Module::builder("empty"));
    let tug = harbour.join("tug").await?;
    fails(&mut destroy(), "still has \"tug\"");

    tug.resign().await?;
    assert_eq!(succeeds(&mut destroy()), "Destroyed \"harbour\".\n");
    fails(&mut destroy(), "there is no federation");
    Ok(())
}

#[tokio::test]
async fn a_token_can_fix_its_federates_name() -> Result<()> {
    let user = User::new();
    user.write("tokens.toml", "[[tokens]]\ntoken = 'oar'\nfederate = 'tug'\nright = 'administer'");
    let server = user.serve(&["--token-file", "tokens.toml"]);
    let rti = server.connect().token("oar").await?;
    let harbour = rti.federation("harbour").module(Module::builder("empty"));
    let refusal = harbour.join("radar").await.unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "Unauthorized: this client's token lets it join only as [\"tug\"]"
    );
    assert_eq!(rti.federations().await?, []);
    harbour.join("tug").await.map(drop)
}

#[test]
fn completions_know_the_flags_of_each_command() {
    let user = User::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = succeeds(&mut user.quartic(&["completions", shell]));
        assert!(script.contains("max-objects") && script.contains("fingerprint"), "{shell}");
    }
    fails(&mut user.quartic(&["completions", "bsah"]), "bash");
}
