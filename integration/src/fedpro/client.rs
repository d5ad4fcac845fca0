//! A link over the Federate Protocol, with a session for each federate.
//!
//! Each of the SDK's calls becomes exactly one call to the RTI, so the two agree on serials, and so
//! on retraction handles. A callback is answered when the SDK reports it read.

use std::collections::{HashMap, VecDeque};
use std::net::SocketAddr;
use std::sync::Arc;

use futures::future::BoxFuture;
use quartic_rti::{Error, ErrorKind, FederateHandle, Module, Result};
use quartic_transport::FederationRequest::AwaitFederates;
use quartic_transport::fedpro::wire::{Frame, Kind, Put, Writer};
use quartic_transport::{
    Answer, Call, Callback, Create, DirectoryReply, DirectoryRequest, FederationInfo, Input, Join,
    Joined, Link, MemberInfo, ObjectRequest, Output, Port, Reply, Request, Signal, Sink, queue,
};

use super::callbacks::{self, Classes};
use super::tap::NewModel;
use super::{Session, Tap, calls};

/// A link to the gateway at an address, which serves a [`Tap`].
pub struct Client {
    address: SocketAddr,
    tap: Arc<Tap>,
}

/// A module as the protocol sends a file.
struct File<'a>(&'a Module);

impl Put for File<'_> {
    fn put(&self, field: u32, writer: &mut Writer) {
        writer.record(field, &[&(self.0.name(), self.0.content())]);
    }
}

fn files(modules: &[Module]) -> Vec<File<'_>> {
    modules.iter().map(File).collect()
}

impl Client {
    /// It connects anew for each federate and each other call.
    pub fn new(address: SocketAddr, tap: Arc<Tap>) -> Arc<Self> {
        Arc::new(Self { address, tap })
    }
}

async fn directory(session: &mut Session, request: DirectoryRequest) -> Result<DirectoryReply> {
    match request {
        DirectoryRequest::Create(Create { federation, modules, mim, time_type, .. }) => {
            let modules = files(&modules);
            let time = time_type.map_or("", |it| it.name());
            let created = match &mim {
                Some(mim) => session.tell(
                    "CreateFederationExecutionWithMIMAndTime",
                    &[&federation, &modules, &File(mim), &time],
                ),
                None => session.tell(
                    "CreateFederationExecutionWithModulesAndTime",
                    &[&federation, &modules, &time],
                ),
            };
            created.await.map(|()| DirectoryReply::Done)
        }
        DirectoryRequest::Destroy(name) => {
            let destroyed = session.tell("DestroyFederationExecution", &[&name]);
            destroyed.await.map(|()| DirectoryReply::Done)
        }
        DirectoryRequest::List => {
            session.call("ListFederationExecutions", &[]);
            session.response().await?;
            let rows: Vec<(String, String)> = session.callback().await?.get(1)?;
            let all = rows.into_iter().map(|(name, time_type)| {
                let mut info = FederationInfo::default();
                info.name = name;
                info.time_type = time_type.parse()?;
                Ok(info)
            });
            all.collect::<Result<_>>().map(DirectoryReply::Federations)
        }
        DirectoryRequest::ListMembers(name) => {
            session.call("ListFederationExecutionMembers", &[&name]);
            session.response().await?;
            let report = session.callback().await?;
            if report.name == "report_federation_execution_does_not_exist" {
                let message = format!("there is no federation {:?}", report.get::<String>(1)?);
                return Err(Error::new(ErrorKind::FederationExecutionDoesNotExist, message));
            }
            let all = report.get::<Vec<_>>(2)?.into_iter().map(|row| {
                let mut info = MemberInfo::default();
                (info.name, info.federate_type) = row;
                info
            });
            Ok(DirectoryReply::Members(all.collect()))
        }
        DirectoryRequest::Status(_)
        | DirectoryRequest::Operate(..)
        | DirectoryRequest::ListSaves(_)
        | DirectoryRequest::Relayed(..)
        | DirectoryRequest::ListAllSaves => unreachable!("it is served beside the protocol"),
    }
}

