//! Declaring the interactions that are directed at the objects of a class.

use quartic_model::{
    Error, ErrorKind, FederateHandle, InteractionClassHandle, ObjectClassHandle, Result,
};

use super::{Declarations, Declared};
use crate::core::declarations::Directed;

impl Declarations {
    /// Applies `change` for each of these interactions, or with `None` for all that the class has.
    pub(super) fn change_directed(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        interactions: Option<Vec<InteractionClassHandle>>,
        change: impl Fn(&mut Directed, InteractionClassHandle),
    ) -> Result<Declared> {
        let definition = self.model.object_class(class)?;
        let interactions =
            interactions.unwrap_or_else(|| definition.directed_interactions().to_vec());
        for &interaction in &interactions {
            let name = self.model.interaction_class(interaction)?.name();
            if !definition.directed_interactions().contains(&interaction) {
                let message =
                    format!("the FOM does not direct {name:?} at {:?}", definition.name());
                return Err(Error::new(ErrorKind::InteractionClassNotDefined, message));
            }
        }

        let directed = self.member(federate).directed.entry(class).or_default();
        interactions.into_iter().for_each(|interaction| change(directed, interaction));
        Ok(Declared::Directed { class, directed: directed.clone() })
    }
}
