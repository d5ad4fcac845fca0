//! What users write to give a class's generated federates a life of their own.

use serde_json::Value;

use crate::engine::data::values::{self, Attributes, Parameters};
use crate::engine::generator::levels::Topics;

use crate::engine::{Event, Shared};
use crate::{
    Error, ErrorKind, InteractionClassHandle, LogicalTime, ObjectClassHandle, ObjectModel, Result,
};

/// The logic of one generated federate. Register it for a class with
/// [`EngineBuilder::behaviour`](crate::engine::EngineBuilder::behaviour).
///
/// The engine does its time management, and stamps what it sends with its level's part of the tick.
/// Its methods must not block. An error is logged, and a panic resigns this one federate.
///
/// ```
/// use quartic_rti::Result;
/// use quartic_rti::engine::{Behaviour, Context, Declarations, Event, json};
///
/// struct Radar;
///
/// impl Behaviour for Radar {
///     fn declare(&self, declarations: Declarations) -> Declarations {
///         declarations.subscribe_objects("Jet").publish_interactions("Contact")
///     }
///
///     fn receive(&mut self, event: &Event, context: &mut Context) -> Result<()> {
///         match event.values["Altitude"].as_f64() {
///             Some(100.0..) => context.interact("Contact", json!({ "Target": event.name })),
///             _ => Ok(()),
///         }
///     }
/// }
/// ```
#[expect(unused_variables, reason = "the names document the methods")]
pub trait Behaviour: Send + 'static {
    /// Says what it subscribes to and publishes, besides its own object. Its level follows from that.
    fn declare(&self, declarations: Declarations) -> Declarations {
        declarations
    }

    /// Takes each event of the classes that it subscribes to, in timestamp order.
    ///
    /// # Errors
    ///
    /// An error is logged, and the federate goes on.
    fn receive(&mut self, event: &Event, context: &mut Context) -> Result<()> {
        Ok(())
    }

    /// Takes each outside datum for its own object, which has been sent on already.
    ///
    /// # Errors
    ///
    /// An error is logged, and the federate goes on.
    fn input(&mut self, values: &Value, context: &mut Context) -> Result<()> {
        Ok(())
    }

    /// Is called about every 10 ms, or once a tick if ticks are longer, whether or not there is data.
    ///
    /// # Errors
    ///
    /// An error is logged, and the federate goes on.
    fn heartbeat(&mut self, context: &mut Context) -> Result<()> {
        Ok(())
    }
}

/// The classes that a [`Behaviour`] deals in. Their roots may be left out.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Declarations {
    objects: Vec<String>,
    interactions: Vec<String>,
    published: Vec<String>,
}

impl Declarations {
    /// Gets all attributes of the objects of this class and of those below it.
    pub fn subscribe_objects(mut self, class: impl Into<String>) -> Self {
        self.objects.push(class.into());
        self
    }

    /// Gets the interactions of this class and of those below it.
    pub fn subscribe_interactions(mut self, class: impl Into<String>) -> Self {
        self.interactions.push(class.into());
        self
    }

    /// May send interactions of this class.
    pub fn publish_interactions(mut self, class: impl Into<String>) -> Self {
        self.published.push(class.into());
        self
    }

    pub(in crate::engine) fn resolve(
        &self,
        model: &ObjectModel,
        own: ObjectClassHandle,
    ) -> Result<Topics> {
        let whole = |class| Ok((class, model.object_class(class)?.attributes().to_vec()));
        let interactions = |names: &[String]| {
            names.iter().map(|name| values::interaction_class(model, name)).collect::<Result<_>>()
        };
        let mut topics = Topics::default();
        topics.published.objects.extend([whole(own)?]);
        topics.published.interactions = interactions(&self.published)?;
        topics.subscribed.interactions = interactions(&self.interactions)?;
        for name in &self.objects {
            topics.subscribed.objects.extend([whole(values::object_class(model, name)?)?]);
        }
        Ok(topics)
    }
}

pub(in crate::engine) enum Output {
    Update(Attributes),
    Interaction(InteractionClassHandle, Parameters),
}

/// How a [`Behaviour`] acts. Each call is checked at once, and sent when the behaviour returns.
pub struct Context<'a> {
    pub(in crate::engine) shared: &'a Shared,
    pub(in crate::engine) model: &'a ObjectModel,
    pub(in crate::engine) name: &'a str,
    pub(in crate::engine) class: ObjectClassHandle,
    pub(in crate::engine) topics: &'a Topics,
    pub(in crate::engine) time: LogicalTime,
    pub(in crate::engine) outputs: &'a mut Vec<Output>,
}

impl Context<'_> {
    /// The name of its federate and of its object.
    pub fn name(&self) -> &str {
        self.name
    }

    /// Its federate's logical time.
    pub fn time(&self) -> LogicalTime {
        self.time
    }

    /// Updates its own object.
    ///
    /// # Errors
    ///
    /// `NameNotFound` or `CouldNotEncode` for a wrong attribute or value.
    pub fn update(&mut self, values: Value) -> Result<()> {
        let values = values::encode_attributes(self.model, self.class, &values)?;
        self.outputs.extend((!values.is_empty()).then_some(Output::Update(values)));
        Ok(())
    }

    /// Sends an interaction of a class that it has declared.
    ///
    /// # Errors
    ///
    /// `NameNotFound` or `CouldNotEncode` for a wrong class, parameter or value, and
    /// `InteractionClassNotPublished` for a class that it has not declared.
    pub fn interact(&mut self, class: &str, values: Value) -> Result<()> {
        let handle = values::interaction_class(self.model, class)?;
        if !self.topics.published.interactions.contains(&handle) {
            let message = format!("{:?} has not declared that it publishes {class}", self.name);
            return Err(Error::new(ErrorKind::InteractionClassNotPublished, message));
        }
        let values = values::encode_parameters(self.model, handle, &values)?;
        self.outputs.push(Output::Interaction(handle, values));
        Ok(())
    }

    /// Queues outside data for a later tick, as [`Engine::put`](crate::engine::Engine::put) does. This is
    /// how one federate launches another. A later refusal is logged.
    ///
    /// # Errors
    ///
    /// `NameNotFound` or `CouldNotEncode` for a wrong class, attribute or value, `IllegalName`, and
    /// `LimitExceeded` if too much data waits.
    pub fn put(&mut self, class: &str, name: &str, values: Value) -> Result<()> {
        self.shared.intake.put(self.model, class, name, &values).map(drop)
    }

    /// Queues the deletion of its own object or another, as [`Engine::delete`](crate::engine::Engine::delete)
    /// does. A later refusal is logged.
    ///
    /// # Errors
    ///
    /// `NameNotFound` for a wrong class, and `LimitExceeded` if too much data waits.
    pub fn delete(&mut self, class: &str, name: &str) -> Result<()> {
        self.shared.intake.delete(self.model, class, name).map(drop)
    }
}

impl std::fmt::Debug for Context<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Context").field("name", &self.name).finish_non_exhaustive()
    }
}
