//! The services for structs that derive `HlaObject` or `HlaInteraction`. Each struct is checked
//! against the object model when it is first used, and again when the model changes.

use std::sync::Arc;

use quartic_model::encoding::{Binding, Handles, HlaClass, HlaInteraction, HlaObject};
use quartic_model::{ObjectClassHandle, ObjectHandle, Result};

use super::declaration::Topic;
use super::{Federate, Sending, Subscribing};
use crate::{Interaction, Reflection};

impl Federate {
    /// `T` checked against the current object model, to encode or decode it apart from any message.
    ///
    /// # Errors
    ///
    /// If `T` does not fit the FOM, the error names the member: `NameNotFound` if the FOM lacks it,
    /// and `InconsistentFOM` if its type differs.
    pub fn binding<T: HlaClass>(&self) -> Result<Arc<Binding<T>>> {
        let model = {
            let state = self.shared.lock();
            if let Some(binding) = state.bindings.get(state.model()) {
                return Ok(binding);
            }
            state.model().clone()
        };
        let binding = Arc::new(Binding::new(&model)?);
        self.shared.lock().bindings.insert(model, binding.clone());
        Ok(binding)
    }

    /// Publishes the class that `T` stands for; of an object class, the attributes in `T`.
    ///
    /// ```
    /// use quartic_rti::{Event, HlaObject, Module, Rti};
    ///
    /// #[derive(Debug, PartialEq, HlaObject)]
    /// struct Vessel {
    ///     position: [f64; 2],
    ///     name: Option<String>,
    /// }
    ///
    /// # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
    /// let rti = Rti::embedded()?;
    /// let harbour = rti.federation("harbour").module(Module::builder("fleet").class::<Vessel>());
    /// let tug = harbour.join("tug").await?;
    /// let radar = harbour.join("radar").await?;
    /// tug.publish::<Vessel>().await?;
    /// radar.subscribe::<Vessel>().await?;
    ///
    /// let boat = tug.register::<Vessel>().await?;
    /// let vessel = Vessel { position: [3.0, 4.0], name: None };
    /// tug.update(boat, &vessel).await?;
    /// loop {
    ///     if let Event::Reflect(update) = radar.next_event().await? {
    ///         assert_eq!(radar.decode::<Vessel>(&update)?, Some(vessel));
    ///         break;
    ///     }
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding), if `T` does not fit the FOM.
    pub async fn publish<T: HlaClass>(&self) -> Result<()> {
        self.publish_class(self.handles::<T>()?).await
    }

    #[doc(hidden)]
    pub async fn publish_class(&self, class: Handles) -> Result<()> {
        match class {
            Handles::Object(class, attributes) => self.publish_attributes(class, attributes).await,
            Handles::Interaction(class) => self.publish_interaction(class).await,
        }
    }

    /// Undoes [`publish`](Self::publish).
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding) and
    /// [`unpublish_attributes`](Self::unpublish_attributes).
    pub async fn unpublish<T: HlaClass>(&self) -> Result<()> {
        match self.binding::<T>()?.handles() {
            Handles::Object(class, attributes) => {
                self.unpublish_attributes(class, attributes).await
            }
            Handles::Interaction(class) => self.unpublish_interaction(class).await,
        }
    }

    /// Subscribes to the class that `T` stands for; of an object class, to the attributes in `T`.
    /// See [`publish`](Self::publish) for an example.
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding) and
    /// [`subscribe_attributes`](Self::subscribe_attributes).
    pub fn subscribe<T: HlaClass>(&self) -> Subscribing<'_> {
        self.subscribe_class(self.handles::<T>())
    }

    #[doc(hidden)]
    pub fn subscribe_class(&self, class: Result<Handles>) -> Subscribing<'_> {
        let topic = class.map(|class| match class {
            Handles::Object(class, attributes) => Topic::Attributes(class, attributes),
            Handles::Interaction(class) => Topic::Interaction(class),
        });
        Subscribing::new(self, topic)
    }

    /// Undoes [`subscribe`](Self::subscribe).
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding), if `T` does not fit the FOM.
    pub async fn unsubscribe<T: HlaClass>(&self) -> Result<()> {
        match self.binding::<T>()?.handles() {
            Handles::Object(class, attributes) => {
                self.unsubscribe_attributes(class, attributes).await
            }
            Handles::Interaction(class) => self.unsubscribe_interaction(class).await,
        }
    }

    /// The class and the attributes that `T` stands for, for the services that take handles.
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding), if `T` does not fit the FOM.
    pub fn handles<T: HlaClass>(&self) -> Result<Handles> {
        Ok(self.binding::<T>()?.handles())
    }

    /// Registers an object of `T`'s class, as [`register_object`](Self::register_object) does.
    /// See [`publish`](Self::publish) for an example.
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding) and [`register_object`](Self::register_object).
    pub async fn register<T: HlaObject>(&self) -> Result<ObjectHandle> {
        self.register_object(self.binding::<T>()?.object_class()).await
    }

    /// Registers an object of `T`'s class under this name, as
    /// [`register_named_object`](Self::register_named_object) does.
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding) and
    /// [`register_named_object`](Self::register_named_object).
    pub async fn register_named<T: HlaObject>(&self, name: &str) -> Result<ObjectHandle> {
        self.register_named_object(self.binding::<T>()?.object_class(), name).await
    }

    /// Sends the fields of `value` that are not `None`. Add [`at`](Sending::at) for a timestamp.
    /// See [`publish`](Self::publish) for an example.
    ///
    /// # Errors
    ///
    /// `CouldNotEncode`, and those of [`binding`](Self::binding) and
    /// [`update_attributes`](Self::update_attributes).
    pub fn update<T: HlaObject>(&self, object: ObjectHandle, value: &T) -> Sending<'_> {
        let values = self.binding().and_then(|binding| binding.encode_attributes(value));
        self.unless_refused(values.map(|values| self.update_attributes(object, values)))
    }

    /// Like [`update`](Self::update), without the fields that are the same in `previous`.
    ///
    /// # Errors
    ///
    /// `CouldNotEncode`, and those of [`binding`](Self::binding) and
    /// [`update_attributes`](Self::update_attributes).
    pub fn update_changes<T: HlaObject>(
        &self,
        object: ObjectHandle,
        previous: &T,
        value: &T,
    ) -> Sending<'_> {
        let values = self.binding().and_then(|binding| binding.encode_changes(previous, value));
        self.unless_refused(values.map(|values| self.update_attributes(object, values)))
    }

    /// Sends an interaction with the fields of `value` that are not `None`.
    ///
    /// ```no_run
    /// # async fn run(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// #[derive(quartic_rti::HlaInteraction)]
    /// struct Horn {
    ///     blasts: u8,
    /// }
    ///
    /// tug.publish::<Horn>().await?;
    /// tug.send(&Horn { blasts: 3 }).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `CouldNotEncode`, and those of [`binding`](Self::binding) and
    /// [`send_interaction`](Self::send_interaction).
    pub fn send<T: HlaInteraction>(&self, value: &T) -> Sending<'_> {
        self.unless_refused(self.binding().and_then(|binding| {
            Ok(self
                .send_interaction(binding.interaction_class(), binding.encode_parameters(value)?))
        }))
    }

    fn unless_refused<'a>(&'a self, sending: Result<Sending<'a>>) -> Sending<'a> {
        sending.unwrap_or_else(|error| Sending::refused(self, error))
    }

    /// Whether `class`, such as that of a discovered object, is `T`'s class or one below it.
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding), if `T` does not fit the FOM.
    pub fn is<T: HlaObject>(&self, class: ObjectClassHandle) -> Result<bool> {
        Ok(self.is_below(class, self.binding::<T>()?.object_class()))
    }

    fn is_below(&self, class: ObjectClassHandle, wanted: ObjectClassHandle) -> bool {
        class == wanted || self.model().object_lineage(class).any(|class| class == wanted)
    }

    /// The values of a [`Reflection`] or an [`Interaction`] as a `T`, or `None` if its class is
    /// neither `T`'s nor one below it.
    ///
    /// Attributes that differ in order or transportation arrive in separate reflections;
    /// [`apply`](Self::apply) takes those, and partial updates.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` if a value is malformed, or if one is missing and its field is not an
    /// `Option`, and those of [`binding`](Self::binding).
    pub fn decode<T>(&self, message: &impl Carries<T>) -> Result<Option<T>> {
        message.decode(self)
    }

    /// Sets the fields of `target` that `update` has values for, and keeps the others. It returns
    /// whether the object is of `T`'s class or one below it; if not, or on an error, nothing changes.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` if a value is malformed, and those of [`binding`](Self::binding).
    pub fn apply<T: HlaObject>(&self, update: &Reflection, target: &mut T) -> Result<bool> {
        let binding = self.binding::<T>()?;
        let fits = self.is_below(update.class(), binding.object_class());
        if fits {
            binding.apply(target, update.values().map(|(handle, bytes)| (handle, &bytes[..])))?;
        }
        Ok(fits)
    }
}

