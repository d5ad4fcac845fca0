//! What the object manager tells the ownership manager of an object, and the changes that it gets back.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle};

/// One attribute of one object.
pub type InstanceAttributeId = (ObjectHandle, AttributeHandle);

/// The attributes that a federate can no longer own.
pub type Released = Vec<InstanceAttributeId>;

/// How a federate stands to an object that it knows, and to the attributes that it has named.
pub struct KnownObject {
    pub federate: FederateHandle,
    pub object_name: Arc<str>,
    /// The class as which it knows the object.
    pub class: ObjectClassHandle,
    pub publishes_class: bool,
    /// Whether the object's removal is on its way.
    pub is_deleted: bool,
    /// Each once.
    pub attributes: Vec<KnownAttribute>,
}

impl KnownObject {
    pub fn owns(&self, attribute: &KnownAttribute) -> bool {
        attribute.owner == Some(self.federate)
    }

    pub fn parts(&self) -> impl Iterator<Item = InstanceAttributeId> {
        self.attributes.iter().map(|attribute| attribute.part)
    }
}

#[derive(Clone, Copy)]
pub struct KnownAttribute {
    pub part: InstanceAttributeId,
    pub owner: Option<FederateHandle>,
    pub published: bool,
}

/// A change for the object manager to make.
pub enum Decision {
    /// It also ends any offer.
    Own(InstanceAttributeId, Option<FederateHandle>),
    /// Offer it, with this tag, to all who can own it now or later, except this federate.
    Offer(InstanceAttributeId, Bytes, FederateHandle),
    StopOffering(InstanceAttributeId),
}
