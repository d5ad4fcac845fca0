//! Replies and refusals as the protocol's responses.

use quartic_model::{Error, ErrorKind};

use super::access::Edition;
use super::exceptions;
use super::wire::{HEADER_BYTES, Put, Writer};
use crate::{Reply, Request, TimeRequest};

const EXCEPTION: u32 = 1;
/// An error may quote a name of any length that its caller gave.
const DETAILS_BYTES: usize = 16 << 10;

/// The shape of a call's result, where its reply does not tell.
#[derive(Clone, Copy)]
pub enum Shape {
    Plain,
    /// A flag, and then the value if there is one.
    Optional,
}

impl Shape {
    pub fn of(request: &Request) -> Self {
        match request {
            Request::Send(send) if send.time.is_some() => Self::Optional,
            Request::Delete { time: Some(_), .. }
            | Request::Time(TimeRequest::QueryGalt | TimeRequest::QueryLits) => Self::Optional,
            _ => Self::Plain,
        }
    }
}

/// The response to the call with this number. It leaves room for the header and the call's own.
pub fn success(call: u32, result: Option<&dyn Put>) -> Writer {
    response(call + 1, result.as_slice())
}

fn response(field: u32, parts: &[&dyn Put]) -> Writer {
    let mut writer = Writer::after(HEADER_BYTES + 4);
    writer.record(field, parts);
    writer
}

pub fn of_reply(call: u32, shape: Shape, reply: &Reply) -> Writer {
    let result: Option<&dyn Put> = match reply {
        Reply::Done | Reply::Time(None) | Reply::Status(_) | Reply::Start(_) => None,
        Reply::Federate(federate) => Some(federate),
        Reply::Object(object) => Some(object),
        Reply::ObjectClass(class) => Some(class),
        Reply::Name(name) => Some(name),
        Reply::Flag(flag) => Some(flag),
        Reply::Rate(rate) => Some(rate),
        Reply::ResignAction(action) => Some(action),
        Reply::Attributes(attributes) => Some(attributes),
        Reply::Region(region) => Some(region),
        Reply::Dimensions(dimensions) => Some(dimensions),
        Reply::Bounds(bounds) => Some(bounds),
        Reply::Time(Some(time)) => Some(time),
        Reply::Retractable(send) => Some(send),
    };
    match shape {
        Shape::Plain => success(call, result),
        Shape::Optional => success(call, Some(&(result.is_some(), result))),
    }
}

/// An error that the call's method does not declare is an internal one, with its name in the details.
pub fn exception(call: u32, error: &Error, edition: Edition) -> Writer {
    let kind = error.kind();
    let message = error.message();
    let message = &message[..message.floor_char_boundary(DETAILS_BYTES)];
    let internal = ErrorKind::RTIinternalError;
    match exceptions::name(call, kind, edition) {
        Some(name) => response(EXCEPTION, &[&name, &message]),
        None if kind == internal => response(EXCEPTION, &[&internal.standard_name(), &message]),
        None => response(EXCEPTION, &[&internal.standard_name(), &format!("{kind}: {message}")]),
    }
}
