//! The real execution beside its checker. Each step goes to both, and each output to the checker.

use std::fmt::Write;
use std::time::Duration;

use quartic_transport::{Input, Output};

use crate::checker::{Checker, Violation};
use crate::rig::{Outputs, Rig};
use crate::scenario::{Settings, Step};
use crate::tally::{Case, Tally};
use crate::twin::Twins;

/// The RTI may ask to be woken this long after a moment, and owes nothing until then.
const WAKE_SLACK: Duration = Duration::from_micros(2);

pub struct Stage {
    settings: Settings,
    rig: Rig,
    twins: Option<Twins>,
    checker: Checker,
    inputs: Vec<(u32, Input)>,
    pub now: Duration,
    /// The steps so far, the one that failed included.
    pub steps: Vec<Step>,
    /// What the last step gave.
    pub outputs: Outputs,
    /// Each step and output as text, if that is wanted.
    pub trace: Option<String>,
}

impl Stage {
    pub fn new(settings: Settings, traced: bool) -> Self {
        Self {
            settings,
            rig: Rig::new(settings),
            twins: None,
            checker: Checker::new(settings),
            inputs: Vec::new(),
            now: Duration::ZERO,
            steps: Vec::new(),
            outputs: Vec::new(),
            trace: traced.then(|| format!("{settings:?}\n")),
        }
    }

    pub fn wake_at(&self) -> Option<Duration> {
        self.rig.execution.wake_at()
    }

    pub async fn take(&mut self, step: Step) -> Result<(), Violation> {
        if let Some(trace) = &mut self.trace {
            _ = writeln!(trace, "{step}");
        }
        self.steps.push(step.clone());
        self.outputs.clear();
        match step {
            Step::Join(name) => return self.join(name).await,
            Step::Input(federate, input) => self.inputs.push((federate, input)),
            Step::Turn(now) => return self.turn(now, None).await,
            Step::SavedTurn(now, choice) => return self.turn(now, Some(choice)).await,
            Step::Status => self.checker.check_status(&self.rig.execution.status().await),
        }
        self.checker.verdict()
    }

    async fn join(&mut self, name: String) -> Result<(), Violation> {
        let federate;
        (federate, self.outputs) = self.rig.join(&name, None).await;
        self.trace_outputs();
        self.checker.join(federate, name.clone(), &self.outputs);
        self.checker.verdict()?;
        let Some(twins) = &mut self.twins else { return Ok(()) };
        twins.join(&name, &self.outputs).await
    }

    async fn turn(&mut self, now: Duration, save: Option<u32>) -> Result<(), Violation> {
        let now = self.now.max(now);
        self.now =
            self.wake_at().filter(|&at| at <= now + WAKE_SLACK).map_or(now, |at| at.max(now));
        let inputs = std::mem::take(&mut self.inputs);
        self.outputs = self.rig.turn(&inputs, self.now).await;
        self.trace_outputs();
        let tally = &mut self.checker.tally;
        let unbroken = &self.outputs;
        let mut compared = Ok(());
        if let Some(twins) = &mut self.twins {
            tally.case(Case::ComparedAfterARestore, !unbroken.is_empty());
            compared = twins.turn(&inputs, self.now, unbroken).await;
        } else if let Some(choice) = save {
            let twins =
                Twins::branch(self.settings, &self.steps, (self.now, unbroken), choice, tally);
            compared = Box::pin(twins).await.map(|twins| self.twins = twins);
        }
        self.checker.turn(self.now, inputs, &self.outputs);
        self.checker.verdict().and(compared)
    }

    fn trace_outputs(&mut self) {
        let Some(trace) = &mut self.trace else { return };
        for (federate, output) in &self.outputs {
            _ = match output {
                Output::Model(_) => writeln!(trace, "    {federate} has joined"),
                Output::Messages { run, order, .. } => run.iter().try_for_each(|message| {
                    let event = crate::checker::Event::Message(message.clone(), *order);
                    writeln!(trace, "    {federate} <- {event}")
                }),
                output => writeln!(trace, "    {federate} <- {output:?}"),
            };
        }
    }

    /// Makes the checks that need the whole run, and adds what happened in it to `tally`.
    pub fn finish(&mut self, tally: &mut Tally) -> Result<(), Violation> {
        self.checker.finish(tally);
        self.checker.verdict()
    }
}
