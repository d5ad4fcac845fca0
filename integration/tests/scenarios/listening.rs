//! An embedded RTI that other processes can reach.

use quartic_integration::prelude::*;
use quartic_integration::{guarded, harbour};
use quartic_rti::Rti;

#[test]
fn an_outside_federate_joins_an_embedded_rti_until_that_is_dropped() {
    guarded(async {
        let rti = Rti::embedding().listen("127.0.0.1:0").token("secret").start()?;
        let listener = rti.listener().unwrap();
        let connect = Rti::connect(listener.address()).fingerprint(listener.fingerprint());
        let tug = Player::new(rti.federation("harbour").module(harbour()).join("tug").await?)?;
        tug.publish_interaction(tug.the.horn).await?;
        drop(rti);

        refused(connect.clone().token("guess").await, Unauthorized, &[]);
        let outside = connect.token("secret").await?;
        let radar = Player::new(outside.federation("harbour").join("radar").await?)?;
        radar.subscribe_interaction(radar.the.horn).await?;
        tug.say("ahoy").await?;
        assert_eq!(radar.news().await?, ["receive ahoy"]);

        drop(tug);
        while radar.next_event().await.is_ok() {}
        refused(outside.federations().await, NotConnected, &[]);
        Ok(())
    });
}

#[test]
fn an_address_that_cannot_be_used_is_named() {
    let taken = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    refused(Rti::embedding().listen(&address).start(), ConnectionFailed, &[&address]);
    refused(Rti::embedding().listen("0.0.0.0:0").token("").start(), ConnectionFailed, &["token"]);
}
