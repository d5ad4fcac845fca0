//! Takes the value that a service returns out of the RTI's reply.

use std::ops::Range;

use quartic_model::{
    AttributeHandle, DimensionHandle, FederateHandle, LogicalTime, ObjectClassHandle, ObjectHandle,
    RegionHandle, ResignAction, Result,
};
use quartic_transport::status::Status;
use quartic_transport::{Reply, StartStep};

/// A type that one kind of reply carries.
pub trait FromReply: Sized {
    fn from_reply(reply: Reply) -> Result<Self>;
}

macro_rules! replies {
    ($($variant:ident($value:ty)),*) => {$(
        impl FromReply for $value {
            fn from_reply(reply: Reply) -> Result<Self> {
                match reply {
                    Reply::$variant(value) => Ok(value),
                    other => Err(crate::state::unexpected(&other)),
                }
            }
        }
    )*};
}

replies! {
    Federate(FederateHandle), Object(ObjectHandle), ObjectClass(ObjectClassHandle), Name(String),
    Flag(bool), Rate(f64), ResignAction(ResignAction), Attributes(Vec<AttributeHandle>),
    Region(RegionHandle), Dimensions(Vec<DimensionHandle>), Bounds(Range<u64>),
    Time(Option<LogicalTime>), Status(Box<Status>), Start(Box<StartStep>)
}
