//! Whatever a client sends costs only that client.

use std::time::Duration;

use quartic_model::ErrorKind;
use quartic_model::fom::Module;
use quartic_transport::quic::ServerConfig;
use quartic_transport::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::raw::{Raw, RawStage, pack};
use crate::stage::{Stage, ask, run, send};

const MALFORMED: u64 = 2;
/// A send of one value on channel 1, with serial 9.
const SEND: &[u8] = &[0, 1, 9, 2, 1, 3, 1, 7, 0xc4, 1, 42, 0xc4, 0, 0xc0];

fn small_messages() -> ServerConfig {
    let mut config = ServerConfig::default();
    config.limits.message_bytes = 1000;
    config
}

#[test]
fn a_malformed_frame_closes_its_own_connection_and_no_other() {
    let endless = [0xff; 4];
    let cases: [(&[&[u8]], &str); 9] = [
        (&[&[99, 1]], "kind 99"),
        (&[&SEND[..SEND.len() - 1]], "cut short"),
        (&[SEND, &[0xc1]], "unsigned integer"),
        (&[&[0, 1, 9, 7]], "not one of those defined"),
        (&[&SEND[..6], &[0xce], &endless], "4294967295 elements"),
        (&[&SEND[..8], &[0xc6], &endless], "cut short"),
        (&[&[1, 1, 9, 0, 0xdd], &endless], "elements"),
        (&[&[1, 1, 9, 2], &pack("Unknown")], "Unknown"),
        (&[&[2, 1, 0xc0].repeat(20_000)], "starts past"),
    ];
    run(async {
        let mut stage = RawStage::new();
        let (bystander, mut bystanding) = stage.stage.federate().await;
        for (parts, cause) in cases {
            let (mut raw, mut member) = stage.joined().await;
            raw.frame(SEND).await;
            raw.frame(&parts.concat()).await;
            let (code, reason) = raw.closed().await;
            assert!(code == MALFORMED && reason.contains(cause), "{cause}: {reason}");
            assert_eq!(member.call().await.serial, 9);
            if parts[0] == SEND {
                member.call().await;
            }
            assert!(member.lost().await.contains(cause));
            bystander.port.send(ask(1, Request::Flush));
            assert_eq!(bystanding.call().await.serial, 1);
        }
    });
}

#[test]
fn a_frame_out_of_turn_or_with_a_bad_prefix_is_refused() {
    let cases: [(&[u8], &str); 4] = [
        (&[0, 0, 0, 2, 7, 0], "frame 7 follows frame 1"),
        (&[0, 0, 0, 2, 2, 9], "not sent"),
        (&[0x7f, 0xff, 0xff, 0xff], "2147483647 bytes"),
        (&[0x80, 0, 0, 0], "0 bytes"),
    ];
    run(async {
        let stage = RawStage::new();
        for (bytes, cause) in cases {
            let mut raw = stage.greeted().await;
            raw.send.write_all(bytes).await.unwrap();
            let (code, reason) = raw.closed().await;
            assert!(code == MALFORMED && reason.contains(cause), "{cause}: {reason}");
        }
    });
}

#[test]
fn chunks_without_end_are_cut_off_at_the_frame_limit() {
    run(async {
        let stage = RawStage::with(small_messages());
        let mut raw = stage.greeted().await;
        let chunk = [&[0x80, 1, 0, 0][..], &[0; 1 << 16]].concat();
        while raw.send.write_all(&chunk).await.is_ok() {}
        assert!(raw.closed().await.1.contains("limit of 17825792 bytes"));
    });
}

#[test]
fn before_the_hello_a_frame_is_tiny_and_holds_nothing_else() {
    run(async {
        let stage = RawStage::new();
        let mut raw = stage.connect().await;
        raw.send.write_all(&4097_u32.to_be_bytes()).await.unwrap();
        assert!(raw.closed().await.1.contains("limit of 4096 bytes"));

        let mut raw = stage.connect().await;
        raw.frame(&[pack(json!({ "version": 1 })), vec![0]].concat()).await;
        assert!(raw.closed().await.1.contains("trail"));

        let mut raw = stage.connect().await;
        raw.frame(&pack(json!({ "version": "secret" }))).await;
        assert_eq!(raw.closed().await, (MALFORMED, "a frame is no greeting".into()));
    });
}

#[test]
fn another_version_is_told_both_versions() {
    run(async {
        let stage = RawStage::new();
        let mut raw = stage.connect().await;
        raw.frame(&pack(json!({ "version": 2 }))).await;
        let reason = "the client speaks version 2 of the protocol, and the server 1";
        assert_eq!(raw.closed().await, (4, reason.into()));
    });
}

