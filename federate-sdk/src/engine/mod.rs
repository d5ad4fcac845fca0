//! The real-time engine, which feeds live outside data into a federation of any FOM.
//!
//! Data for an unknown object generates a federate of that name. The engine derives levels from who
//! publishes and who subscribes, and divides each tick by them, so that a datum crosses a whole
//! chain of [`Behaviour`]s within its own tick. Values are JSON, by the FOM's types.
//!
//! ```
//! use quartic_rti::engine::{Engine, json};
//! use quartic_rti::{HlaObject, Module, Rti};
//!
//! #[derive(HlaObject)]
//! struct Jet {
//!     altitude: f64,
//! }
//!
//! # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
//! let sky = Rti::embedded()?.federation("sky").module(Module::builder("sky").class::<Jet>());
//! let engine = Engine::builder(sky).start().await?;
//!
//! engine.put("Jet", "red-1", json!({ "Altitude": 9000 })).await?;
//! assert_eq!(engine.get("Jet", "red-1")?.values["Altitude"], 9000.0);
//! assert!(engine.federates().iter().any(|federate| federate.name == "red-1"));
//! engine.stop().await
//! # }
//! ```

mod builder;
mod data;
mod generator;
mod manager;
#[cfg(all(test, feature = "embedded"))]
mod tests;
pub mod tracks;

use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;
pub use serde_json::{Value, json};
use tokio::sync::{Notify, watch};

pub use self::builder::EngineBuilder;
pub use self::data::event::{Event, EventKind, Events};
pub use self::data::objects::Object;
pub use self::generator::behaviour::{Behaviour, Context, Declarations};
pub use self::generator::federate_list::FederateInfo;
pub use self::manager::intake::Receipt;
use crate::{Federate, Federation, LogicalTime, ObjectModel, Result};

/// A running engine. Clones are cheap and share it, and it stops when the last is dropped.
///
/// A datum is checked whole before any of it is applied. It takes its place in the queue when its
/// future is first polled, and is sent even if that future is then dropped.
#[derive(Clone)]
pub struct Engine(Arc<Running>);

struct Running {
    shared: Arc<Shared>,
    outcome: watch::Receiver<Option<Result<()>>>,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.shared.stop.notify_one();
    }
}

/// What the handle and the engine's tasks have in common. No two of its locks are held together.
struct Shared {
    federation: Federation,
    settings: builder::Settings,
    grid: manager::clock::Grid,
    /// The federate that keeps time and sends the interactions that come from outside.
    manager: Federate,
    intake: manager::intake::Intake,
    /// The last instant of the last tick. Outside data is always stamped later.
    horizon: watch::Sender<manager::clock::Micros>,
    pauses: Mutex<manager::pauses::Pauses>,
    federate_list: Mutex<generator::federate_list::FederateList>,
    objects: Mutex<data::objects::Objects>,
    listeners: Mutex<data::event::Listeners>,
    stop: Notify,
}

impl Engine {
    /// The settings of an engine that joins this federation, and creates it if need be.
    pub fn builder(federation: Federation) -> EngineBuilder {
        EngineBuilder::new(federation)
    }

    /// Updates an object from a JSON object of attribute names and values. An unknown object is
    /// first given a federate of the same name. It resolves once the RTI has accepted the update.
    ///
    /// # Errors
    ///
    /// `NameNotFound` or `CouldNotEncode` for a wrong class, attribute or value, `IllegalName`,
    /// `ObjectInstanceNameInUse` if the name is another federate's or another class's, and
    /// `LimitExceeded` if there are too many federates or too much data waits. After `Restored`,
    /// `SaveInProgress` or `RestoreInProgress` the same datum may be given again.
    pub async fn put(&self, class: &str, name: &str, values: Value) -> Result<Receipt> {
        self.0.shared.intake.put(&self.model(), class, name, &values)?.receipt().await
    }

    /// Deletes an object that this engine has generated, and resigns its federate. One with a
    /// behaviour resigns later, once that has taken every datum that came before.
    ///
    /// # Errors
    ///
    /// `NameNotFound` for a wrong class, `ObjectInstanceNotKnown`, and otherwise as
    /// [`put`](Self::put).
    pub async fn delete(&self, class: &str, name: &str) -> Result<Receipt> {
        self.0.shared.intake.delete(&self.model(), class, name)?.receipt().await
    }

    /// Sends an interaction from a JSON object of parameter names and values.
    ///
    /// # Errors
    ///
    /// `NameNotFound` or `CouldNotEncode` for a wrong class, parameter or value, and otherwise as
    /// [`put`](Self::put).
    pub async fn interact(&self, class: &str, values: Value) -> Result<Receipt> {
        self.0.shared.intake.interact(&self.model(), class, &values)?.receipt().await
    }

    /// The latest values of any object of the federation that is of this class or below it. A
    /// generated object is known once its first datum has been sent.
    ///
    /// # Errors
    ///
    /// `NameNotFound` for a wrong class, or `ObjectInstanceNotKnown`.
    pub fn get(&self, class: &str, name: &str) -> Result<Object> {
        let model = self.model();
        let class = data::values::object_class(&model, class)?;
        let objects = self.0.shared.objects.lock();
        let known = objects.find(&model, class, name)?.clone();
        if !objects.is_complete(&known) {
            return Err(data::objects::unknown(&model, class, name));
        }
        drop(objects);
        Ok(known.describe(&model))
    }

    /// Every object of the federation, by name.
    pub fn objects(&self) -> Vec<Object> {
        let model = self.model();
        let all = self.0.shared.objects.lock().all();
        all.iter().map(|known| known.describe(&model)).collect()
    }

    /// Every federate of the federation, by level and then by name.
    pub fn federates(&self) -> Vec<FederateInfo> {
        self.0.shared.federate_list.lock().list()
    }

    /// What happens in the federation from now on, this engine's own data included.
    pub fn events(&self) -> Events {
        self.0.shared.listeners.lock().admit()
    }

    /// The federation's object model.
    pub fn model(&self) -> Arc<ObjectModel> {
        self.0.shared.manager.model()
    }

    /// The name of the engine's own federate: `engine`, or `engine-2` and so on if that was taken.
    pub fn name(&self) -> &str {
        self.0.shared.manager.name()
    }

    /// The number of the tick that a logical time lies in.
    pub fn tick_of(&self, time: LogicalTime) -> u64 {
        let grid = self.0.shared.grid;
        grid.tick_of(grid.micros(time)).unsigned_abs()
    }

    /// Resigns all its federates. Data that still waits is refused with `NotConnected`.
    ///
    /// # Errors
    ///
    /// The cause, if the engine ended because it lost its federation.
    pub async fn stop(&self) -> Result<()> {
        self.0.shared.stop.notify_one();
        self.stopped().await
    }

    /// Waits until the engine has stopped. This is cancel-safe.
    ///
    /// # Errors
    ///
    /// The cause, if the engine ended because it lost its federation.
    pub async fn stopped(&self) -> Result<()> {
        let mut outcome = self.0.outcome.clone();
        let outcome = outcome.wait_for(Option::is_some).await.ok().and_then(|ended| ended.clone());
        outcome.unwrap_or_else(|| Err(manager::intake::stopped()))
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Engine").field("name", &self.name()).finish_non_exhaustive()
    }
}