impl Link for Client {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        let is_extension = match &request {
            DirectoryRequest::Create(create) => create.rounds || create.real_time.is_some(),
            DirectoryRequest::Status(_)
            | DirectoryRequest::Operate(..)
            | DirectoryRequest::ListSaves(_)
            | DirectoryRequest::ListAllSaves => true,
            _ => false,
        };
        if is_extension {
            return self.tap.call(request);
        }
        Box::pin(async move {
            let mut session = Session::connect(self.address).await?;
            let reply = directory(&mut session, request).await;
            session.terminate().await.and(reply)
        })
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        Box::pin(async move {
            let mut session = Session::connect(self.address).await?;
            let Join { federation, name, federate_type: kind, modules, .. } = join;
            let joining = session.ask::<(FederateHandle, String)>(
                "JoinFederationExecutionWithNameAndModules",
                &[&name, &kind, &federation, &files(&modules)],
            );
            let (handle, time_type) = match joining.await {
                Ok(joined) => joined,
                Err(error) => return session.terminate().await.and(Err(error)),
            };
            session.time_type = time_type.parse()?;
            let (joined, model) = self.tap.take(federation.clone(), handle);
            let address = self.address;
            let tap = self.tap.clone();
            let (port, inputs) = queue::channel();
            let federate = Federate {
                session,
                address,
                tap,
                federation,
                handle,
                model,
                sink,
                waiting: Default::default(),
                pending: Default::default(),
                unanswered: Default::default(),
                classes: Default::default(),
                refused: Default::default(),
                read_bytes: Default::default(),
            };
            federate.deliver(None);
            tokio::spawn(federate.run(inputs));
            Ok((joined, Port::new(0, port, Arc::new(()))))
        })
    }
}

struct Federate {
    session: Session,
    address: SocketAddr,
    tap: Arc<Tap>,
    federation: String,
    handle: FederateHandle,
    model: NewModel,
    sink: Arc<dyn Sink>,
    waiting: VecDeque<Input>,
    /// By sequence number, each with its call's name, and its error if that call only stands in.
    pending: HashMap<u32, (Call, &'static str, Option<Error>)>,
    /// The sequence number and the weight of each.
    unanswered: VecDeque<(u32, u64)>,
    classes: Classes,
    /// The first pipelined send that was refused, until a call has failed with it.
    refused: Option<Error>,
    read_bytes: u64,
}

impl Federate {
    fn deliver(&self, output: Option<Output>) {
        let model = self.model.lock().unwrap().take().map(Output::Model);
        self.sink.deliver(&mut model.into_iter().chain(output).collect());
    }

    async fn run(mut self, inputs: queue::Receiver<(u32, Input)>) {
        let Err(reason) = self.serve(inputs).await;
        self.deliver(Some(Output::Closed(reason)));
        _ = self.session.terminate().await;
    }

    async fn serve(
        &mut self,
        inputs: queue::Receiver<(u32, Input)>,
    ) -> Result<std::convert::Infallible> {
        let mut batch = Vec::new();
        while let Some(callback) = self.session.callbacks.pop_front() {
            self.follow(&callback)?;
        }
        loop {
            tokio::select! {
                () = inputs.take(&mut batch) => batch.drain(..).for_each(|(_, input)| self.take(input)),
                frame = self.session.receive() => match frame {
                    Ok(frame) => self.receive(frame).await?,
                    Err(_) => self.resume().await?,
                },
            }
            self.go_on()?;
        }
    }

    async fn resume(&mut self) -> Result<()> {
        loop {
            match self.session.resume(self.address).await {
                Err(error) if error.kind() == ErrorKind::NotConnected => {}
                resumed => return resumed,
            }
        }
    }

    fn take(&mut self, input: Input) {
        match input {
            Input::Signal(Signal::Read(bytes)) => {
                self.read_bytes += bytes;
                while let Some(&(number, weight)) = self.unanswered.front()
                    && weight <= self.read_bytes
                {
                    self.read_bytes -= weight;
                    self.session.answer(number);
                    self.unanswered.pop_front();
                }
            }
            Input::Signal(_) => {}
            other => self.waiting.push_back(other),
        }
    }

