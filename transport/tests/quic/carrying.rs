//! Reliable data arrives whole, in order, and once for each connection.

use std::collections::HashSet;
use std::sync::Arc;

use bytes::Bytes;
use futures::FutureExt;
use futures::future::join_all;
use quartic_model::Transportation::Reliable;
use quartic_model::{ErrorKind, LogicalTime, ObjectClassHandle, ObjectHandle, Order};
use quartic_transport::quic::ServerConfig;
use quartic_transport::*;

use crate::raw::RawStage;
use crate::stage::{Stage, ask, deliver, grant, join, message, messages, run, send, value};

#[test]
fn every_field_of_a_send_and_a_message_crosses_unchanged() {
    let object = ObjectHandle::from_raw(u64::MAX);
    let times: [Option<LogicalTime>; 4] =
        [None, Some((-3).into()), Some(i64::MAX.into()), Some(0.1.into())];
    let subjects = [
        Subject::Update(object, ObjectClassHandle::from_raw(70_000)),
        message(0, 0, Reliable).subject,
        Subject::Removal(object),
        Subject::Retraction,
    ];
    let orders = [Order::Receive, Order::Priority, Order::Causal, Order::Timestamp];
    run(async {
        let mut stage = Stage::new();
        let (mut federate, mut member) = stage.federate().await;
        for ((time, subject), order) in times.into_iter().zip(subjects).zip(orders) {
            let values: Values = [0, 300, 70_000].iter().flat_map(|&size| value(1, size)).collect();
            let tag = Bytes::from("tag");
            let target = Target::Object(object);
            let send = SendRequest {
                target,
                values: values.clone(),
                tag: tag.clone(),
                time,
                regions: Box::default(),
            };
            let input = ask(1 << 40, Request::Send(send.into()));
            federate.port.send(input.clone());
            assert_eq!(format!("{:?}", member.input().await), format!("{input:?}"));

            let plain = message(1 << 40, 0, Reliable);
            let regulated = time.is_some();
            let sent =
                Message { subject, values, tag, time, sent_order: order, regulated, ..plain };
            let output = Output::Messages { run: sent.into(), order, datagram: false };
            member.give([output.clone()]);
            assert_eq!(format!("{:?}", federate.outputs.next().await), format!("{output:?}"));
        }
    });
}

#[test]
fn a_long_stream_keeps_its_order_in_both_directions() {
    const COUNT: u64 = 50_000;
    run(async {
        let mut stage = Stage::new();
        let (mut federate, mut member) = stage.federate().await;
        federate.port.send_all((0..COUNT).map(|serial| send(serial, 56, Carriage::Reliable)));
        member.give([deliver(messages(0..COUNT, Reliable)), grant(1)]);
        for serial in 0..COUNT {
            assert_eq!(member.call().await.serial, serial);
        }
        assert!(federate.messages().await.0.iter().map(|message| message.serial).eq(0..COUNT));
        assert!(matches!(federate.outputs.next().await, Output::Callback(_)));
    });
}

#[test]
fn a_value_at_the_limit_arrives_whole_in_both_directions() {
    let mut config = quic::ServerConfig::default();
    config.limits.message_bytes = 20 << 20;
    let bytes = (20 << 20) - 160;
    run(async {
        let mut stage = Stage::with(config).unwrap();
        let (mut federate, mut member) = stage.federate().await;
        federate
            .port
            .send_all([send(1, 5, Carriage::Reliable), send(2, bytes, Carriage::Reliable)]);
        member.give([deliver(message(3, bytes, Reliable).into())]);
        member.call().await;
        let Request::Send(arrived) = member.call().await.request else { panic!("no send") };
        assert!(arrived.values == value(2, bytes));
        assert!(federate.messages().await.0[0].values == value(3, bytes));
    });
}

