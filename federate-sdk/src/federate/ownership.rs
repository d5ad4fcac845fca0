//! Ownership management: acquiring and divesting attributes, as futures or step by step.

use std::fmt;

use bytes::Bytes;
use futures::future::BoxFuture;
use quartic_model::{AttributeHandle, ErrorKind, FederateHandle, ObjectHandle, Result};
use quartic_transport::{OwnershipNotice, OwnershipRequest, OwnershipService};

use super::Federate;
use crate::state::{Activity, Shared, unexpected};

type Attributes = Vec<AttributeHandle>;

/// A request about ownership, which is made when this is awaited.
#[must_use = "nothing happens until this is awaited"]
pub struct Transferring<'a, T> {
    federate: &'a Federate,
    request: OwnershipRequest,
    run: Run<T>,
}

type Run<T> = fn(&Federate, OwnershipRequest) -> BoxFuture<'_, Result<T>>;

impl<'a, T> Transferring<'a, T> {
    fn new(federate: &'a Federate, request: OwnershipRequest, run: Run<T>) -> Self {
        Self { federate, request, run }
    }

    /// Gives it a tag, which the other side sees.
    pub fn tag(mut self, tag: impl Into<Bytes>) -> Self {
        self.request.tag = tag.into();
        self
    }
}

impl<'a, T> IntoFuture for Transferring<'a, T> {
    type Output = Result<T>;
    type IntoFuture = BoxFuture<'a, Result<T>>;

    fn into_future(self) -> Self::IntoFuture {
        (self.run)(self.federate, self.request)
    }
}

impl<T> fmt::Debug for Transferring<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Transferring").field(&self.request).finish()
    }
}

/// A future's claim on notices. Those that it has not dealt with when it is dropped become events.
struct Claimed<'a>(&'a Shared, u64);

impl Drop for Claimed<'_> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        let Some(claim) = state.claims.close(self.1) else { return };
        state.inbox.restore(claim.unread());
        state.wake_all();
    }
}

fn request(
    service: OwnershipService,
    object: ObjectHandle,
    attributes: impl Into<Attributes>,
) -> OwnershipRequest {
    OwnershipRequest { service, object, attributes: attributes.into(), tag: Bytes::new() }
}

