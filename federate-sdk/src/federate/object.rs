//! Object management: names, objects, updates and interactions.

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, Error, ErrorKind, FederateHandle, InteractionClassHandle, ObjectClassHandle,
    ObjectHandle, ParameterHandle, Result, Transportation,
};
use quartic_transport::ObjectRequest::{
    ChangeAttributeTransportation, ChangeDefaultAttributeTransportation,
};
use quartic_transport::{Associations, Callback, ObjectRequest, Request, Target};

use super::{Federate, Sending};
use crate::state::unexpected;

impl Federate {
    /// Reserves a name for an object, until it is released or this federate leaves.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNameInUse` if the name is reserved already or an object has it, and
    /// `IllegalName` if it is empty or begins with `HLA`.
    #[doc(alias = "reserveObjectInstanceName")]
    pub async fn reserve_name(&self, name: &str) -> Result<()> {
        let request = Request::Object(ObjectRequest::ReserveName(name.into()));
        let expects = |callback: &_| {
            matches!(callback, Callback::NameReserved { .. } | Callback::NameNotReserved { .. })
        };
        match self.request_callback(request, expects).await? {
            Callback::NameReserved { .. } => Ok(()),
            _ => Err(Error::new(
                ErrorKind::ObjectInstanceNameInUse,
                format!("the name {name:?} is taken"),
            )),
        }
    }

    /// Releases a name that this federate has reserved.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNameNotReserved` for a name that this federate has not reserved.
    #[doc(alias = "releaseObjectInstanceName")]
    pub async fn release_name(&self, name: &str) -> Result<()> {
        self.request(ObjectRequest::ReleaseName(name.into())).await
    }

