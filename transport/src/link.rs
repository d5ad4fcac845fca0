//! What every link does: it carries a federate's inputs to the RTI and its outputs back, in order.
//!
//! The RTI itself implements [`Link`], and that is the in-process link: nothing is serialised. A
//! network link implements it on the client, and on the server forwards to the RTI's.

use std::any::Any;
use std::sync::{Arc, Weak};

use futures::future::BoxFuture;
use quartic_model::fom::ObjectModel;
use quartic_model::{Error, Order, Result};
use serde::{Deserialize, Serialize};

use crate::quic::{Borrower, Driver};
use crate::{Callback, DirectoryReply, DirectoryRequest, Join, Joined, Reply, Request, Run, queue};

/// More than this many fill packets by themselves, which another thread may send meanwhile.
const UNHURRIED_INPUTS: usize = 256;

/// A way to reach an RTI.
pub trait Link: Send + Sync + 'static {
    /// Asks something that needs no membership.
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>>;

    /// Joins a federate, whose outputs go to `sink`. The first, [`Output::Model`], arrives before
    /// this resolves. If the future is dropped, a federate that did join is lost.
    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>>;
}

/// Where one federate's outputs go. It never blocks, so a slow federate holds up no link.
pub trait Sink: Send + Sync + 'static {
    /// Takes all of `outputs`, leaving it empty.
    fn deliver(&self, outputs: &mut Vec<Output>);
}

/// Where one federate's inputs go. Dropping it loses the federate, unless that has resigned.
pub struct Port {
    id: u32,
    queue: queue::Sender<(u32, Input)>,
    _link: Arc<dyn Any + Send + Sync>,
    driver: Option<Arc<Driver>>,
}

impl Port {
    /// A port that marks its inputs with `id`, and keeps `link` alive for as long as it lives.
    pub fn new(
        id: u32,
        queue: queue::Sender<(u32, Input)>,
        link: Arc<dyn Any + Send + Sync>,
    ) -> Self {
        Self { id, queue, _link: link, driver: None }
    }

    pub(crate) fn driven_by(mut self, driver: Arc<Driver>) -> Self {
        self.driver = Some(driver);
        self
    }

    /// The way for this port's federate to run its connection, if it has one. It must wake all its
    /// waits at each delivery, even an empty one.
    pub fn borrower(&self, federate: Weak<dyn Sink>) -> Option<Borrower> {
        Some(Borrower::new(self.driver.clone()?, federate))
    }

    /// Sends an input, which if it is `unhurried` may stay until the port's [`Borrower`] next runs.
    /// Any other ends the loan, since more may follow and need acknowledgements.
    #[inline(always)]
    pub fn send_with(&self, input: impl FnOnce() -> Input, unhurried: bool) {
        let driver = self.driver.as_deref();
        let stays = |waiting| {
            unhurried && waiting < UNHURRIED_INPUTS && driver.is_some_and(Driver::leave_to_borrower)
        };
        self.queue.push_with(|| (self.id, input()), |waiting| !stays(waiting));
        driver.filter(|_| !unhurried).inspect(|driver| driver.recall());
    }

    #[inline(always)]
    pub fn send(&self, input: Input) {
        self.queue.push((self.id, input));
    }

    /// Sends all these inputs, with no other port's between them.
    #[inline]
    pub fn send_all(&self, inputs: impl IntoIterator<Item = Input>) {
        self.queue.extend(inputs.into_iter().map(|input| (self.id, input)));
    }

    /// The queue behind the port, by whose length a server paces its reading.
    pub fn queue(&self) -> &queue::Sender<(u32, Input)> {
        &self.queue
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.send(Input::Lost("it was dropped without resigning".into()));
    }
}

/// What goes from a federate to the RTI.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Input {
    #[serde(rename = "c")]
    Call(Call),
    Signal(Signal),
    /// The federate is gone, for this reason. Ignored once it has resigned.
    Lost(String),
}

/// A request, and how it is to be carried and answered.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    /// Greater than that of the federate's earlier calls. Replies and retractions name it.
    pub serial: u64,
    pub answer: Answer,
    pub request: Request,
    #[serde(skip)]
    pub carriage: Carriage,
}

/// When a call gets an [`Output::Reply`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    Always,
    /// For an advance, whose grant shows that it was accepted.
    #[serde(rename = "r")]
    IfRefused,
    /// For a pipelined send. If it is refused, the federate's next call that takes an answer fails
    /// with that refusal, and is not applied.
    #[serde(rename = "n")]
    Never,
}

/// How a call may travel, or has travelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Carriage {
    #[default]
    Reliable,
    /// It may go in a datagram. An `ordered` one is dropped if anything sent after it arrives
    /// first. A link that does use a datagram returns the call's credit itself. If it is refused, it
    /// is dropped and counted.
    BestEffort { ordered: bool },
    /// It came in a datagram. It uses no credit, and is dropped and counted if it is refused.
    Datagram,
}

/// Flow control. Signals pass without credit, and are never answered.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Signal {
    /// The federate has taken this weight of callbacks and messages.
    Read(u64),
    /// This many best-effort messages were dropped on the federate's link.
    Dropped(u64),
    /// What the federate waits for has changed.
    Waiting(Waiting),
}

/// What a federate waits for, as far as the RTI cannot tell by itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Waiting {
    /// A send waits for credit, and nothing reads events meanwhile.
    pub credit: bool,
    /// It has gathered all that it may, and takes nothing more until its wait ends.
    pub full: bool,
    /// It waits for the federation to synchronize on this label.
    pub synchronization: Option<String>,
}

/// What goes from the RTI to a federate.
#[derive(Clone, Debug)]
pub enum Output {
    /// Messages that are all reliable or all best effort, and the order that they are received in.
    /// If they came in a `datagram` they hold no credit: the link that sent them reported them read.
    Messages {
        run: Run,
        order: Order,
        datagram: bool,
    },
    Callback(Callback),
    Reply {
        serial: u64,
        result: Result<Reply>,
    },
    /// The federate may send this much more.
    Credit(u64),
    /// The send that waits for credit would wait for ever.
    Deadlock(Error),
    /// The object model, at join and whenever a joiner extends it.
    Model(Arc<ObjectModel>),
    /// The last output: the federate has resigned or is lost, or the RTI is gone.
    Closed(Error),
}
