//! Data distribution: regions, and the services that take them.
//!
//! To subscribe or to send an interaction with regions, see [`Subscribing::in_regions`](super::Subscribing::in_regions)
//! and [`Sending::in_regions`](super::Sending::in_regions).

use std::ops::Range;

use bytes::Bytes;
use futures::future::try_join_all;
use quartic_model::{
    AttributeHandle, DimensionHandle, ErrorKind, InteractionClassHandle, ObjectClassHandle,
    ObjectHandle, RegionHandle, Result,
};
use quartic_transport::{Associations, DeclarationRequest, ObjectRequest, RegionRequest};

use super::Federate;

pub(super) fn associations(
    attributes: impl Into<Vec<AttributeHandle>>,
    regions: impl Into<Vec<RegionHandle>>,
) -> Associations {
    vec![(attributes.into(), regions.into())]
}

impl Federate {
    /// The dimension with this name.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if the object model has no such dimension.
    #[doc(alias = "getDimensionHandle")]
    pub fn dimension(&self, name: &str) -> Result<DimensionHandle> {
        self.model().dimension_handle(name)
    }

    /// Creates and commits a region with a range in each of these dimensions.
    ///
    /// Two regions overlap if they have a dimension in common, and their ranges meet in every such
    /// dimension. A dimension that a region leaves out has its default range, if the FOM gives one.
    /// What is sent, or subscribed to, without a region overlaps everything.
    ///
    /// ```no_run
    /// # async fn watch(radar: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// let x = radar.dimension("X")?;
    /// let y = radar.dimension("Y")?;
    /// let vessel = radar.object_class("Vessel")?;
    /// let position = radar.attribute(vessel, "Position")?;
    ///
    /// let sector = radar.region([(x, 0..100), (y, 0..100)]).await?;
    /// radar.subscribe_attributes(vessel, [position]).in_regions([sector]).await?;
    /// radar.move_region(sector, [(x, 50..150)]).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `InvalidDimensionHandle`, or `InvalidRangeBound` if a range is empty or ends past its
    /// dimension's upper bound.
    pub async fn region(
        &self,
        ranges: impl Into<Vec<(DimensionHandle, Range<u64>)>>,
    ) -> Result<RegionHandle> {
        let ranges = ranges.into();
        let dimensions: Vec<_> = ranges.iter().map(|(dimension, _)| *dimension).collect();
        let region = self.create_region(dimensions).await?;
        if let Err(error) = self.move_region(region, ranges).await {
            self.delete_region(region).await?;
            return Err(error);
        }
        Ok(region)
    }

    /// Sets these ranges of a region and commits it, in one step: a refusal changes nothing, and no
    /// message is matched against a region that has moved in part.
    ///
    /// # Errors
    ///
    /// `InvalidRegion`, `RegionNotCreatedByThisFederate`, `RegionDoesNotContainSpecifiedDimension`,
    /// or `InvalidRangeBound` if a range is empty or ends past its dimension's upper bound.
    pub async fn move_region(
        &self,
        region: RegionHandle,
        ranges: impl Into<Vec<(DimensionHandle, Range<u64>)>>,
    ) -> Result<()> {
        let ranges = ranges.into();
        let request = RegionRequest::Move { region, ranges: ranges.clone() };
        match self.request(request).await {
            // An earlier release of the RTI does not know the request.
            Err(error) if error.kind() == ErrorKind::RTIinternalError => {
                self.move_by_steps(region, ranges).await
            }
            result => result,
        }
    }

    async fn move_by_steps(
        &self,
        region: RegionHandle,
        ranges: Vec<(DimensionHandle, Range<u64>)>,
    ) -> Result<()> {
        let model = self.model();
        // Bounds that the RTI will refuse go first and alone, so that no others are left set.
        let faulty = ranges.iter().find(|(dimension, bounds)| {
            bounds.is_empty()
                || !model.dimension(*dimension).is_ok_and(|axis| bounds.end <= axis.upper_bound())
        });
        if let Some((dimension, bounds)) = faulty.cloned() {
            self.set_range_bounds(region, dimension, bounds).await?;
        }
        let set = |(dimension, bounds)| self.set_range_bounds(region, dimension, bounds);
        try_join_all(ranges.into_iter().map(set)).await?;
        self.commit_regions([region]).await
    }

    /// Creates a region whose ranges are still to be set and committed.
    ///
    /// # Errors
    ///
    /// `InvalidDimensionHandle` for a handle that is not of this object model.
    #[doc(alias = "createRegion")]
    pub async fn create_region(
        &self,
        dimensions: impl Into<Vec<DimensionHandle>>,
    ) -> Result<RegionHandle> {
        self.query(RegionRequest::Create(dimensions.into())).await
    }

    /// Sets a range of a region, from its next commit on.
    ///
    /// # Errors
    ///
    /// `InvalidRegion`, `RegionNotCreatedByThisFederate`, `RegionDoesNotContainSpecifiedDimension`,
    /// or `InvalidRangeBound` if a range is empty or ends past its dimension's upper bound.
    #[doc(alias = "setRangeBounds")]
    pub async fn set_range_bounds(
        &self,
        region: RegionHandle,
        dimension: DimensionHandle,
        bounds: Range<u64>,
    ) -> Result<()> {
        self.request(RegionRequest::SetBounds { region, dimension, bounds }).await
    }

    /// Brings the ranges that have been set into effect, for all these regions at once.
    ///
    /// # Errors
    ///
    /// `InvalidRegion` if a region is unknown or lacks a range, or
    /// `RegionNotCreatedByThisFederate`.
    #[doc(alias = "commitRegionModifications")]
    pub async fn commit_regions(&self, regions: impl Into<Vec<RegionHandle>>) -> Result<()> {
        self.request(RegionRequest::Commit(regions.into())).await
    }