#[test]
fn federates_on_one_connection_share_one_model_and_one_copy_of_each_message() {
    run(async {
        let mut stage = Stage::new();
        let client = stage.connect().await;
        let mut ends = Vec::new();
        for _ in 0..9 {
            ends.push(stage.join(&client).await);
        }
        let (mut odd, odd_member) = ends.pop().unwrap();
        let all = messages(0..32, Reliable);
        let others = |index: usize| [all.slice(0..4 * index), all.slice(4 * index + 4..32)];
        for (index, (_, member)) in ends.iter().enumerate() {
            member.give(others(index).map(deliver));
        }
        let own = Arc::new(message(99, 1, Reliable));
        let mixed = Run::new(vec![all[5].clone(), all[6].clone(), own, all[30].clone()]);
        odd_member.give([deliver(mixed.clone())]);

        let (picked, _) = odd.messages().await;
        assert_eq!(*picked, *mixed);
        for (index, (federate, _)) in ends.iter_mut().enumerate() {
            assert!(Arc::ptr_eq(&federate.model, &odd.model));
            for expected in others(index).into_iter().filter(|run| !run.is_empty()) {
                let (run, _) = federate.messages().await;
                assert_eq!(*run, *expected);
                let (array, _) = run.origin();
                assert!(Arc::ptr_eq(&array[6], &picked[1]) && Arc::ptr_eq(&array[30], &picked[3]));
            }
        }
    });
}

#[test]
fn messages_outside_the_delivered_ranges_do_not_cross() {
    run(async {
        let mut stage = RawStage::new();
        let (mut raw, member) = stage.joined().await;
        let tagged =
            |tag: &'static str| Message { tag: tag.into(), ..message(0, 0, Reliable) }.into();
        let all = Run::new(["secret", "first", "secret", "last", "secret"].map(tagged).into());
        member.give([deliver(all.slice(1..2)), deliver(all.slice(3..4)), grant(1)]);
        let bytes = raw.read_until("last").await;
        let text = String::from_utf8_lossy(&bytes);
        assert!(text.contains("first") && !text.contains("secret"));
    });
}

#[test]
fn a_pending_join_or_call_holds_up_no_other_channel() {
    run(async {
        let mut stage = Stage::new();
        let client = stage.connect().await;
        let mut joining = join(&client, "slow").boxed_local();
        let mut calling = client.call(DirectoryRequest::Destroy("slow".into()));
        assert!((&mut joining).now_or_never().is_none() && (&mut calling).now_or_never().is_none());

        let refusal = join(&client, "missing").await.err().unwrap();
        assert_eq!(refusal.kind(), ErrorKind::FederationExecutionDoesNotExist);
        let (federate, mut member) = stage.join(&client).await;
        federate.port.send(ask(1, Request::Flush));
        assert_eq!(member.call().await.serial, 1);
    });
}

#[test]
fn thousands_of_federates_join_at_once_on_one_connection() {
    run(async {
        let stage = Stage::new();
        let client = stage.connect().await;
        let joined = join_all((0..3000).map(|_| join(&client, "harbour"))).await;
        assert!(joined.iter().all(Result::is_ok));
        assert_eq!(stage.members.sender.waiting(), 3000);
    });
}

#[test]
fn connections_beyond_the_first_64_are_spread_over_threads_and_all_carry_and_close() {
    run(async {
        let mut stage = Stage::with(ServerConfig { threads: 3, ..Default::default() }).unwrap();
        let mut ends = Vec::new();
        for _ in 0..68 {
            ends.push(stage.federate().await);
        }
        let threads = HashSet::<_>::from_iter(ends.iter().map(|(_, member)| member.thread));
        assert_eq!(threads.len(), 3);
        let sent = messages(0..3, Reliable);
        for (federate, member) in &mut ends {
            member.give([deliver(sent.clone())]);
            assert_eq!(*federate.messages().await.0, *sent);
        }
        stage.server.shut_down().await;
        for (_, member) in &mut ends {
            member.lost().await;
        }
    });
}
