//! Interactions that are directed at one object.

use bytes::Bytes;
use quartic_model::{
    InteractionClassHandle, ObjectClassHandle, ObjectHandle, ParameterHandle, Result,
};
use quartic_transport::DeclarationRequest::SubscribeDirected;
use quartic_transport::{DeclarationRequest, Target};

use super::{Federate, Sending};

type Interactions = Vec<InteractionClassHandle>;

impl Federate {
    /// Lets this federate direct these interactions at the objects of a class. The FOM must list
    /// them for that class.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` if the FOM does not direct an interaction at the class.
    #[doc(alias = "publishObjectClassDirectedInteractions")]
    pub async fn publish_directed(
        &self,
        class: ObjectClassHandle,
        interactions: impl Into<Interactions>,
    ) -> Result<()> {
        let interactions = interactions.into();
        self.request(DeclarationRequest::PublishDirected { class, interactions }).await
    }

    /// Stops publishing these directed interactions, or with `None` all of the class's.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` if the FOM does not direct an interaction at the class.
    #[doc(alias = "unpublishObjectClassDirectedInteractions")]
    pub async fn unpublish_directed(
        &self,
        class: ObjectClassHandle,
        interactions: Option<&[InteractionClassHandle]>,
    ) -> Result<()> {
        let interactions = interactions.map(Into::into);
        self.request(DeclarationRequest::UnpublishDirected { class, interactions }).await
    }

    /// Gets these interactions when they are directed at an object of this class of which this
    /// federate owns an attribute.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` if the FOM does not direct an interaction at the class.
    #[doc(alias = "subscribeObjectClassDirectedInteractions")]
    pub async fn subscribe_directed(
        &self,
        class: ObjectClassHandle,
        interactions: impl Into<Interactions>,
    ) -> Result<()> {
        let interactions = interactions.into();
        self.request(SubscribeDirected { class, interactions, universally: false }).await
    }

    /// Gets these interactions when they are directed at any object of this class that it knows.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` if the FOM does not direct an interaction at the class.
    #[doc(alias = "subscribeObjectClassDirectedInteractionsUniversally")]
    pub async fn subscribe_directed_universally(
        &self,
        class: ObjectClassHandle,
        interactions: impl Into<Interactions>,
    ) -> Result<()> {
        let interactions = interactions.into();
        self.request(SubscribeDirected { class, interactions, universally: true }).await
    }

    /// Stops getting these directed interactions, or with `None` all of the class's.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` if the FOM does not direct an interaction at the class.
    #[doc(alias = "unsubscribeObjectClassDirectedInteractions")]
    pub async fn unsubscribe_directed(
        &self,
        class: ObjectClassHandle,
        interactions: Option<&[InteractionClassHandle]>,
    ) -> Result<()> {
        let interactions = interactions.map(Into::into);
        self.request(DeclarationRequest::UnsubscribeDirected { class, interactions }).await
    }

    /// Sends an interaction to an object that this federate knows.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `InteractionClassNotPublished`, `InteractionParameterNotDefined`,
    /// or `InvalidLogicalTime` if the timestamp is too early. See [`Sending`] for when a refusal is
    /// reported.
    #[doc(alias = "sendDirectedInteraction")]
    pub fn send_directed(
        &self,
        class: InteractionClassHandle,
        object: ObjectHandle,
        values: impl IntoIterator<Item = (ParameterHandle, impl Into<Bytes>)>,
    ) -> Sending<'_> {
        let values = values.into_iter().map(|(parameter, value)| (parameter.raw(), value.into()));
        Sending::new(self, Target::Directed(class, object), values)
    }
}
