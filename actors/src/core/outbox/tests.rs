use super::*;

struct Nobody;

impl Sink for Nobody {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        outputs.clear();
    }
}

#[test]
fn a_stalled_sender_is_suspect_whether_it_is_held_before_or_after_its_credit_runs_out() -> Result<()>
{
    let [tug, ferry] = [1, 2].map(FederateHandle::from_raw);
    for is_held_first in [false, true] {
        let mut outboxes = Outboxes::new("harbour".into(), Limits::default());
        for federate in [tug, ferry] {
            outboxes.open(federate, Arc::new(Nobody), false);
            let stalled = Signal::Waiting(Waiting { credit: true, ..Waiting::default() });
            outboxes.signal(federate, stalled, Duration::ZERO);
        }
        for holds in [is_held_first, !is_held_first] {
            assert_eq!(outboxes.take_suspects(), []);
            match holds {
                true => outboxes.hold(tug, ferry, Duration::ZERO),
                false => outboxes.charge(tug, Limits::default().send_window_bytes)?,
            }
        }
        assert_eq!(outboxes.take_suspects(), [tug]);
    }
    Ok(())
}

#[test]
fn callbacks_that_a_save_withholds_are_paid_for_once_and_until_they_are_read() {
    let [asker, owner] = [1, 2].map(FederateHandle::from_raw);
    let weight = Callback::FederatesJoined.weight();
    let mut limits = Limits::default();
    limits.unread_bytes = 2 * weight;
    let mut outboxes = Outboxes::new("harbour".into(), limits);
    outboxes.open(owner, Arc::new(Nobody), false);
    let debt = |outboxes: &Outboxes, debtor| outboxes.debts.of(debtor).map(|debt| debt.bytes);

    let mut posts = vec![(owner, Post::Pause)];
    posts
        .extend((0..5).map(|_| (owner, Post::Output(Output::Callback(Callback::FederatesJoined)))));
    outboxes.post(&mut posts, asker, Duration::ZERO);
    outboxes.signal(owner, Signal::Read(0), Duration::ZERO);
    assert_eq!(debt(&outboxes, asker), Some(3 * weight));

    outboxes.post(&mut vec![(owner, Post::Resume)], FederateHandle::RTI, Duration::ZERO);
    assert_eq!(debt(&outboxes, FederateHandle::RTI), None);
    outboxes.signal(owner, Signal::Read(3 * weight), Duration::ZERO);
    assert_eq!(debt(&outboxes, asker), None);
}
