//! MessagePack values, one after another. Sends and messages are written field by field, since
//! millions pass in a second; everything else goes through serde.

use bytes::Bytes;
use quartic_model::{LogicalTime, Result};
use rmp::Marker;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::frame::{CHUNK_BYTES, FILL_BYTES};
use super::malformed;
use crate::Values;

/// The most elements in one value. An element takes more room in memory than on the wire.
const ELEMENTS: u64 = 1 << 22;
const DEPTH: usize = 64;
const INFALLIBLE: &str = "wire types always serialise, and a Vec takes any write";

/// Appends values to a buffer.
pub trait Pack {
    fn number(&mut self, number: impl Into<u64>) -> &mut Self;
    fn binary(&mut self, bytes: &[u8]) -> &mut Self;
    fn values(&mut self, values: &Values) -> &mut Self;
    /// Writes structs as arrays, which is short, but they can never gain a field.
    fn positional(&mut self, value: &impl Serialize) -> &mut Self;
    /// Writes structs as maps.
    fn named(&mut self, value: &impl Serialize) -> &mut Self;
}

impl Pack for Vec<u8> {
    #[inline]
    fn number(&mut self, number: impl Into<u64>) -> &mut Self {
        match number.into() {
            small @ 0..0x80 => self.push(small as u8),
            large => drop(rmp::encode::write_uint(self, large).expect(INFALLIBLE)),
        }
        self
    }

    #[inline]
    fn binary(&mut self, bytes: &[u8]) -> &mut Self {
        rmp::encode::write_bin(self, bytes).expect(INFALLIBLE);
        self
    }

    #[inline]
    fn values(&mut self, values: &Values) -> &mut Self {
        self.number(values.len() as u64);
        for (handle, value) in values {
            self.number(*handle).binary(value);
        }
        self
    }

    #[inline]
    fn positional(&mut self, value: &impl Serialize) -> &mut Self {
        rmp_serde::encode::write(self, value).expect(INFALLIBLE);
        self
    }

    fn named(&mut self, value: &impl Serialize) -> &mut Self {
        rmp_serde::encode::write_named(self, value).expect(INFALLIBLE);
        self
    }
}