#[test]
fn a_request_of_a_later_release_is_refused_and_the_connection_goes_on() {
    run(async {
        let mut stage = RawStage::new();
        let (mut raw, mut member) = stage.joined().await;
        let request = pack(json!({ "Teleport": { "to": [1, 2] } }));
        let nested = [vec![0x91; 20_000], vec![0]].concat();
        for (record, request) in
            [(&[1, 1, 5, 0][..], &request), (&[5, 2], &request), (&[4, 3], &nested)]
        {
            raw.frame(&[record, request].concat()).await;
            raw.read_until("does not know this request").await;
        }
        raw.frame(&[&[2, 1], &request[..], SEND].concat()).await;
        assert_eq!(member.call().await.serial, 9);
    });
}

#[test]
fn a_client_cannot_act_on_another_connections_channel() {
    run(async {
        let mut stage = RawStage::new();
        let (mut owner, mut member) = stage.joined().await;
        let mut other = stage.greeted().await;
        let list = [vec![5, 2], pack(DirectoryRequest::List)].concat();
        other.frame(&[SEND, &[3, 1], &pack("gone"), &list].concat()).await;
        other.read_until("Done").await;
        owner.frame(&[vec![1, 1, 10, 0], pack(Request::Flush)].concat()).await;
        assert_eq!(member.call().await.serial, 10);
    });
}

/// Writes this content again and again, until the server has taken none for a while.
async fn flood(raw: &mut Raw, content: &[u8]) {
    for _ in 0..1000 {
        if tokio::time::timeout(Duration::from_millis(300), raw.frame(content)).await.is_err() {
            return;
        }
    }
    panic!("the server never stopped reading");
}

#[test]
fn a_flood_is_not_read_faster_than_the_rti_takes_it() {
    run(async {
        let mut stage = RawStage::new();
        let large = [&SEND[..8], &[0xc5, 0xea, 0x60], &[0; 60_000], &SEND[11..]].concat();
        for (content, most) in [(SEND.repeat(2000), 30_000), (large, 200)] {
            let (mut raw, member) = stage.joined().await;
            flood(&mut raw, &content).await;
            // On a busy machine the flood can end before the server has begun to read it.
            member.inputs.until_not_empty().await;
            let waiting = member.inputs.sender.waiting();
            assert!(waiting < most, "{waiting} inputs wait for the RTI");
        }
        let (federate, mut member) = stage.stage.federate().await;
        federate.port.send(ask(1, Request::Flush));
        assert_eq!(member.call().await.serial, 1);
    });
}

#[test]
fn a_client_that_never_reads_its_answers_is_no_longer_read() {
    run(async {
        let stage = RawStage::new();
        let unknown = [vec![5, 1], pack("x".repeat(200))].concat();
        flood(&mut stage.greeted().await, &unknown.repeat(150)).await;
        let slow = [vec![5, 1], pack(DirectoryRequest::Destroy("slow".into()))].concat();
        flood(&mut stage.greeted().await, &slow.repeat(2000)).await;
    });
}

#[test]
fn damaged_records_never_bring_down_a_connections_task() {
    run(async {
        let mut stage = RawStage::new();
        let mut random = StdRng::seed_from_u64(1);
        let advance = Advance { kind: AdvanceKind::NextMessage, time: 1.5.into() };
        let advance = [vec![1, 1, 10, 1], pack(Request::Advance(advance))].concat();
        for _ in 0..40 {
            let (mut raw, mut member) = stage.joined().await;
            let mut content = [SEND, &advance, &[2, 1], &pack(Signal::Read(300))].concat();
            let at = random.random_range(0..content.len());
            content[at] = random.random();
            raw.frame(&content).await;
            let _ = raw.send.finish();
            // A task that panicked would drop the port, which gives a reason of its own.
            let reason = loop {
                if let Input::Lost(reason) = member.input().await {
                    break reason;
                }
            };
            assert!(reason.starts_with("its connection"), "{content:?}: {reason}");
        }
    });
}

#[test]
fn our_client_refuses_a_call_that_the_server_would_close_the_connection_for() {
    run(async {
        let mut stage = Stage::with(small_messages()).unwrap();
        let client = stage.connect().await;
        let modules = vec![Module::new("huge", vec![0; 18 << 20])];
        let create = DirectoryRequest::Create(Create { modules, ..Create::default() });
        assert_eq!(client.call(create).await.unwrap_err().kind(), ErrorKind::LimitExceeded);

        let (federate, mut member) = stage.join(&client).await;
        federate.port.send(send(1, 18 << 20, Carriage::Reliable));
        assert!(member.lost().await.contains("--message-bytes lets a frame hold"));
        client.call(DirectoryRequest::List).await.unwrap();
    });
}
