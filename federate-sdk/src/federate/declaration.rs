//! Declaration management: what a federate sends, and what it wants to get.

use futures::future::BoxFuture;
use quartic_model::{
    AttributeHandle, InteractionClassHandle, ObjectClassHandle, Order, RegionHandle, Result,
    Transportation,
};
use quartic_transport::{DeclarationRequest, Reception, Terms};

use super::Federate;
use super::region::associations;

impl Federate {
    /// Adds to what this federate may register and update of a class.
    ///
    /// ```no_run
    /// # async fn run(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// let vessel = tug.object_class("Vessel")?;
    /// tug.publish_attributes(vessel, [tug.attribute(vessel, "Position")?]).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined` if the class has no such attribute.
    #[doc(alias = "publishObjectClassAttributes")]
    pub async fn publish_attributes(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
    ) -> Result<()> {
        let attributes = attributes.into();
        self.request(DeclarationRequest::PublishAttributes { class, attributes }).await
    }

    /// Stops publishing these attributes of a class, and gives up those that it owns.
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined`, or `OwnershipAcquisitionPending` while it is acquiring one of them.
    #[doc(alias = "unpublishObjectClassAttributes")]
    pub async fn unpublish_attributes(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
    ) -> Result<()> {
        let attributes = Some(attributes.into());
        self.request(DeclarationRequest::UnpublishAttributes { class, attributes }).await
    }

    /// Stops publishing a whole class, and gives up what it owns of that class's objects.
    ///
    /// # Errors
    ///
    /// `OwnershipAcquisitionPending` while it is acquiring an attribute of the class.
    #[doc(alias = "unpublishObjectClass")]
    pub async fn unpublish_object_class(&self, class: ObjectClassHandle) -> Result<()> {
        self.request(DeclarationRequest::UnpublishAttributes { class, attributes: None }).await
    }

    /// Lets this federate send interactions of a class.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` for a handle that is not of this object model.
    #[doc(alias = "publishInteractionClass")]
    pub async fn publish_interaction(&self, class: InteractionClassHandle) -> Result<()> {
        self.request(DeclarationRequest::PublishInteraction(class)).await
    }

    /// Stops publishing an interaction class.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` for a handle that is not of this object model.
    #[doc(alias = "unpublishInteractionClass")]
    pub async fn unpublish_interaction(&self, class: InteractionClassHandle) -> Result<()> {
        self.request(DeclarationRequest::UnpublishInteraction(class)).await
    }

    /// Adds to the attributes that this federate gets of a class and of the classes below it. The
    /// objects that exist are discovered at once.
    ///
    /// ```no_run
    /// # use quartic_rti::{Order, Transportation};
    /// # async fn watch(viewer: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// let vessel = viewer.object_class("Vessel")?;
    /// let position = viewer.attribute(vessel, "Position")?;
    /// viewer
    ///     .subscribe_attributes(vessel, [position])
    ///     .order(Order::Receive)
    ///     .transportation(Transportation::BestEffort)
    ///     .await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined`, `InvalidUpdateRateDesignator` for an unknown
    /// [rate](Subscribing::rate), or the errors of [`in_regions`](Subscribing::in_regions).
    #[doc(alias = "subscribeObjectClassAttributes")]
    pub fn subscribe_attributes(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
    ) -> Subscribing<'_> {
        Subscribing::new(self, Ok(Topic::Attributes(class, attributes.into())))
    }

    /// Stops getting these attributes of a class, those that wait in the RTI included.
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined` if the class has no such attribute.
    #[doc(alias = "unsubscribeObjectClassAttributes")]
    pub async fn unsubscribe_attributes(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
    ) -> Result<()> {
        let attributes = Some(attributes.into());
        self.request(DeclarationRequest::UnsubscribeAttributes { class, attributes }).await
    }

    /// Stops getting a whole class. The objects that it has discovered stay known.
    ///
    /// # Errors
    ///
    /// `ObjectClassNotDefined` for a handle that is not of this object model.
    #[doc(alias = "unsubscribeObjectClass")]
    pub async fn unsubscribe_object_class(&self, class: ObjectClassHandle) -> Result<()> {
        self.request(DeclarationRequest::UnsubscribeAttributes { class, attributes: None }).await
    }

    /// Gets the interactions of a class and of the classes below it.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined`, `FederateServiceInvocationsAreBeingReportedViaMOM` for the
    /// MOM's service reports while its own are reported, or the errors of
    /// [`in_regions`](Subscribing::in_regions).
    #[doc(alias = "subscribeInteractionClass")]
    pub fn subscribe_interaction(&self, class: InteractionClassHandle) -> Subscribing<'_> {
        Subscribing::new(self, Ok(Topic::Interaction(class)))
    }

    /// Stops getting an interaction class, those that wait in the RTI included.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` for a handle that is not of this object model.
    #[doc(alias = "unsubscribeInteractionClass")]
    pub async fn unsubscribe_interaction(&self, class: InteractionClassHandle) -> Result<()> {
        self.request(DeclarationRequest::UnsubscribeInteraction(class)).await
    }
}

