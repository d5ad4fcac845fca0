//! The records that go from a client to the server. Each starts with its kind and its channel.

use quartic_model::{Error, InteractionClassHandle, ObjectHandle, Result};

use super::malformed;
use super::pack::{Pack, Reader, code};
use crate::quic::sequence::Place;
use crate::{
    Answer, Call, Carriage, DirectoryRequest, Input, Join, Request, SendRequest, Signal, Target,
};

const SEND: u8 = 0;
const CALL: u8 = 1;
const SIGNAL: u8 = 2;
const LOST: u8 = 3;
const JOIN: u8 = 4;
const DIRECTORY: u8 = 5;
const PLACED_SEND: u8 = 6;

const ANSWERS: [Answer; 3] = [Answer::Always, Answer::IfRefused, Answer::Never];

/// A record of the stream. An `Err` within it is for a request that this release does not know.
pub enum Upward {
    Input(Input),
    UnknownCall { serial: u64, error: Error },
    UnknownSignal,
    Join(Result<Box<Join>>),
    Directory(Result<Box<DirectoryRequest>>),
}

#[inline]
pub fn write_input(buffer: &mut Vec<u8>, channel: u32, input: &Input) {
    match input {
        Input::Call(call) => write_call(buffer, channel, call),
        Input::Signal(signal) => _ = buffer.number(SIGNAL).number(channel).named(signal),
        Input::Lost(reason) => _ = buffer.number(LOST).number(channel).named(reason),
    }
}

#[inline]
fn write_call(buffer: &mut Vec<u8>, channel: u32, call: &Call) {
    let Call { serial, answer, request, carriage: _ } = call;
    let kind = if matches!(request, Request::Send(_)) { SEND } else { CALL };
    buffer.number(kind).number(channel).number(*serial).number(code(&ANSWERS, *answer));
    match request {
        Request::Send(send) => write_send(buffer, send),
        Request::Advance(_) => _ = buffer.positional(request),
        _ => _ = buffer.named(request),
    }
}

pub fn write_join(buffer: &mut Vec<u8>, channel: u32, join: &Join) {
    buffer.number(JOIN).number(channel).named(join);
}

pub fn write_directory(buffer: &mut Vec<u8>, channel: u32, request: &DirectoryRequest) {
    buffer.number(DIRECTORY).number(channel).named(request);
}

/// The next record of a frame, and its channel.
#[inline]
pub fn read(reader: &mut Reader<'_>) -> Result<Option<(u32, Upward)>> {
    let Some(kind) = reader.record()? else { return Ok(None) };
    let channel = reader.number()?;
    let record = match kind {
        SEND | CALL => {
            let serial = reader.number()?;
            let answer = reader.choice(&ANSWERS)?;
            let request = match kind {
                SEND => Ok(Request::Send(read_send(reader)?.into())),
                _ => reader.value_if_known()?,
            };
            match request {
                Ok(request) => {
                    let carriage = Carriage::Reliable;
                    Upward::Input(Input::Call(Call { serial, answer, request, carriage }))
                }
                // Nothing could tell the client that it was refused.
                Err(error) if answer == Answer::Never => return Err(error),
                Err(error) => Upward::UnknownCall { serial, error },
            }
        }
        SIGNAL => (reader.value_if_known::<Signal>()?)
            .map_or(Upward::UnknownSignal, |signal| Upward::Input(Input::Signal(signal))),
        LOST => Upward::Input(Input::Lost(format!("{:.200}", reader.value::<String>()?))),
        JOIN => Upward::Join(reader.value_if_known()?),
        DIRECTORY => Upward::Directory(reader.value_if_known()?),
        _ => return Err(malformed(format!("a frame has a record of kind {kind}"))),
    };
    Ok(Some((channel, record)))
}

/// The one record of a datagram. It is never answered.
pub struct PlacedSend<S> {
    pub channel: u32,
    pub place: Place,
    pub ordered: bool,
    pub serial: u64,
    pub send: S,
}

impl PlacedSend<&SendRequest> {
    pub fn write(&self, buffer: &mut Vec<u8>) {
        buffer.number(PLACED_SEND).number(self.channel);
        buffer.number(self.place.position).number(self.place.sequence);
        write_send(buffer.number(self.ordered).number(self.serial), self.send);
    }
}

impl PlacedSend<SendRequest> {
    pub fn read(reader: &mut Reader<'_>) -> Result<Option<Self>> {
        match reader.record()? {
            None => Ok(None),
            Some(PLACED_SEND) => Ok(Some(Self {
                channel: reader.number()?,
                place: Place { position: reader.number()?, sequence: reader.number()? },
                ordered: reader.choice(&[false, true])?,
                serial: reader.number()?,
                send: read_send(reader)?,
            })),
            Some(kind) => Err(malformed(format!("a datagram has a record of kind {kind}"))),
        }
    }
}

#[inline]
fn write_send(
    buffer: &mut Vec<u8>,
    SendRequest { target, values, tag, time, regions }: &SendRequest,
) {
    match target {
        Target::Object(object) => buffer.number(0_u8).number(object.raw()),
        Target::Interaction(class) if regions.is_empty() => buffer.number(1_u8).number(class.raw()),
        Target::Interaction(class) => buffer.number(2_u8).number(class.raw()).positional(regions),
        Target::Directed(class, object) => {
            buffer.number(3_u8).number(class.raw()).number(object.raw())
        }
    };
    buffer.values(values).binary(tag).positional(time);
}

#[inline]
fn read_send(reader: &mut Reader<'_>) -> Result<SendRequest> {
    let kind = reader.number::<u8>()?;
    let target = match kind {
        0 => Target::Object(ObjectHandle::from_raw(reader.number()?)),
        1 | 2 => Target::Interaction(InteractionClassHandle::from_raw(reader.number()?)),
        3 => Target::Directed(
            InteractionClassHandle::from_raw(reader.number()?),
            ObjectHandle::from_raw(reader.number()?),
        ),
        kind => return Err(malformed(format!("a send has a target of kind {kind}"))),
    };
    Ok(SendRequest {
        target,
        regions: if kind == 2 { reader.value()? } else { Box::default() },
        values: reader.values()?,
        tag: reader.binary()?,
        time: reader.time()?,
    })
}