    /// Deletes a region that no subscription or attribute uses.
    ///
    /// # Errors
    ///
    /// `InvalidRegion`, `RegionNotCreatedByThisFederate`, or `RegionInUseForUpdateOrSubscription`.
    #[doc(alias = "deleteRegion")]
    pub async fn delete_region(&self, region: RegionHandle) -> Result<()> {
        self.request(RegionRequest::Delete(region)).await
    }

    /// A range of a region, as it was last set.
    ///
    /// # Errors
    ///
    /// `InvalidRegion` if the region is unknown or the range is not set, or
    /// `RegionDoesNotContainSpecifiedDimension`.
    #[doc(alias = "getRangeBounds")]
    pub async fn range_bounds(
        &self,
        region: RegionHandle,
        dimension: DimensionHandle,
    ) -> Result<Range<u64>> {
        self.query(RegionRequest::GetBounds { region, dimension }).await
    }

    /// A region's dimensions.
    ///
    /// # Errors
    ///
    /// `InvalidRegion` if there is no such region.
    #[doc(alias = "getDimensionHandleSet")]
    pub async fn region_dimensions(&self, region: RegionHandle) -> Result<Vec<DimensionHandle>> {
        self.query(RegionRequest::GetDimensions(region)).await
    }

    /// Registers an object whose attributes are associated with regions from the start, so that
    /// only those who overlap them discover it. Without a name, the RTI makes one up.
    ///
    /// # Errors
    ///
    /// Those of [`register_named_object`](Self::register_named_object), `AttributeNotPublished`,
    /// `InvalidRegion` for an unknown or uncommitted region, `RegionNotCreatedByThisFederate`, or
    /// `InvalidRegionContext` if the class lacks one of its dimensions.
    #[doc(alias = "registerObjectInstanceWithRegions")]
    pub async fn register_object_in_regions(
        &self,
        class: ObjectClassHandle,
        name: Option<&str>,
        associations: impl Into<Vec<(Vec<AttributeHandle>, Vec<RegionHandle>)>>,
    ) -> Result<ObjectHandle> {
        let associations = associations.into();
        match name {
            Some(name) => self.register_with_name(class, name, associations).await,
            None => self.query(ObjectRequest::Register { class, name: None, associations }).await,
        }
    }

    /// Adds regions with which these attributes' updates are sent. It has no effect on attributes
    /// that this federate does not own, and ends when they change hands.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeNotDefined`, `InvalidRegion` for an unknown or
    /// uncommitted region, `RegionNotCreatedByThisFederate`, or `InvalidRegionContext` if the class
    /// lacks one of its dimensions.
    #[doc(alias = "associateRegionsForUpdates")]
    pub async fn associate_regions(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        regions: impl Into<Vec<RegionHandle>>,
    ) -> Result<()> {
        let associations = associations(attributes, regions);
        self.request(RegionRequest::Associate { object, associations }).await
    }

    /// Ends the association of these attributes with these regions.
    /// An attribute that has none left is sent everywhere.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown`, `AttributeNotDefined`, `InvalidRegion`, or
    /// `RegionNotCreatedByThisFederate`.
    #[doc(alias = "unassociateRegionsForUpdates")]
    pub async fn unassociate_regions(
        &self,
        object: ObjectHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        regions: impl Into<Vec<RegionHandle>>,
    ) -> Result<()> {
        let associations = associations(attributes, regions);
        self.request(RegionRequest::Unassociate { object, associations }).await
    }

    /// Takes back a subscription to attributes in these regions.
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined`, `InvalidRegion`, or `RegionNotCreatedByThisFederate`.
    #[doc(alias = "unsubscribeObjectClassAttributesWithRegions")]
    pub async fn unsubscribe_attributes_in_regions(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        regions: impl Into<Vec<RegionHandle>>,
    ) -> Result<()> {
        let associations = associations(attributes, regions);
        self.request(DeclarationRequest::UnsubscribeAttributesInRegions { class, associations })
            .await
    }

    /// Takes back a subscription to an interaction class in these regions.
    ///
    /// # Errors
    ///
    /// `InvalidRegion`, or `RegionNotCreatedByThisFederate`.
    #[doc(alias = "unsubscribeInteractionClassWithRegions")]
    pub async fn unsubscribe_interaction_in_regions(
        &self,
        class: InteractionClassHandle,
        regions: impl Into<Vec<RegionHandle>>,
    ) -> Result<()> {
        let regions = regions.into();
        self.request(DeclarationRequest::UnsubscribeInteractionInRegions { class, regions }).await
    }

    /// Asks for the values of these attributes of a class's objects, where they overlap these regions.
    ///
    /// # Errors
    ///
    /// `AttributeNotDefined`, `InvalidRegion` for an unknown or uncommitted region,
    /// `RegionNotCreatedByThisFederate`, or `InvalidRegionContext` if the class lacks one of its
    /// dimensions.
    #[doc(alias = "requestAttributeValueUpdateWithRegions")]
    pub async fn request_update_in_regions(
        &self,
        class: ObjectClassHandle,
        attributes: impl Into<Vec<AttributeHandle>>,
        regions: impl Into<Vec<RegionHandle>>,
        tag: impl Into<Bytes>,
    ) -> Result<()> {
        let associations = associations(attributes, regions);
        let tag = tag.into();
        self.request(RegionRequest::RequestUpdate { class, associations, tag }).await
    }
}
