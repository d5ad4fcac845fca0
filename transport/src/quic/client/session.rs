//! The client's one task. At each poll it reads, and writes whatever waits. It outlives a dropped
//! connection, unseen by its federates. However it ends, every sink is closed and every pending call fails.

use std::future::poll_fn;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, Result};
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at};

use super::driver::Lease;
use super::inbox::Inbox;
use super::resume::Resumer;
use super::{Command, Pipe, stopped};
use crate::quic::pipe::{Channels, TURN_BYTES};
use crate::quic::wire::frame::{Packer, too_long};
use crate::quic::wire::greeting::Welcome;
use crate::quic::wire::upward::{self, PlacedSend};
use crate::{Answer, Call, Carriage, Input, Output, Request, Signal, queue};

pub struct Session {
    pipe: Pipe,
    lease: Arc<Lease>,
    address: String,
    inbox: Inbox,
    commands: queue::Receiver<Command>,
    inputs: queue::Receiver<(u32, Input)>,
    batch: Vec<(u32, Input)>,
    last_channel: u32,
    keep_alive: Option<Interval>,
    closing: bool,
    ending: Arc<OnceLock<Error>>,
}

impl Session {
    pub fn new(
        pipe: Pipe,
        lease: Arc<Lease>,
        address: &str,
        welcome: &Welcome,
        commands: queue::Receiver<Command>,
        inputs: queue::Receiver<(u32, Input)>,
        ending: Arc<OnceLock<Error>>,
    ) -> Self {
        let keep_alive = welcome.idle_timeout_milliseconds.map(|timeout| {
            let period = Duration::from_millis((timeout / 4).clamp(1, 3_600_000));
            let mut ticks = interval_at(Instant::now() + period, period);
            ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
            ticks
        });
        Self {
            pipe,
            lease,
            address: address.into(),
            inbox: Inbox::default(),
            commands,
            inputs,
            batch: Vec::new(),
            last_channel: 0,
            keep_alive,
            closing: false,
            ending,
        }
    }

    pub async fn run(mut self, mut resumer: Resumer) {
        let error = loop {
            self.lease.set_socket(self.pipe.channels.udp());
            let error = poll_fn(|context| match self.turn(context) {
                Ok(()) => Poll::Pending,
                Err(error) => Poll::Ready(error),
            })
            .await;
            self.lease.set_socket(None);
            if !self.pipe.is_dropped {
                break error;
            }
            self.inbox.hand_over();
            if let Err(error) = resumer.resume(&mut self.pipe, error).await {
                break error;
            }
        };
        self.pipe.close(&error);
        let message = format!("lost the RTI at {:?}: {}", self.address, error.message());
        self.ending.get_or_init(|| Error::new(ErrorKind::NotConnected, message).with_source(error));
    }

    /// Does what can be done now, and arranges to be woken for more.
    fn turn(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.pipe.channels.receive(context);
        self.read(context)?;
        self.flush(context)?;
        while !self.pipe.is_backed_up() && self.write(context)? {
            self.flush(context)?;
        }
        if self.closing && self.pipe.poll_flush(context).is_ready() {
            // The server closes the connection once it has read this far.
            self.pipe.channels.finish();
        }
        while self.keep_alive.as_mut().is_some_and(|ticks| ticks.poll_tick(context).is_ready()) {
            // Unlike a frame, a datagram passes while the server is not reading the stream.
            self.pipe.channels.send_datagram(Bytes::new());
        }
        self.pipe.channels.transmit(context);
        self.inbox.hand_over();
        Ok(())
    }

    fn flush(&mut self, context: &mut Context<'_>) -> Result<()> {
        match self.pipe.poll_flush(context) {
            // Reading reports a lost connection, after all that arrived on it.
            Poll::Ready(Err(error)) if error.kind() != ErrorKind::NotConnected => Err(error),
            _ => Ok(()),
        }
    }

    fn read(&mut self, context: &mut Context<'_>) -> Result<()> {
        let mut bytes = 0;
        while bytes < TURN_BYTES {
            let frame = self.pipe.poll_frame(context);
            // Those sent before the frame have arrived by now, unless they are lost or late.
            while let Some(datagram) = self.pipe.channels.datagram(context) {
                self.inbox.datagram(&datagram)?;
            }
            let Poll::Ready(frame) = frame? else { return Ok(()) };
            let ended = || Error::new(ErrorKind::NotConnected, "the server ended its stream");
            let frame = frame.ok_or_else(ended)?;
            bytes += frame.len() + 1;
            self.inbox.frame(&frame)?;
        }
        context.waker().wake_by_ref();
        Ok(())
    }