/// Takes values from the front of a frame or a datagram.
pub struct Reader<'a> {
    whole: &'a Bytes,
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub fn new(whole: &'a Bytes) -> Self {
        Self { whole, rest: whole }
    }

    /// How many bytes have been read.
    #[inline]
    pub fn offset(&self) -> usize {
        self.whole.len() - self.rest.len()
    }

    /// The kind of the next record, if there is one. Only a frame's last record may be large, which
    /// bounds how many one frame holds.
    #[inline]
    pub fn record(&mut self) -> Result<Option<u8>> {
        if self.rest.is_empty() {
            Ok(None)
        } else if self.offset() < FILL_BYTES {
            self.number().map(Some)
        } else {
            Err(malformed(format!("a record starts past a frame's first {FILL_BYTES} bytes")))
        }
    }

    pub fn end(&self) -> Result<()> {
        match self.rest.len() {
            0 => Ok(()),
            count => Err(malformed(format!("{count} bytes trail a frame's content"))),
        }
    }

    #[inline]
    fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        let parts = usize::try_from(count).ok().and_then(|count| self.rest.split_at_checked(count));
        let (taken, rest) = parts.ok_or_else(|| malformed("a value is cut short"))?;
        self.rest = rest;
        Ok(taken)
    }

    #[inline]
    fn big_endian<const BYTES: usize>(&mut self) -> Result<u64> {
        let mut bytes = [0; 8];
        bytes[8 - BYTES..].copy_from_slice(self.take(BYTES as u64)?);
        Ok(u64::from_be_bytes(bytes))
    }

    #[inline]
    pub fn number<T: TryFrom<u64>>(&mut self) -> Result<T> {
        let number = match self.big_endian::<1>()? {
            small @ 0..0x80 => small,
            0xcc => self.big_endian::<1>()?,
            0xcd => self.big_endian::<2>()?,
            0xce => self.big_endian::<4>()?,
            0xcf => self.big_endian::<8>()?,
            _ => return Err(malformed("a value is not the unsigned integer that was expected")),
        };
        T::try_from(number).map_err(|_| malformed("an integer is out of range"))
    }

    /// The one of `choices` that the next number indexes.
    #[inline]
    pub fn choice<T: Copy>(&mut self, choices: &[T]) -> Result<T> {
        let choice = choices.get(self.number::<usize>()?);
        choice.copied().ok_or_else(|| malformed("a code is not one of those defined"))
    }

    #[inline]
    pub fn binary(&mut self) -> Result<Bytes> {
        let length = match self.big_endian::<1>()? {
            0xc4 => self.big_endian::<1>()?,
            0xc5 => self.big_endian::<2>()?,
            0xc6 => self.big_endian::<4>()?,
            _ => return Err(malformed("a value is not the binary that was expected")),
        };
        // A small value is copied, or keeping it would keep its whole frame.
        Ok(match self.take(length)? {
            [] => Bytes::new(),
            large if large.len() >= CHUNK_BYTES.max(self.whole.len() / 2) => {
                self.whole.slice_ref(large)
            }
            small => Bytes::copy_from_slice(small),
        })
    }

    #[inline]
    pub fn values(&mut self) -> Result<Values> {
        let count = self.number()?;
        check_elements(count)?;
        let mut values = Values::new();
        for _ in 0..count {
            values.push((self.number()?, self.binary()?));
        }
        Ok(values)
    }

    #[inline]
    pub fn time(&mut self) -> Result<Option<LogicalTime>> {
        match self.rest.first() {
            Some(0xc0) => self.take(1).map(|_| None),
            Some(0xcb) => {
                self.take(1)?;
                Ok(Some(f64::from_bits(self.big_endian::<8>()?).into()))
            }
            Some(0..0x80 | 0xcc..=0xcf) => Ok(Some(self.number::<i64>()?.into())),
            _ => self.value(),
        }
    }

    pub fn value<T: DeserializeOwned>(&mut self) -> Result<T> {
        self.value_if_known()?
    }

    /// The inner error is for sound MessagePack that is no `T`, as a later release may send.
    /// Reading can go on after it.
    pub fn value_if_known<T: DeserializeOwned>(&mut self) -> Result<Result<T>> {
        let mut deserializer = rmp_serde::Deserializer::from_read_ref(self.skip()?);
        deserializer.set_max_depth(DEPTH);
        // serde quotes what it did not expect, at any length.
        Ok(T::deserialize(&mut deserializer)
            .map_err(|error| malformed(format!("{:.200}", error.to_string())).with_source(error)))
    }

    /// Passes one value, and so proves that every count in it is backed by bytes.
    fn skip(&mut self) -> Result<&'a [u8]> {
        let start = self.rest;
        let mut seen = 0;
        let mut promised = 1;
        while seen < promised {
            let (bytes, elements) = match Marker::from_u8(self.big_endian::<1>()? as u8) {
                Marker::FixPos(_) | Marker::FixNeg(_) => (0, 0),
                Marker::Null | Marker::True | Marker::False => (0, 0),
                Marker::U8 | Marker::I8 => (1, 0),
                Marker::U16 | Marker::I16 => (2, 0),
                Marker::U32 | Marker::I32 | Marker::F32 => (4, 0),
                Marker::U64 | Marker::I64 | Marker::F64 => (8, 0),
                Marker::FixStr(length) => (length.into(), 0),
                Marker::Str8 | Marker::Bin8 => (self.big_endian::<1>()?, 0),
                Marker::Str16 | Marker::Bin16 => (self.big_endian::<2>()?, 0),
                Marker::Str32 | Marker::Bin32 => (self.big_endian::<4>()?, 0),
                Marker::FixArray(count) => (0, count.into()),
                Marker::Array16 => (0, self.big_endian::<2>()?),
                Marker::Array32 => (0, self.big_endian::<4>()?),
                Marker::FixMap(count) => (0, 2 * u64::from(count)),
                Marker::Map16 => (0, 2 * self.big_endian::<2>()?),
                Marker::Map32 => (0, 2 * self.big_endian::<4>()?),
                _ => return Err(malformed("a value has a reserved or extension type")),
            };
            self.take(bytes)?;
            seen += 1;
            promised += elements;
            check_elements(promised)?;
        }
        Ok(&start[..start.len() - self.rest.len()])
    }
}

#[inline]
fn check_elements(count: u64) -> Result<()> {
    if count <= ELEMENTS {
        return Ok(());
    }
    Err(malformed(format!("a value has {count} elements, and the limit is {ELEMENTS}")))
}

/// The index of `choice`, which [`Reader::choice`] reads.
#[inline]
pub fn code<T: PartialEq>(choices: &[T], choice: T) -> u64 {
    choices.iter().position(|known| *known == choice).expect("every variant has a code") as u64
}
