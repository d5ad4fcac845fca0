//! The protocol's 178 calls, a table for each service group. A row gives a call's number, its fields
//! under the protocol's names for their types, and what it asks of the gateway.

use std::ops::Range;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, DimensionHandle, Error, ErrorKind, FederateHandle, InteractionClassHandle,
    LogicalTime, ObjectClassHandle, ObjectHandle, Order, RegionHandle, Result, RetractionHandle,
    Transportation,
};

use super::Signature;
use super::access::Greeting;
use super::modules::FomModule;
use super::wire::{Interval, Put, Repeated, Value};
use crate::{Associations, Create, DirectoryRequest, Join, Request, Values};

type AttributeHandleSet = Vec<AttributeHandle>;
type AttributeHandleValueMap = Values;
type AttributeSetRegionSetPairList = Associations;
type DimensionHandleSet = Vec<DimensionHandle>;
type FederateHandleSet = Vec<FederateHandle>;
type FomModuleSet = Vec<FomModule>;
type InteractionClassHandleSet = Vec<InteractionClassHandle>;
type LogicalTimeInterval = Interval;
type MessageRetractionHandle = RetractionHandle;
type ObjectInstanceHandle = ObjectHandle;
type OrderType = Order;
type ParameterHandleValueMap = Values;
type RangeBounds = Range<u64>;
type RegionHandleSet = Vec<RegionHandle>;
type RepeatedString = Repeated<Vec<String>>;
type TransportationTypeHandle = Transportation;

/// What a call asks for.
pub enum Action {
    Connect(Greeting),
    Disconnect,
    /// With its modules and its MIM, as they came.
    Create(Box<Create>, Vec<FomModule>, Option<FomModule>),
    Join(Join, Vec<FomModule>),
    Directory(DirectoryRequest),
    Request(Request),
    /// The answer to a look-up in the object model.
    Known(Box<dyn Put + Send>),
}

/// The object model, or why the caller has none.
type Model<'a> = Result<&'a ObjectModel>;

struct Group {
    signatures: &'static [Signature],
    read: fn(u32, Value<'_>, Model<'_>) -> Result<Action>,
    exceptions: fn(&str) -> Option<Vec<ErrorKind>>,
}

macro_rules! calls {
    ($model:pat => $(
        $number:literal $name:ident($($argument:ident: $type:ident),*) $(-> $result:ident)?
            => $action:expr;
    )*) => {
        pub(super) const GROUP: Group = Group {
            signatures: &[$(Signature {
                number: $number,
                name: stringify!($name),
                arguments: &[$(stringify!($type)),*],
                result: stringify!($($result)?),
            }),*],
            read,
            exceptions,
        };

        fn read(number: u32, value: Value<'_>, $model: Model<'_>) -> Result<Action> {
            let mut field = 0;
            let mut next = || {
                field += 1;
                field
            };
            Ok(match number {
                $($number => {
                    $(let $argument: $type = value.get(next())?;)*
                    $action
                })*
                _ => return Err(unknown(number)),
            })
        }
    };
}

// The exceptions of a call that is made outside the state that it needs.
const ANY: &[ErrorKind] = &[];
const CONNECTED: &[ErrorKind] = &[ErrorKind::NotConnected];
const JOINED: &[ErrorKind] = &[ErrorKind::NotConnected, ErrorKind::FederateNotExecutionMember];
/// Joined, with no save or restore in progress.
const IDLE: &[ErrorKind] = &[
    ErrorKind::NotConnected,
    ErrorKind::FederateNotExecutionMember,
    ErrorKind::SaveInProgress,
    ErrorKind::RestoreInProgress,
];

/// The exceptions that HLA 4's API declares for each call, besides `RTIinternalError`, which all
/// have. A row lists calls, the state that they need, and their other exceptions.
macro_rules! exceptions {
    ($($($call:ident)+ => $state:ident $($kind:ident)*;)*) => {
        fn exceptions(call: &str) -> Option<Vec<ErrorKind>> {
            match call {
                $($(stringify!($call))|+ => Some([$state, &[$(ErrorKind::$kind),*]].concat()),)*
                _ => None,
            }
        }
    };
}

mod declaration;
mod federation;
mod object;
mod ownership;
mod region;
mod support;
mod time;

/// In the order of their numbers.
const GROUPS: [Group; 7] = [
    federation::GROUP,
    declaration::GROUP,
    object::GROUP,
    ownership::GROUP,
    time::GROUP,
    region::GROUP,
    support::GROUP,
];

/// Every call that the gateway serves.
pub fn signatures() -> impl Iterator<Item = &'static Signature> {
    GROUPS.iter().flat_map(|group| group.signatures)
}

/// The exceptions that the call with this name declares.
pub fn declared(call: &str) -> Option<Vec<ErrorKind>> {
    GROUPS.iter().find_map(|group| (group.exceptions)(call))
}

pub fn read(number: u32, arguments: Value<'_>, model: Model<'_>) -> Result<Action> {
    let group = GROUPS.iter().rfind(|group| group.signatures[0].number <= number);
    (group.ok_or_else(|| unknown(number))?.read)(number, arguments, model)
}

/// Passes a request on to the RTI.
fn ask(request: impl Into<Request>) -> Action {
    Action::Request(request.into())
}

/// A later edition of the protocol may have it, so the session goes on.
#[cold]
fn unknown(number: u32) -> Error {
    Error::new(ErrorKind::RTIinternalError, format!("this RTI has no call numbered {number}"))
}
