//! Protocol buffers, read and written by position. Every message of the protocol numbers its fields
//! from 1 without gaps, so a list of values stands for what would be 500 generated types.

use std::cell::Cell;

use bytes::Bytes;
use quartic_model::{Result, TimeType};

use super::breach;

const VARINT: u64 = 0;
const FIXED_64: u64 = 1;
const DELIMITED: u64 = 2;
const FIXED_32: u64 = 5;

/// How many fields may be visited in one message. It bounds both time and memory.
const VISITS: u32 = 1 << 22;
/// A smaller value is copied, so that it does not keep a whole buffer alive.
const SHARED_BYTES: usize = 16 << 10;

/// What can be written as a field.
pub trait Put: Sync {
    fn put(&self, field: u32, writer: &mut Writer);
}

/// What can be read from a field. One that is absent reads as its default.
pub trait Take: Sized {
    /// Whether it is read from the message that holds the field, since that field repeats.
    const REPEATED: bool = false;

    fn take(value: Value<'_>) -> Result<Self>;
}

/// A message being written.
pub struct Writer(pub Vec<u8>);

impl Writer {
    /// Leaves `room` bytes for what goes before the message.
    pub fn after(room: usize) -> Self {
        let mut bytes = Vec::with_capacity(128);
        bytes.resize(room, 0);
        Self(bytes)
    }

    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn key(&mut self, field: u32, wire_type: u64) {
        self.varint(u64::from(field) << 3 | wire_type);
    }

    pub fn number(&mut self, field: u32, value: u64) {
        self.key(field, VARINT);
        self.varint(value);
    }

    pub fn double(&mut self, field: u32, value: f64) {
        self.key(field, FIXED_64);
        self.0.extend(value.to_le_bytes());
    }

    pub fn bytes(&mut self, field: u32, bytes: &[u8]) {
        self.key(field, DELIMITED);
        self.varint(bytes.len() as u64);
        // Room for the fields behind a large value saves moving it.
        self.0.reserve(bytes.len() + 128);
        self.0.extend_from_slice(bytes);
    }

    /// A message whose fields `write` writes.
    pub fn message(&mut self, field: u32, write: &mut dyn FnMut(&mut Self)) {
        self.key(field, DELIMITED);
        self.0.push(0);
        let start = self.0.len();
        write(self);
        let length = self.0.len() - start;
        if length < 0x80 {
            self.0[start - 1] = length as u8;
        } else {
            let mut prefix = Self(Vec::new());
            prefix.varint(length as u64);
            let more = prefix.0.len() - 1;
            self.0.resize(start + length + more, 0);
            self.0.copy_within(start..start + length, start + more);
            self.0[start - 1..start + more].copy_from_slice(&prefix.0);
        }
    }

    /// A message with these as its fields 1, 2 and so on.
    pub fn record(&mut self, field: u32, parts: &[&dyn Put]) {
        self.message(field, &mut |writer| {
            (1..).zip(parts).for_each(|(field, part)| part.put(field, writer));
        });
    }
}

/// A message being read, and what its times are encoded in.
pub struct Source {
    whole: Bytes,
    time_type: TimeType,
    visits_left: Cell<u32>,
}

impl Source {
    pub fn new(whole: Bytes, time_type: TimeType) -> Self {
        Self { whole, time_type, visits_left: Cell::new(VISITS) }
    }

    pub fn root(&self) -> Value<'_> {
        Value { source: self, content: Content::Delimited(&self.whole) }
    }
}

/// One field of a [`Source`].
#[derive(Clone, Copy)]
pub struct Value<'a> {
    source: &'a Source,
    content: Content<'a>,
}

#[derive(Clone, Copy)]
enum Content<'a> {
    Absent,
    Varint(u64),
    Fixed(&'a [u8]),
    Delimited(&'a [u8]),
}

impl<'a> Value<'a> {
    pub fn time_type(self) -> TimeType {
        self.source.time_type
    }

    pub fn is_absent(self) -> bool {
        matches!(self.content, Content::Absent)
    }

    pub fn number(self) -> Result<u64> {
        match self.content {
            Content::Absent => Ok(0),
            Content::Varint(number) => Ok(number),
            _ => Err(breach("a field that should be a number is not")),
        }
    }

    pub fn double(self) -> Result<f64> {
        match self.content {
            Content::Absent => Ok(0.0),
            Content::Fixed(&[a, b, c, d, e, f, g, h]) => {
                Ok(f64::from_le_bytes([a, b, c, d, e, f, g, h]))
            }
            _ => Err(breach("a field that should be a double is not")),
        }
    }

    pub fn slice(self) -> Result<&'a [u8]> {
        match self.content {
            Content::Absent => Ok(&[]),
            Content::Delimited(bytes) => Ok(bytes),
            _ => Err(breach("a field that should be bytes or a message is a number")),
        }
    }

    pub fn bytes(self) -> Result<Bytes> {
        let part = self.slice()?;
        let whole = &self.source.whole;
        let is_most = part.len() >= SHARED_BYTES.max(whole.len() / 2);
        Ok(if is_most { whole.slice_ref(part) } else { Bytes::copy_from_slice(part) })
    }

    /// Visits every field of this message, with its number.
    pub fn each(self, visit: &mut dyn FnMut(u32, Self) -> Result<()>) -> Result<()> {
        let mut rest = self.slice()?;
        let left = &self.source.visits_left;
        while !rest.is_empty() {
            let Some(fewer) = left.get().checked_sub(1) else {
                return Err(breach(format!("a message takes more than {VISITS} fields to read")));
            };
            left.set(fewer);
            let key = varint(&mut rest)?;
            let field = u32::try_from(key >> 3).ok().filter(|&field| field > 0);
            let field = field.ok_or_else(|| breach("a field has an impossible number"))?;
            let content = match key & 7 {
                VARINT => Content::Varint(varint(&mut rest)?),
                FIXED_64 => Content::Fixed(split(&mut rest, 8)?),
                FIXED_32 => Content::Fixed(split(&mut rest, 4)?),
                DELIMITED => {
                    let length = varint(&mut rest)?;
                    Content::Delimited(split(&mut rest, length)?)
                }
                other => return Err(breach(format!("field {field} has wire type {other}"))),
            };
            visit(field, Self { content, ..self })?;
        }
        Ok(())
    }

    /// The last field of this message that has this number.
    pub fn field(self, wanted: u32) -> Result<Self> {
        let mut found = Self { content: Content::Absent, ..self };
        self.each(&mut |field, value| {
            if field == wanted {
                found = value;
            }
            Ok(())
        })?;
        Ok(found)
    }

    pub fn get<T: Take>(self, field: u32) -> Result<T> {
        T::take(if T::REPEATED { self } else { self.field(field)? })
    }

    /// The alternative that this `oneof` holds.
    pub fn choice(self) -> Result<(u32, Self)> {
        let mut found = None;
        self.each(&mut |field, value| {
            found = Some((field, value));
            Ok(())
        })?;
        found.ok_or_else(|| breach("a message holds none of its alternatives"))
    }
}

fn varint(rest: &mut &[u8]) -> Result<u64> {
    let mut value = 0;
    for (index, &byte) in rest.iter().take(10).enumerate() {
        value |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            *rest = &rest[index + 1..];
            return Ok(value);
        }
    }
    Err(breach("a number has no end"))
}

fn split<'a>(rest: &mut &'a [u8], length: u64) -> Result<&'a [u8]> {
    let part = usize::try_from(length).ok().and_then(|length| rest.split_off(..length));
    part.ok_or_else(|| breach(format!("a field of {length} bytes is longer than its message")))
}
