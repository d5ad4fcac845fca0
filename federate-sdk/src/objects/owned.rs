//! An object of the federate's own.

use std::fmt;
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

use super::Row;
use crate::encoding::Binding;
use crate::{
    AttributeHandle, Error, ErrorKind, Federate, HlaObject, ObjectHandle, Result, Sending,
};

/// An object that this federate updates, with its value.
///
/// - An [update](Self::update) sends only the attributes that have changed and that it still owns. A
///   best-effort value that is lost is not sent again until it changes.
/// - A restore brings back the values that it had sent by the save, and the defaults of skipped fields.
/// - Retracting an update does not take back an answer that has repeated it.
/// - Dropping it leaves the object as it is. [`Federate::delete_object`] deletes that.
///
/// # Late joiners
///
/// The SDK answers Provide Attribute Value Update with the last values that were sent, whatever the
/// federate's code is doing. An attribute in timestamp order is answered at the least time that the
/// federate may send, so no subscriber sees a value early.
///
/// A federate that is paced, or that awaits a next-message or flush grant, has no such time, and
/// answers in receive order. A [`Table`](crate::Table) then takes only the values that its row lacks.
///
/// ```no_run
/// # #[derive(quartic_rti::HlaObject)] struct Vessel { miles: f64, flag: String }
/// # async fn sail(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
/// let boat = tug.own("boat", Vessel { miles: 0.0, flag: "NL".into() }).await?;
/// for step in 1..=10 {
///     boat.update(|boat| boat.miles += 0.5).at(step).await?;
///     tug.advance_to(step).await?;
/// }
/// # Ok(()) }
/// ```
pub struct Owned<T> {
    federate: Federate,
    name: Arc<str>,
    current: Mutex<Current<T>>,
}

struct Current<T> {
    value: T,
    object: ObjectHandle,
    binding: Arc<Binding<T>>,
    /// How many restores it has followed.
    restores: u64,
    /// Why it cannot be updated since the last of them.
    failure: Option<Error>,
}

impl Federate {
    /// Registers an object with this name, and sends its first values. If this federate regulates,
    /// they have the least timestamp that it may send. It publishes `T` if the class is not published.
    ///
    /// After a restore, it takes up the object of this name that the save has, with its saved values.
    ///
    /// # Errors
    ///
    /// Those of [`register_named`](Self::register_named) and [`update`](Self::update).
    pub async fn own<T: HlaObject>(&self, name: &str, value: T) -> Result<Owned<T>> {
        self.own_with(self.binding()?, name, value).await
    }

    #[doc(hidden)]
    pub async fn own_with<T: HlaObject>(
        &self,
        binding: Arc<Binding<T>>,
        name: &str,
        value: T,
    ) -> Result<Owned<T>> {
        // No object is left without values because these cannot be encoded.
        drop(binding.encode_attributes(&value)?);
        let restored = self.shared.enter()?.sends.restored_object(name).map(|(object, _)| object);
        if let Some(object) = restored {
            let owned = Owned::new(self, binding, name, object, value);
            owned.follow_restore(&mut owned.current.lock())?;
            return Ok(owned);
        }
        let class = binding.object_class();
        let object = match self.register_named_object(class, name).await {
            Err(error) if error.kind() == ErrorKind::ObjectClassNotPublished => {
                self.publish_class(binding.handles()).await?;
                self.register_named_object(class, name).await?
            }
            registered => registered?,
        };
        Owned::new(self, binding, name, object, value).send_first_values().await
    }

    /// Publishes `T`'s attributes of another federate's object, asks for them, and waits until their
    /// owners have answered. It then sends the row's values as [`own`](Self::own) does.
    ///
    /// The row lacks what the last owner has sent for later times. That may arrive after these values,
    /// so the first update with a later timestamp sends them all again.
    ///
    /// It also takes the privilege to delete if that is on offer, as [`Owned::hand_over`] has it.
    ///
    /// # Errors
    ///
    /// `AttributeNotOwned` if it is denied all attributes, and those of [`acquire`](Self::acquire).
    pub async fn take_over<T: HlaObject + Clone>(&self, row: &Row<T>) -> Result<Owned<T>> {
        let object = row.object();
        let binding = row.0.binding.clone();
        let attributes: Vec<_> = binding.attributes().map(|it| it.0).collect();
        self.publish_attributes(row.class(), &*attributes).await?;
        if self.acquire(object, attributes).await?.is_empty() {
            let message = format!("the owners of {:?} have not released it", row.name());
            return Err(Error::new(ErrorKind::AttributeNotOwned, message));
        }
        let privilege = self.model().privilege_to_delete();
        if !self.owns(object, privilege).await? {
            self.acquire_if_available(object, [privilege]).await?;
        }
        let owned = Owned::new(self, binding, row.name(), object, T::clone(row));
        {
            let mut state = self.shared.lock();
            let first = state.time.least_stamp();
            state
                .sends
                .begin_retaining(object)
                .into_iter()
                .for_each(|it| it.contested_until = first);
        }
        owned.send_first_values().await
    }
}

