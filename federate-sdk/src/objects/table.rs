//! The current state of other federates' objects.

use std::fmt;
use std::sync::Arc;

use futures::future::join_all;
use parking_lot::Mutex;

use super::row::{Change, Row};
use super::rows::{Malformed, Rows, Unapplied};
use crate::encoding::Binding;
use crate::state::AnyTable;
use crate::{
    Error, ErrorKind, Event, Federate, Grant, HlaObject, ObjectHandle, ObjectModel, Reflection,
    Result,
};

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
    /// values of the objects that exist, unless [`start`](Self::start) has done so. With regions,
    /// the table also asks for those of each object that is discovered or comes into scope.
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding), if `T` does not fit the FOM.
    pub async fn table<T: HlaObject + Clone + Send + Sync>(&self) -> Result<Table<T>> {
        self.table_with(self.binding()?).await
    }

    #[doc(hidden)]
    pub async fn table_with<T: HlaObject + Clone + Send + Sync>(
        &self,
        binding: Arc<Binding<T>>,
    ) -> Result<Table<T>> {
        let class = binding.object_class();
        let handles = binding.handles();
        let (rows, subscription) = {
            let mut state = self.shared.enter()?;
            let model = state.model().clone();
            state.saves.has_objects = true;
            let rows = state.tables.get_or_insert(&model, Mutex::new(Rows::new(binding)));
            (rows, state.tables.subscriptions.get(&class).copied())
        };
        let table = Table { federate: self.share(), rows };
        if subscription.is_none() {
            self.subscribe_class(Ok(handles)).await?;
        }
        if subscription.is_none_or(|subscription| !subscription.has_asked) {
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
    /// It seldom waits, and then only to ask the RTI for a name or for values. It is not cancel-safe.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` names the object, the attribute and the sender of the first malformed value.
    /// Such an update changes nothing. The other events are applied, and the next call yields their
    /// changes too.
    pub async fn apply(&self, events: &(impl EventSource + ?Sized)) -> Result<Vec<Change<T>>> {
        let model = self.federate.model();
        let mut events = events.each();
        let mut appeared = Vec::new();
        let mut failure = None;
        while let Err(interruption) = self.follow(&model, &mut events, &mut appeared) {
            match Box::pin(self.resolve(&model, interruption)).await {
                // The remaining events are of the run that the restore has ended.
                Err(error) if error.kind() == ErrorKind::Restored => return Err(error),
                resolved => failure = failure.or(resolved.err()),
            }
        }
        if !appeared.is_empty() {
            Box::pin(self.ask_if_in_regions(appeared)).await?;
        }
        failure.map_or_else(|| Ok(self.rows.lock().take_changes()), Err)
    }

    /// Applies events until one interrupts that. It notes the objects that have `appeared` in scope.
    fn follow(
        &self,
        model: &ObjectModel,
        events: impl Iterator<Item = Event>,
        appeared: &mut Vec<ObjectHandle>,
    ) -> Result<(), Interruption> {
        let mut rows = self.rows.lock();
        for event in events {
            match event {
                Event::Reflect(update) => {
                    rows.reflect(model, update).map_err(Interruption::Update)?
                }
                Event::Discover { object, class, name, .. } if rows.takes(model, class) => {
                    rows.discover(object, class, name);
                    appeared.push(object);
                }
                Event::Scope { object, in_scope: true, .. } if rows.knows(object) => {
                    appeared.push(object);
                }
                Event::Remove(removal) => rows.remove(&removal),
                Event::Restored { .. } => return Err(Interruption::Restore),
                _ => {}
            }
        }
        Ok(())
    }

    async fn resolve(&self, model: &ObjectModel, interruption: Interruption) -> Result<()> {
        let unapplied = match interruption {
            Interruption::Restore => return self.follow_restore(model).await,
            Interruption::Update(Unapplied::Unknown(update)) => {
                self.discover_by_update(model, update).await?
            }
            Interruption::Update(malformed) => Some(malformed),
        };
        match unapplied {
            Some(Unapplied::Malformed(malformed)) => Err(self.explain(malformed).await?),
            _ => Ok(()),
        }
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
        let class = self.rows.lock().class();
        let attributes = self.rows.lock().attributes();
        self.federate.request_class_update(class, attributes, "").await
    }

    /// Their owners have sent these objects' last values while they were outside the regions.
    async fn ask_if_in_regions(&self, mut objects: Vec<ObjectHandle>) -> Result<()> {
        let class = self.rows.lock().class();
        let subscription = self.federate.shared.lock().tables.subscriptions.get(&class).copied();
        if !subscription.is_some_and(|subscription| subscription.has_regions) {
            return Ok(());
        }
        objects.dedup();
        let attributes = self.rows.lock().attributes();
        let ask = |object| self.federate.request_object_update(object, &*attributes, "");
        let mut outcomes = join_all(objects.into_iter().map(ask)).await.into_iter();
        outcomes.try_for_each(|outcome| match outcome {
            Err(error) if error.kind() == ErrorKind::ObjectInstanceNotKnown => Ok(()),
            outcome => outcome,
        })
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
