//! What a client does with datagrams that a network has reordered, and with ranges that are wrong.

use quartic_model::{FederateHandle, ObjectClassHandle, ObjectHandle, Transportation};

use super::*;
use crate::Callback;

const OBJECT: ObjectHandle = ObjectHandle::from_raw(1);

struct Ignored;

impl Sink for Ignored {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        outputs.clear();
    }
}

fn inbox() -> Inbox {
    let mut inbox = Inbox::default();
    inbox.channels.insert(1, Channel::new(Arc::new(Ignored)));
    inbox
}

fn message(serial: u64, subject: Subject, regulated: bool) -> Downward {
    Downward::Message(Arc::new(Message {
        sender: FederateHandle::from_raw(1),
        serial,
        subject,
        values: Default::default(),
        tag: Bytes::new(),
        time: None,
        sent_order: Order::Receive,
        transportation: Transportation::BestEffort,
        regulated,
        regions: None,
        tie_break: Default::default(),
        source: Default::default(),
    }))
}

fn bytes(records: &[Downward]) -> Bytes {
    let mut buffer = Vec::new();
    records.iter().for_each(|record| record.write(&mut buffer));
    buffer.into()
}

/// Updates 1 and 2, of which the second can be retracted.
fn updates(position: u64, order: Order) -> Bytes {
    let subject = Subject::Update(OBJECT, ObjectClassHandle::from_raw(1));
    let place = Place { position, sequence: 1 };
    let deliver = Downward::PlacedDeliver { channel: 1, place, order, range: 0..2 };
    bytes(&[message(1, subject, false), message(2, subject, true), deliver])
}

fn grant() -> Bytes {
    let notice = Notice::Callback(Callback::TimeAdvanceGrant(1.into()));
    bytes(&[Downward::Notice { channel: 1, notice }])
}

fn removal(run: usize, range: Range<usize>) -> Bytes {
    let deliver = Downward::Deliver { channel: 1, order: Order::Receive, run, range };
    bytes(&[message(9, Subject::Removal(OBJECT), false), Downward::EndRun, deliver])
}

/// The serials delivered, with 0 for a callback, and the number of drops.
fn outcome(mut inbox: Inbox) -> (Vec<u64>, u64) {
    let serials = inbox.channels[&1].outputs.iter().flat_map(|output| match output {
        Output::Messages { run, .. } => run.iter().map(|message| message.serial).collect(),
        _ => vec![0],
    });
    (serials.collect(), inbox.take_drops().map(|(_, count)| count).sum())
}

#[test]
fn a_datagram_that_overtakes_a_callback_waits_for_it() {
    let mut inbox = inbox();
    inbox.datagram(&updates(1, Order::Timestamp)).unwrap();
    inbox.frame(&grant()).unwrap();
    assert_eq!(outcome(inbox), (vec![0, 1, 2], 0));
}

#[test]
fn a_late_message_is_dropped_if_it_is_ordered_or_retractable() {
    for (order, expected) in [
        (Order::Receive, (vec![0, 1], 1)),
        (Order::Priority, (vec![0, 1], 1)),
        (Order::Causal, (vec![0], 2)),
        (Order::Timestamp, (vec![0], 2)),
    ] {
        let mut inbox = inbox();
        inbox.frame(&grant()).unwrap();
        inbox.datagram(&updates(0, order)).unwrap();
        assert_eq!(outcome(inbox), expected, "{order:?}");
    }
}

#[test]
fn a_late_message_is_dropped_if_it_was_sent_before_a_removal() {
    for (position, expected) in [(0, (vec![9, 0], 2)), (1, (vec![9, 0, 1], 1))] {
        let mut inbox = inbox();
        inbox.frame(&removal(0, 0..1)).unwrap();
        inbox.frame(&grant()).unwrap();
        inbox.datagram(&updates(position, Order::Receive)).unwrap();
        assert_eq!(outcome(inbox), expected);
    }
}

#[test]
fn a_range_outside_its_run_is_refused() {
    for (run, start, end) in [(1, 0, 1), (0, 0, 2), (0, 1, 0), (0, 0, usize::MAX)] {
        assert!(inbox().frame(&removal(run, start..end)).is_err());
    }
}
