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