impl<T: HlaObject> Owned<T> {
    fn new(
        federate: &Federate,
        binding: Arc<Binding<T>>,
        name: &str,
        object: ObjectHandle,
        value: T,
    ) -> Self {
        let name: Arc<str> = name.into();
        let mut state = federate.shared.lock();
        state.saves.has_objects = true;
        if let Some(retained) = state.sends.begin_retaining(object) {
            retained.name = Some(name.clone());
        }
        let restores = state.saves.told;
        let current = Current { value, object, binding, restores, failure: None };
        Self { federate: federate.share(), name, current: Mutex::new(current) }
    }

    async fn send_first_values(self) -> Result<Self> {
        let time = self.federate.shared.lock().time.least_stamp();
        match time {
            Some(time) => self.update(|_| {}).at(time).await?,
            None => self.update(|_| {}).await?,
        };
        Ok(self)
    }

    /// Its state, as of the last restore that the federate's code has been told of.
    fn lock(&self) -> MutexGuard<'_, Current<T>> {
        let restores = self.federate.shared.lock().saves.told;
        let mut current = self.current.lock();
        if current.restores < restores {
            current.restores = restores;
            current.failure = self.follow_restore(&mut current).err();
        }
        current
    }

    #[cold]
    fn follow_restore(&self, current: &mut Current<T>) -> Result<()> {
        current.binding = Arc::new(T::bind_again(&current.binding, &self.federate.model())?);
        let state = self.federate.shared.lock();
        let Some((object, retained)) = state.sends.restored_object(&self.name) else {
            let message = format!("the federation was restored to a save without {:?}", self.name);
            return Err(Error::new(ErrorKind::ObjectInstanceNotKnown, message));
        };
        current.object = object;
        match current.binding.decode_if_complete(retained.values())? {
            Some(value) => current.value = value,
            None => current.binding.apply(&mut current.value, retained.values())?,
        }
        Ok(())
    }

    /// The object's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its handle, for the services that take one. A restore can change it.
    pub fn object(&self) -> ObjectHandle {
        self.lock().object
    }

    /// How many restores it has followed.
    #[doc(hidden)]
    pub fn restores(&self) -> u64 {
        self.lock().restores
    }

    #[doc(hidden)]
    pub fn binding(&self) -> Arc<Binding<T>> {
        self.lock().binding.clone()
    }

    /// A copy of its value.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.lock().value.clone()
    }

    /// Changes its value at once, and sends what has changed when the result is awaited. Add
    /// [`at`](Sending::at) for a timestamp. Using this same object inside `change` deadlocks.
    ///
    /// # Errors
    ///
    /// Those of [`Federate::update`]. The value stays changed, and the next update sends it.
    pub fn update(&self, change: impl FnOnce(&mut T)) -> Sending<'_> {
        let mut current = self.lock();
        change(&mut current.value);
        let values = match &current.failure {
            Some(failure) => Err(failure.clone()),
            None => current.binding.encode_attributes(&current.value),
        };
        match values {
            Ok(values) => self.federate.update_attributes(current.object, values).only_changes(),
            Err(error) => Sending::refused(&self.federate, error),
        }
    }

    /// Offers the attributes that it owns with the privilege to delete, and waits until others have
    /// taken them all, as [`Federate::take_over`] does. Its updates send nothing from then on.
    ///
    /// Neither side advances while it waits, so in lockstep both make their calls at the same step.
    ///
    /// # Errors
    ///
    /// Those of [`Federate::divest`].
    pub async fn hand_over(&self) -> Result<()> {
        let (object, attributes) = self.owned_attributes()?;
        if !attributes.is_empty() {
            self.federate.divest(object, attributes).await?;
        }
        Ok(())
    }

    fn owned_attributes(&self) -> Result<(ObjectHandle, Vec<AttributeHandle>)> {
        let current = self.lock();
        current.failure.clone().map_or(Ok(()), Err)?;
        let state = self.federate.shared.lock();
        let fields = current.binding.attributes().map(|(attribute, _)| attribute);
        let attributes = fields.chain([state.model().privilege_to_delete()]);
        let owned = attributes.filter(|&attribute| state.sends.owns(current.object, attribute));
        Ok((current.object, owned.collect()))
    }
}

impl<T: HlaObject + fmt::Debug> fmt::Debug for Owned<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut summary = formatter.debug_struct("Owned");
        summary.field("name", &self.name).field("value", &self.lock().value).finish()
    }
}
