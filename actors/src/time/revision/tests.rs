//! Long queues give what a plain list gives that is revised at once. The simulator's are so short
//! that they are swept after nearly every withdrawal.

use bytes::Bytes;
use quartic_model::{
    FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, Order, Transportation,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::time::bound::Bound;
use crate::time::held::Held;
use crate::time::queue::Queue;

const OBJECTS: u64 = 40;
const CLASSES: u32 = 8;

fn any_run(random: &mut StdRng, serial: &mut u64) -> Run {
    let length = random.random_range(1..40);
    let mut any_message = || {
        *serial += 1;
        let object = ObjectHandle::from_raw(random.random_range(0..OBJECTS));
        let class = random.random_range(0..CLASSES);
        let subject = match random.random_range(0..4) {
            0 => Subject::Interaction(InteractionClassHandle::from_raw(class)),
            1 => Subject::Directed(InteractionClassHandle::from_raw(class), object),
            _ => Subject::Update(object, ObjectClassHandle::from_raw(class)),
        };
        Arc::new(Message {
            sender: FederateHandle::from_raw(1),
            serial: *serial,
            subject,
            values: (0..random.random_range(1..3)).map(|raw| (raw, Bytes::new())).collect(),
            tag: Bytes::new(),
            time: Some(random.random_range(0..1000).into()),
            sent_order: Order::Timestamp,
            transportation: Transportation::Reliable,
            regulated: true,
            regions: None,
            tie_break: Default::default(),
            source: Default::default(),
        })
    };
    let mut messages: Vec<_> = (0..length).map(|_| any_message()).collect();
    messages.sort_by(|left, right| left.timestamp_order(right));
    Run::new(messages)
}

/// Withdraws one of the causes of a message in the list from it, and returns that.
fn withdraw_any(random: &mut StdRng, list: &mut Vec<Arc<Message>>) -> Option<Unwanted> {
    let message = list.get(random.random_range(0..=list.len()))?;
    let causes: Vec<_> = causes_to_drop(message).chain(causes_to_narrow(message)).collect();
    let unwanted = causes[random.random_range(0..causes.len())];
    let revision = |message: &Message| Revision::of(message, |cause| cause == unwanted);
    *list = revise(&Run::new(list.clone()), revision).unwrap().to_vec();
    Some(unwanted)
}

fn weight(list: &[Arc<Message>]) -> u64 {
    list.iter().map(|message| message.weight()).sum()
}

#[test]
fn a_timestamp_queue_gives_nothing_that_was_withdrawn_and_all_that_came_later() {
    for seed in 0..10 {
        let mut random = StdRng::seed_from_u64(seed);
        let mut serial = 0;
        let mut queue = Queue::default();
        let mut list: Vec<Arc<Message>> = Vec::new();
        for _ in 0..300 {
            match random.random_range(0..10) {
                0..3 => {
                    let run = any_run(&mut random, &mut serial);
                    list.extend_from_slice(&run);
                    list.sort_by(|left, right| left.timestamp_order(right));
                    queue.push(run);
                }
                3..6 => withdraw_any(&mut random, &mut list).map_or((), |it| queue.withdraw(it)),
                6..8 => {
                    let taken =
                        queue.take_before(Bound::NEVER).map_or(Vec::new(), |it| it.to_vec());
                    assert_eq!(taken, Vec::from_iter(list.drain(..taken.len())), "seed {seed}");
                }
                _ => {
                    let object = ObjectHandle::from_raw(random.random_range(0..OBJECTS));
                    let last = list.iter().rfind(|it| it.subject.object() == Some(object));
                    let serial = queue.last_update(object).map(|it| it.serial);
                    assert_eq!(serial, last.map(|it| it.serial), "seed {seed}");
                }
            }
            assert!(queue.first() == list.first().map(|it| Bound::before(it)), "seed {seed}");
        }
        queue.sweep();
        assert_eq!((queue.messages(), queue.bytes()), (list.len() as u64, weight(&list)));
    }
}

#[test]
fn held_messages_keep_their_order_and_their_exact_weight_through_withdrawals() {
    for seed in 0..10 {
        let mut random = StdRng::seed_from_u64(seed);
        let mut serial = 0;
        let mut held = Held::default();
        let mut list = Vec::new();
        for _ in 0..200 {
            if random.random_bool(0.3) {
                let run = any_run(&mut random, &mut serial);
                list.extend_from_slice(&run);
                held.push(run, Order::Receive);
            } else if let Some(unwanted) = withdraw_any(&mut random, &mut list) {
                assert!(held.withdraw(unwanted), "seed {seed}");
                assert!(!held.withdraw(unwanted), "seed {seed}");
            }
            assert_eq!(held.bytes(), weight(&list), "seed {seed}");
        }
        assert_eq!(Vec::from_iter(held.take().iter().flat_map(|(run, _)| run.to_vec())), list);
    }
}