    /// Reserves each of these names that is free, and yields those that were not.
    ///
    /// # Errors
    ///
    /// `NameSetWasEmpty`, or `IllegalName` if a name is empty or begins with `HLA`.
    #[doc(alias = "reserveMultipleObjectInstanceNames")]
    pub async fn reserve_names(
        &self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Vec<String>> {
        let request = ObjectRequest::ReserveNames(names.into_iter().map(Into::into).collect());
        let expects = |callback: &_| {
            matches!(callback, Callback::NamesReserved { .. } | Callback::NamesNotReserved { .. })
        };
        Ok(match self.request_callback(request.into(), expects).await? {
            Callback::NamesNotReserved { names } => names.iter().map(ToString::to_string).collect(),
            _ => Vec::new(),
        })
    }

    /// Releases names, all of which this federate has reserved.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNameNotReserved` for a name that this federate has not reserved.
    #[doc(alias = "releaseMultipleObjectInstanceNames")]
    pub async fn release_names(
        &self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<()> {
        self.request(ObjectRequest::ReleaseNames(names.into_iter().map(Into::into).collect())).await
    }

    /// Registers an object of a published class, with a name that the RTI makes up. This federate
    /// owns the attributes that it publishes.
    ///
    /// ```no_run
    /// # async fn run(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// let vessel = tug.object_class("Vessel")?;
    /// let boat = tug.register_object(vessel).await?;
    /// println!("{} is afloat", tug.object_name(boat).await?);
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `ObjectClassNotPublished` if this federate does not publish the class.
    #[doc(alias = "registerObjectInstance")]
    pub async fn register_object(&self, class: ObjectClassHandle) -> Result<ObjectHandle> {
        self.query(ObjectRequest::Register { class, name: None, associations: Vec::new() }).await
    }

    /// Registers an object with this name.
    ///
    /// If this federate has not reserved the name, it is reserved only for as long as this takes,
    /// so it is free for anyone once the object is deleted.
    ///
    /// # Errors
    ///
    /// `ObjectClassNotPublished`, or the errors of [`reserve_name`](Self::reserve_name).
    pub async fn register_named_object(
        &self,
        class: ObjectClassHandle,
        name: &str,
    ) -> Result<ObjectHandle> {
        self.register_with_name(class, name, Vec::new()).await
    }

    pub(super) async fn register_with_name(
        &self,
        class: ObjectClassHandle,
        name: &str,
        associations: Associations,
    ) -> Result<ObjectHandle> {
        let request = ObjectRequest::Register { class, name: Some(name.into()), associations };
        let register = || self.query(request.clone());
        match register().await {
            Err(error) if error.kind() == ErrorKind::ObjectInstanceNameNotReserved => {}
            registered => return registered,
        }
        self.reserve_name(name).await?;
        let registered = register().await;
        self.release_name(name).await?;
        registered
    }

    /// Sends new values of attributes that this federate owns.
    ///
    /// ```no_run
    /// # async fn sail(tug: quartic_rti::Federate, boat: quartic_rti::ObjectHandle) -> quartic_rti::Result<()> {
    /// let position = tug.attribute(tug.object_class("Vessel")?, "Position")?;
    /// tug.update_attributes(boat, [(position, vec![0, 7])]).at(tug.time() + 1).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeNotDefined`, `AttributeNotOwned`, or
    /// `InvalidLogicalTime` if the timestamp is too early. See [`Sending`] for when a refusal is
    /// reported.
    #[doc(alias = "updateAttributeValues")]
    #[inline]
    pub fn update_attributes(
        &self,
        object: ObjectHandle,
        values: impl IntoIterator<Item = (AttributeHandle, impl Into<Bytes>)>,
    ) -> Sending<'_> {
        let values = values.into_iter().map(|(attribute, value)| (attribute.raw(), value.into()));
        Sending::new(self, Target::Object(object), values)
    }

    /// Keeps the last values that this federate sends of an object from now on, and answers requests
    /// for them by itself. An [`Owned`](crate::Owned) does this for an object that has a struct, and
    /// says how the answers are sent.
    ///
    /// [`Event::ProvideUpdate`](crate::Event::ProvideUpdate) then comes only for attributes without
    /// such a value. A value is dropped if its send is retracted, or its attribute is divested.
    ///
    /// # Errors
    ///
    /// `AttributeNotOwned` unless this federate has registered the object or acquired a part of it.
    pub fn retain_values(&self, object: ObjectHandle) -> Result<()> {
        self.shared.lock().sends.begin_retaining(object).map(drop).ok_or_else(|| {
            let message = format!("federate {:?} has owned no part of that object", self.name);
            Error::new(ErrorKind::AttributeNotOwned, message)
        })
    }

    /// Sends an interaction of a published class.
    ///
    /// ```no_run
    /// # async fn run(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// let horn = tug.interaction_class("Horn")?;
    /// let blasts = tug.parameter(horn, "Blasts")?;
    /// tug.publish_interaction(horn).await?;
    /// tug.send_interaction(horn, [(blasts, vec![3])]).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `InteractionClassNotPublished`, `InteractionParameterNotDefined`, or `InvalidLogicalTime` if
    /// the timestamp is too early. See [`Sending`] for when a refusal is reported.
    #[doc(alias = "sendInteraction")]
    #[inline]
    pub fn send_interaction(
        &self,
        class: InteractionClassHandle,
        values: impl IntoIterator<Item = (ParameterHandle, impl Into<Bytes>)>,
    ) -> Sending<'_> {
        let values = values.into_iter().map(|(parameter, value)| (parameter.raw(), value.into()));
        Sending::new(self, Target::Interaction(class), values)
    }

