//! An observer's side of a restore. It has nothing in the save, so it only takes a new handle, and
//! gets an event behind those that it has yet to read.

use std::sync::Arc;

use quartic_model::fom::ObjectModel;
use quartic_transport::{Callback, SaveCallback};

use super::State;
use super::saves::restored;

#[derive(Default)]
pub struct Observer {
    /// From the start of a restore to its end, the model that the unread events go by.
    earlier_model: Option<Arc<ObjectModel>>,
}

impl State {
    pub(super) fn follow_restore_as_observer(&mut self, callback: &SaveCallback) {
        let Some(observer) = &mut self.saves.observer else { return };
        match callback {
            SaveCallback::InitiateRestore { federate, .. } => {
                observer.earlier_model = self.model.clone();
                self.handle = Some(*federate);
            }
            SaveCallback::Restored { label } => {
                let earlier_model = observer.earlier_model.take();
                // Read by a model in which their handles mean something else, they would mislead.
                if !earlier_model.is_some_and(|earlier| agree_on_handles(&earlier, self.model())) {
                    self.inbox.clear();
                }
                // The RTI has forgotten whom the observer waited for.
                self.points.fail_all(&restored(label));
                self.calls.fail_accepted(&restored(label));
                self.inbox.push_prepaid(Callback::Save(Box::new(callback.clone())));
            }
            _ => {}
        }
    }
}

/// Whether each class that both models have a handle for is the same in both.
fn agree_on_handles(one: &ObjectModel, other: &ObjectModel) -> bool {
    let mut object_classes = one.object_classes().zip(other.object_classes());
    let mut interaction_classes = one.interaction_classes().zip(other.interaction_classes());
    object_classes
        .all(|(one, other)| one.name() == other.name() && one.attributes() == other.attributes())
        && interaction_classes.all(|(one, other)| {
            one.name() == other.name() && one.parameters() == other.parameters()
        })
}
