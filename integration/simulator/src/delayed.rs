//! A run replayed with the evaluation of subscriptions delayed, which the checker does not model.
//! Whatever is delivered, nothing may come twice, or in timestamp order from its receiver's past.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use quartic_model::{FederateHandle, LogicalTime, Order};
use quartic_transport::{Callback, Kind, Message, Output};

use crate::federates::Federation;
use crate::rig::{Outputs, Rig};
use crate::scenario::{Settings, Step};
use crate::stage::Stage;
use crate::{Tally, on_this_thread};

/// A receiver, a send's sender and serial, and the attribute of an update.
type Delivery = (FederateHandle, FederateHandle, u64, Option<u32>);

/// Returns how many values were delivered only thanks to the switch. It panics if a rule is broken.
pub fn replay_delayed(seed: u64) -> usize {
    on_this_thread(async {
        let federation = Federation::new(seed);
        let mut settings = federation.settings();
        let mut stage = Stage::new(settings, false);
        _ = federation.run(&mut stage, &mut Tally::default()).await;

        let undelayed = deliveries(seed, replay(settings, &stage.steps).await);
        settings.table.delays_evaluation = true;
        let delayed = deliveries(seed, replay(settings, &stage.steps).await);
        delayed.difference(&undelayed).count()
    })
}

async fn replay(settings: Settings, steps: &[Step]) -> Outputs {
    let mut rig = Rig::new(settings);
    let mut inputs = Vec::new();
    let mut outputs = Vec::new();
    let mut now = Duration::ZERO;
    for step in steps {
        match step {
            Step::Join(name) => outputs.extend(rig.join(name, None).await.1),
            Step::Input(federate, input) => inputs.push((*federate, input.clone())),
            Step::Turn(at) | Step::SavedTurn(at, _) => {
                now = now.max(*at);
                outputs.extend(rig.turn(&std::mem::take(&mut inputs), now).await);
            }
            Step::Status => _ = rig.execution.status().await,
        }
    }
    outputs
}

fn deliveries(seed: u64, outputs: Outputs) -> BTreeSet<Delivery> {
    let mut granted: BTreeMap<FederateHandle, LogicalTime> = BTreeMap::new();
    let mut delivered = BTreeSet::new();
    for (receiver, output) in outputs {
        match output {
            Output::Callback(
                Callback::TimeAdvanceGrant(time) | Callback::FlushQueueGrant { time, .. },
            ) => _ = granted.insert(receiver, time),
            Output::Messages { run, order, .. } => {
                for message in run.iter() {
                    let is_past = message.time < granted.get(&receiver).copied();
                    assert!(order != Order::Timestamp || !is_past, "seed {seed}: {message:?}");
                    assert!(!message.source.is_unfiltered, "seed {seed}: {message:?}");
                    for value in values(message) {
                        let delivery = (receiver, message.sender, message.serial, value);
                        assert!(delivered.insert(delivery), "seed {seed}: twice {message:?}");
                    }
                }
            }
            _ => {}
        }
    }
    delivered
}

fn values(message: &Message) -> Vec<Option<u32>> {
    match message.subject.kind() {
        Kind::Update => message.values.iter().map(|&(attribute, _)| Some(attribute)).collect(),
        Kind::Interaction | Kind::Directed => vec![None],
        Kind::Removal | Kind::Retraction => Vec::new(),
    }
}
