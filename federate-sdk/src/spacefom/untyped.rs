//! What another language's package needs beside the public API. It may change in any release.

use std::panic::RefUnwindSafe;

use super::{Participant, Simulation};
use crate::encoding::Handles;
use crate::execution_control::Control;
use crate::execution_control::declarations::Class;
use crate::execution_control::objects::{Part, Values};
use crate::{Federate, Result, Sending};

/// What a federate does with a class, or with one object of it.
pub enum Interest {
    Owns(String),
    Needs(String),
    Publishes,
    Subscribes,
}

#[doc(hidden)]
impl Simulation {
    pub fn keep_object_names(mut self) -> Self {
        self.keeps_object_names = true;
        self
    }

    pub fn declare(
        mut self,
        interest: Interest,
        find: impl Fn(&Federate) -> Result<Handles> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        let class = Class::new(find);
        match interest {
            Interest::Owns(object) => self.declarations.object(object, Part::Owner, class),
            Interest::Needs(object) => self.declarations.object(object, Part::Reader, class),
            Interest::Publishes => self.declarations.published.push(class),
            Interest::Subscribes => self.declarations.subscribed.push(class),
        }
        self
    }
}

#[doc(hidden)]
impl Participant {
    pub fn values(&self, object: &str) -> Result<Values> {
        self.with(|progress| {
            let values = progress.objects.last_values(&self.federate, object)?;
            Ok(values.clone().into_iter().collect())
        })
    }

    pub async fn send_for_next_frame(&self, sending: Sending<'_>) -> Result<()> {
        self.check_in_frame("send")?;
        self.stamped(sending).await
    }
}