/// A message that [`Federate::decode`] can turn into a `T`: a [`Reflection`] if `T` derives
/// `HlaObject`, and an [`Interaction`] if it derives `HlaInteraction`.
pub trait Carries<T>: sealed::Decode<T> {}

impl<T: HlaObject> Carries<T> for Reflection {}

impl<T: HlaInteraction> Carries<T> for Interaction {}

mod sealed {
    pub trait Decode<T> {
        fn decode(&self, federate: &super::Federate) -> super::Result<Option<T>>;
    }
}

impl<T: HlaObject> sealed::Decode<T> for Reflection {
    fn decode(&self, federate: &Federate) -> Result<Option<T>> {
        let binding = federate.binding::<T>()?;
        let values = self.values().map(|(handle, bytes)| (handle, &bytes[..]));
        let fits = federate.is_below(self.class(), binding.object_class());
        fits.then(|| binding.decode_attributes(values)).transpose()
    }
}

impl<T: HlaInteraction> sealed::Decode<T> for Interaction {
    fn decode(&self, federate: &Federate) -> Result<Option<T>> {
        let binding = federate.binding::<T>()?;
        let class = self.class();
        let wanted = binding.interaction_class();
        let values = self.values().map(|(handle, bytes)| (handle, &bytes[..]));
        let fits = class == wanted
            || federate.model().interaction_lineage(class).any(|class| class == wanted);
        fits.then(|| binding.decode_parameters(values)).transpose()
    }
}
