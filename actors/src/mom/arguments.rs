//! A call or a callback as reports of services show it: the standard's name and group, and each
//! argument with its `HLAargumentType` and its value in JSON.

use std::ops::Range;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use quartic_model::{
    AttributeHandle, DimensionHandle, Error, FederateHandle, InteractionClassHandle, LogicalTime,
    ObjectClassHandle, ObjectHandle, Order, RegionHandle, ResignAction, Result, RetractionHandle,
    ServiceGroup, Transportation,
};
use quartic_transport::{Extent, Reply, RestoreFailure, SaveFailure, SynchronizationFailure};
use serde_json::{Value, json};

use super::encoding::{Edition, count, flag, list, record, text};
use super::reports::Parameters;

/// How much of each value and tag is shown.
const SHOWN_BYTES: usize = 256;

/// Those of the MIM's `HLAargumentType` that occur, with its numbers.
#[derive(Clone, Copy)]
pub enum Type {
    AttributeHandle = 0,
    AttributeHandleSet = 1,
    AttributeHandleValueMap = 2,
    AttributeSetRegionSetPairList = 4,
    Boolean = 6,
    DimensionHandle = 10,
    DimensionHandleSet = 11,
    FederateHandle = 15,
    FederateHandleSaveStatusPairSet = 17,
    FederateHandleSet = 18,
    FederateRestoreStatusSet = 20,
    InteractionClassHandle = 27,
    InteractionClassHandleSet = 28,
    LogicalTime = 31,
    LogicalTimeInterval = 32,
    MessageRetractionHandle = 33,
    Null = 34,
    Number = 35,
    ObjectClassHandle = 36,
    ObjectInstanceHandle = 37,
    Order = 38,
    ParameterHandleValueMap = 40,
    RangeBounds = 41,
    RegionHandle = 42,
    RegionHandleSet = 43,
    ResignAction = 44,
    RestoreFailureReason = 45,
    SaveFailureReason = 48,
    String = 53,
    StringSet = 54,
    SynchronizationPointFailureReason = 56,
    TimeQueryReturn = 58,
    TransportationTypeHandle = 59,
    UserSuppliedTag = 60,
}

#[derive(Clone)]
pub struct Argument(pub Type, pub Value);

const NULL: Argument = Argument(Type::Null, Value::Null);

/// What can be an argument.
pub trait ToArgument {
    fn to_argument(&self) -> Argument;
}

/// Each row is a Rust type, its argument type, and its value.
macro_rules! arguments {
    ($($type:ty: $argument:ident = |$it:ident| $value:expr;)*) => {$(
        impl ToArgument for $type {
            fn to_argument(&self) -> Argument {
                let $it = self;
                Argument(Type::$argument, json!($value))
            }
        }
    )*};
}

