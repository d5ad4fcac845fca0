//! How each of our types travels. A tuple is a message of its parts, and a list is a message whose
//! first field repeats.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, DimensionHandle, Error, ErrorKind, FederateHandle, InteractionClassHandle,
    LogicalTime, ObjectClassHandle, ObjectHandle, Order, ParameterHandle, RegionHandle,
    ResignAction, Result, RetractionHandle, TimeType, Transportation,
};

use super::{Put, Take, Value, Writer, breach};
use crate::{
    RestoreFailure, RestoreStatus, SaveFailure, SaveStatus, SynchronizationFailure, Values,
};

/// A `LogicalTimeInterval`, which is refused by another name than a time.
pub struct Interval(pub LogicalTime);

/// A field that repeats by itself, with no message around it. It is always its message's first.
pub struct Repeated<T>(pub T);

macro_rules! put {
    ($($(for<$($generic:ident),*>)? ($type:ty) |$this:pat_param, $field:ident, $writer:ident| $body:expr;)*) => {$(
        impl<$($($generic: Put),*)?> Put for $type {
            fn put(&self, $field: u32, $writer: &mut Writer) {
                let $this = self;
                $body
            }
        }
    )*};
}

macro_rules! take {
    ($($(for<$($generic:ident),*>)? ($type:ty) |$value:ident| $body:expr;)*) => {$(
        impl<$($($generic: Take),*)?> Take for $type {
            fn take($value: Value<'_>) -> Result<Self> {
                Ok($body)
            }
        }
    )*};
}

put! {
    (bool) |flag, field, writer| writer.number(field, u64::from(*flag));
    (u32) |number, field, writer| writer.number(field, u64::from(*number));
    (f64) |number, field, writer| writer.double(field, *number);
    (str) |text, field, writer| writer.bytes(field, text.as_bytes());
    (String) |text, field, writer| writer.bytes(field, text.as_bytes());
    (Arc<str>) |text, field, writer| writer.bytes(field, text.as_bytes());
    (Bytes) |bytes, field, writer| writer.bytes(field, bytes);
    (LogicalTime) |time, field, writer| opaque(&time_bytes(*time), field, writer);
    (Interval) |Interval(time), field, writer| time.put(field, writer);
    // A FOM may declare a dimension that is wider than the protocol's 32 bits.
    (Range<u64>) |range, field, writer| {
        let [lower, upper] = [range.start, range.end].map(|at| at.min(u32::MAX.into()) as u32);
        (lower, upper).put(field, writer)
    };
    // Priority and causal order promise all that receive order does.
    (Order) |order, field, writer| writer.number(field, u64::from(*order == Order::Timestamp));
    (Transportation) |transportation, field, writer| {
        let number: u32 = if *transportation == Transportation::Reliable { 1 } else { 2 };
        opaque(&number.to_be_bytes(), field, writer)
    };
    (Values) |values, field, writer| writer.message(field, &mut |writer| {
        for (handle, value) in values {
            (AttributeHandle::from_raw(*handle), value).put(1, writer);
        }
    });
    for<T> (Option<T>) |option, field, writer| option.iter().for_each(|it| it.put(field, writer));
    for<T> ([T]) |list, field, writer| writer.record(field, &[&Repeated(list)]);
    for<T> (Vec<T>) |list, field, writer| list[..].put(field, writer);
    for<T> (Repeated<&[T]>) |list, field, writer| list.0.iter().for_each(|it| it.put(field, writer));
    for<A, B> ((A, B)) |(a, b), field, writer| writer.record(field, &[a, b]);
    for<A, B, C> ((A, B, C)) |(a, b, c), field, writer| writer.record(field, &[a, b, c]);
}

impl<T: Put + ?Sized> Put for &T {
    fn put(&self, field: u32, writer: &mut Writer) {
        T::put(self, field, writer);
    }
}

take! {
    (()) |_value| ();
    (bool) |value| value.number()? != 0;
    (u32) |value| value.number()? as u32;
    (f64) |value| value.double()?;
    (String) |value| text(value)?.into();
    (Arc<str>) |value| text(value)?.into();
    (Bytes) |value| value.bytes()?;
    (LogicalTime) |value| time(value, ErrorKind::InvalidLogicalTime)?;
    (Interval) |value| Interval(time(value, ErrorKind::InvalidLookahead)?);
    (Range<u64>) |value| value.get::<u32>(1)?.into()..value.get::<u32>(2)?.into();
    (Order) |value| match value.number()? {
        0 => Order::Receive,
        1 => Order::Timestamp,
        other => return Err(unknown(ErrorKind::InvalidOrderType, other)),
    };
    (Transportation) |value| match data(value)?.map_or(0, u32::from_be_bytes) {
        1 => Transportation::Reliable,
        2 => Transportation::BestEffort,
        other => return Err(unknown(ErrorKind::InvalidTransportationTypeHandle, other.into())),
    };
    (Values) |value| {
        let mut values = Values::new();
        elements(value, &mut |pair| {
            values.push((pair.get::<AttributeHandle>(1)?.raw(), pair.get(2)?));
            Ok(())
        })?;
        values
    };
    for<T> (Option<T>) |value| if value.is_absent() { None } else { Some(T::take(value)?) };
    for<T> (Vec<T>) |value| {
        let mut list = Vec::new();
        elements(value, &mut |element| T::take(element).map(|element| list.push(element)))?;
        list
    };
    for<T> (Box<[T]>) |value| Vec::take(value)?.into();
    for<A, B> ((A, B)) |value| (value.get(1)?, value.get(2)?);
    for<A, B, C> ((A, B, C)) |value| (value.get(1)?, value.get(2)?, value.get(3)?);
}