impl Federate {
    /// Asks for attributes, and waits until their owners have released or denied each. It yields
    /// those that this federate has got. It must publish them at the class that it knows the object as.
    ///
    /// If the future is dropped the request stays, and its outcome comes as [`Event::Acquired`](crate::Event::Acquired) or
    /// [`Event::Unavailable`](crate::Event::Unavailable).
    ///
    /// ```no_run
    /// # async fn board(pilot: quartic_rti::Federate, ship: quartic_rti::ObjectHandle) -> quartic_rti::Result<()> {
    /// let helm = pilot.attribute(pilot.object_class("Vessel")?, "Heading")?;
    /// if pilot.acquire(ship, [helm]).tag("pilot aboard").await? == [helm] {
    ///     pilot.update_attributes(ship, [(helm, vec![0, 90])]).await?;
    ///     pilot.divest(ship, [helm]).await?;
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `ObjectClassNotPublished`, `AttributeNotPublished`, or
    /// `FederateOwnsAttributes` if it owns one already.
    #[doc(alias = "attributeOwnershipAcquisition")]
    pub fn acquire(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, Attributes> {
        self.acquiring(request(OwnershipService::Acquire, object, attributes))
    }

    /// Acquires those of the attributes that are unowned or being divested, and yields them. Unlike
    /// [`acquire`](Self::acquire), it asks no owner.
    ///
    /// # Errors
    ///
    /// Those of [`acquire`](Self::acquire), and `AttributeAlreadyBeingAcquired` while such a
    /// request is pending.
    #[doc(alias = "attributeOwnershipAcquisitionIfAvailable")]
    pub fn acquire_if_available(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, Attributes> {
        self.acquiring(request(OwnershipService::AcquireIfAvailable, object, attributes))
    }

    /// Asks for attributes without waiting for the outcome, which comes as events.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `ObjectClassNotPublished`, `AttributeNotPublished`, or
    /// `FederateOwnsAttributes` if it owns one already.
    pub fn begin_acquisition(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, ()> {
        self.transferring(request(OwnershipService::Acquire, object, attributes))
    }

    /// Takes back a request for attributes that have not been acquired yet.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeAlreadyOwned` if it has come too late, or
    /// `AttributeAcquisitionWasNotRequested`.
    #[doc(alias = "cancelAttributeOwnershipAcquisition")]
    pub async fn cancel_acquisition(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Result<()> {
        self.transferring(request(OwnershipService::CancelAcquisition, object, attributes)).await
    }

    /// Offers attributes, hands each over as soon as someone asks for it, and waits until all are
    /// gone. This federate owns them, and may update them, until then. It yields those that it has
    /// given up, which are all unless the divestiture was cancelled.
    ///
    /// If the future is dropped the offer stays, and an [`Event::ConfirmationRequested`](crate::Event::ConfirmationRequested) says when
    /// to [confirm](Self::confirm_divestiture).
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeNotOwned`, or `AttributeAlreadyBeingDivested`.
    #[doc(alias = "negotiatedAttributeOwnershipDivestiture")]
    pub fn divest(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, Attributes> {
        let request = request(OwnershipService::DivestByNegotiation, object, attributes);
        Transferring::new(self, request, |federate, request| Box::pin(federate.negotiate(request)))
    }

    /// Offers attributes without waiting. An [`Event::ConfirmationRequested`](crate::Event::ConfirmationRequested) says when someone wants them.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeNotOwned`, or `AttributeAlreadyBeingDivested`.
    pub fn begin_divestiture(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, ()> {
        self.transferring(request(OwnershipService::DivestByNegotiation, object, attributes))
    }

    /// Hands over offered attributes that someone has asked for.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeNotOwned`, `AttributeDivestitureWasNotRequested`, or
    /// `NoAcquisitionPending` if nobody wants one any more.
    #[doc(alias = "confirmDivestiture")]
    pub fn confirm_divestiture(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, ()> {
        self.transferring(request(OwnershipService::ConfirmDivestiture, object, attributes))
    }

    /// Takes back an offer of attributes.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeNotOwned`, or `AttributeDivestitureWasNotRequested`.
    #[doc(alias = "cancelNegotiatedAttributeOwnershipDivestiture")]
    pub async fn cancel_divestiture(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Result<()> {
        self.transferring(request(OwnershipService::CancelDivestiture, object, attributes)).await
    }

    /// Gives attributes up at once. Each goes to whoever asked first, or is unowned and on offer.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotOwned` if this federate does not own an attribute.
    #[doc(alias = "unconditionalAttributeOwnershipDivestiture")]
    pub fn divest_unconditionally(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, ()> {
        self.transferring(request(OwnershipService::DivestUnconditionally, object, attributes))
    }

    /// Gives up those of the attributes that someone has asked for, and yields them. This is the
    /// usual answer to an [`Event::ReleaseRequested`](crate::Event::ReleaseRequested).
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotOwned` if this federate does not own an attribute.
    #[doc(alias = "attributeOwnershipDivestitureIfWanted")]
    pub fn divest_if_wanted(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, Attributes> {
        let request = request(OwnershipService::DivestIfWanted, object, attributes);
        Transferring::new(self, request, |federate, request| Box::pin(federate.query(request)))
    }

    /// Tells all who have asked for these attributes that they will not get them.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotOwned` if this federate does not own an attribute.
    #[doc(alias = "attributeOwnershipReleaseDenied")]
    pub fn deny_release(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Attributes>,
    ) -> Transferring<'_, ()> {
        self.transferring(request(OwnershipService::DenyRelease, object, attributes))
    }

    /// Who owns an attribute: a federate, [`FederateHandle::RTI`], or nobody.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotDefined` if its known class has no such attribute.
    #[doc(alias = "queryAttributeOwnership")]
    pub async fn owner(
        &self,
        object: ObjectHandle,
        attribute: AttributeHandle,
    ) -> Result<Option<FederateHandle>> {
        match self.notices(request(OwnershipService::Query, object, [attribute])).await?[..] {
            [(OwnershipNotice::Owner(owner), _)] => Ok(owner),
            ref other => Err(unexpected(&other)),
        }
    }

    /// Whether this federate owns an attribute.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, or `AttributeNotDefined` if its known class has no such attribute.
    #[doc(alias = "isAttributeOwnedByFederate")]
    pub async fn owns(&self, object: ObjectHandle, attribute: AttributeHandle) -> Result<bool> {
        self.query(request(OwnershipService::IsOwned, object, [attribute])).await
    }

    fn transferring(&self, request: OwnershipRequest) -> Transferring<'_, ()> {
        Transferring::new(self, request, |federate, request| Box::pin(federate.request(request)))
    }

    fn acquiring(&self, request: OwnershipRequest) -> Transferring<'_, Attributes> {
        Transferring::new(self, request, |federate, request| Box::pin(federate.acquired(request)))
    }

    async fn acquired(&self, request: OwnershipRequest) -> Result<Attributes> {
        let notices = self.notices(request).await?.into_iter();
        let mut acquired: Attributes = notices
            .filter(|(notice, _)| matches!(notice, OwnershipNotice::Acquired(_)))
            .map(|(_, attribute)| attribute)
            .collect();
        acquired.sort_unstable();
        Ok(acquired)
    }

    async fn claim(&self, request: OwnershipRequest) -> Result<Claimed<'_>> {
        let claimed = Claimed(&self.shared, self.shared.lock().claims.open(&request));
        self.request(request).await.map(|()| claimed)
    }

    /// Makes a request, and waits for one notice about each of its attributes.
    async fn notices(
        &self,
        request: OwnershipRequest,
    ) -> Result<Vec<(OwnershipNotice, AttributeHandle)>> {
        let activity = match request.service {
            OwnershipService::Acquire => Activity::Acquiring(request.object),
            _ => Activity::Gathering,
        };
        let _waiting = self.shared.begin_activity(&mut self.shared.lock(), activity);
        let claimed = self.claim(request).await?;
        let notices = self.shared.wait(|state| {
            let claim = state.claims.get(claimed.1);
            let without_tag = |(notice, attribute, _)| (notice, attribute);
            claim.open.is_empty().then(|| Ok(claim.notices.drain(..).map(without_tag).collect()))
        });
        notices.await
    }

    async fn negotiate(&self, request: OwnershipRequest) -> Result<Attributes> {
        let OwnershipRequest { object, mut attributes, tag, .. } = request.clone();
        // No notice tells of what a retracted deletion or the MOM has given this federate. If the
        // RTI accepts the request, it owns them all.
        if !attributes.iter().all(|&attribute| self.shared.lock().sends.owns(object, attribute)) {
            let class = self.known_class(object).await?;
            self.shared.lock().sends.presume(object, class, &attributes);
        }
        let _gathering = self.shared.begin_activity(&mut self.shared.lock(), Activity::Gathering);
        let claimed = self.claim(request).await?;
        loop {
            let wanted = self.shared.wait(|state| {
                let claim = state.claims.get(claimed.1);
                claim.open.retain(|&attribute| state.sends.owns(object, attribute));
                let wanted = claim.notices.drain(..).map(|(_, attribute, _)| attribute);
                let wanted: Attributes =
                    wanted.filter(|attribute| claim.open.contains(attribute)).collect();
                (claim.open.is_empty() || !wanted.is_empty()).then_some(Ok(wanted))
            });
            let wanted = wanted.await?;
            if wanted.is_empty() {
                let state = self.shared.lock();
                attributes.retain(|&attribute| !state.sends.owns(object, attribute));
                return Ok(attributes);
            }
            // If an acquirer has withdrawn meanwhile, the attributes that are still wanted go singly.
            if !self.confirm_if_wanted(object, &wanted, &tag).await? {
                for attribute in wanted {
                    self.confirm_if_wanted(object, &[attribute], &tag).await?;
                }
            }
        }
    }

    async fn confirm_if_wanted(
        &self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
    ) -> Result<bool> {
        match self.confirm_divestiture(object, attributes).tag(tag.clone()).await {
            Err(error) if error.kind() == ErrorKind::NoAcquisitionPending => Ok(false),
            confirmed => confirmed.map(|()| true),
        }
    }
}
