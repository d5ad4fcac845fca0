//! The client's end of a session. It checks that nothing from the gateway comes twice.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::task::Poll;

use quartic_rti::{Bytes, Error, ErrorKind, Result, TimeType};
use quartic_transport::fedpro::wire::{
    Duplex, Frame, HEADER_BYTES, Header, Kind, NO_NUMBER, Put, Socket, Source, Take, Unsent,
    VERSION, Writer,
};
use quartic_transport::fedpro::{self, Signature};
use tokio::net::TcpStream;

/// A callback as it came.
pub struct Callback {
    /// Its sequence number, by which it is answered.
    pub number: u32,
    /// Its name in the gateway's table.
    pub name: &'static str,
    pub(super) source: Source,
}

impl Callback {
    /// One of its fields.
    pub fn get<T: Take>(&self, field: u32) -> Result<T> {
        self.source.root().choice()?.1.get(field)
    }
}

/// A session with a gateway.
pub struct Session {
    /// The id that the gateway gave it.
    pub id: u64,
    /// What its times are read as.
    pub time_type: TimeType,
    socket: Socket,
    unsent: Unsent,
    last_sent: u32,
    last_received: u32,
    kept: VecDeque<(u32, Bytes)>,
    /// Those that came while a response was awaited.
    pub(super) callbacks: VecDeque<Callback>,
}

pub(super) fn signature(name: &str) -> &'static Signature {
    let found = fedpro::calls().find(|call| call.name == name);
    found.unwrap_or_else(|| panic!("the protocol has no call {name}"))
}

async fn dial(address: SocketAddr) -> Result<Box<dyn Duplex>> {
    let failed = |error: std::io::Error| Error::new(ErrorKind::ConnectionFailed, error.to_string());
    let stream = TcpStream::connect(address).await.map_err(failed)?;
    stream.set_nodelay(true).map_err(failed)?;
    Ok(Box::new(stream))
}

fn socket(stream: Box<dyn Duplex>) -> Socket {
    let socket = Socket::plain(stream, usize::MAX);
    socket.admit();
    socket
}

impl Session {
    /// Opens a session over TCP. It has not made the connect call.
    pub async fn open(address: SocketAddr) -> Result<Self> {
        Self::over(dial(address).await?).await
    }

    /// Starts a session over any stream.
    pub async fn over(stream: Box<dyn Duplex>) -> Result<Self> {
        let socket = socket(stream);
        let last_received = NO_NUMBER;
        let mut session = Self {
            id: Default::default(),
            time_type: Default::default(),
            socket,
            unsent: Default::default(),
            last_sent: Default::default(),
            last_received,
            kept: Default::default(),
            callbacks: Default::default(),
        };
        session.write(session.header(0, Kind::NewSession).with(&[VERSION]));
        let mut status = session.receive().await?;
        assert_eq!((status.header.kind, status.word()?), (Kind::NewSessionStatus, 0));
        session.id = status.header.session;
        Ok(session)
    }

    /// Opens a session, and connects without credentials.
    pub async fn connect(address: SocketAddr) -> Result<Self> {
        let mut session = Self::open(address).await?;
        session.tell("Connect", &[]).await?;
        Ok(session)
    }

    /// Goes on over a new socket. A refusal is `FederateNotExecutionMember`, and names its status.
    pub async fn resume(&mut self, address: SocketAddr) -> Result<()> {
        self.socket = socket(dial(address).await?);
        self.unsent = Unsent::default();
        let oldest = self.kept.front().map_or(NO_NUMBER, |(number, _)| *number);
        self.write(self.header(NO_NUMBER, Kind::Resume).with(&[self.last_received, oldest]));
        let mut answer = self.receive().await?;
        assert_eq!(answer.header.kind, Kind::ResumeStatus);
        let status = answer.word()?;
        let received = answer.word()?;
        if status != 0 {
            let message = format!("resuming was refused with status {status}");
            return Err(Error::new(ErrorKind::FederateNotExecutionMember, message));
        }
        let missed = self.kept.iter().filter(|kept| received == NO_NUMBER || kept.0 > received);
        missed.for_each(|(_, frame)| self.unsent.push(frame.clone()));
        Ok(())
    }

    /// Breaks the socket, as a network would.
    pub fn cut(&mut self) {
        self.socket = socket(Box::new(tokio::io::empty()));
    }

    fn header(&self, number: u32, kind: Kind) -> Header {
        Header { number, session: self.id, last_received: self.last_received, kind }
    }

    /// The header of its next message.
    pub fn next_header(&mut self, kind: Kind) -> Header {
        self.last_sent += 1;
        self.header(self.last_sent, kind)
    }

    /// Queues any bytes. They leave while something is being received.
    pub fn write(&mut self, bytes: Bytes) {
        self.unsent.push(bytes);
    }

    fn keep(&mut self, kind: Kind, words: &[u32], field: u32, parts: &[&dyn Put]) -> u32 {
        let mut writer = Writer::after(HEADER_BYTES + 4 * words.len());
        writer.record(field, parts);
        let frame = self.next_header(kind).seal(words, writer.0);
        self.kept.push_back((self.last_sent, frame.clone()));
        self.write(frame);
        self.last_sent
    }