#[derive(Debug)]
pub(super) enum Topic {
    Attributes(ObjectClassHandle, Vec<AttributeHandle>),
    Interaction(InteractionClassHandle),
}

/// A subscription that is made when this is awaited.
#[derive(Debug)]
#[must_use = "nothing happens until this is awaited"]
pub struct Subscribing<'a> {
    federate: &'a Federate,
    topic: Result<Topic>,
    reception: Reception,
    terms: Terms,
    regions: Option<Vec<RegionHandle>>,
}

impl<'a> Subscribing<'a> {
    pub(super) fn new(federate: &'a Federate, topic: Result<Topic>) -> Self {
        let reception = Reception::default();
        Self { federate, topic, reception, terms: Terms::default(), regions: None }
    }

    /// Gets only what is sent with a region that overlaps one of these, or with none. It adds to
    /// the regions of earlier subscriptions, and to one without regions.
    ///
    /// The subscription then fails with `InvalidRegion` for an unknown or uncommitted region,
    /// `RegionNotCreatedByThisFederate`, or `InvalidRegionContext` if the class lacks a dimension.
    #[doc(
        alias = "subscribeObjectClassAttributesWithRegions",
        alias = "subscribeInteractionClassWithRegions"
    )]
    pub fn in_regions(mut self, regions: impl Into<Vec<RegionHandle>>) -> Self {
        self.regions = Some(regions.into());
        self
    }

    /// Subscribes passively: messages still arrive, but the subscription does not count when
    /// publishers are advised whether anyone is interested.
    #[doc(
        alias = "subscribeObjectClassAttributesPassively",
        alias = "subscribeInteractionClassPassively"
    )]
    pub fn passively(mut self) -> Self {
        self.terms.passive = true;
        self
    }

    /// Thins best-effort updates of each attribute to this update rate of the FOM.
    pub fn rate(mut self, name: impl Into<String>) -> Self {
        self.terms.rate = Some(name.into());
        self
    }

    /// Asks for no stronger an order than this. A subscriber never gets a stronger one than the
    /// sender's.
    pub fn order(mut self, order: Order) -> Self {
        self.reception.order = Some(order);
        self
    }

    /// Chooses the transportation from the RTI to this federate, whatever the sender's was.
    pub fn transportation(mut self, transportation: Transportation) -> Self {
        self.reception.transportation = Some(transportation);
        self
    }
}

impl<'a> IntoFuture for Subscribing<'a> {
    type Output = Result<()>;
    type IntoFuture = BoxFuture<'a, Result<()>>;

    fn into_future(self) -> Self::IntoFuture {
        use DeclarationRequest::*;
        let Self { federate, topic, reception, terms, regions } = self;
        Box::pin(async move {
            let request = match (topic?, regions) {
                (Topic::Attributes(class, attributes), None) => {
                    SubscribeAttributes { class, attributes, reception, terms }
                }
                (Topic::Attributes(class, attributes), Some(regions)) => {
                    let associations = associations(attributes, regions);
                    SubscribeAttributesInRegions { class, associations, reception, terms }
                }
                (Topic::Interaction(class), None) => {
                    SubscribeInteraction { class, reception, terms }
                }
                (Topic::Interaction(class), Some(regions)) => {
                    SubscribeInteractionInRegions { class, regions, reception, terms }
                }
            };
            federate.request(request).await
        })
    }
}
