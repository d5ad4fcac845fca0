//! A federate that waits runs its embedded RTI, or its connection if it is alone in its process, and
//! loses nothing by that.

use std::sync::mpsc;

use futures::FutureExt;
use futures::executor::block_on;
use quartic_integration::prelude::*;
use quartic_integration::{Network, guarded, harbour};
use quartic_rti::Rti;
use tokio::runtime::{Builder, Handle};
use tokio::task::spawn_blocking;

struct Federates {
    /// It has not waited since it joined, so its first wait takes the lease.
    alone: Player,
    /// Its connection, and the runtime of that connection's thread.
    rti: Rti,
    home: Handle,
    witness: Player,
    _network: Network,
}

async fn join(rti: &Rti, name: &str) -> Result<Player> {
    Player::new(rti.federation("harbour").module(harbour()).join(name).await?)
}

async fn declare(player: &Player) -> Result<()> {
    player.publish_interaction(player.the.horn).await?;
    player.subscribe_interaction(player.the.horn).await
}

async fn join_both() -> Result<Federates> {
    let network = Network::start(Default::default()).await?;
    let witness = join(&network.connect_directly().await?, "witness").await?;
    declare(&witness).await?;
    let (rti, home) = network.connect_alone().await?;
    Ok(Federates { alone: join(&rti, "alone").await?, rti, home, witness, _network: network })
}

/// Stops a runtime's one thread until the result is dropped. No lease can end meanwhile.
async fn stop(runtime: &Handle) -> mpsc::Sender<()> {
    let (resume, resumed) = mpsc::channel();
    let (stopping, stopped) = tokio::sync::oneshot::channel();
    runtime.spawn(async move {
        _ = stopping.send(());
        _ = resumed.recv();
    });
    stopped.await.unwrap();
    resume
}

/// Runs `work` on a thread that is in no runtime.
async fn apart<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let thread = std::thread::spawn(work);
    spawn_blocking(|| thread.join().unwrap()).await.unwrap()
}

#[test]
fn a_federate_steps_while_its_connections_thread_stands_still() {
    guarded(async {
        let Federates { alone, home, witness, _network, .. } = join_both().await?;
        let _stopped = stop(&home).await;
        assert_eq!(alone.advance_to(1).await?.time(), 1);
        declare(&alone).await?;
        alone.horn("now").await?;
        assert_eq!(brief(witness.take(1).await?), ["receive now"]);
        alone.enable_time_regulation(1).await?;
        alone.horn("later").at(5).await?;
        witness.say("ahoy").await?;
        assert_eq!(brief(alone.take(1).await?), ["receive ahoy"]);
        assert_eq!(alone.advance_to(5).await?.time(), 5);
        assert_eq!(brief(witness.take(1).await?), ["receive later@5"]);
        Ok(())
    });
}

#[test]
fn federates_that_share_a_thread_leave_their_connection_to_it() {
    guarded(async {
        let Federates { alone, rti, home, witness, _network } = join_both().await?;
        let _second = join(&rti, "second").await?;
        let stopped = stop(&home).await;
        assert!(alone.advance_to(1).now_or_never().is_none());
        for _ in 0..20 {
            assert_eq!(witness.status().await?.federate("alone").unwrap().time, 0);
        }
        drop(stopped);
        assert_eq!(alone.granted().await?.time(), 1);
        Ok(())
    });
}

#[test]
fn a_timestamped_send_leaves_though_its_federate_never_waits_again() {
    guarded(async {
        let Federates { alone, home, witness, _network, .. } = join_both().await?;
        let stopped = stop(&home).await;
        declare(&alone).await?;
        alone.enable_time_regulation(1).await?;
        alone.horn("ahoy").at(5).await?;
        drop(stopped);
        assert_eq!(brief(witness.take(1).await?), ["receive ahoy@5"]);
        Ok(())
    });
}

