//! Federates over a network that loses, delays, reorders and parts. Their code knows nothing of it.

use std::sync::Arc;
use std::time::Duration;

use futures::future::try_join_all;
use quartic_integration::prelude::*;
use quartic_integration::{Network, Weather, guarded, harbour};
use quartic_rti::{Rti, single_thread};
use quartic_transport::quic::ServerConfig;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const NAMES: [&str; 3] = ["ada", "bo", "cy"];
const PARTITION: Weather = Weather { loss: 1.0, delay: Duration::ZERO, jitter: Duration::ZERO };

async fn network(idle_milliseconds: u64, grace_milliseconds: u64) -> Result<Arc<Network>> {
    let idle_timeout = Some(Duration::from_millis(idle_milliseconds));
    let grace = Some(Duration::from_millis(grace_milliseconds));
    Network::start(ServerConfig { idle_timeout, grace, ..Default::default() }).await.map(Arc::new)
}

async fn join(rti: Rti, name: &str) -> Result<Player> {
    let player = Player::new(rti.federation("harbour").module(harbour()).join(name).await?)?;
    player.publish_interaction(player.the.horn).await?;
    player.subscribe_interaction(player.the.horn).await?;
    player.enable_time_constrained().await?;
    player.enable_time_regulation(1).await?;
    Ok(player)
}

async fn everyone(network: &Network) -> Result<Vec<Player>> {
    // The first runs its own connection, and the others leave theirs to the network thread.
    let connect = async |name| match name == NAMES[0] {
        true => Ok(network.connect_alone().await?.0),
        false => network.connect().await,
    };
    try_join_all(NAMES.map(|name| async move { join(connect(name).await?, name).await })).await
}

/// Each sends what hangs on all that it has received, so any loss, repeat or change of order grows.
async fn steps(players: &[Player], times: std::ops::Range<i32>) -> Result<Vec<Vec<String>>> {
    let traces = players.iter().map(async |player| {
        let mut trace: Vec<String> = Vec::new();
        for time in times.clone() {
            let sum: u32 = trace.concat().bytes().map(u32::from).sum();
            for part in 0..20 {
                player.horn(format!("{} {part} {sum:>200}", player.name())).at(time).await?;
            }
            trace.extend(brief(player.advance_to(time).await?.events()));
        }
        Ok(trace)
    });
    try_join_all(traces).await
}

#[test]
fn loss_reordering_delay_and_a_partition_of_10_s_leave_the_trace_as_it_is() {
    guarded(async {
        let clean = network(3_000, 60_000).await?;
        let expected = steps(&everyone(&clean).await?, 1..9).await?;
        assert_eq!(expected[0].len(), 8 * 2 * 20);

        let bad = network(3_000, 60_000).await?;
        let players = everyone(&bad).await?;
        let delay = Duration::from_millis(100);
        let jitter = Duration::from_millis(30);
        let storm = Weather { loss: 0.1, delay, jitter };
        bad.set(storm);
        let parting = async {
            let watcher = bad.connect_directly().await?.federation("harbour");
            while !watcher.status().await?.federates.iter().any(|federate| federate.time >= 3) {
                tokio::time::sleep(delay).await;
            }
            bad.set(PARTITION);
            tokio::time::sleep(Duration::from_secs(10)).await;
            bad.set(storm);
            Ok(())
        };
        let (traces, ()) = tokio::try_join!(steps(&players, 1..9), parting)?;
        assert!(traces == expected, "the traces differ");
        assert!(bad.connections() >= 2 * NAMES.len(), "nobody had to resume");
        Ok(())
    });
}

#[test]
fn cuts_in_the_middle_of_small_and_large_values_lose_and_double_nothing() {
    guarded(async {
        let network = network(200, 60_000).await?;
        let players = everyone(&network).await?;
        let value = |step: usize| vec![step as u8; [10, 40_000, 1_500_000][step % 3]];
        let mut random = StdRng::seed_from_u64(9);
        for step in 1..=9 {
            let exchange = try_join_all(players.iter().map(async |player| {
                player.horn(value(step)).at(step as i32).await?;
                player.advance_to(step as i32).await
            }));
            let moment = Duration::from_millis(random.random_range(0..[2, 5, 100][step % 3]));
            let cut = async {
                tokio::time::sleep(moment).await;
                network.cut();
            };
            for grant in tokio::join!(exchange, cut).0? {
                let is_whole = |event: Event| {
                    matches!(event, Event::Receive(horn)
                        if horn.value(players[0].the.pitch).unwrap() == &value(step))
                };
                assert_eq!(grant.events().map(is_whole).collect::<Vec<_>>(), [true, true]);
            }
        }
        assert!(network.connections() > 4 * NAMES.len(), "too few had to resume");
        Ok(())
    });
}

#[test]
fn one_outgoing_connection_is_enough_behind_a_nat_that_changes_its_address() {
    guarded(async {
        let network = network(30_000, 0).await?;
        let players = everyone(&network).await?;
        for time in 1..5 {
            network.move_clients();
            let traces = steps(&players, time..time + 1).await?;
            assert!(traces.iter().all(|trace| trace.len() == 2 * 20));
        }
        assert_eq!(network.connections(), NAMES.len());
        Ok(())
    });
}

#[test]
fn past_the_grace_both_sides_are_told_and_every_pending_future_ends() {
    guarded(async {
        let network = network(1_000, 500).await?;
        let rti = network.connect().await?;
        let far = join(rti.clone(), "far").await?;
        let near = join(network.connect_directly().await?, "near").await?;
        far.waits(far.advance_to(5)).await?;
        network.set(PARTITION);
        let (grant, event, list) = tokio::join!(far.grant(), far.next_event(), rti.federations());
        refused(grant, NotConnected, &["went silent", "not reached again within 500ms"]);
        refused(event, NotConnected, &["went silent"]);
        refused(list, NotConnected, &["went silent"]);
        assert_eq!(brief(near.take(1).await?), ["lost far"]);
        assert_eq!(near.advance_to(9).await?.time(), 9);
        Ok(())
    });
}

#[test]
fn a_process_that_stops_for_less_than_the_idle_time_out_goes_on_where_it_was() {
    // Its connection is dropped after a third of this.
    stops_for_4_s(Some(Duration::from_secs(9)), 2);
}

#[test]
fn with_the_idle_time_out_off_a_stopped_process_keeps_its_connection() {
    stops_for_4_s(None, 1);
}

fn stops_for_4_s(idle_timeout: Option<Duration>, connections: usize) {
    guarded(async move {
        let network = Network::start(ServerConfig { idle_timeout, ..Default::default() }).await?;
        let network = Arc::new(network);
        let relayed = network.clone();
        let debugged = move || {
            single_thread(async {
                let tug = join(relayed.connect().await?, "tug").await?;
                std::thread::sleep(Duration::from_secs(4));
                tug.advance_to(5).await?;
                tug.resign().await
            })
        };
        let thread = std::thread::spawn(debugged);
        tokio::task::spawn_blocking(|| thread.join().unwrap()).await.unwrap()?;
        assert_eq!(network.connections(), connections);
        Ok(())
    });
}
