//! Default ranges. A region that is used with an attribute or an interaction class has the default
//! range of each dimension that is available there and that it leaves out.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use quartic_model::DimensionHandle;
use quartic_model::fom::ObjectModel;
use quartic_transport::Extent;

use crate::core::declarations::Topic;

#[derive(Clone, Default)]
pub struct Defaults {
    /// `None` if no class has a dimension with a default range.
    model: Option<Arc<ObjectModel>>,
    /// The dimensions of each class that has one.
    classes: BTreeSet<Vec<DimensionHandle>>,
}

impl Defaults {
    pub fn of(model: &Arc<ObjectModel>) -> Self {
        let has_default = |&dimension: &DimensionHandle| {
            model.dimension(dimension).is_ok_and(|dimension| dimension.default_range().is_some())
        };
        let classes: BTreeSet<_> = (model.object_classes().map(|class| class.dimensions()))
            .chain(model.interaction_classes().map(|class| class.dimensions()))
            .filter(|dimensions| dimensions.iter().any(has_default))
            .map(<[_]>::to_vec)
            .collect();
        Self { model: (!classes.is_empty()).then(|| model.clone()), classes }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.model.is_none()
    }

    /// Whether default ranges can give a dimension in common to this extent and one in `others`.
    pub fn can_relate(&self, extent: &Extent, others: &[DimensionHandle]) -> bool {
        let both = extent.iter().map(|(dimension, _)| dimension).chain(others);
        self.classes.iter().any(|class| both.clone().all(|dimension| class.contains(dimension)))
    }

    /// The extent with the default ranges that it has for this topic.
    pub fn complete<'a>(&self, topic: Topic, extent: &'a Extent) -> Cow<'a, Extent> {
        let mut extent = Cow::Borrowed(extent);
        let Some(model) = &self.model else { return extent };
        for &dimension in available(model, topic).unwrap_or_default() {
            if let Err(place) = extent.binary_search_by_key(&dimension, |(known, _)| *known)
                && let Some(range) =
                    model.dimension(dimension).ok().and_then(|it| it.default_range())
            {
                extent.to_mut().insert(place, (dimension, range));
            }
        }
        extent
    }
}

/// HLA 4 lists dimensions for an object class, and earlier editions for each attribute.
fn available(model: &ObjectModel, topic: Topic) -> Option<&[DimensionHandle]> {
    Some(match topic {
        Topic::Interaction(class) => model.interaction_class(class).ok()?.dimensions(),
        Topic::Attribute(class, attribute) => {
            match model.attribute(class, attribute).ok()?.dimensions() {
                [] => model.object_class(class).ok()?.dimensions(),
                own => own,
            }
        }
    })
}
