//! Object management: registering objects, updates, interactions, and their orders and transportations.

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, LogicalTime, ObjectClassHandle,
    ObjectHandle, Order, RegionHandle, Transportation,
};
use serde::{Deserialize, Serialize};

use super::message::{Values, weigh};
use super::region::Associations;

/// Update Attribute Values or Send Interaction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SendRequest {
    pub target: Target,
    pub values: Values,
    pub tag: Bytes,
    pub time: Option<LogicalTime>,
    /// The regions of an interaction that is sent with some.
    pub regions: Box<[RegionHandle]>,
}

impl SendRequest {
    /// The credit that it uses.
    #[inline]
    pub fn weight(&self) -> u64 {
        weigh(&self.values, &self.tag) + 16 * self.regions.len() as u64
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Target {
    #[serde(rename = "o")]
    Object(ObjectHandle),
    #[serde(rename = "i")]
    Interaction(InteractionClassHandle),
    /// Send Directed Interaction.
    Directed(InteractionClassHandle, ObjectHandle),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ObjectRequest {
    ReserveName(String),
    ReleaseName(String),
    ReserveNames(Vec<String>),
    ReleaseNames(Vec<String>),
    Register {
        class: ObjectClassHandle,
        name: Option<String>,
        associations: Associations,
    },
    RequestObjectUpdate {
        object: ObjectHandle,
        attributes: Vec<AttributeHandle>,
        tag: Bytes,
    },
    RequestClassUpdate {
        class: ObjectClassHandle,
        attributes: Vec<AttributeHandle>,
        tag: Bytes,
    },
    ChangeAttributeOrder {
        object: ObjectHandle,
        attributes: Vec<AttributeHandle>,
        order: Order,
    },
    ChangeDefaultAttributeOrder {
        class: ObjectClassHandle,
        attributes: Vec<AttributeHandle>,
        order: Order,
    },
    ChangeInteractionOrder {
        class: InteractionClassHandle,
        order: Order,
    },
    ChangeAttributeTransportation {
        object: ObjectHandle,
        attributes: Vec<AttributeHandle>,
        transportation: Transportation,
    },
    ChangeDefaultAttributeTransportation {
        class: ObjectClassHandle,
        attributes: Vec<AttributeHandle>,
        transportation: Transportation,
    },
    ChangeInteractionTransportation {
        class: InteractionClassHandle,
        transportation: Transportation,
    },
    QueryAttributeTransportation {
        object: ObjectHandle,
        attribute: AttributeHandle,
    },
    QueryInteractionTransportation {
        federate: FederateHandle,
        class: InteractionClassHandle,
    },
    GetUpdateRate {
        object: ObjectHandle,
        attribute: AttributeHandle,
    },
    GetObjectHandle(String),
    GetObjectName(ObjectHandle),
    GetKnownClass(ObjectHandle),
}