arguments! {
    bool: Boolean = |it| it;
    u64: Number = |it| it;
    f64: Number = |it| it;
    String: String = |it| it;
    Arc<str>: String = |it| **it;
    Bytes: UserSuppliedTag = |it| shown(it);
    LogicalTime: LogicalTime = |it| it.to_string();
    Order: Order = |it| it.name().to_uppercase();
    Transportation: TransportationTypeHandle = |it| it.name();
    ResignAction: ResignAction = |it| constant(it);
    Range<u64>: RangeBounds = |it| json!({ "lower": it.start, "upper": it.end });
    RetractionHandle: MessageRetractionHandle = |it| format!("{}.{}", it.sender().raw(), it.serial());
    AttributeHandle: AttributeHandle = |it| it.raw().to_string();
    DimensionHandle: DimensionHandle = |it| it.raw().to_string();
    FederateHandle: FederateHandle = |it| it.raw().to_string();
    InteractionClassHandle: InteractionClassHandle = |it| it.raw().to_string();
    ObjectClassHandle: ObjectClassHandle = |it| it.raw().to_string();
    ObjectHandle: ObjectInstanceHandle = |it| it.raw().to_string();
    RegionHandle: RegionHandle = |it| it.raw().to_string();
    [AttributeHandle]: AttributeHandleSet = |it| each(it);
    [DimensionHandle]: DimensionHandleSet = |it| each(it);
    [FederateHandle]: FederateHandleSet = |it| each(it);
    [InteractionClassHandle]: InteractionClassHandleSet = |it| each(it);
    [RegionHandle]: RegionHandleSet = |it| each(it);
    [String]: StringSet = |it| each(it);
    [Arc<str>]: StringSet = |it| each(it);
    [Extent]: RegionHandleSet = |it| Vec::from_iter(it.iter().map(ranges));
    [(Vec<AttributeHandle>, Vec<RegionHandle>)]: AttributeSetRegionSetPairList = |it| pairs(it);
    SynchronizationFailure: SynchronizationPointFailureReason = |it| match it {
        Self::LabelNotUnique => "SYNCHRONIZATION_POINT_LABEL_NOT_UNIQUE",
        Self::MemberNotJoined => "SYNCHRONIZATION_SET_MEMBER_NOT_JOINED",
    };
    SaveFailure: SaveFailureReason = |it| match it {
        Self::RtiUnable => "RTI_UNABLE_TO_SAVE",
        Self::FederateReportedFailure => "FEDERATE_REPORTED_FAILURE_DURING_SAVE",
        Self::FederateResigned => "FEDERATE_RESIGNED_DURING_SAVE",
        Self::RtiDetectedFailure => "RTI_DETECTED_FAILURE_DURING_SAVE",
        Self::TimeCannotBeHonored => "SAVE_TIME_CANNOT_BE_HONORED",
        Self::Aborted => "SAVE_ABORTED",
    };
    RestoreFailure: RestoreFailureReason = |it| match it {
        Self::RtiUnable => "RTI_UNABLE_TO_RESTORE",
        Self::FederateReportedFailure => "FEDERATE_REPORTED_FAILURE_DURING_RESTORE",
        Self::FederateResigned => "FEDERATE_RESIGNED_DURING_RESTORE",
        Self::RtiDetectedFailure => "RTI_DETECTED_FAILURE_DURING_RESTORE",
        Self::Aborted => "RESTORE_ABORTED",
    };
}

fn each(all: &[impl ToArgument]) -> Vec<Value> {
    all.iter().map(|one| one.to_argument().1).collect()
}

/// A conveyed region has no handle, so it is shown as its range in each dimension.
fn ranges(extent: &Extent) -> Value {
    let ranges = extent.iter().map(|(axis, range)| (axis.raw().to_string(), range.to_argument().1));
    ranges.collect()
}

fn pairs(all: &[(Vec<AttributeHandle>, Vec<RegionHandle>)]) -> Value {
    let pairs = all.iter().map(|(attributes, regions)| {
        json!({ "attributeHandleSet": each(attributes), "regionHandleSet": each(regions) })
    });
    pairs.collect()
}

fn shown(bytes: &[u8]) -> String {
    BASE64_STANDARD.encode(&bytes[..bytes.len().min(SHOWN_BYTES)])
}

/// `NoAction` as `NO_ACTION`.
fn constant(action: &ResignAction) -> String {
    let mut name = String::new();
    for letter in format!("{action:?}").chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_uppercase());
    }
    name
}

pub fn value_map(kind: Type, values: &[(u32, Bytes)]) -> Argument {
    Argument(kind, values.iter().map(|(raw, value)| (raw.to_string(), shown(value))).collect())
}

pub fn interval(length: &LogicalTime) -> Argument {
    Argument(Type::LogicalTimeInterval, length.to_argument().1)
}

impl ToArgument for Argument {
    fn to_argument(&self) -> Argument {
        self.clone()
    }
}

/// An optional argument that is not used keeps its place.
impl<T: ToArgument> ToArgument for Option<T> {
    fn to_argument(&self) -> Argument {
        self.as_ref().map_or(NULL, T::to_argument)
    }
}

impl<T: ToArgument + ?Sized> ToArgument for &T {
    fn to_argument(&self) -> Argument {
        T::to_argument(self)
    }
}

