//! The current state of other federates' objects.

use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

use super::row::{Change, Row};
use super::rows::{Malformed, Rows, Unapplied};
use crate::state::AnyTable;
use crate::{Error, ErrorKind, Event, Federate, Grant, HlaObject, ObjectModel, Reflection, Result};

/// The objects of `T`'s class and of those below it, each with the last values that have come.
///
/// [`apply`](Self::apply) feeds it. An object has a row from the moment that it has a value for each
/// field that is not an `Option`, until it is removed. The table is saved and restored with its
/// federate. It does not undo a retracted update, or follow its own federate's updates.
///
/// ```
/// use quartic_rti::{HlaObject, Module, Rti};
///
/// #[derive(Clone, HlaObject)]
/// struct Vessel {
///     speed: f64,
/// }
///
/// # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
/// let model = Module::builder("fleet").class::<Vessel>();
/// let harbour = Rti::embedded()?.federation("harbour").module(model);
/// let tug = harbour.join("tug").await?;
/// tug.own("boat", Vessel { speed: 4.0 }).await?;
///
/// // It comes late, and gets the values all the same.
/// let radar = harbour.join("radar").await?;
/// let vessels = radar.table::<Vessel>().await?;
/// while vessels.get("boat").is_none() {
///     vessels.apply(&radar.next_event().await?).await?;
/// }
/// assert_eq!(vessels.rows()[0].speed, 4.0);
/// # Ok(()) }
/// ```
pub struct Table<T> {
    federate: Federate,
    rows: Arc<Mutex<Rows<T>>>,
}

/// What feeds a [`Table`]: a [`Grant`], an [`Event`], or a slice of events.
pub trait EventSource: sealed::Events {}

mod sealed {
    pub trait Events: Sync {
        fn each(&self) -> impl Iterator<Item = super::Event> + Send;
    }
}

impl<Source: sealed::Events + ?Sized> EventSource for Source {}

impl sealed::Events for Grant {
    fn each(&self) -> impl Iterator<Item = Event> + Send {
        self.events()
    }
}

impl sealed::Events for Event {
    fn each(&self) -> impl Iterator<Item = Event> + Send {
        std::iter::once(self.clone())
    }
}

impl sealed::Events for [Event] {
    fn each(&self) -> impl Iterator<Item = Event> + Send {
        self.iter().cloned()
    }
}

impl Federate {
    /// This federate's table of `T`'s objects. Every call gives the same table.
    ///
    /// Unless the federate subscribes to the class already, this subscribes it. It also asks for the
    /// values of the objects that exist, unless [`start`](Self::start) has done so.
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding), if `T` does not fit the FOM.
    pub async fn table<T: HlaObject + Clone + Send + Sync>(&self) -> Result<Table<T>> {
        let binding = self.binding::<T>()?;
        let class = binding.object_class();
        let (rows, has_asked) = {
            let mut state = self.shared.enter()?;
            let model = state.model().clone();
            state.saves.has_objects = true;
            let rows = state.tables.get_or_insert(&model, Mutex::new(Rows::new(binding)));
            (rows, state.tables.subscriptions.get(&class).copied())
        };
        let table = Table { federate: self.share(), rows };
        if has_asked.is_none() {
            self.subscribe::<T>().await?;
        }
        if has_asked != Some(true) {
            table.ask_for_values().await?;
        }
        Ok(table)
    }
}

/// An event that takes more than the table itself.
enum Interruption {
    Update(Unapplied),
    Restore,
}

impl<T: HlaObject + Clone + Send + Sync> Table<T> {
    /// The object with this name.
    pub fn get(&self, name: &str) -> Option<Row<T>> {
        self.rows.lock().get(name)
    }

    /// All objects, in the order of their names.
    pub fn rows(&self) -> Vec<Row<T>> {
        self.rows.lock().all()
    }

