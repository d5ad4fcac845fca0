//! One federate's place in a run. All federates pass from set-up to warm-up to the measured rounds
//! together, at a cost in proportion to their number.

use std::ops::Range;
use std::time::SystemTime;

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressFinish};
use quartic_rti::{Event, Federate, Federation};

use super::Plan;
use super::report::Measured;

const READY: &str = "ready";
const WARM: &str = "warm";
const DONE: &str = "done";

pub struct BenchFederate {
    pub federate: Federate,
    pub index: u32,
    pub plan: Plan,
    pub measured: Measured,
    /// Only the first federate has one, and only on a terminal.
    progress: Option<ProgressBar>,
}

impl BenchFederate {
    pub async fn join(federation: &Federation, plan: Plan, index: u32) -> Result<Box<Self>> {
        let federate = federation.join(name(index)).await?;
        Ok(Box::new(Self { federate, index, plan, measured: Measured::new(), progress: None }))
    }

    /// The first federate waits for all others, and registers the points.
    pub async fn open(&mut self) -> Result<()> {
        if self.index == 0 {
            self.federate.await_federates((1..self.plan.federates).map(name)).await?;
            for label in [READY, WARM, DONE] {
                self.federate.register_synchronization_point(label).await?;
            }
            let bar = ProgressBar::new(self.plan.count).with_finish(ProgressFinish::AndClear);
            self.progress = Some(bar).filter(|bar| !bar.is_hidden());
        }
        Ok(())
    }

    pub async fn enable_time(&self) -> Result<()> {
        self.federate.enable_time_regulation(i64::from(self.plan.lookahead)).await?;
        self.federate.enable_time_constrained().await?;
        Ok(())
    }

    /// Waits until all have declared what they need, and yields the rounds of the warm-up.
    pub async fn warm_up(&mut self) -> Result<Range<u64>> {
        self.measured.joined = SystemTime::now();
        self.federate.synchronize(READY).await?;
        if self.plan.runs_ahead {
            self.federate.enable_run_ahead(i64::from(self.plan.lookahead)).await?;
        }
        Ok(0..self.warm_up_rounds())
    }

    /// Waits until all are warm, starts the clock, and yields the rounds that are measured.
    pub async fn measure(&mut self) -> Result<impl Iterator<Item = u64> + use<>> {
        self.federate.synchronize(WARM).await?;
        let first = self.warm_up_rounds();
        let progress = self.progress.clone();
        // Moving the bar reads the clock, which can cost as much as a round.
        let stride = (self.plan.count / 256).next_power_of_two();
        self.measured.started = SystemTime::now();
        Ok((first..first + self.plan.count).inspect(move |round| {
            if let Some(bar) = progress.as_ref().filter(|_| round % stride == 0) {
                bar.set_position(round - first);
            }
        }))
    }

    /// Stops the clock. Nobody resigns before all have, since that would be work for the others.
    pub async fn leave(mut self: Box<Self>) -> Result<Measured> {
        self.measured.ended = SystemTime::now();
        self.federate.synchronize(DONE).await?;
        while let Some(event) = self.federate.try_next_event() {
            let is_sent = matches!(event, Event::Reflect(_) | Event::Receive(_));
            ensure!(!is_sent, "after the last round came {event:?}");
        }
        self.federate.resign().await?;
        Ok(self.measured)
    }

    fn warm_up_rounds(&self) -> u64 {
        self.plan.count.div_ceil(20)
    }
}

pub fn name(index: u32) -> String {
    format!("f{index}")
}