pub struct Invocation {
    pub service: String,
    pub group: ServiceGroup,
    pub arguments: Vec<(&'static str, Argument)>,
}

/// Lists arguments under the names of their variables, or as `name = value`.
macro_rules! named {
    ($($name:ident $(= $value:expr)?),*) => {
        [$({
            $(let $name = $value;)?
            (stringify!($name), $name.to_argument())
        }),*]
    };
}

/// `service!(group, "Name", object, time = expression)`. An argument is named as its variable is.
macro_rules! service {
    ($group:expr, $service:expr $(, $($arguments:tt)*)?) => {
        Invocation {
            service: $service.into(),
            group: $group,
            arguments: named!($($($arguments)*)?).into(),
        }
    };
}
pub(super) use {named, service};

pub const FEDERATION: ServiceGroup = ServiceGroup::FederationManagement;
pub const DECLARATION: ServiceGroup = ServiceGroup::DeclarationManagement;
pub const OBJECT: ServiceGroup = ServiceGroup::ObjectManagement;
pub const OWNERSHIP: ServiceGroup = ServiceGroup::OwnershipManagement;
pub const TIME: ServiceGroup = ServiceGroup::TimeManagement;
pub const REGIONS: ServiceGroup = ServiceGroup::DataDistributionManagement;
pub const SUPPORT: ServiceGroup = ServiceGroup::SupportServices;

/// The arguments as they stand in the log.
pub fn line(arguments: &[(&str, Argument)]) -> String {
    let each = arguments.iter().map(|(name, Argument(_, value))| format!("{name}={value}"));
    each.collect::<Vec<_>>().join(" ")
}

impl Invocation {
    /// The service as an edition has it, if it does.
    pub fn in_edition(mut self, edition: Edition) -> Option<Self> {
        if edition == Edition::Fourth {
            return Some(self);
        }
        if self.service == "FlushQueueGrant" {
            self.service = "TimeAdvanceGrant".to_owned();
            self.arguments.truncate(1);
        } else if self.service.ends_with("Switch") {
            // HLA Evolved has services only for turning the advisories on and off.
            let switch = self.service.strip_prefix("Set").filter(|it| it.contains("Advisory"))?;
            let (_, Argument(_, is_on)) = self.arguments.pop()?;
            self.service = format!("{}{switch}", if is_on == true { "Enable" } else { "Disable" });
        }
        Some(self)
    }

    fn returned(&self, reply: &Reply) -> Option<(&'static str, Argument)> {
        Some(match reply {
            Reply::Federate(federate) => ("federate", federate.to_argument()),
            Reply::Object(object) => ("object", object.to_argument()),
            Reply::ObjectClass(class) => ("class", class.to_argument()),
            Reply::Name(name) => ("name", name.to_argument()),
            Reply::Flag(value) => ("value", value.to_argument()),
            Reply::Rate(rate) => ("rate", rate.to_argument()),
            Reply::ResignAction(action) => ("action", action.to_argument()),
            Reply::Attributes(attributes) => ("attributes", attributes.to_argument()),
            Reply::Region(region) => ("region", region.to_argument()),
            Reply::Dimensions(dimensions) => ("dimensions", dimensions.to_argument()),
            Reply::Bounds(bounds) => ("bounds", bounds.to_argument()),
            Reply::Retractable(retraction) => ("retraction", retraction.to_argument()),
            Reply::Time(time) => match &*self.service {
                "QueryLogicalTime" => ("time", time.to_argument()),
                "QueryLookahead" => ("lookahead", interval(time.as_ref()?)),
                _ => {
                    let value =
                        json!({ "time": time.to_argument().1, "timeIsValid": time.is_some() });
                    ("time", Argument(Type::TimeQueryReturn, value))
                }
            },
            Reply::Done | Reply::Status(_) | Reply::Start(_) => return None,
        })
    }

    pub fn parameters(
        &self,
        result: Result<&Reply, &Error>,
        serial: u64,
        edition: Edition,
    ) -> Parameters {
        let encode = |(name, Argument(kind, value)): &(&str, Argument)| match edition {
            Edition::Evolved => text(&format!("{name}={value}")),
            Edition::Fourth => record([count(*kind as i32), text(name), text(&value.to_string())]),
        };
        let returned = result.ok().and_then(|reply| self.returned(reply));
        vec![
            ("service", text(&self.service)),
            ("serviceType", Bytes::copy_from_slice(&(self.group.raw() as i16).to_be_bytes())),
            ("successIndicator", flag(result.is_ok())),
            ("suppliedArguments", list(self.arguments.iter().map(encode))),
            ("returnedArgument", encode(returned.as_ref().unwrap_or(&("", NULL)))),
            ("returnedArguments", list(returned.iter().map(encode))),
            ("exception", text(&result.err().map(Error::to_string).unwrap_or_default())),
            ("serialNumber", count(serial)),
        ]
    }
}
