//! The generator's own federate, which discovers all that there is. It is not constrained and
//! subscribes passively, so it sees each message as it is sent, and neither holds nor levels anyone.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::MissedTickBehavior;

use crate::engine::Shared;
use crate::engine::data::objects::Known;
use crate::engine::data::reader::{Reader, name_of};
use crate::engine::data::values;
use crate::engine::generator::member::answer_event;
use crate::engine::generator::mom_poller::MomPoller;
use crate::{
    ErrorKind, Event, Federate, FederateHandle, LogicalTime, ObjectModel, Result, Transportation,
};

const POLL_PERIOD: Duration = Duration::from_millis(200);

pub struct Observer {
    shared: Arc<Shared>,
    pub federate: Arc<Federate>,
    /// The model whose classes it has subscribed to.
    model: Arc<ObjectModel>,
    poller: Option<MomPoller>,
    reader: Reader,
}

impl Observer {
    pub async fn start(shared: Arc<Shared>, federate: Federate) -> Result<Self> {
        let poller = match MomPoller::start(&federate).await {
            Err(error) if error.kind() == ErrorKind::NameNotFound => {
                tracing::warn!(%error, "this MIM cannot tell the levels of other federates");
                None
            }
            poller => Some(poller?),
        };
        let model = federate.model();
        let federate = Arc::new(federate);
        let mut observer = Self { shared, federate, model, poller, reader: Reader::default() };
        observer.subscribe().await?;
        observer.federate.flush().await?;
        while let Some(event) = observer.federate.try_next_event() {
            // The values of objects that were there first would otherwise be unknown.
            if let Event::Discover { object, class, producer, .. } = event
                && producer != FederateHandle::RTI
            {
                let attributes = observer.model.object_class(class)?.attributes();
                // It may be gone already.
                _ = observer.federate.request_object_update(object, attributes, "").await;
            }
            observer.take(event).await?;
        }
        Ok(observer)
    }

    /// Subclasses go first, so that an object is discovered as its own class.
    async fn subscribe(&self) -> Result<()> {
        let classes: Vec<_> = self.model.object_classes().collect();
        for class in classes.iter().rev().filter(|class| values::is_data(class.name())) {
            let all = self.federate.subscribe_attributes(class.handle(), class.attributes());
            all.passively().transportation(Transportation::Reliable).await?;
        }
        let classes: Vec<_> = self.model.interaction_classes().collect();
        for class in classes.iter().rev().filter(|class| values::is_data(class.name())) {
            let all = self.federate.subscribe_interaction(class.handle());
            all.passively().transportation(Transportation::Reliable).await?;
        }
        Ok(())
    }

    /// Runs until its federate is lost.
    pub async fn run(mut self) -> crate::Error {
        let mut polls = tokio::time::interval(POLL_PERIOD);
        polls.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let outcome = tokio::select! {
                event = self.federate.next_event() => match event {
                    Ok(event) => self.take(event).await,
                    Err(error) if error.kind() == ErrorKind::Restored => Ok(()),
                    Err(error) => return error,
                },
                _ = polls.tick() => self.poll_federation().await,
            };
            // If it has lost its federation, the next event says so.
            if let Err(error) = outcome {
                tracing::debug!(%error, "the generator's request has failed");
            }
            // Events that are at hand never yield by themselves.
            tokio::task::coop::consume_budget().await;
        }
    }

    async fn poll_federation(&mut self) -> Result<()> {
        self.follow_model().await?;
        match &mut self.poller {
            Some(poller) => poller.ask_next(&self.shared, &self.federate).await,
            None => Ok(()),
        }
    }

    /// A joiner may have brought more classes.
    async fn follow_model(&mut self) -> Result<()> {
        let model = self.federate.model();
        if !Arc::ptr_eq(&model, &self.model) {
            self.model = model;
            self.subscribe().await?;
        }
        Ok(())
    }

    async fn take(&mut self, event: Event) -> Result<()> {
        if let Some(poller) = &mut self.poller
            && poller.take(&self.shared, &self.federate, &event).await?
        {
            return self.follow_model().await;
        }
        let shared = &*self.shared;
        let federate = &*self.federate;
        let bytes = match &event {
            Event::Discover { object, class, name, producer } => {
                let producer = name_of(shared, federate, *producer).await;
                shared.objects.lock().discover(*object, Known::new(*class, name.clone(), producer));
                None
            }
            Event::Remove(removal) => {
                self.request_tick(removal.sender(), removal.time());
                shared.objects.lock().remove(removal.object());
                None
            }
            Event::Reflect(update) => {
                self.request_tick(update.sender(), update.time());
                shared.objects.lock().update(update.object(), update.time(), update.values());
                Some(update.values().map(|(_, bytes)| bytes.len()).sum())
            }
            Event::Receive(sent) => {
                self.request_tick(sent.sender(), sent.time());
                Some(sent.values().map(|(_, bytes)| bytes.len()).sum())
            }
            Event::Restored { .. } => {
                shared.objects.lock().forget_times();
                None
            }
            other => return answer_event(federate, other).await,
        };
        // Values are decoded only for someone, but the reader must know every object.
        let is_wanted = bytes.is_none() || !shared.listeners.lock().is_empty();
        if is_wanted && let Some(event) = self.reader.read(shared, federate, &event).await {
            shared.listeners.lock().tell(event, bytes.unwrap_or(0));
        }
        Ok(())
    }

    /// Starts a tick for a message that would otherwise wait for this engine's next heartbeat.
    fn request_tick(&self, sender: FederateHandle, time: Option<LogicalTime>) {
        let Shared { grid, intake, horizon, federate_list, .. } = &*self.shared;
        let stamp = time.map(|time| grid.micros(time));
        let horizon = *horizon.borrow();
        let federate_list = federate_list.lock();
        let is_outside_data = |&stamp: &_| stamp == grid.start(grid.tick_of(stamp));
        match stamp.filter(|&stamp| stamp > horizon) {
            Some(stamp)
                if is_outside_data(&stamp) && federate_list.is_of_another_engine(sender) =>
            {
                intake.follow(stamp);
            }
            Some(_) => intake.request_tick.notify_one(),
            // It may be in receive order, which a behaviour gets with its next grant.
            None if federate_list.has_own_subscribers() && federate_list.is_outside(sender) => {
                intake.request_tick.notify_one();
            }
            None => {}
        }
    }
}
