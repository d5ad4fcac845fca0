//! One federate's events, with names in place of handles and JSON in place of bytes.

use std::sync::Arc;

use foldhash::HashMap;
use serde_json::json;

use crate::engine::data::values;
use crate::engine::{Event, EventKind, Shared};
use crate::{Federate, FederateHandle, ObjectClassHandle, ObjectHandle};

#[derive(Default)]
pub struct Reader {
    objects: HashMap<ObjectHandle, (ObjectClassHandle, Arc<str>)>,
}

impl Reader {
    /// `None` for an event that is not about an object or an interaction.
    pub async fn read(
        &mut self,
        shared: &Shared,
        federate: &Federate,
        event: &crate::Event,
    ) -> Option<Event> {
        let model = federate.model();
        let (kind, object, sender, values) = match event {
            crate::Event::Discover { object, class, name, producer } => {
                let known = (*class, name.clone());
                self.objects.insert(*object, known.clone());
                (EventKind::Discover, known, *producer, json!({}))
            }
            crate::Event::Reflect(update) => {
                let values = values::decode_attributes(&model, update.class(), update.values());
                let known = self.objects.get(&update.object())?.clone();
                (EventKind::Update, known, update.sender(), values)
            }
            crate::Event::Remove(removal) => {
                let known = self.objects.remove(&removal.object())?;
                (EventKind::Remove, known, removal.sender(), json!({}))
            }
            crate::Event::Receive(sent) => {
                let class = model.interaction_class(sent.class()).ok()?;
                return Some(Event {
                    kind: EventKind::Interaction,
                    class: values::without_root(class.name()).to_owned(),
                    name: None,
                    sender: name_of(shared, federate, sent.sender()).await.to_string(),
                    time: sent.time(),
                    values: values::decode_parameters(&model, sent.class(), sent.values()),
                });
            }
            _ => return None,
        };
        Some(Event {
            kind,
            class: values::class_name(&model, object.0).to_owned(),
            name: Some(object.1.to_string()),
            sender: name_of(shared, federate, sender).await.to_string(),
            time: event.time(),
            values,
        })
    }
}

/// The list of federates may not have heard of a federate that has only just joined.
pub async fn name_of(shared: &Shared, asker: &Federate, federate: FederateHandle) -> Arc<str> {
    let known = shared.federate_list.lock().name(federate);
    match known {
        Some(name) => name,
        None => {
            let name = asker.federate_name(federate).await;
            name.unwrap_or_else(|_| "a federate that has left".to_owned()).into()
        }
    }
}