#[test]
fn a_federate_that_polls_and_never_yields_to_its_runtime_gets_its_events() {
    let polls: [fn(&Player) -> Option<Event>; 2] = [
        |alone| alone.try_next_event(),
        |alone| alone.next_event().now_or_never().map(Result::unwrap),
    ];
    for poll in polls {
        guarded(async move {
            let Federates { alone, home, witness, _network, .. } = join_both().await?;
            let stopped = stop(&home).await;
            let polling = async move {
                declare(&alone).await?;
                drop(stopped);
                block_on(witness.say("ahoy"))?;
                Ok(brief(std::iter::repeat_with(|| poll(&alone)).flatten().take(1)))
            };
            let runtime = || Builder::new_current_thread().enable_all().build().unwrap();
            let events: Result<_> = apart(move || runtime().block_on(polling)).await;
            assert_eq!(events?, ["receive ahoy"]);
            Ok(())
        });
    }
}

#[test]
fn a_connection_outlives_the_runtime_that_had_its_lease() {
    guarded(async {
        let Federates { alone, home, witness, _network, .. } = join_both().await?;
        let stopped = stop(&home).await;
        let events = apart(move || {
            Builder::new_current_thread()
                .enable_all()
                .build()
                .unwrap()
                .block_on(declare(&alone))?;
            assert!(alone.flush().now_or_never().is_none());
            drop(stopped);
            block_on(witness.say("ahoy"))?;
            block_on(alone.take(1))
        });
        assert_eq!(brief(events.await?), ["receive ahoy"]);
        Ok(())
    });
}

#[test]
fn a_runtime_without_io_or_timers_still_runs_a_federate() {
    guarded(async {
        let Federates { alone, _network, .. } = join_both().await?;
        let steps = async move {
            for time in 1..50 {
                alone.advance_to(time).await?;
            }
            Ok(alone.time())
        };
        let time: Result<_> =
            apart(|| Builder::new_current_thread().build().unwrap().block_on(steps)).await;
        assert_eq!(time?, 49);
        Ok(())
    });
}

#[test]
fn sends_leave_while_their_federate_computes_after_many_quick_calls() {
    for is_embedded in [true, false] {
        guarded(async move {
            let Federates { mut alone, mut witness, _network, .. } = join_both().await?;
            if is_embedded {
                let rti = Rti::embedded()?;
                alone = join(&rti, "alone").await?;
                witness = join(&rti, "witness").await?;
                declare(&witness).await?;
            }
            declare(&alone).await?;
            let listening = std::thread::spawn(move || block_on(witness.take(2)));
            for _ in 0..200 {
                alone.flush().await?;
            }
            alone.horn("one").await?;
            alone.horn("two").await?;
            // This blocks the federate's runtime until the witness has heard both.
            let heard = listening.join().unwrap()?;
            assert_eq!(brief(heard), ["receive one", "receive two"]);
            Ok(())
        });
    }
}

#[test]
fn an_embedded_federate_that_polls_and_never_yields_lets_the_other_answer() {
    let polls: [fn(&Player) -> Option<Event>; 2] = [
        |asker| asker.try_next_event(),
        |asker| asker.next_event().now_or_never().map(Result::unwrap),
    ];
    for poll in polls {
        guarded(async move {
            let rti = Rti::embedded()?;
            let asker = join(&rti, "asker").await?;
            let echo = join(&rti, "echo").await?;
            declare(&asker).await?;
            declare(&echo).await?;
            let echoing = tokio::spawn(async move {
                for _ in 0..20 {
                    echo.next_event().await?;
                    echo.horn("pong").await?;
                }
                echo.flush().await
            });
            let asking = tokio::spawn(async move {
                for _ in 0..20 {
                    asker.horn("ping").await?;
                    let answer = std::iter::repeat_with(|| poll(&asker)).flatten().take(1);
                    assert_eq!(brief(answer), ["receive pong"]);
                }
                Ok(())
            });
            echoing.await.unwrap().and(asking.await.unwrap())
        });
    }
}
