//! Generating a federate: it joins, declares, registers its object and gets a task, or leaves no trace.

pub mod behaviour;
pub mod federate_list;
pub mod levels;
pub mod member;
pub mod mom_poller;
pub mod observer;
pub mod reactor;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tokio::sync::{Notify, mpsc};
use tokio::time::{Instant, sleep};

use self::federate_list::GENERATED_TYPE;
use self::levels::Topics;
use self::member::{GeneratedFederate, resign};
use self::reactor::Reactor;
use crate::Transportation::Reliable;
use crate::engine::data::objects::Known;
use crate::engine::manager::intake::Command;

use crate::engine::{Declarations, Shared};
use crate::{
    Error, ErrorKind, Federate, InteractionClassHandle, ObjectClassHandle, ObjectHandle, Order,
    Result,
};

/// How many outside data may wait for a behaviour whose time is held back.
const WAITING_INPUTS: usize = 4096;
/// How long a datum waits for the name of a deleted object, and how often that is asked for.
pub const NAME_TIMEOUT: Duration = Duration::from_secs(5);
const NAME_PAUSE: Duration = Duration::from_millis(10);

/// The whole life of a generated federate.
pub async fn run(shared: Arc<Shared>, class: ObjectClassHandle, name: Arc<str>) {
    let generated = generate(&shared, class, &name).await;
    let told = generated.as_ref().map(|(member, _)| member.clone()).map_err(Error::clone);
    shared.intake.tell(Command::Generated(name, told));
    match generated {
        Ok((member, Some(reactor))) => member.live(&shared, reactor.run(&shared, &member)).await,
        Ok((member, None)) => member.live(&shared, member.stand_by(&shared)).await,
        Err(_) => {}
    }
}

async fn generate(
    shared: &Shared,
    class: ObjectClassHandle,
    name: &Arc<str>,
) -> Result<(Arc<GeneratedFederate>, Option<Reactor>)> {
    let model = shared.manager.model();
    let made = catch_unwind(AssertUnwindSafe(|| {
        let behaviour = shared.settings.behaviour(&model, class, name)?;
        Some((behaviour.declare(Declarations::default()), behaviour))
    }));
    let message = || format!("the behaviour of {name:?} has panicked");
    let made = made.map_err(|_| Error::new(ErrorKind::FederateInternalError, message()))?;
    let (declarations, behaviour) = made.unzip();
    let topics = declarations.unwrap_or_default().resolve(&model, class)?;

    // Names are the RTI's to give, so of two engines with data for one object, one is refused here.
    let federation = shared.federation.clone().without_modules().federate_type(GENERATED_TYPE);
    let federate = federation.join(&**name).await.map_err(|error| match error.kind() {
        ErrorKind::FederateNameAlreadyInUse => {
            let message = format!("{name:?} is a federate that this engine has not generated");
            Error::new(ErrorKind::ObjectInstanceNameInUse, message)
        }
        _ => error,
    })?;
    shared.federate_list.lock().join_own(&federate, GENERATED_TYPE);
    let has_behaviour = behaviour.is_some();
    let object = async {
        // Before it regulates, or it would hold back those whom it waits for.
        reserve_name(shared, &federate).await?;
        shared.objects.lock().set_incomplete(name, true);
        set_up(&federate, class, &topics, has_behaviour).await
    };
    let object = match object.await {
        Ok(object) => object,
        Err(error) => {
            shared.objects.lock().set_incomplete(name, false);
            resign(&federate).await;
            shared.federate_list.lock().leave(federate.handle());
            return Err(error);
        }
    };
    shared.federate_list.lock().declare(model, federate.handle(), |own| own.clone_from(&topics));
    shared.objects.lock().discover(object, Known::new(class, name.clone(), name.clone()));

    let (inputs, reactor) = (behaviour.map(|behaviour| {
        let (inputs, received) = mpsc::channel(WAITING_INPUTS);
        (inputs, Reactor::new(behaviour, topics, received))
    }))
    .unzip();
    let deleted_at = OnceLock::new();
    let dismissed = Notify::new();
    let member =
        GeneratedFederate { federate, class, object: object.into(), inputs, deleted_at, dismissed };
    Ok((Arc::new(member), reactor))
}

/// A deleted object keeps its name until every constrained subscriber has come to its removal.
async fn reserve_name(shared: &Shared, federate: &Federate) -> Result<()> {
    let name = federate.name();
    let start = Instant::now();
    loop {
        match federate.reserve_name(name).await {
            Err(error) if error.kind() == ErrorKind::ObjectInstanceNameInUse => {}
            reserved => return reserved,
        }
        shared.objects.lock().check_free(name)?;
        if start.elapsed() >= NAME_TIMEOUT {
            let message = format!(
                "the name {name:?} is not free after {NAME_TIMEOUT:?}: a constrained subscriber \
                 has yet to advance to its last object's deletion, or a federate has reserved it"
            );
            return Err(Error::new(ErrorKind::ObjectInstanceNameInUse, message));
        }
        sleep(NAME_PAUSE).await;
    }
}

/// Whatever the FOM says, what the engine sends is reliable and in timestamp order: levels need both.
async fn set_up(
    federate: &Federate,
    class: ObjectClassHandle,
    topics: &Topics,
    has_behaviour: bool,
) -> Result<ObjectHandle> {
    if has_behaviour {
        federate.enable_time_regulation(0).await?;
        federate.enable_time_constrained().await?;
    }
    let attributes = &topics.published.objects[&class][..];
    futures::try_join!(
        federate.publish_attributes(class, attributes),
        federate.change_default_attribute_order(class, attributes, Order::Timestamp),
        federate.change_default_attribute_transportation(class, attributes, Reliable),
    )?;
    for &class in &topics.published.interactions {
        publish_interaction(federate, class).await?;
    }
    for (&class, attributes) in &topics.subscribed.objects {
        federate.subscribe_attributes(class, &attributes[..]).await?;
    }
    for &class in &topics.subscribed.interactions {
        federate.subscribe_interaction(class).await?;
    }
    // Other engines ask for its declarations when they discover this.
    federate.register_named_object(class, federate.name()).await
}

pub async fn publish_interaction(federate: &Federate, class: InteractionClassHandle) -> Result<()> {
    federate.publish_interaction(class).await?;
    federate.change_interaction_order(class, Order::Timestamp).await?;
    federate.change_interaction_transportation(class, Reliable).await
}
