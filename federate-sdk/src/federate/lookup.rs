//! Support services: names to handles and back.

use std::sync::Arc;

use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    ParameterHandle, Result,
};
use quartic_transport::{FederationRequest, ObjectRequest};

use super::Federate;

impl Federate {
    /// The merged object model, with every class's name and members. A federate that joins later
    /// may extend it; handles keep their meaning when that happens.
    #[doc(alias = "getObjectClassName", alias = "getAttributeName")]
    #[doc(alias = "getInteractionClassName", alias = "getParameterName")]
    pub fn model(&self) -> Arc<ObjectModel> {
        self.shared.lock().model().clone()
    }

    /// The object class with this dotted name, in which the root may be left out.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if the object model has no such class.
    #[doc(alias = "getObjectClassHandle")]
    pub fn object_class(&self, name: &str) -> Result<ObjectClassHandle> {
        self.model().object_class_handle(name)
    }

    /// An attribute that this class declares or inherits.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if the class has no such attribute.
    #[doc(alias = "getAttributeHandle")]
    pub fn attribute(&self, class: ObjectClassHandle, name: &str) -> Result<AttributeHandle> {
        self.model().attribute_handle(class, name)
    }

    /// The interaction class with this dotted name, in which the root may be left out.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if the object model has no such class.
    #[doc(alias = "getInteractionClassHandle")]
    pub fn interaction_class(&self, name: &str) -> Result<InteractionClassHandle> {
        self.model().interaction_class_handle(name)
    }

    /// A parameter that this class declares or inherits.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if the class has no such parameter.
    #[doc(alias = "getParameterHandle")]
    pub fn parameter(&self, class: InteractionClassHandle, name: &str) -> Result<ParameterHandle> {
        self.model().parameter_handle(class, name)
    }

    /// The joined federate with this name.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if no joined federate has the name.
    #[doc(alias = "getFederateHandle")]
    pub async fn federate_handle(&self, name: &str) -> Result<FederateHandle> {
        self.query(FederationRequest::GetFederateHandle(name.into())).await
    }

    /// The name of a joined federate.
    ///
    /// # Errors
    ///
    /// `FederateHandleNotKnown` if it has left, and `InvalidFederateHandle` if it never joined.
    #[doc(alias = "getFederateName")]
    pub async fn federate_name(&self, federate: FederateHandle) -> Result<String> {
        self.query(FederationRequest::GetFederateName(federate)).await
    }

    /// The object with this name, which this federate has registered or discovered.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if this federate does not know the object.
    #[doc(alias = "getObjectInstanceHandle")]
    pub async fn object_handle(&self, name: &str) -> Result<ObjectHandle> {
        self.query(ObjectRequest::GetObjectHandle(name.into())).await
    }

    /// The name of an object that this federate knows.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if this federate does not know the object.
    #[doc(alias = "getObjectInstanceName")]
    pub async fn object_name(&self, object: ObjectHandle) -> Result<String> {
        self.query(ObjectRequest::GetObjectName(object)).await
    }

    /// The class as which this federate knows an object.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if this federate does not know the object.
    #[doc(alias = "getKnownObjectClassHandle")]
    pub async fn known_class(&self, object: ObjectHandle) -> Result<ObjectClassHandle> {
        self.query(ObjectRequest::GetKnownClass(object)).await
    }
}