    /// Follows the discoveries, updates and removals among these events, and yields what they have
    /// changed, in order. Give it every grant or event, right after it has come.
    ///
    /// It seldom waits, and then only to ask the RTI for a name. It is not cancel-safe.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` names the object, the attribute and the sender of the first malformed value.
    /// Such an update changes nothing. The other events are applied, and the next call yields their
    /// changes too.
    pub async fn apply(&self, events: &(impl EventSource + ?Sized)) -> Result<Vec<Change<T>>> {
        let model = self.federate.model();
        let mut events = events.each();
        let mut malformed = None;
        while let Err(interruption) = self.follow(&model, &mut events) {
            let unapplied = match interruption {
                Interruption::Update(Unapplied::Unknown(update)) => {
                    Box::pin(self.discover_by_update(&model, update)).await?
                }
                Interruption::Update(unapplied) => Some(unapplied),
                Interruption::Restore => {
                    Box::pin(self.follow_restore(&model)).await.map(|()| None)?
                }
            };
            if let Some(Unapplied::Malformed(first)) = unapplied {
                malformed.get_or_insert(first);
            }
        }
        match malformed {
            Some(malformed) => Err(Box::pin(self.explain(malformed)).await?),
            None => Ok(self.rows.lock().take_changes()),
        }
    }

    /// Applies events until one interrupts that.
    fn follow(
        &self,
        model: &ObjectModel,
        events: impl Iterator<Item = Event>,
    ) -> Result<(), Interruption> {
        let mut rows = self.rows.lock();
        for event in events {
            match event {
                Event::Reflect(update) => {
                    rows.reflect(model, update).map_err(Interruption::Update)?
                }
                Event::Discover { object, class, name, .. } if rows.takes(model, class) => {
                    rows.discover(object, class, name);
                }
                Event::Remove(removal) => rows.remove(&removal),
                Event::Restored { .. } => return Err(Interruption::Restore),
                _ => {}
            }
        }
        Ok(())
    }

    /// No discovery comes of an object that the federate has registered itself and handed over.
    async fn discover_by_update(
        &self,
        model: &ObjectModel,
        update: Reflection,
    ) -> Result<Option<Unapplied>> {
        let name = match self.federate.object_name(update.object()).await {
            Err(error) if error.kind() == ErrorKind::ObjectInstanceNotKnown => return Ok(None),
            name => name?,
        };
        let mut rows = self.rows.lock();
        rows.discover(update.object(), update.class(), name.into());
        Ok(rows.reflect(model, update).err())
    }

    /// An observer has nothing in a save, and discovers the restored objects anew.
    async fn follow_restore(&self, model: &ObjectModel) -> Result<()> {
        if !self.federate.shared.lock().saves.is_observer() {
            return Ok(());
        }
        self.rows.restore(model, Vec::new());
        self.ask_for_values().await
    }

    async fn ask_for_values(&self) -> Result<()> {
        let binding = self.federate.binding::<T>()?;
        let attributes: Vec<_> = binding.attributes().map(|(attribute, _)| attribute).collect();
        self.federate.request_class_update(binding.object_class(), attributes, "").await
    }

    /// It fails only with news that the federate's code must not miss.
    async fn explain(&self, Malformed { object, sender, cause }: Malformed) -> Result<Error> {
        let sender = match self.federate.federate_name(sender).await {
            Ok(name) => format!("federate {name:?}"),
            Err(error) if error.kind() == ErrorKind::FederateHandleNotKnown => {
                "a federate that has left".to_owned()
            }
            Err(error) => return Err(error),
        };
        Ok(cause.context(format_args!("an update of {object:?} from {sender}")))
    }
}

impl<T> Clone for Table<T> {
    fn clone(&self) -> Self {
        Self { federate: self.federate.share(), rows: self.rows.clone() }
    }
}

impl<T: HlaObject + Clone + Send + Sync + fmt::Debug> fmt::Debug for Table<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.rows()).finish()
    }
}
