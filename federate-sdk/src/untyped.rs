//! What another language's package needs beside the public API. It may change in any release.

use std::sync::Arc;

use quartic_transport::Input;

pub use crate::runtime::network_runtime as runtime;
use crate::{
    Error, ErrorKind, Federate, ObjectClassHandle, ObjectHandle, Result, RetractionHandle,
};

#[doc(hidden)]
impl Federate {
    /// Keeps the name and class of each object that it comes to know from now on, in saves too.
    pub fn keep_object_names(&self) {
        self.shared.lock().names.get_or_insert_default();
    }

    pub fn object_by_handle(&self, object: ObjectHandle) -> Option<(Arc<str>, ObjectClassHandle)> {
        self.shared.lock().names.as_ref()?.by_handle(object)
    }

    pub fn object_by_name(&self, name: &str) -> Result<(ObjectHandle, ObjectClassHandle)> {
        let known = self.shared.lock().names.as_ref().and_then(|names| names.by_name(name));
        known.ok_or_else(|| {
            let message = format!("federate {:?} knows no object {name:?}", self.name());
            Error::new(ErrorKind::ObjectInstanceNotKnown, message)
        })
    }

    /// For an object of its own that the RTI has named.
    pub async fn learn_object_name(
        &self,
        object: ObjectHandle,
        class: ObjectClassHandle,
    ) -> Result<String> {
        let name = self.object_name(object).await?;
        self.shared.lock().note_object(object, class, name.as_str().into());
        Ok(name)
    }

    /// Lets the name go, once the federate's code has deleted the object or been told of that.
    pub fn note_deletion(&self, object: ObjectHandle, send: Option<RetractionHandle>) {
        if let Some(names) = &mut self.shared.lock().names {
            names.note_deletion(object, send);
        }
    }

    pub fn note_retraction(&self, send: RetractionHandle) {
        if let Some(names) = &mut self.shared.lock().names {
            names.note_retraction(send);
        }
    }

    /// Says where in the user's code the next wait is, since Rust sees only the package's.
    pub fn note_caller(&self, place: &str) {
        self.shared.lock().note_caller(place);
    }

    /// Leaves as a lost federate does, so that the others are told the reason.
    pub async fn fail(&self, reason: String) -> Result<()> {
        self.shared.lock().input(Input::Lost(reason));
        // The RTI closes a lost federate, which ends this wait.
        _ = self.shared.wait_as(false, |_| None::<Result<()>>).await;
        Ok(())
    }
}
