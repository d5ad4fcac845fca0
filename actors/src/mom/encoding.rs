//! The MOM's values in the standard's encodings. Reading trusts no count that it finds.

use bytes::Bytes;
use quartic_model::{
    Error, ErrorKind, LogicalTime, Order, ResignAction, Result, TimeType, Transportation,
};

/// Whose MIM the model has. They number two enumerations differently, and differ in two types.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Edition {
    Evolved,
    #[default]
    Fourth,
}

/// Their handles are 1 and 2.
pub const TRANSPORTATIONS: [Transportation; 2] =
    [Transportation::Reliable, Transportation::BestEffort];

/// A count that has outgrown its 32 bits stays at their greatest.
pub fn count(number: impl TryInto<i32>) -> Bytes {
    Bytes::copy_from_slice(&number.try_into().unwrap_or(i32::MAX).to_be_bytes())
}

/// A boolean or a switch.
pub fn flag(on: bool) -> Bytes {
    count(on)
}

fn opaque(bytes: &[u8]) -> Bytes {
    [&count(bytes.len()), bytes].concat().into()
}

pub fn handle(raw: u32) -> Bytes {
    opaque(&raw.to_be_bytes())
}

pub fn object(raw: u64) -> Bytes {
    opaque(&raw.to_be_bytes())
}

/// One that is undefined has no bytes after its count.
pub fn time(time: Option<LogicalTime>) -> Bytes {
    match time {
        None => opaque(&[]),
        Some(LogicalTime::Float(time)) => opaque(&time.to_be_bytes()),
        Some(time) => opaque(&time.as_i64().to_be_bytes()),
    }
}

pub fn text(text: &str) -> Bytes {
    let units: Vec<_> = text.encode_utf16().map(u16::to_be_bytes).collect();
    [&count(units.len()), units.as_flattened()].concat().into()
}

/// Each of the MOM's fields and elements starts at a multiple of four bytes.
pub fn record(fields: impl IntoIterator<Item = Bytes>) -> Bytes {
    let mut bytes = Vec::new();
    for field in fields {
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        bytes.extend_from_slice(&field);
    }
    bytes.into()
}

pub fn list(elements: impl IntoIterator<Item = Bytes>) -> Bytes {
    let elements: Vec<_> = elements.into_iter().collect();
    record(std::iter::once(count(elements.len())).chain(elements))
}

impl Edition {
    pub fn resign_action(self, action: ResignAction) -> Bytes {
        let place = ResignAction::ALL.iter().position(|&other| other == action).unwrap_or_default();
        count(place + usize::from(self == Self::Evolved))
    }

    pub fn transportation(self, transportation: Transportation) -> Bytes {
        match self {
            Self::Evolved => text(transportation.name()),
            Self::Fourth => handle(1 + u32::from(transportation == Transportation::BestEffort)),
        }
    }
}

/// The rest of a value that a federate has sent.
pub struct Reader<'a> {
    pub bytes: &'a [u8],
    pub edition: Edition,
    pub time_type: TimeType,
}

pub fn malformed(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::CouldNotDecode, cause)
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let left = self.bytes.len();
        let taken = self.bytes.split_off(..length);
        taken.ok_or_else(|| {
            malformed(format!("{length} more bytes are needed, and {left} are left"))
        })
    }

    fn array<const LENGTH: usize>(&mut self) -> Result<[u8; LENGTH]> {
        Ok(self.take(LENGTH)?.try_into().expect("that many were taken"))
    }

    /// Some encoders pad a value at its end too.
    pub fn finish(self) -> Result<()> {
        if self.bytes.len() >= 4 || self.bytes.iter().any(|&byte| byte != 0) {
            return Err(malformed(format!("{} bytes are left over", self.bytes.len())));
        }
        Ok(())
    }

    pub fn count(&mut self) -> Result<usize> {
        let number = i32::from_be_bytes(self.array()?);
        number.try_into().map_err(|_| malformed(format!("{number} is negative")))
    }

    fn one_of<T: Copy>(&mut self, first: usize, values: &[T]) -> Result<T> {
        let number = self.count()?;
        let last = first + values.len() - 1;
        let value = number.checked_sub(first).and_then(|place| values.get(place).copied());
        value.ok_or_else(|| malformed(format!("{number} is not from {first} to {last}")))
    }

    pub fn flag(&mut self) -> Result<bool> {
        self.one_of(0, &[false, true])
    }

    pub fn resign_action(&mut self) -> Result<ResignAction> {
        self.one_of(usize::from(self.edition == Edition::Evolved), &ResignAction::ALL)
    }

    pub fn order(&mut self) -> Result<Order> {
        let first = usize::from(self.edition == Edition::Fourth);
        self.one_of(first, &[Order::Receive, Order::Timestamp])
    }

    pub fn transportation(&mut self) -> Result<Transportation> {
        if self.edition == Edition::Evolved {
            return self.text()?.parse();
        }
        let raw = self.handle()?;
        let known = TRANSPORTATIONS.get(raw.wrapping_sub(1) as usize).copied();
        known.ok_or_else(|| malformed(format!("no transportation has the handle {raw}")))
    }

    fn counted<const LENGTH: usize>(&mut self) -> Result<[u8; LENGTH]> {
        match self.count()? {
            length if length == LENGTH => self.array(),
            length => Err(malformed(format!("its count is {length}, not {LENGTH}"))),
        }
    }

    pub fn handle(&mut self) -> Result<u32> {
        self.counted().map(u32::from_be_bytes)
    }

    pub fn object(&mut self) -> Result<u64> {
        self.counted().map(u64::from_be_bytes)
    }

    /// It grows only as handles are read, so a false count costs nothing.
    pub fn handles(&mut self) -> Result<Vec<u32>> {
        (0..self.count()?).map(|_| self.handle()).collect()
    }

    pub fn time(&mut self) -> Result<LogicalTime> {
        let bytes = self.counted()?;
        Ok(match self.time_type {
            TimeType::Float64 => LogicalTime::Float(f64::from_be_bytes(bytes)),
            _ => LogicalTime::Integer(i64::from_be_bytes(bytes)),
        })
    }

    pub fn opaque(&mut self) -> Result<Bytes> {
        let length = self.count()?;
        self.take(length).map(Bytes::copy_from_slice)
    }

    pub fn text(&mut self) -> Result<String> {
        let length = self.count()?.saturating_mul(2);
        let units = self.take(length)?.chunks(2).map(|unit| u16::from_be_bytes([unit[0], unit[1]]));
        let text: Result<_, _> = char::decode_utf16(units).collect();
        text.map_err(|error| malformed(error.to_string()))
    }
}
