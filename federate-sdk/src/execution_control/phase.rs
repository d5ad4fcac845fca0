//! The data that a participant sends and awaits in one phase of initialization.

use super::objects::Values;
use super::{Common, Control, not_started};
use crate::{ObjectHandle, Result};

pub struct Exchange {
    pub phase: String,
    sent: Vec<Result<(ObjectHandle, Values)>>,
    received: Vec<String>,
}

impl Exchange {
    pub fn new(phase: &str) -> Self {
        Self { phase: phase.into(), sent: Vec::new(), received: Vec::new() }
    }

    pub fn send(&mut self, control: &impl Control, object: &str, values: Result<Values>) {
        let federate = control.federate();
        let object = control.with_common(|common| common.objects.handle(federate, object));
        self.sent.push(object.and_then(|object| Ok((object, values?))));
    }

    pub fn receive(&mut self, object: &str) {
        self.received.push(object.into());
    }

    /// Fails unless the phase has a position, and is not among the first `passed`.
    pub fn check_position(&self, position: Option<usize>, passed: usize) -> Result<usize> {
        let name = &self.phase;
        match position {
            Some(position) if position >= passed => Ok(position),
            Some(_) => Err(not_started(format!("phase {name:?} is over"))),
            None => Err(not_started(format!("the simulation has no phase {name:?}"))),
        }
    }

    /// Sends its data with the phase's name as the tag, and waits for that of the others.
    pub async fn run(self, control: &impl Control) -> Result<()> {
        let Self { phase, sent, received } = self;
        let federate = control.federate();
        for data in sent {
            let (object, values) = data?;
            federate.update_attributes(object, values.clone()).tag(phase.clone()).await?;
            control.with_common(|common| common.objects.store(object, values));
        }
        let mut objects = Vec::new();
        for name in received {
            let object = control.with_common(|common| common.objects.handle(federate, &name))?;
            let has_data = |common: Common| common.initialized.contains_key(&object);
            let what = |_: Common| format!("the data of object {name:?} in phase {phase:?}");
            control.wait_for_common(has_data, what).await?;
            objects.push(object);
        }
        // An update may come as several reflections.
        control.settle().await?;
        control.with_common(|it| it.initialized.retain(|object, _| !objects.contains(object)));
        Ok(())
    }
}
