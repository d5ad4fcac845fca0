//! The records that go from the server to a client. Messages are written once, into numbered runs,
//! and each receiver is then given ranges of those.

use std::ops::Range;
use std::sync::Arc;

use quartic_model::fom::ObjectModel;
use quartic_model::{
    Error, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, Order, Result,
    Transportation,
};
use serde::{Deserialize, Serialize};

use super::malformed;
use super::pack::{Pack, Reader, code};
use crate::quic::sequence::Place;
use crate::{Callback, DirectoryReply, Joined, Message, Reply, Subject, TieBreak};

const MESSAGE: u8 = 0;
const REPEAT: u8 = 1;
const END_RUN: u8 = 2;
const DELIVER: u8 = 3;
const FORGET_RUNS: u8 = 4;
const NOTICE: u8 = 5;
const PLACED_DELIVER: u8 = 6;

const ORDERS: [Order; 4] = [Order::Receive, Order::Priority, Order::Causal, Order::Timestamp];
const TRANSPORTATIONS: [Transportation; 2] = [Transportation::Reliable, Transportation::BestEffort];

pub enum Downward {
    /// Adds a message to the open run.
    Message(Arc<Message>),
    /// Adds messages of an earlier run to the open one.
    Repeat {
        run: usize,
        range: Range<usize>,
    },
    /// Gives the open run the next number.
    EndRun,
    Deliver {
        channel: u32,
        order: Order,
        run: usize,
        range: Range<usize>,
    },
    /// The next run is number 0 again.
    ForgetRuns,
    Notice {
        channel: u32,
        notice: Notice,
    },
    /// In a datagram: delivers some of the messages that stand just before it.
    PlacedDeliver {
        channel: u32,
        place: Place,
        order: Order,
        range: Range<usize>,
    },
}

/// Whatever else a channel is told. Variants travel by name.
#[derive(Serialize, Deserialize)]
pub enum Notice {
    #[serde(rename = "c")]
    Callback(Callback),
    #[serde(rename = "r")]
    Reply(u64, Result<Reply>),
    Credit(u64),
    Deadlock(Error),
    /// A model's number on this connection, and the first time also the model.
    Model(u64, Option<Arc<ObjectModel>>),
    /// No later notice has the model with this number.
    ForgetModel(u64),
    Closed(Error),
    Joined(Result<Box<Joined>>),
    Directory(Result<DirectoryReply>),
}

impl Notice {
    /// Whether datagrams must keep their place before or after it.
    pub fn has_position(&self) -> bool {
        matches!(self, Self::Callback(_) | Self::Reply(..) | Self::Model(..))
    }
}

impl Downward {
    #[inline]
    pub fn write(&self, buffer: &mut Vec<u8>) {
        match self {
            Self::Message(message) => write_message(buffer, message),
            Self::Repeat { run, range } => {
                write_range(buffer.number(REPEAT).number(*run as u64), range);
            }
            Self::EndRun => _ = buffer.number(END_RUN),
            Self::Deliver { channel, order, run, range } => {
                buffer.number(DELIVER).number(*channel).number(code(&ORDERS, *order));
                write_range(buffer.number(*run as u64), range);
            }
            Self::ForgetRuns => _ = buffer.number(FORGET_RUNS),
            Self::Notice { channel, notice } => {
                buffer.number(NOTICE).number(*channel).named(notice);
            }
            Self::PlacedDeliver { channel, place, order, range } => {
                buffer.number(PLACED_DELIVER).number(*channel);
                buffer.number(place.position).number(place.sequence);
                write_range(buffer.number(code(&ORDERS, *order)), range);
            }
        }
    }

    #[inline]
    pub fn read(reader: &mut Reader<'_>) -> Result<Option<Self>> {
        let Some(kind) = reader.record()? else { return Ok(None) };
        Ok(Some(match kind {
            MESSAGE => Self::Message(Arc::new(read_message(reader)?)),
            REPEAT => Self::Repeat { run: reader.number()?, range: read_range(reader)? },
            END_RUN => Self::EndRun,
            DELIVER => Self::Deliver {
                channel: reader.number()?,
                order: reader.choice(&ORDERS)?,
                run: reader.number()?,
                range: read_range(reader)?,
            },
            FORGET_RUNS => Self::ForgetRuns,
            NOTICE => Self::Notice { channel: reader.number()?, notice: reader.value()? },
            PLACED_DELIVER => Self::PlacedDeliver {
                channel: reader.number()?,
                place: Place { position: reader.number()?, sequence: reader.number()? },
                order: reader.choice(&ORDERS)?,
                range: read_range(reader)?,
            },
            _ => return Err(malformed(format!("a record has the unknown kind {kind}"))),
        }))
    }
}

fn write_range(buffer: &mut Vec<u8>, range: &Range<usize>) {
    buffer.number(range.start as u64).number(range.end as u64);
}

fn read_range(reader: &mut Reader<'_>) -> Result<Range<usize>> {
    Ok(reader.number()?..reader.number()?)
}

#[inline]
pub fn write_message(buffer: &mut Vec<u8>, message: &Message) {
    let Message {
        sender,
        serial,
        subject,
        values,
        tag,
        time,
        sent_order,
        transportation,
        regulated,
        regions,
        tie_break: _,
        source: _,
    } = message;
    buffer.number(MESSAGE).number(sender.raw()).number(*serial);
    match subject {
        Subject::Update(object, class) => {
            buffer.number(0_u8).number(object.raw()).number(class.raw())
        }
        Subject::Interaction(class) => buffer.number(1_u8).number(class.raw()),
        Subject::Removal(object) => buffer.number(2_u8).number(object.raw()),
        Subject::Retraction => buffer.number(3_u8),
        Subject::Directed(class, object) => {
            buffer.number(4_u8).number(class.raw()).number(object.raw())
        }
    };
    buffer.values(values).binary(tag).positional(time);
    buffer.number(code(&ORDERS, *sent_order)).number(code(&TRANSPORTATIONS, *transportation));
    buffer.number(u8::from(*regulated) | u8::from(regions.is_some()) << 1);
    if let Some(regions) = regions {
        buffer.positional(regions);
    }
}

#[inline]
fn read_message(reader: &mut Reader<'_>) -> Result<Message> {
    let mut message = Message {
        sender: FederateHandle::from_raw(reader.number()?),
        serial: reader.number()?,
        subject: match reader.number::<u8>()? {
            0 => Subject::Update(
                ObjectHandle::from_raw(reader.number()?),
                ObjectClassHandle::from_raw(reader.number()?),
            ),
            1 => Subject::Interaction(InteractionClassHandle::from_raw(reader.number()?)),
            2 => Subject::Removal(ObjectHandle::from_raw(reader.number()?)),
            3 => Subject::Retraction,
            4 => Subject::Directed(
                InteractionClassHandle::from_raw(reader.number()?),
                ObjectHandle::from_raw(reader.number()?),
            ),
            kind => return Err(malformed(format!("a message has a subject of kind {kind}"))),
        },
        values: reader.values()?,
        tag: reader.binary()?,
        time: reader.time()?,
        sent_order: reader.choice(&ORDERS)?,
        transportation: reader.choice(&TRANSPORTATIONS)?,
        regulated: false,
        regions: None,
        tie_break: TieBreak::default(),
        source: Default::default(),
    };
    let has_regions;
    (message.regulated, has_regions) =
        reader.choice(&[(false, false), (true, false), (false, true), (true, true)])?;
    if has_regions {
        message.regions = Some(reader.value()?);
    }
    Ok(message)
}
