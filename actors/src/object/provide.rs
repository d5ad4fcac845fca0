//! Request Attribute Value Update: each owner is asked once for its share of each object.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle, Result};
use quartic_transport::{Associations, Callback, within};

use super::Objects;
use crate::core::declarations::Topic;
use crate::core::effects::{Effects, Provision};

impl Objects {
    pub(super) fn request_object_update(
        &self,
        federate: FederateHandle,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
        effects: &mut Effects,
    ) -> Result<()> {
        let attributes = self.checked_attributes(self.known(federate, object)?.1, attributes)?;
        self.ask_owners(Some(federate), object, &attributes, tag, effects);
        Ok(())
    }

    pub(super) fn request_class_update(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
        effects: &mut Effects,
    ) -> Result<()> {
        let attributes = self.checked_attributes(class, attributes)?;
        for object in self.objects_to_ask(class, tag)? {
            self.ask_owners(Some(federate), object, &attributes, tag, effects);
        }
        Ok(())
    }

    /// A link copies the tag for each object, so one call could otherwise fill any memory.
    fn objects_to_ask(&self, class: ObjectClassHandle, tag: &Bytes) -> Result<Vec<ObjectHandle>> {
        let objects = self.instances_of(class);
        let bytes = objects.len().saturating_sub(1).saturating_mul(tag.len());
        let limits = &self.limits;
        within!(bytes, limits.callback_bytes, "the copies of this tag would have {bytes} bytes")?;
        Ok(objects)
    }

    /// Asks for the attributes that are sent everywhere, or with a region that overlaps the asker's.
    pub(super) fn request_update_in_regions(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        associations: &Associations,
        tag: &Bytes,
        effects: &mut Effects,
    ) -> Result<()> {
        for object in self.objects_to_ask(class, tag)? {
            let instance = &self.instances[&object];
            let mut wanted = BTreeSet::new();
            for (attributes, regions) in
                associations.iter().filter(|(_, regions)| !regions.is_empty())
            {
                let matches = |&&attribute: &&_| {
                    let topic = Topic::Attribute(class, attribute);
                    let overlaps = |&sent: &_| {
                        regions.iter().any(|&asked| {
                            self.regions[sent].overlaps.contains(&(federate, asked))
                                && self.regions.overlap_for(topic, sent, asked)
                        })
                    };
                    instance.regions.get(&attribute).is_none_or(|sent| sent.iter().any(overlaps))
                };
                wanted.extend(attributes.iter().filter(matches));
            }
            self.ask_owners(Some(federate), object, &wanted, tag, effects);
        }
        Ok(())
    }

    pub(super) fn ask_owners(
        &self,
        asker: Option<FederateHandle>,
        object: ObjectHandle,
        attributes: &BTreeSet<AttributeHandle>,
        tag: &Bytes,
        effects: &mut Effects,
    ) {
        let instance = &self.instances[&object];
        let mut shares: BTreeMap<FederateHandle, Vec<AttributeHandle>> = BTreeMap::new();
        for &attribute in attributes {
            let can_answer = |owner: &FederateHandle| {
                Some(*owner) != asker && instance.known_as.contains_key(owner)
            };
            if let Some(owner) = instance.owner(attribute).filter(can_answer) {
                shares.entry(owner).or_default().push(attribute);
            }
        }
        for (owner, attributes) in shares {
            if owner == FederateHandle::RTI {
                // It provides for each discovery by itself, which is what auto-provide would ask.
                let asked = asker.map(|_| Provision { object, attributes, discoverer: None });
                effects.provisions.extend(asked);
                continue;
            }
            let attributes = attributes.into();
            let tag = tag.clone();
            effects.callback(owner, Callback::ProvideUpdate { object, attributes, tag });
        }
    }
}
