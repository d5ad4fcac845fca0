//! Best-effort data goes in datagrams, and keeps its place among the reliable data.

use std::sync::Arc;

use quartic_model::Transportation::BestEffort;
use quartic_transport::*;

use crate::raw::{RawStage, pack};
use crate::stage::{Stage, ask, deliver, grant, message, messages, run, send};

const ORDERED: Carriage = Carriage::BestEffort { ordered: true };

#[test]
fn a_steps_updates_arrive_before_its_advance_and_the_link_returns_their_credit() {
    run(async {
        let mut stage = Stage::new();
        let (mut federate, mut member) = stage.federate().await;
        for count in [1, 2, 30, 100, 2000, 1] {
            let sends = (0..count).map(|serial| send(serial, 56 + serial as usize % 90, ORDERED));
            federate.port.send_all(sends.chain([ask(count, Request::Flush)]));
            let mut weight = 0;
            for serial in 0..count {
                let call = member.call().await;
                assert_eq!((call.serial, call.carriage), (serial, Carriage::Datagram));
                weight += call.request.weight();
            }
            assert_eq!(member.call().await.serial, count);
            assert!(matches!(federate.outputs.next().await, Output::Credit(sum) if sum == weight));
        }
    });
}

#[test]
fn a_value_too_large_for_a_datagram_goes_reliably_in_its_place() {
    run(async {
        let mut stage = Stage::new();
        let (mut federate, mut member) = stage.federate().await;
        let sizes = [10, 10_000, 10];
        federate.port.send_all((0..).zip(sizes).map(|(serial, size)| send(serial, size, ORDERED)));
        for carriage in [Carriage::Datagram, Carriage::Reliable, Carriage::Datagram] {
            assert_eq!(member.call().await.carriage, carriage);
        }
        federate.outputs.next().await;

        member.give(sizes.map(|size| deliver(message(1, size, BestEffort).into())));
        for size in sizes {
            let (run, datagram) = federate.messages().await;
            assert_eq!((run[0].values[0].1.len(), datagram), (size, size == 10));
        }
    });
}

#[test]
fn receivers_share_datagrams_and_each_gets_its_own_order_before_its_grant() {
    run(async {
        let mut stage = Stage::new();
        let client = stage.connect().await;
        let first = messages(0..200, BestEffort);
        let second = messages(200..300, BestEffort);
        let shares = [
            vec![first.slice(0..50), first.slice(60..200), second.clone()],
            vec![second.clone(), first.slice(100..150), first.slice(0..100)],
            vec![first.slice(0..1)],
        ];
        let mut ends = Vec::new();
        for _ in &shares {
            ends.push(stage.join(&client).await);
        }
        for ((_, member), runs) in ends.iter().zip(&shares) {
            member.give(runs.iter().cloned().map(deliver).chain([grant(1)]));
        }
        let mut firsts = Vec::new();
        for ((federate, member), runs) in ends.iter_mut().zip(&shares) {
            let mut received = Vec::new();
            while let Output::Messages { run, datagram, .. } = federate.outputs.next().await {
                assert!(datagram);
                received.extend_from_slice(&run);
            }
            assert!(received.iter().eq(runs.iter().flat_map(|run| run.iter())));
            let weight: u64 = runs.iter().map(Run::weight).sum();
            assert!(
                matches!(member.input().await, Input::Signal(Signal::Read(sum)) if sum == weight)
            );
            firsts.push(received.swap_remove(0));
        }
        assert!(Arc::ptr_eq(&firsts[0], &firsts[2]));
    });
}

#[test]
fn an_early_datagram_waits_and_a_late_one_is_dropped_and_counted_if_it_is_ordered() {
    let datagram = |position: u8, sequence: u8, ordered: bool, serial: u8| {
        vec![6, 1, position, sequence, ordered.into(), serial, 1, 3, 0, 0xc4, 0, 0xc0].into()
    };
    run(async {
        let mut stage = RawStage::new();
        let (mut raw, mut member) = stage.joined().await;
        raw.connection.send_datagram(datagram(1, 3, true, 4)).unwrap();
        raw.frame(&[vec![1, 1, 3, 0], pack(Request::Flush)].concat()).await;
        assert_eq!([member.call().await.serial, member.call().await.serial], [3, 4]);
        raw.connection.send_datagram(datagram(0, 1, true, 1)).unwrap();
        assert!(matches!(member.input().await, Input::Signal(Signal::Dropped(1))));
        raw.connection.send_datagram(datagram(0, 2, false, 2)).unwrap();
        assert_eq!(member.call().await.serial, 2);
    });
}
