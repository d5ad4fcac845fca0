//! A server in front of a mock RTI, and both ends of each federate in the test's hands.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use bytes::Bytes;
use futures::FutureExt;
use futures::future::{BoxFuture, pending};
use quartic_model::fom::ObjectModel;
use quartic_model::{
    Error, ErrorKind, FederateHandle, InteractionClassHandle, Order, Result, Transportation,
};
use quartic_transport::quic::{Client, ClientOptions, Server, ServerConfig};
use quartic_transport::*;
use tokio::task::LocalSet;

/// Runs a scenario, and fails it if it hangs.
pub fn run(scenario: impl Future<Output = ()>) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let limited = async { tokio::time::timeout(Duration::from_secs(60), scenario).await };
    LocalSet::new().block_on(&runtime, limited).expect("the scenario hung");
}

/// A queue that is read one item at a time.
pub struct Mailbox<T> {
    pub sender: queue::Sender<T>,
    receiver: queue::Receiver<T>,
    taken: VecDeque<T>,
}

impl<T> Mailbox<T> {
    pub fn new() -> Self {
        let (sender, receiver) = queue::channel();
        Self { sender, receiver, taken: VecDeque::new() }
    }

    pub async fn until_not_empty(&self) {
        std::future::poll_fn(|context| self.receiver.poll_ready(context)).await;
    }

    pub async fn next(&mut self) -> T {
        if self.taken.is_empty() {
            let mut batch = Vec::new();
            self.receiver.take(&mut batch).await;
            self.taken = batch.into();
        }
        self.taken.pop_front().unwrap()
    }
}

pub struct Collector(pub queue::Sender<Output>);

impl Sink for Collector {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.0.extend(outputs.drain(..));
    }
}

/// The RTI's end of a federate.
pub struct Member {
    sink: Arc<dyn Sink>,
    pub inputs: Mailbox<(u32, Input)>,
    /// Where its session runs.
    pub thread: std::thread::ThreadId,
}

impl Member {
    pub fn give(&self, outputs: impl IntoIterator<Item = Output>) {
        self.sink.deliver(&mut outputs.into_iter().collect());
    }

    pub async fn input(&mut self) -> Input {
        self.inputs.next().await.1
    }

    pub async fn call(&mut self) -> Call {
        match self.input().await {
            Input::Call(call) => call,
            other => panic!("{other:?} is no call"),
        }
    }

    pub async fn lost(&mut self) -> String {
        match self.input().await {
            Input::Lost(reason) => reason,
            other => panic!("{other:?} is no loss"),
        }
    }
}

/// The client's end of a federate.
pub struct Federate {
    pub port: Port,
    pub outputs: Mailbox<Output>,
    pub model: Arc<ObjectModel>,
}

impl Federate {
    pub async fn messages(&mut self) -> (Run, bool) {
        match self.outputs.next().await {
            Output::Messages { run, datagram, .. } => (run, datagram),
            other => panic!("{other:?} holds no messages"),
        }
    }

    pub async fn closed(&mut self) -> Error {
        match self.outputs.next().await {
            Output::Closed(error) => error,
            other => panic!("{other:?} is not the end"),
        }
    }
}

/// It never answers about the federation "slow", and knows no federation "missing".
struct MockRti(queue::Sender<Member>);

static MODEL: LazyLock<Arc<ObjectModel>> = LazyLock::new(|| ObjectModel::load(&[]).unwrap().into());

impl Link for MockRti {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        match request {
            DirectoryRequest::Destroy(name) if name == "slow" => pending().boxed(),
            _ => async { Ok(DirectoryReply::Done) }.boxed(),
        }
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        Box::pin(async move {
            match join.federation.as_str() {
                "slow" => pending().await,
                "missing" => Err(Error::new(ErrorKind::FederationExecutionDoesNotExist, "missing")),
                _ => Ok(()),
            }?;
            let member =
                Member { sink, inputs: Mailbox::new(), thread: std::thread::current().id() };
            member.give([Output::Model(MODEL.clone())]);
            let port = Port::new(0, member.inputs.sender.clone(), Arc::new(()));
            self.0.push(member);
            let federate = FederateHandle::from_raw(1);
            let name = "mock".into();
            Ok((
                Joined { federate, name, timing: Default::default(), limits: Default::default() },
                port,
            ))
        })
    }
}

pub struct Stage {
    pub server: Server,
    pub members: Mailbox<Member>,
}

impl Stage {
    pub fn new() -> Self {
        Self::with(ServerConfig::default()).unwrap()
    }

    pub fn with(config: ServerConfig) -> Result<Self> {
        let members = Mailbox::new();
        let server = Server::start(Arc::new(MockRti(members.sender.clone())), config)?;
        Ok(Self { server, members })
    }

    pub fn address(&self) -> String {
        self.server.local_address().to_string()
    }

    pub fn options(&self) -> ClientOptions {
        ClientOptions { fingerprint: Some(self.server.fingerprint()), ..Default::default() }
    }

    pub async fn connect(&self) -> Client {
        Client::connect(&self.address(), self.options()).await.unwrap()
    }

    pub async fn join(&mut self, client: &Client) -> (Federate, Member) {
        (join(client, "harbour").await.unwrap(), self.members.next().await)
    }

    /// A federate on a connection of its own.
    pub async fn federate(&mut self) -> (Federate, Member) {
        let client = self.connect().await;
        self.join(&client).await
    }
}

pub async fn join(client: &Client, federation: &str) -> Result<Federate> {
    let mut outputs = Mailbox::new();
    let join = Join { federation: federation.into(), ..Join::default() };
    let (_, port) = client.join(join, Arc::new(Collector(outputs.sender.clone()))).await?;
    let Some(Output::Model(model)) = outputs.next().now_or_never() else {
        panic!("the model must come before the join resolves");
    };
    Ok(Federate { port, outputs, model })
}

pub fn value(serial: u64, bytes: usize) -> Values {
    let pattern: Vec<u8> = (0..251).map(|at| (at + serial) as u8).collect();
    let mut value = pattern.repeat(bytes / 251 + 1);
    value.truncate(bytes);
    [(7, Bytes::from(value))].into()
}

pub fn send(serial: u64, bytes: usize, carriage: Carriage) -> Input {
    let target = Target::Interaction(InteractionClassHandle::from_raw(3));
    let send = SendRequest {
        target,
        values: value(serial, bytes),
        tag: Bytes::new(),
        time: None,
        regions: Box::default(),
    };
    Input::Call(Call {
        serial,
        answer: Answer::Never,
        request: Request::Send(send.into()),
        carriage,
    })
}

pub fn ask(serial: u64, request: Request) -> Input {
    Input::Call(Call { serial, answer: Answer::Always, request, carriage: Carriage::Reliable })
}

pub fn message(serial: u64, bytes: usize, transportation: Transportation) -> Message {
    Message {
        sender: FederateHandle::from_raw(2),
        serial,
        subject: Subject::Interaction(InteractionClassHandle::from_raw(3)),
        values: value(serial, bytes),
        tag: Bytes::new(),
        time: None,
        sent_order: Order::Receive,
        transportation,
        regulated: false,
        regions: None,
        tie_break: TieBreak::default(),
        source: Default::default(),
    }
}

pub fn messages(serials: std::ops::Range<u64>, transportation: Transportation) -> Run {
    Run::new(serials.map(|serial| message(serial, 56, transportation).into()).collect())
}

pub fn deliver(run: Run) -> Output {
    Output::Messages { run, order: Order::Timestamp, datagram: false }
}

pub fn grant(time: i64) -> Output {
    Output::Callback(Callback::TimeAdvanceGrant(time.into()))
}
