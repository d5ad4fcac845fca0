//! What every link does: it carries a federate's inputs to the RTI and its outputs back, in order.
//!
//! The RTI itself implements [`Link`], and that is the in-process link: nothing is serialised. A
//! network link implements it on the client, and on the server forwards to the RTI's.

use std::any::Any;
use std::sync::Arc;

use futures::future::BoxFuture;
use quartic_model::fom::ObjectModel;
use quartic_model::{Error, ObjectHandle, Order, Result};
use serde::{Deserialize, Serialize};

use crate::{Callback, DirectoryReply, DirectoryRequest, Join, Joined, Reply, Request, Run, queue};

/// This many inputs are worth waking another thread, which works on them while their sender goes on.
pub const DEFERRABLE_INPUTS: usize = 256;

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

/// Lets a federate do its link's work on its own thread, which saves waking another and being woken.
pub trait Driver: Send + Sync + 'static {
    /// Whether an input may stay in its queue without waking the reader. It is then read at the next
    /// [`run`](Self::run), and within a millisecond unless it `precedes_run`. This is asked under the
    /// queue's lock.
    fn defer(&self, precedes_run: bool) -> bool;

    /// Does the work for a federate that has found nothing to take, and that `will_wait` or else only
    /// polls. The federate must hold no lock that its sink takes.
    fn run(&self, will_wait: bool);

    /// Whether a lone send is best followed by [`run`](Self::run) at once, and not deferred.
    fn sends_at_once(&self) -> bool {
        false
    }

    /// Says that a federate's wait has been woken.
    fn note_woken(&self) {}

    /// Says that a federate which was woken is now running.
    fn note_polled(&self) {}
}

/// Where one federate's inputs go. Dropping it loses the federate, unless that has resigned.
pub struct Port {
    id: u32,
    queue: queue::Sender<(u32, Input)>,
    _link: Arc<dyn Any + Send + Sync>,
    driver: Option<Arc<dyn Driver>>,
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

    pub fn with_driver(mut self, driver: Arc<dyn Driver>) -> Self {
        self.driver = Some(driver);
        self
    }

    pub fn driver(&self) -> Option<Arc<dyn Driver>> {
        self.driver.clone()
    }

    /// Makes an input in its place in the queue. If it `precedes_run`, the sender runs the driver next.
    #[inline(always)]
    pub fn send_with(&self, input: impl FnOnce() -> Input, precedes_run: bool) {
        let wakes = |waiting| {
            waiting >= DEFERRABLE_INPUTS
                || self.driver.as_ref().is_none_or(|driver| !driver.defer(precedes_run))
        };
        self.queue.push_with(|| (self.id, input()), wakes);
    }

    #[inline(always)]
    pub fn send(&self, input: Input) {
        self.send_with(|| input, false);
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
        self.queue.push((self.id, Input::Lost("it was dropped without resigning".into())));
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

/// How the error begins with which a call fails because a pipelined send before it was refused.
pub const EARLIER_SEND_REFUSED: &str = "an earlier send was refused";

/// When a call gets an [`Output::Reply`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    Always,
    /// For an advance, whose grant shows that it was accepted, and for a send that the SDK makes by
    /// itself. Such a send neither takes an earlier one's refusal nor passes its own on.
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
    /// It waits to be given attributes of this object.
    pub acquisition: Option<ObjectHandle>,
    /// It has been asked to release attributes, and will not read that until its wait ends.
    pub unread_release_request: bool,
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