impl<T: Take> Take for Repeated<Vec<T>> {
    const REPEATED: bool = true;

    fn take(value: Value<'_>) -> Result<Self> {
        Vec::take(value).map(Self)
    }
}

/// Bytes of another length are read as a handle that names nothing, so that each service refuses
/// them with its own exception.
macro_rules! handles {
    ($($handle:ident $raw:ident),*) => {$(
        put! { ($handle) |handle, field, writer| opaque(&handle.raw().to_be_bytes(), field, writer); }
        take! { ($handle) |value| Self::from_raw(data(value)?.map_or($raw::MAX, $raw::from_be_bytes)); }
    )*};
}

handles!(
    FederateHandle u32, ObjectClassHandle u32, AttributeHandle u32, InteractionClassHandle u32,
    ParameterHandle u32, DimensionHandle u32, RegionHandle u64, ObjectHandle u64
);

/// Each lists its variants in the order of the protocol's numbers.
macro_rules! enumerations {
    ($($type:ident, $refusal:ident: $($variant:ident)*;)*) => {$(
        put! { ($type) |variant, field, writer| {
            let position = [$($type::$variant),*].iter().position(|known| known == variant);
            writer.number(field, position.expect("the protocol has every variant") as u64)
        }; }
        take! { ($type) |value| {
            let number = value.number()?;
            let known = [$($type::$variant),*];
            let found = usize::try_from(number).ok().and_then(|number| known.get(number));
            *found.ok_or_else(|| unknown(ErrorKind::$refusal, number))?
        }; }
    )*};
}

enumerations! {
    ResignAction, InvalidResignAction: UnconditionallyDivestAttributes DeleteObjects
        CancelPendingOwnershipAcquisitions DeleteObjectsThenDivest CancelThenDeleteThenDivest
        NoAction;
    SynchronizationFailure, CouldNotDecode: LabelNotUnique MemberNotJoined;
    SaveFailure, CouldNotDecode: RtiUnable FederateReportedFailure FederateResigned
        RtiDetectedFailure TimeCannotBeHonored Aborted;
    RestoreFailure, CouldNotDecode: RtiUnable FederateReportedFailure FederateResigned
        RtiDetectedFailure Aborted;
    SaveStatus, CouldNotDecode: NoSaveInProgress Instructed Saving WaitingForFederation;
    RestoreStatus, CouldNotDecode: NoRestoreInProgress RequestPending WaitingToBegin Prepared
        Restoring WaitingForFederation;
}

/// The sender, four bytes that tell it from other handles, the serial, and the time.
impl Put for RetractionHandle {
    fn put(&self, field: u32, writer: &mut Writer) {
        // Pitch's Java clients compare bytes 4 to 7 only. Steps of the golden ratio keep the
        // senders' ranges of serials as far apart as they can be, however many senders there are.
        let sender = self.sender().raw();
        let mark = sender.wrapping_mul(0x9E37_79B9).wrapping_add(self.serial() as u32);
        let head = u64::from(sender) << 32 | u64::from(mark);
        let parts = [head.to_be_bytes(), self.serial().to_be_bytes(), time_bytes(self.time())];
        opaque(parts.as_flattened(), field, writer);
    }
}

impl Take for RetractionHandle {
    fn take(value: Value<'_>) -> Result<Self> {
        let (&[head, serial, time], []) = value.field(1)?.slice()?.as_chunks::<8>() else {
            let message = "this RTI did not make that retraction handle";
            return Err(Error::new(ErrorKind::InvalidMessageRetractionHandle, message));
        };
        let sender = FederateHandle::from_raw((u64::from_be_bytes(head) >> 32) as u32);
        Ok(Self::new(sender, u64::from_be_bytes(serial), time_of(time, value.time_type())))
    }
}

/// Handles and times are messages that hold only bytes.
fn opaque(data: &[u8], field: u32, writer: &mut Writer) {
    writer.message(field, &mut |writer| writer.bytes(1, data));
}

fn data<const LENGTH: usize>(value: Value<'_>) -> Result<Option<[u8; LENGTH]>> {
    Ok(value.field(1)?.slice()?.try_into().ok())
}

fn elements<'a>(list: Value<'a>, visit: &mut dyn FnMut(Value<'a>) -> Result<()>) -> Result<()> {
    list.each(&mut |field, element| if field == 1 { visit(element) } else { Ok(()) })
}

fn text(value: Value<'_>) -> Result<&str> {
    str::from_utf8(value.slice()?).map_err(|_| breach("a string is not UTF-8"))
}

fn time_bytes(time: LogicalTime) -> [u8; 8] {
    match time {
        LogicalTime::Integer(time) => time.to_be_bytes(),
        other => other.as_f64().to_be_bytes(),
    }
}

fn time_of(bytes: [u8; 8], time_type: TimeType) -> LogicalTime {
    match time_type {
        TimeType::Integer64 => LogicalTime::Integer(i64::from_be_bytes(bytes)),
        _ => LogicalTime::Float(f64::from_be_bytes(bytes)),
    }
}

fn time(value: Value<'_>, refusal: ErrorKind) -> Result<LogicalTime> {
    let time_type = value.time_type();
    let refuse = || Error::new(refusal, format!("a value of {time_type} has 8 bytes"));
    Ok(time_of(data(value)?.ok_or_else(refuse)?, time_type))
}

#[cold]
fn unknown(kind: ErrorKind, number: u64) -> Error {
    Error::new(kind, format!("the protocol gives no meaning to the value {number}"))
}
