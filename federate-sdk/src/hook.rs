//! How a federate hands its own state to a save, and gets it back at a restore.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A federate's own part in saves, given to [`Federation::join_saving`](crate::Federation::join_saving).
/// [`SavedState`] is one that is ready to use.
///
/// Both methods run on the federate's own task, inside the call that it is awaiting.
pub trait SaveHook: Send + 'static {
    /// What goes into the save.
    type State: Serialize + DeserializeOwned + Send + 'static;

    /// Hands over the federate's state.
    ///
    /// # Errors
    ///
    /// Any error fails the save for everyone, with its text.
    #[doc(alias = "initiateFederateSave")]
    fn save(&mut self, label: &str) -> Result<Self::State, Box<dyn std::error::Error>>;

    /// Takes back what [`save`](Self::save) handed over. It is called only once the whole
    /// federation has been restored, so a restore that fails leaves the federate as it was.
    #[doc(alias = "initiateFederateRestore")]
    fn restore(&mut self, label: &str, state: Self::State);
}

/// A value that is saved and restored with its federate. Clones share it.
///
/// It is lent only to closures, so it cannot be held across an await, where a save may need it.
#[derive(Default)]
pub struct SavedState<T>(Arc<Mutex<T>>);

impl<T> SavedState<T> {
    /// Starts with this value.
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    /// Reads or changes the value. Using the same state inside `action` deadlocks.
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        action(&mut self.0.lock())
    }

    /// A copy of the value.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.0.lock().clone()
    }
}

impl<T> Clone for SavedState<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: fmt::Debug> fmt::Debug for SavedState<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl<T: Clone + Serialize + DeserializeOwned + Send + 'static> SaveHook for SavedState<T> {
    type State = T;

    fn save(&mut self, _: &str) -> Result<T, Box<dyn std::error::Error>> {
        Ok(self.get())
    }

    fn restore(&mut self, _: &str, state: T) {
        self.with(|value| *value = state);
    }
}

pub(crate) type Decoded = Box<dyn Any + Send>;

/// A hook whose type is forgotten. Its lock is never taken under the federate's own.
#[derive(Clone)]
pub(crate) struct AnyHook {
    pub hook: Arc<Mutex<dyn Encoding>>,
    pub decode: fn(&[u8]) -> Result<Decoded, String>,
}

pub(crate) trait Encoding: Send {
    fn encode(&mut self, label: &str) -> Result<Vec<u8>, String>;
    fn apply(&mut self, label: &str, state: Decoded);
}

impl<Hook: SaveHook> Encoding for Hook {
    fn encode(&mut self, label: &str) -> Result<Vec<u8>, String> {
        let state = self.save(label).map_err(|error| error.to_string())?;
        rmp_serde::to_vec_named(&state).map_err(|error| error.to_string())
    }

    fn apply(&mut self, label: &str, state: Decoded) {
        self.restore(label, *state.downcast().expect("this hook has decoded it"));
    }
}

impl AnyHook {
    pub fn new<Hook: SaveHook>(hook: Hook) -> Self {
        let decode = |bytes: &[u8]| match rmp_serde::from_slice::<Hook::State>(bytes) {
            Ok(state) => Ok(Box::new(state) as Decoded),
            Err(error) => {
                let name = std::any::type_name::<Hook::State>();
                Err(format!("its saved state is not a {name}: {error}"))
            }
        };
        Self { hook: Arc::new(Mutex::new(hook)), decode }
    }
}
