//! What a participant publishes, subscribes to, registers and waits for.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::members::first_repeat;
use super::objects::{Object, Objects, Part};
use super::{Control, not_started};
use crate::encoding::{Handles, HlaClass};
use crate::{Federate, Result};

/// A class with its members, which has handles once a federate has joined.
#[derive(Clone)]
pub struct Class(Arc<FindHandles>);

type FindHandles = dyn Fn(&Federate) -> Result<Handles> + Send + Sync + RefUnwindSafe;

impl Class {
    pub fn new(
        find: impl Fn(&Federate) -> Result<Handles> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self(Arc::new(find))
    }

    pub fn of<T: HlaClass>() -> Self {
        Self::new(Federate::handles::<T>)
    }

    pub fn handles(&self, federate: &Federate) -> Result<Handles> {
        self.0(federate)
    }
}

impl fmt::Debug for Class {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Class").finish_non_exhaustive()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub objects: Vec<(String, Part, Class)>,
    pub published: Vec<Class>,
    pub subscribed: Vec<Class>,
}

impl Declarations {
    pub fn object(&mut self, name: String, part: Part, class: Class) {
        if part != Part::Reader {
            self.published.push(class.clone());
        }
        self.subscribed.push(class.clone());
        self.objects.push((name, part, class));
    }

    /// The objects as they are known before the federate has joined.
    pub fn first_objects(&self) -> Result<Objects> {
        if let Some(name) = first_repeat(self.objects.iter().map(|(name, ..)| name.as_str())) {
            return Err(not_started(format!("object {name:?} is declared twice")));
        }
        let mut objects = Objects::default();
        for (name, part, _) in &self.objects {
            objects.by_name.insert(name.clone(), Object::new(*part));
        }
        Ok(objects)
    }

    pub async fn declare(&self, federate: &Federate) -> Result<()> {
        declare(federate, &self.published, &self.subscribed).await
    }

    /// Registers its objects, but for those that it has found if it `may_rejoin`, and waits for
    /// those that it needs.
    pub async fn gather_objects(&self, control: &impl Control, may_rejoin: bool) -> Result<()> {
        let federate = control.federate();
        for (name, part, class) in &self.objects {
            let is_known = control.with_common(|it| it.objects.handle(federate, name).is_ok());
            if let (Part::Owner, Handles::Object(class, _)) = (part, class.handles(federate)?)
                && !(may_rejoin && is_known)
            {
                let registered = federate.register_named_object(class, name).await;
                let object =
                    registered.map_err(|error| error.context("registering its objects"))?;
                control.with_common(|common| {
                    common.objects.add(name, object);
                    common.objects.set_owned_from(object, Some(0));
                });
            }
        }
        let is_absent = |object: &Object| object.handle.is_none();
        control
            .wait_for_common(
                |common| common.objects.declared(is_absent).is_empty(),
                |common| format!("the objects {:?}", common.objects.declared(is_absent)),
            )
            .await
    }

    /// Asks for the values of all that it subscribes to, as a late joiner must.
    pub async fn request_values(&self, federate: &Federate) -> Result<()> {
        for class in &self.subscribed {
            request_values(federate, class).await?;
        }
        Ok(())
    }
}

pub async fn declare(federate: &Federate, published: &[Class], subscribed: &[Class]) -> Result<()> {
    for class in published {
        federate.publish_class(class.handles(federate)?).await?;
    }
    for class in subscribed {
        federate.subscribe_class(class.handles(federate)).await?;
    }
    Ok(())
}

pub async fn request_values(federate: &Federate, class: &Class) -> Result<()> {
    match class.handles(federate)? {
        Handles::Object(class, all) => federate.request_class_update(class, all, "").await,
        Handles::Interaction(_) => Ok(()),
    }
}