    /// Deletes an object whose privilege to delete this federate holds. Unlike other sends, it
    /// waits for the RTI's answer.
    ///
    /// Receivers get none of the object's updates that would come after its removal. So to have
    /// all its timestamped updates arrive, delete it [`at`](Sending::at) the last of their times.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `DeletePrivilegeNotHeld`, or `InvalidLogicalTime` if the timestamp
    /// is too early.
    #[doc(alias = "deleteObjectInstance")]
    pub fn delete_object(&self, object: ObjectHandle) -> Sending<'_> {
        Sending::delete(self, object)
    }

    /// Forgets an object of which this federate owns nothing, and drops what is queued about it. If
    /// it still subscribes to the object, it discovers it again, perhaps as a nearer class.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `FederateOwnsAttributes`, or `OwnershipAcquisitionPending` while
    /// it is acquiring an attribute of the object.
    #[doc(alias = "localDeleteObjectInstance")]
    pub async fn delete_locally(&self, object: ObjectHandle) -> Result<()> {
        self.request(Request::DeleteLocally(object)).await
    }

    /// Asks the owners of these attributes of one object to send their values.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotDefined` if its known class has no such attribute.
    #[doc(alias = "requestAttributeValueUpdate")]
    pub async fn request_object_update(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        tag: impl Into<Bytes>,
    ) -> Result<()> {
        let attributes = attributes.into();
        let tag = tag.into();
        self.request(ObjectRequest::RequestObjectUpdate { object, attributes, tag }).await
    }

    /// Asks the owners of these attributes to send their values, for every object of a class and of
    /// the classes below it.
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined` if the class has no such attribute.
    pub async fn request_class_update(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        tag: impl Into<Bytes>,
    ) -> Result<()> {
        let attributes = attributes.into();
        let tag = tag.into();
        self.request(ObjectRequest::RequestClassUpdate { class, attributes, tag }).await
    }

    /// Changes how this federate's later updates of these attributes travel.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotOwned` if this federate does not own an attribute.
    #[doc(alias = "requestAttributeTransportationTypeChange")]
    pub async fn change_attribute_transportation(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        transportation: Transportation,
    ) -> Result<()> {
        let attributes = attributes.into();
        self.request(ChangeAttributeTransportation { object, attributes, transportation }).await
    }

    /// Changes how these attributes travel in the objects of a class that it registers from now on.
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined` if the class has no such attribute.
    #[doc(alias = "changeDefaultAttributeTransportationType")]
    pub async fn change_default_attribute_transportation(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        transportation: Transportation,
    ) -> Result<()> {
        let attributes = attributes.into();
        self.request(ChangeDefaultAttributeTransportation { class, attributes, transportation })
            .await
    }

    /// Changes how this federate's later interactions of a published class travel.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotPublished` if this federate does not publish the class.
    #[doc(alias = "requestInteractionTransportationTypeChange")]
    pub async fn change_interaction_transportation(
        &self,
        class: InteractionClassHandle,
        transportation: Transportation,
    ) -> Result<()> {
        self.request(ObjectRequest::ChangeInteractionTransportation { class, transportation }).await
    }

    /// How an attribute's owner sends it.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotDefined` if its known class has no such attribute.
    #[doc(alias = "queryAttributeTransportationType")]
    pub async fn attribute_transportation(
        &self,
        object: ObjectHandle,
        attribute: AttributeHandle,
    ) -> Result<Transportation> {
        self.query_transportation(ObjectRequest::QueryAttributeTransportation { object, attribute })
            .await
    }

    /// How a federate sends an interaction class.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` for a handle that is not of this object model.
    #[doc(alias = "queryInteractionTransportationType")]
    pub async fn interaction_transportation(
        &self,
        federate: FederateHandle,
        class: InteractionClassHandle,
    ) -> Result<Transportation> {
        self.query_transportation(ObjectRequest::QueryInteractionTransportation { federate, class })
            .await
    }

    async fn query_transportation(&self, request: ObjectRequest) -> Result<Transportation> {
        use Callback::{AttributeTransportation, InteractionTransportation};
        let expects = |callback: &_| {
            matches!(callback, AttributeTransportation { .. } | InteractionTransportation { .. })
        };
        match self.request_callback(Request::Object(request), expects).await? {
            AttributeTransportation { transportation, .. }
            | InteractionTransportation { transportation, .. } => Ok(transportation),
            other => Err(unexpected(&other)),
        }
    }

    /// The rate in hertz at which this federate subscribes to an attribute, or zero if it gets all updates.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotDefined` if its known class has no such attribute.
    #[doc(alias = "getUpdateRateValueForAttribute")]
    pub async fn update_rate(
        &self,
        object: ObjectHandle,
        attribute: AttributeHandle,
    ) -> Result<f64> {
        self.query(ObjectRequest::GetUpdateRate { object, attribute }).await
    }
}