    /// Writes all that waits, and says whether there was anything.
    fn write(&mut self, context: &mut Context<'_>) -> Result<bool> {
        // Taken first and written last, a command follows every input that was sent before it.
        let mut commands = Vec::new();
        let _ = self.commands.poll_take(context, &mut commands);
        let mut batch = std::mem::take(&mut self.batch);
        let _ = self.inputs.poll_take(context, &mut batch);
        let drops = self.inbox.take_drops();
        batch.extend(drops.map(|(id, count)| (id, Input::Signal(Signal::Dropped(count)))));
        if self.closing {
            return Ok(false);
        }
        let any = !batch.is_empty() || !commands.is_empty();

        let mut packer = None;
        let mut scratch = Vec::new();
        for (channel, input) in batch.drain(..) {
            if let Input::Call(call @ Call { carriage: Carriage::BestEffort { .. }, .. }) = &input {
                let packer = packer.get_or_insert_with(|| self.pipe.packer());
                if self.write_datagram(channel, call, packer, &mut scratch) {
                    continue;
                }
            }
            self.write_input(channel, &input);
        }
        self.batch = batch;
        if let Some(packer) = packer {
            self.pipe.send_datagrams(packer);
        }
        for command in commands {
            self.write_command(command)?;
        }
        Ok(any)
    }

    /// Puts a call in a datagram if it can go in one, and then returns its credit.
    fn write_datagram(
        &mut self,
        channel: u32,
        call: &Call,
        packer: &mut Packer,
        scratch: &mut Vec<u8>,
    ) -> bool {
        let (Request::Send(send), Answer::Never) = (&call.request, call.answer) else {
            return false;
        };
        let Some(place) = self.inbox.sent(channel) else { return false };
        let weight = call.request.weight();
        if weight > packer.room.min(packer.limit as u64) {
            return false;
        }
        packer.room -= weight;
        place.sequence += 1;
        let ordered = call.carriage == Carriage::BestEffort { ordered: true };
        scratch.clear();
        PlacedSend { channel, place: *place, ordered, serial: call.serial, send: &**send }
            .write(scratch);
        packer.add(scratch);
        self.inbox.push(channel, Output::Credit(weight));
        true
    }

    #[inline]
    fn write_input(&mut self, channel: u32, input: &Input) {
        let written = self.record(|buffer| upward::write_input(buffer, channel, input));
        match (written, input) {
            (Ok(()), Input::Call(_)) => {
                if let Some(place) = self.inbox.sent(channel) {
                    place.position += 1;
                }
            }
            (Ok(()), _) => {}
            (Err(error), Input::Call(call)) if call.answer != Answer::Never => {
                self.inbox.push(channel, Output::Credit(call.request.weight()));
                self.inbox.push(channel, Output::Reply { serial: call.serial, result: Err(error) });
            }
            // Going on without it would lose reliable data in silence.
            (Err(error), _) => self.write_input(channel, &Input::Lost(error.message().into())),
        }
    }

    fn write_command(&mut self, command: Command) -> Result<()> {
        let used_up = || Error::new(ErrorKind::NotConnected, "its channel numbers are used up");
        let channel = self.last_channel.checked_add(1).ok_or_else(used_up)?;
        self.last_channel = channel;
        match command {
            Command::Directory(request, pending_call) => {
                match self.record(|buffer| upward::write_directory(buffer, channel, &request)) {
                    Ok(()) => self.inbox.expect_directory(channel, pending_call),
                    Err(error) => _ = pending_call.answer.send(Err(error)),
                }
            }
            Command::Join(join, sink, pending_call) => {
                match self.record(|buffer| upward::write_join(buffer, channel, &join)) {
                    Ok(()) => self.inbox.expect_join(channel, sink, pending_call),
                    Err(error) => _ = pending_call.answer.send(Err(error)),
                }
            }
            Command::Close => self.closing = true,
        }
        Ok(())
    }

    /// Writes a record unless the server would close the connection, which others share, for it.
    #[inline]
    fn record(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let limit = self.pipe.frame_limit();
        let buffer = self.pipe.frames.record();
        let start = buffer.len();
        write(buffer);
        if buffer.len() <= limit {
            return Ok(());
        }
        let bytes = buffer.len() - start;
        buffer.truncate(start);
        buffer.shrink_to_fit();
        Err(too_long("one call has", bytes, limit))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let ending = self.ending.get_or_init(stopped);
        self.pipe.close(ending);
        self.lease.set_socket(None);
        self.inbox.close(ending);
    }
}
