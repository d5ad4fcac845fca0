//! A request of a service group converts into a [`Request`].

use crate::{
    DeclarationRequest, FederationRequest, ObjectRequest, OwnershipRequest, RegionRequest, Request,
    SaveRequest, TimeRequest,
};

macro_rules! groups {
    ($($variant:ident($group:ty)),*) => {$(
        impl From<$group> for Request {
            fn from(request: $group) -> Self {
                Self::$variant(request)
            }
        }
    )*};
}

groups! {
    Federation(FederationRequest), Declaration(DeclarationRequest), Object(ObjectRequest),
    Ownership(OwnershipRequest), Region(RegionRequest), Time(TimeRequest), Save(SaveRequest)
}
