//! The execution without its checker, for the fuzz targets: inputs that no federate would make.

use std::time::Duration;

use quartic_actors::Store;
use quartic_transport::{Input, Output};

use crate::federates::Federation;
use crate::rig::Rig;
use crate::scenario::Step;
use crate::stage::Stage;
use crate::{Tally, on_this_thread};

const FEDERATES: u32 = 5;
const INPUTS_IN_A_TURN: usize = 3;

/// What the federates of this seed's run send, each input with its federate's raw handle.
pub fn inputs_of(seed: u64) -> Vec<(u32, Input)> {
    on_this_thread(async {
        let federation = Federation::new(seed);
        let mut stage = Stage::new(federation.settings(), false);
        _ = federation.run(&mut stage, &mut Tally::default()).await;
        let inputs = stage.steps.into_iter().filter_map(|step| match step {
            Step::Input(federate, input) => Some((federate, input)),
            _ => None,
        });
        inputs.collect()
    })
}

/// Gives these inputs to a new execution of five federates, which then all leave, and returns its
/// outputs. The number of inputs picks its settings. It panics if a manager does.
pub fn feed(inputs: &[(u32, Input)]) -> Vec<(u32, Output)> {
    on_this_thread(async {
        let mut rig = Rig::new(Federation::new(inputs.len() as u64).settings());
        let store = Store::default();
        let mut outputs = Vec::new();
        let mut leaving = Vec::new();
        for index in 0..FEDERATES {
            let (federate, _) = rig.join(&index.to_string(), None).await;
            leaving.push((federate.raw(), Input::Lost("the run is over".into())));
        }
        for (turn, inputs) in (0..).zip(inputs.chunks(INPUTS_IN_A_TURN)) {
            outputs.extend(rig.turn(inputs, Duration::from_millis(turn)).await);
            outputs.extend(rig.run_job(&store).await);
        }
        rig.execution.status().await;
        rig.turn(&leaving, Duration::from_secs(60)).await;
        assert!(rig.members().is_empty(), "a federate could not leave");
        outputs.into_iter().map(|(federate, output)| (federate.raw(), output)).collect()
    })
}
