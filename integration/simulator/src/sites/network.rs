//! One run. In each turn the seed picks a federate, and either lets it run or moves some of what is
//! on its link in one direction.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, SystemTime};

use futures::FutureExt;
use futures::channel::oneshot;
use futures::future::{BoxFuture, LocalBoxFuture};
use parking_lot::Mutex;
use quartic_actors::{Execution, Setup};
use quartic_model::Result;
use quartic_rti::Rti;
use quartic_transport::{
    DirectoryReply, DirectoryRequest, Input, Join, Joined, Link, Output, Port, Sink, Timing, queue,
};

use super::federate::{self, Entry, MODEL};
use super::plan::Plan;
use crate::federates::dice::Dice;

type Joining = (Join, Arc<dyn Sink>, oneshot::Sender<Result<(Joined, Port)>>);
type MemberInput = (u32, Input);

/// Both ends of one federate's link.
#[derive(Default)]
struct Ends {
    joining: Mutex<Option<Joining>>,
    downward: Mutex<VecDeque<Output>>,
}

impl Link for Ends {
    fn call(&self, _: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        unreachable!("the federates only join")
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        let (answer, answered) = oneshot::channel();
        *self.joining.lock() = Some((join, sink, answer));
        answered.map(|answer| answer.expect("each join is answered")).boxed()
    }
}

impl Sink for Ends {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.downward.lock().extend(outputs.drain(..));
    }
}

struct Site<'a> {
    program: Option<LocalBoxFuture<'a, Result<()>>>,
    /// Whether it has had anything since it last ran.
    can_run: bool,
    ends: Arc<Ends>,
    sink: Option<Arc<dyn Sink>>,
    inputs: (queue::Sender<MemberInput>, queue::Receiver<MemberInput>),
    upward: VecDeque<MemberInput>,
}

impl Site<'_> {
    fn is_idle(&self) -> bool {
        !self.can_run && self.upward.is_empty() && self.ends.downward.lock().is_empty()
    }

    async fn run(&mut self, execution: &mut Execution) -> Result<()> {
        self.can_run = false;
        if let Some(program) = &mut self.program
            && let Poll::Ready(outcome) =
                program.poll_unpin(&mut Context::from_waker(Waker::noop()))
        {
            self.program = None;
            outcome?;
        }
        let mut inputs = Vec::new();
        self.inputs.1.try_take(&mut inputs);
        self.upward.extend(inputs);
        let joining = self.ends.joining.lock().take();
        if let Some((join, sink, answer)) = joining {
            let joined = execution.join(join, None, self.ends.clone()).await?;
            let port = Port::new(joined.federate.raw(), self.inputs.0.clone(), Arc::new(()));
            self.sink = Some(sink);
            self.deliver(usize::MAX);
            _ = answer.send(Ok((joined, port)));
        }
        Ok(())
    }

    fn deliver(&mut self, most: usize) {
        let mut outputs = take(&mut self.ends.downward.lock(), most);
        if let Some(sink) = self.sink.as_ref().filter(|_| !outputs.is_empty()) {
            sink.deliver(&mut outputs);
            self.can_run = true;
        }
    }
}

fn take<T>(from: &mut VecDeque<T>, most: usize) -> Vec<T> {
    from.drain(..most.min(from.len())).collect()
}

/// Fails if anything panics, a call is refused, or the federates cannot all finish.
pub async fn run(plan: &Plan, log: &mut Vec<(usize, Entry)>) -> Result<(), String> {
    let entries = RefCell::default();
    let outcome = crate::panics::caught(async { Ok(take_turns(plan, &entries).await) }).await;
    *log = entries.take();
    outcome.map_err(|panic| panic.to_string())?
}

async fn take_turns(plan: &Plan, log: &RefCell<Vec<(usize, Entry)>>) -> Result<(), String> {
    let mut execution = start(plan);
    let mut sites = Vec::from_iter((0..plan.roles.len()).map(|index| {
        let ends = Arc::<Ends>::default();
        let program = federate::run(plan, index, Rti::from_link(ends.clone()), log).boxed_local();
        let inputs = queue::channel();
        Site { program: Some(program), can_run: true, ends, sink: None, inputs, upward: [].into() }
    }));
    let speeds = plan.roles.iter().enumerate();
    let tickets = Vec::from_iter(speeds.flat_map(|(index, role)| vec![index; role.speed as usize]));
    let mut dice = Dice::new(plan.seed ^ 1 << 63);
    // The RTI takes inputs in batches, which may hold those of several federates.
    let mut batch = Vec::new();
    for turn in 0.. {
        let index = dice.pick(&tickets);
        let site = &mut sites[index];
        let most = dice.pick(&[1, 1, 3, usize::MAX]);
        match dice.below(3) {
            0 if site.can_run && turn >= plan.roles[index].arrival => {
                site.run(&mut execution).await.map_err(|error| format!("f{index}: {error}"))?;
            }
            1 => batch.extend(take(&mut site.upward, most)),
            _ => site.deliver(most),
        }
        if !batch.is_empty() && dice.percent(60) {
            execution.process(&mut batch, Duration::ZERO).await;
            batch.clear();
        }
        if batch.is_empty() && sites.iter().all(Site::is_idle) {
            break;
        }
    }
    match sites.iter().position(|site| site.program.is_some()) {
        Some(index) => Err(format!("f{index} waits for ever: {:#?}", execution.status().await)),
        None => Ok(()),
    }
}

fn start(plan: &Plan) -> Execution {
    let topology = plan.topology();
    let setup = Setup {
        name: "sites".into(),
        modules: Vec::new(),
        mim: None,
        model: MODEL.clone(),
        timing: Timing {
            time_type: plan.time_type,
            topology: topology.digest(),
            ..Timing::default()
        },
        topology,
        limits: Default::default(),
        created: SystemTime::UNIX_EPOCH,
        is_implicit: false,
        last_handle: 0,
    };
    Execution::start(setup).expect("the settings are valid")
}
