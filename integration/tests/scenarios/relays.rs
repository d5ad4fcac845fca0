//! A site's federates behind a relay, with a network between that and the server.

use futures::future::try_join_all;
use quartic_integration::prelude::*;
use quartic_integration::{Listener, Network, guarded, harbour};
use quartic_rti::{Connecting, Federation};
use quartic_transport::access::{Right, Tokens};
use quartic_transport::quic::ServerConfig;

async fn harbour_at(connecting: Connecting) -> Result<Federation> {
    Ok(connecting.await?.federation("harbour").module(harbour()))
}

async fn talking(harbour: &Federation, name: &str) -> Result<Player> {
    let player = Player::new(harbour.join(name).await?)?;
    player.publish_interaction(player.the.horn).await?;
    player.subscribe_interaction(player.the.horn).await?;
    Ok(player)
}

/// A federate at the server, and `count` behind a relay, each on its own connection.
async fn sites(network: &Network, count: usize) -> Result<(Player, Listener, Vec<Player>)> {
    let rti = network.connect_directly().await?;
    let tug = talking(&rti.federation("harbour").module(harbour()), "tug").await?;
    let relay = network.relay(None).await?;
    let mut radars = Vec::new();
    for number in 0..count {
        radars.push(talking(&harbour_at(relay.connect()).await?, &format!("radar{number}")).await?);
    }
    Ok((tug, relay, radars))
}

/// What the long link carries for 200 messages of 4 kB. Each subscriber is granted at another moment.
async fn bytes_for(subscribers: usize) -> Result<usize> {
    let network = Network::start(ServerConfig::default()).await?;
    let (tug, _relay, radars) = sites(&network, subscribers).await?;
    tug.enable_time_regulation(1).await?;
    try_join_all(radars.iter().map(|radar| radar.enable_time_constrained())).await?;
    let before = network.bytes();
    for step in 1..=20 {
        for _ in 0..10 {
            tug.horn(vec![b'x'; 4000]).at(step).await?;
        }
        tug.advance_to(step).await?;
        for radar in &radars {
            assert_eq!(radar.advance_to(step).await?.events().count(), 10);
        }
    }
    Ok(network.bytes() - before)
}

#[test]
fn a_payload_crosses_to_a_relay_once() {
    guarded(async {
        let (one, sixteen) = (bytes_for(1).await?, bytes_for(16).await?);
        println!("{one} bytes for one subscriber, and {sixteen} for sixteen");
        assert!(one > 800_000 && sixteen * 10 <= one * 12);
        Ok(())
    });
}

#[test]
fn a_reader_that_stalls_does_not_stall_its_neighbours() {
    guarded(async {
        let network = Network::start(ServerConfig::default()).await?;
        let (tug, _relay, radars) = sites(&network, 3).await?;
        let [stalled, first, second] = &radars[..] else { unreachable!() };
        stalled.unsubscribe_interaction(stalled.the.horn).await?;
        stalled.watch().await?;
        let boat = tug.launch("boat").await?;
        let flood = async {
            loop {
                tug.update_attributes(boat, [(tug.the.flag, vec![0; 100_000])]).await?;
            }
        };
        let talk = async {
            first.until("tug", |tug| !tug.waits.is_empty()).await?;
            first.say("ahoy").await?;
            assert_eq!(brief(second.take(1).await?), ["receive ahoy"]);
            Ok(())
        };
        tokio::select! {
            flooded = flood => flooded,
            talked = talk => talked,
        }
    });
}

#[test]
fn a_cut_between_a_relay_and_its_server_loses_nothing() {
    guarded(async {
        let seconds = std::time::Duration::from_secs;
        let config = ServerConfig {
            idle_timeout: Some(seconds(3)),
            grace: Some(seconds(60)),
            ..ServerConfig::default()
        };
        let network = Network::start(config).await?;
        let (tug, _relay, radars) = sites(&network, 2).await?;
        network.cut();
        tug.say("down").await?;
        assert_eq!(brief(radars[0].take(1).await?), ["receive down"]);
        radars[0].say("up").await?;
        assert_eq!(brief(radars[1].take(2).await?), ["receive down", "receive up"]);
        assert!(network.connections() > 1);
        Ok(())
    });
}

#[test]
fn a_token_has_its_own_rights_through_a_relay_and_not_the_relays() {
    guarded(async {
        let mut tokens = Tokens::only("master")?;
        tokens.add("visitor", None, Right::Observe)?;
        tokens.add_for("pilot", Some("harbour"), Some("tug"), Right::Join)?;
        let network = Network::start(ServerConfig { tokens, ..ServerConfig::default() }).await?;
        for own in ["master", "visitor"] {
            let relay = network.relay(Some(own)).await?;
            refused(relay.connect().await, Unauthorized, &["needs a token"]);
            refused(relay.connect().token("guess").await, Unauthorized, &["not the server's"]);
            let visitor = harbour_at(relay.connect().token("visitor")).await?;
            refused(visitor.join("tug").await, Unauthorized, &["right to join"]);
            let pilot = harbour_at(relay.connect().token("pilot")).await?;
            refused(pilot.join("radar").await, Unauthorized, &["only as"]);
            let tug = pilot.join("tug").await?;
            assert_eq!(visitor.members().await?.len(), 1);
            tug.resign().await?;
        }
        Ok(())
    });
}