    /// Queues a call, and returns the number that its response will name.
    pub fn call(&mut self, name: &str, arguments: &[&dyn Put]) -> u32 {
        self.keep(Kind::Call, &[], signature(name).number, arguments)
    }

    /// Queues the answer to a callback.
    pub fn answer(&mut self, callback: u32) {
        self.keep(Kind::CallbackResponse, &[callback], 1, &[]);
    }

    /// Sends what is queued, and waits for a frame. It is cancel-safe.
    pub async fn receive(&mut self) -> Result<Frame> {
        let frame = std::future::poll_fn(|context| {
            let sent = self.socket.poll_send(context, &mut self.unsent);
            match (self.socket.poll_frame(context), sent) {
                (Poll::Pending, Poll::Ready(Err(error))) => Poll::Ready(Err(error)),
                (frame, _) => frame,
            }
        });
        let frame = frame.await?;
        let Header { number, last_received, kind, .. } = frame.header;
        if matches!(kind, Kind::CallResponse | Kind::Callback) {
            assert!(self.last_received == NO_NUMBER || number > self.last_received, "doubled");
            self.last_received = number;
        }
        let is_received = |kept: &(u32, _)| last_received != NO_NUMBER && kept.0 <= last_received;
        self.kept.drain(..self.kept.partition_point(is_received));
        Ok(frame)
    }

    pub(super) fn callback_in(&self, frame: Frame) -> Result<Callback> {
        assert_eq!(frame.header.kind, Kind::Callback);
        let source = Source::new(frame.body, self.time_type);
        let field = source.root().choice()?.0;
        let known = fedpro::callbacks().find(|known| known.number == field).expect("it is known");
        Ok(Callback { number: frame.header.number, name: known.name, source })
    }

    /// A response's result, or its exception.
    pub fn result<T: Take>(&self, name: &str, response: Bytes) -> Result<T> {
        let source = Source::new(response, self.time_type);
        let (field, response) = source.root().choice()?;
        if field == 1 {
            return Err(exception(response.get(1)?, response.get(2)?));
        }
        assert_eq!(field, signature(name).number + 1, "the response to {name}");
        response.get(1)
    }

    /// Waits for the next response, and returns the number of its call and its body.
    pub async fn response(&mut self) -> Result<(u32, Bytes)> {
        loop {
            let mut frame = self.receive().await?;
            if frame.header.kind == Kind::CallResponse {
                return Ok((frame.word()?, frame.body));
            }
            self.callbacks.push_back(self.callback_in(frame)?);
        }
    }

    /// Waits for the result of the oldest call that has not been answered, which has this name.
    pub async fn outcome<T: Take>(&mut self, name: &str) -> Result<T> {
        let (_, response) = self.response().await?;
        self.result(name, response)
    }

    /// Makes a call, and waits for its result. No other may be unanswered.
    pub fn ask<'a, T: Take + 'a>(
        &'a mut self,
        name: &'a str,
        arguments: &[&dyn Put],
    ) -> impl Future<Output = Result<T>> + use<'a, T> {
        self.call(name, arguments);
        self.outcome(name)
    }

    /// Makes a call whose result does not matter.
    pub fn tell<'a>(
        &'a mut self,
        name: &'a str,
        arguments: &[&dyn Put],
    ) -> impl Future<Output = Result<()>> + use<'a> {
        self.ask(name, arguments)
    }

    /// Waits for the next callback, and leaves it unanswered.
    pub async fn callback(&mut self) -> Result<Callback> {
        match self.callbacks.pop_front() {
            Some(callback) => Ok(callback),
            None => self.receive().await.and_then(|frame| self.callback_in(frame)),
        }
    }

    /// Waits for the next callback, which must have this name, and answers it.
    pub async fn expect(&mut self, name: &str) -> Result<Callback> {
        let callback = self.callback().await?;
        assert_eq!(callback.name, name);
        self.answer(callback.number);
        Ok(callback)
    }

    /// Sends all that is queued, and takes nothing from its socket.
    pub async fn send_without_reading(&mut self) -> Result<()> {
        std::future::poll_fn(|context| self.socket.poll_send(context, &mut self.unsent)).await
    }

    /// Ends the session.
    pub async fn terminate(mut self) -> Result<()> {
        let frame = self.next_header(Kind::Terminate).with(&[]);
        self.write(frame);
        while self.receive().await?.header.kind != Kind::Terminated {}
        Ok(())
    }
}

/// Quartic's own kinds come as internal errors, with their name before the details.
fn exception(name: String, details: String) -> Error {
    let kind = |name: &str| serde_json::from_value(name.into()).expect("any name is some kind");
    match details.split_once(": ").map(|(own, rest)| (kind(own), rest)) {
        Some((own, rest)) if name == "RTIinternalError" && own != ErrorKind::RTIinternalError => {
            Error::new(own, rest)
        }
        _ if kind(&name) == ErrorKind::RTIinternalError && name != "RTIinternalError" => {
            Error::new(ErrorKind::RTIinternalError, format!("{name}: {details}"))
        }
        _ => Error::new(kind(&name), details),
    }
}
