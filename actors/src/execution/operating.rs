//! What operators ask of an execution without joining it.

use std::sync::Arc;

use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::DirectoryReply;
use quartic_transport::operation::{Edition, Observation, Operation, Selection};

use super::Execution;
use crate::object::ObjectListing;

/// The most objects in one observation, and about the most that it weighs.
const OBSERVED_OBJECTS: usize = 10_000;
const OBSERVED_BYTES: usize = 8 << 20;
const ATTRIBUTE_BYTES: usize = 64;

impl Execution {
    pub(super) async fn operate(&mut self, operation: Operation) -> Result<DirectoryReply> {
        match operation {
            Operation::Observe(selection) => {
                return Ok(DirectoryReply::Observation(Box::new(self.observe(selection).await)));
            }
            Operation::Save(label) => {
                self.saves.save_for_operator(label, &mut self.effects).await?;
                self.mom.note_saves();
            }
            Operation::ObserveSaves => {
                return Ok(DirectoryReply::Saving(
                    self.saves.observe(&mut self.effects).await.into(),
                ));
            }
            Operation::Restore(label) => {
                self.saves.request_restore(FederateHandle::RTI, label, &mut self.effects).await?;
                self.mom.note_saves();
            }
            Operation::Steer(steering) => self.time.steer(steering, &mut self.effects).await?,
            Operation::Resign(name) => {
                let federate = self.federate_named(&name).await?;
                self.lose(federate, "an operator resigned it".into()).await;
            }
            Operation::RequestValues => {
                self.saves.check_idle(&mut self.effects).await?;
                self.check_debt(FederateHandle::RTI).await?;
                self.object.request_all_values(&mut self.effects).await;
            }
        }
        // It ends as a turn of requests does.
        self.apply_effects(FederateHandle::RTI).await;
        self.process(&mut [], self.effects.now).await;
        Ok(DirectoryReply::Done)
    }

    async fn federate_named(&mut self, name: &str) -> Result<FederateHandle> {
        let members = self.federation.report(&mut self.effects).await.members;
        let named = members.into_iter().find(|(_, member)| &*member.name == name);
        named.map(|(federate, _)| federate).ok_or_else(|| {
            let message = format!("federation {:?} has no federate {name:?}", self.setup.name);
            Error::new(ErrorKind::FederateNotExecutionMember, message)
        })
    }

    async fn observe(&mut self, mut selection: Selection) -> Observation {
        let effects = &mut self.effects;
        let model = &self.setup.model;
        if !Arc::ptr_eq(&self.observed_model.1, model) {
            self.observed_model = (self.observed_model.0 + 1, model.clone());
        }
        let edition = Edition { created: self.setup.created, number: self.observed_model.0 };
        let model = (selection.known_model != Some(edition)).then(|| model.clone());

        selection.limit = selection.limit.min(OBSERVED_OBJECTS);
        let ObjectListing { counts, objects: selected, mut has_more } =
            self.object.list_objects(selection, effects).await;
        let watch = self.watch.get_or_insert_default();
        watch.renew(effects.now);
        if watch.objects().len() as u64 > counts.iter().map(|(_, count)| count).sum() {
            let gone = self.object.gone(watch.objects().collect(), effects).await;
            watch.forget(&gone);
        }

        let mut objects = Vec::new();
        let mut weight = 0;
        for (handle, mut object) in selected {
            if weight > OBSERVED_BYTES {
                has_more = true;
                break;
            }
            weight += object.name.len();
            for attribute in &mut object.attributes {
                attribute.value = watch.value(handle, attribute.handle, effects.now);
                let kept = attribute.value.as_ref().and_then(|value| value.bytes.as_ref());
                weight += ATTRIBUTE_BYTES + kept.map_or(0, |bytes| bytes.len());
                weight += attribute.owner.as_ref().map_or(0, |owner| owner.len());
            }
            objects.push(object);
        }
        let saving = self.saves.observe(effects).await;
        Observation { edition, model, counts, objects, has_more, saving }
    }
}
