//! A federate whose process is killed, and one whose process is only stopped. `quartic record` stands
//! in for it.

use quartic_rti::{Event, Federate, Federation, Module, Result};

use super::recording::Recorder;
use super::*;

async fn tug_beside_a_process(
    user: &User,
    server: &Served,
) -> Result<(Federation, Federate, Recorder)> {
    let harbour = server.connect().await?.federation("harbour").module(Module::builder("empty"));
    let tug = harbour.join("tug").await?;
    Ok((harbour, tug, Recorder::spawn(user, server, "run.db", "harbour").ready()))
}

async fn reason_for_loss(tug: &Federate) -> Result<String> {
    let Event::FederateLost { reason, .. } = tug.next_event().await? else { panic!("no loss") };
    Ok(reason.to_string())
}

#[tokio::test]
async fn a_killed_process_is_lost_without_any_time_out() -> Result<()> {
    let user = User::new();
    let server = user.serve(&["--idle-timeout", "off"]);
    let (_, tug, process) = tug_beside_a_process(&user, &server).await?;
    drop(process);
    assert_eq!(reason_for_loss(&tug).await?, "its process has ended");
    Ok(())
}

#[tokio::test]
async fn a_killed_process_can_join_again_at_once() -> Result<()> {
    let user = User::new();
    let server = user.serve(&[]);
    let (harbour, _tug, process) = tug_beside_a_process(&user, &server).await?;
    assert!(harbour.join("recorder").await.is_err());
    drop(process);
    harbour.join("recorder").await.map(drop)
}

#[tokio::test]
async fn a_stopped_process_stays_joined_until_it_goes_on_or_is_killed() -> Result<()> {
    let user = User::new();
    let mut server = user.serve(&[]);
    let mut log = Log::of(&mut server);
    let (harbour, tug, goes_on) = tug_beside_a_process(&user, &server).await?;
    let is_killed = Recorder::spawn(&user, &server, "other.db", "harbour").ready();
    for process in [&goes_on, &is_killed] {
        signal("STOP", &process.0);
    }
    log.until("waiting for a process that is stopped");
    log.until("waiting for a process that is stopped");
    assert!(harbour.join("recorder").await.is_err());
    assert_eq!(harbour.members().await?.len(), 3);

    drop(is_killed);
    assert_eq!(reason_for_loss(&tug).await?, "its process has ended");
    signal("CONT", &goes_on.0);
    log.until("resumed a session");
    assert_eq!(goes_on.stop(), "Recorded 0 events.");
    Ok(())
}

#[tokio::test]
async fn an_idle_time_out_that_is_given_holds_for_a_stopped_process_too() -> Result<()> {
    let user = User::new();
    let server = user.serve(&["--idle-timeout", "3"]);
    let (_, tug, process) = tug_beside_a_process(&user, &server).await?;
    signal("STOP", &process.0);
    assert!(reason_for_loss(&tug).await?.contains("went silent"));
    Ok(())
}