    /// A call that a refused send would fail waits until the sends before it are answered.
    fn go_on(&mut self) -> Result<()> {
        while let Some(input) = self.waiting.front() {
            let is_free = matches!(input, Input::Call(Call { answer: Answer::Never, .. }));
            if !is_free && self.pending.values().any(|(call, ..)| call.answer == Answer::Never) {
                break;
            }
            let Some(Input::Call(call)) = self.waiting.pop_front() else {
                return Err(Error::new(ErrorKind::FederateNotExecutionMember, "it was dropped"));
            };
            let earlier =
                self.refused.take_if(|_| !is_free && !matches!(call.request, Request::Status));
            let made = match (&call.request, earlier) {
                (_, Some(error)) => Err(Some(error)),
                (Request::Flush | Request::Status | Request::Federation(AwaitFederates(_)), _) => {
                    Err(None)
                }
                (request, _) => calls::request(&mut self.session, request).map_err(Some),
            };
            let name = "GetFederateName";
            let ((name, number), error) = match made {
                Ok(made) => (made, None),
                Err(error) => ((name, self.session.call(name, &[&self.handle])), error),
            };
            self.pending.insert(number, (call, name, error));
        }
        Ok(())
    }

    fn await_federates(&self, names: Vec<String>) {
        let tap = self.tap.clone();
        let federation = self.federation.clone();
        let sink = self.sink.clone();
        tokio::spawn(async move {
            tap.await_federates(federation, names).await;
            sink.deliver(&mut vec![Output::Callback(Callback::FederatesJoined)]);
        });
    }

    fn follow(&mut self, callback: &super::Callback) -> Result<()> {
        let output = callbacks::output(callback, &mut self.classes)?;
        let weight = match &output {
            Output::Messages { run, .. } => run.weight(),
            Output::Callback(callback) => callback.weight(),
            _ => 0,
        };
        self.unanswered.push_back((callback.number, weight));
        self.deliver(Some(output));
        Ok(())
    }

    async fn receive(&mut self, mut frame: Frame) -> Result<()> {
        if frame.header.kind != Kind::CallResponse {
            return self.follow(&self.session.callback_in(frame)?);
        }
        let (call, name, error) = self.pending.remove(&frame.word()?).expect("it is answered once");
        let mut result = error.map_or_else(|| calls::reply(&self.session, name, frame.body), Err);
        match (&call.request, &result) {
            (Request::Flush, Ok(_)) => result = Ok(Reply::Done),
            (Request::Federation(AwaitFederates(names)), Ok(_)) => {
                self.deliver(Some(Output::Reply { serial: call.serial, result: Ok(Reply::Done) }));
                self.await_federates(names.clone());
                return Ok(());
            }
            (Request::Status, Ok(_)) => {
                let status =
                    self.tap.call(DirectoryRequest::Status(self.federation.clone())).await?;
                let DirectoryReply::Status(status) = status else {
                    unreachable!("it was asked for")
                };
                result = Ok(Reply::Status(status));
            }
            (Request::Object(ObjectRequest::Register { class, .. }), Ok(Reply::Object(object))) => {
                self.classes.insert(*object, *class);
            }
            (_, Ok(Reply::Retractable(send))) => {
                assert_eq!((send.sender(), send.serial()), (self.handle, call.serial));
            }
            _ => {}
        }
        let has_resigned = matches!(call.request, Request::Resign(_)) && result.is_ok();
        self.deliver(Some(call.request.weight()).filter(|&weight| weight > 0).map(Output::Credit));
        match (call.answer, result) {
            (Answer::Never | Answer::IfRefused, Ok(_)) => {}
            (Answer::Never, Err(error)) => {
                self.refused.get_or_insert(error.context("an earlier send was refused"));
            }
            (_, result) => self.deliver(Some(Output::Reply { serial: call.serial, result })),
        }
        if has_resigned {
            return Err(Error::new(ErrorKind::FederateNotExecutionMember, "it has resigned"));
        }
        Ok(())
    }
}
