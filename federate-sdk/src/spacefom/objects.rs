//! Reading and updating objects by name, with the standard's rules for frames and entities.

use std::collections::BTreeMap;

use super::background::BackgroundTask;
use super::progress::{Progress, Stage};
use super::{Participant, PhysicalEntity, ReferenceFrame, State, violation};
use crate::execution_control::objects::{Values, encode};
use crate::execution_control::{Control, outside_frame};
use crate::{
    AttributeHandle, Bytes, Error, ErrorKind, Event, Federate, HlaInteraction, HlaObject, Raw,
    Reflection, Result, Sending,
};

/// What an update has of a reference frame.
#[derive(HlaObject)]
#[hla(class = "ReferenceFrame")]
struct FrameUpdate {
    name: Option<String>,
    parent_name: Option<String>,
    state: Option<State>,
}

/// What an update has of an entity, as far as there are rules for it.
#[derive(HlaObject)]
#[hla(class = "PhysicalEntity.DynamicalEntity")]
struct EntityUpdate {
    name: Option<String>,
    parent_reference_frame: Option<String>,
    state: Option<State>,
    acceleration: Option<Raw>,
    rotational_acceleration: Option<Raw>,
    force: Option<Raw>,
    torque: Option<Raw>,
}

impl Progress {
    /// Returns whether the event was execution control's alone.
    pub fn follow_object(&mut self, federate: &Federate, event: &Event) -> Result<bool> {
        match event {
            Event::Discover { object, class, name, producer } => {
                self.objects.add(name, *object);
                if federate.is::<ReferenceFrame>(*class)? {
                    self.tree.discover(name, self.members.name_of(*producer));
                }
            }
            Event::Reflect(update) => self.follow_update(federate, update)?,
            Event::Remove(removal) => {
                if let Some(name) = self.objects.names.get(&removal.object()) {
                    self.is_tree_unchecked |= self.tree.remove(name);
                }
                self.objects.remove(removal.object());
            }
            Event::ProvideUpdate { object, attributes, .. } => {
                let known = self.objects.values(*object, attributes).len();
                if known > 0 {
                    self.add_background_task(BackgroundTask::Provide(*object, attributes.clone()));
                }
                return Ok(known == attributes.len());
            }
            _ => {}
        }
        Ok(false)
    }

    fn follow_update(&mut self, federate: &Federate, update: &Reflection) -> Result<()> {
        self.objects.apply(update);
        if self.stage == Stage::Initializing {
            self.initialized.insert(update.object(), false);
        }
        let name = self.objects.names.get(&update.object());
        let Some(name) = name.filter(|name| self.tree.contains(name)) else { return Ok(()) };
        match self.objects.decode(federate, name) {
            Ok(frame) => self.is_tree_unchecked |= self.tree.set(name, frame),
            Err(error) => {
                let frame = self.tree.describe(name);
                let message = format!("an update of {frame} is not whole: {}", error.message());
                self.report(violation("5-8", message))?;
            }
        }
        Ok(())
    }

    /// The logical time for which what it sends now is to hold.
    fn sending_time(&self) -> i64 {
        self.time + if self.stage == Stage::Initializing { 0 } else { self.step }
    }

    fn own_frames_at(&self, time: i64) -> Vec<ReferenceFrame> {
        let time = self.time_line().scenario_time(time);
        self.own_frames.values().map(|frame| frame.at(time)).collect()
    }

    /// Puts its own frames into the tree, once the time has come for which they were given.
    pub fn add_own_frames(&mut self, publisher: &str) {
        for frame in self.own_frames.values() {
            self.tree.discover(&frame.name, Some(publisher));
            self.is_tree_unchecked |= self.tree.set(&frame.name, frame.clone());
        }
    }

    /// Checks the tree if its shape has changed.
    pub fn check_tree(&mut self) -> Result<()> {
        match std::mem::take(&mut self.is_tree_unchecked) {
            true => self.tree.check(&self.exco.root_frame_name),
            false => Ok(()),
        }
    }

    /// Refuses a frame before it is sent, since it would spoil the tree for all.
    pub fn check_own_frame(&self, frame: &ReferenceFrame) -> Result<()> {
        let mut tree = self.tree.clone();
        for frame in self.own_frames.values().chain([frame]) {
            tree.set(&frame.name, frame.clone());
        }
        tree.check_frame(&frame.name, &self.exco.root_frame_name)
    }

    fn prepare_frame(&mut self, object: &str, update: &mut FrameUpdate, time: f64) -> Result<()> {
        match (&update.name, &update.parent_name, &mut update.state) {
            (None, None, None) => Ok(()),
            (Some(name), ..) if name != object => {
                Err(violation("5-1", format!("it has the name {name:?}")))
            }
            (Some(name), Some(parent), Some(state)) => {
                state.time = time;
                let frame = ReferenceFrame::new(name, parent, *state);
                if self.tree.get(name).is_none_or(|known| known.parent_name != *parent) {
                    self.check_own_frame(&frame)?;
                }
                self.own_frames.insert(name.clone(), frame);
                Ok(())
            }
            _ => Err(violation("5-8", "it lacks some of a reference frame's attributes")),
        }
    }

    fn prepare_entity(&self, object: &str, update: &mut EntityUpdate, time: f64) -> Result<()> {
        if let Some(state) = &mut update.state {
            state.time = time;
        }
        let is_unknown =
            |frame: &&String| !self.tree.contains(frame) && !self.own_frames.contains_key(*frame);
        if let Some(name) = update.name.as_ref().filter(|name| *name != object) {
            Err(violation("6-1", format!("it has the name {name:?}")))
        } else if let Some(frame) = update.parent_reference_frame.as_ref().filter(is_unknown) {
            Err(violation("6-6", format!("its reference frame {frame:?} does not exist")))
        } else if update.force.is_some() && update.acceleration.is_none() {
            Err(violation("6-9", "it has a force but no acceleration"))
        } else if update.torque.is_some() && update.rotational_acceleration.is_none() {
            Err(violation("6-10", "it has a torque but no rotational acceleration"))
        } else {
            Ok(())
        }
    }
}

impl Participant {
    /// The last values of an object that this federate has sent or received. At the start of a
    /// frame, those in timestamp order are the values at that frame's time.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if it has no values of the object, and `CouldNotDecode` if they are
    /// not a `T`.
    pub fn get<T: HlaObject>(&self, object: &str) -> Result<T> {
        self.with(|progress| progress.objects.decode(&self.federate, object))
    }

    /// All entities of which it has the name, the frame and the state, in the order of their names.
    /// Those of other federates need a [subscription](super::Simulation::subscribe).
    pub fn entities(&self) -> Vec<PhysicalEntity> {
        self.entities_by_object().into_values().collect()
    }

    #[doc(hidden)]
    pub fn entities_by_object(&self) -> BTreeMap<String, PhysicalEntity> {
        self.with(|Progress { objects, .. }| {
            let decode =
                |name: &String| Some((name.clone(), objects.decode(&self.federate, name).ok()?));
            objects.names.values().filter_map(decode).collect()
        })
    }

    /// Sends an object's values for the next frame. The state of an entity or a reference frame gets
    /// that frame's scenario time.
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, `RuleViolated` for an entity or a reference frame that the
    /// standard forbids, and those of [`Federate::update`].
    pub async fn update<T: HlaObject>(&self, object: &str, value: &T) -> Result<()> {
        self.update_values(object, encode(&self.federate, value)?).await
    }

    #[doc(hidden)]
    pub async fn update_values(&self, object: &str, values: Values) -> Result<()> {
        self.check_in_frame("update")?;
        self.send_values(object, self.prepare(object, values)?).await
    }

    /// Sends an interaction that arrives with the next frame.
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, and those of [`Federate::send`].
    pub async fn send<T: HlaInteraction>(&self, interaction: &T) -> Result<()> {
        self.send_for_next_frame(self.federate.send(interaction)).await
    }

    pub(super) fn check_in_frame(&self, method: &str) -> Result<()> {
        let is_in_frame = self.with(|progress| progress.stage == Stage::InFrame);
        is_in_frame.then_some(()).ok_or_else(|| outside_frame(method))
    }

    async fn send_values(&self, object: &str, values: Values) -> Result<()> {
        let sent = self.send_and_store(object, values).await;
        if sent.as_ref().is_err_and(is_not_own) {
            self.with(|progress| progress.own_frames.remove(object));
        }
        sent
    }

    async fn send_and_store(&self, object: &str, values: Values) -> Result<()> {
        let object = self.with(|progress| progress.objects.handle(&self.federate, object))?;
        self.stamped(self.federate.update_attributes(object, values.clone())).await?;
        self.with(|progress| progress.objects.store(object, values));
        Ok(())
    }

    /// Sends with a timestamp, except in the initialization of early joiners.
    pub(super) async fn stamped(&self, sending: Sending<'_>) -> Result<()> {
        let (now, time) = self.with(|progress| (progress.time, progress.sending_time()));
        match time > now {
            true => sending.at(time).await.map(drop),
            false => sending.await.map(drop),
        }
    }

    /// Checks an update against the rules, and gives a state in it its time tag.
    pub(super) fn prepare(&self, object: &str, values: Values) -> Result<Values> {
        let mut values = BTreeMap::from_iter(values);
        let prepared = self.with(|progress| {
            progress.objects.handle(&self.federate, object)?;
            let time = progress.time_line().scenario_time(progress.sending_time());
            self.amend(&mut values, |update| progress.prepare_entity(object, update, time))?;
            self.amend(&mut values, |update| progress.prepare_frame(object, update, time))
        });
        let name = self.federate.name();
        prepared
            .map_err(|error| error.context(format_args!("{name:?} cannot update {object:?}")))?;
        Ok(values.into_iter().collect())
    }

    fn amend<T: HlaObject>(
        &self,
        values: &mut BTreeMap<AttributeHandle, Bytes>,
        change: impl FnOnce(&mut T) -> Result<()>,
    ) -> Result<()> {
        // A FOM need not have the entity module.
        let Ok(binding) = self.federate.binding::<T>() else { return Ok(()) };
        let given = values.iter().map(|(attribute, value)| (*attribute, &value[..]));
        let mut update = binding.decode_attributes(given)?;
        change(&mut update)?;
        values.extend(binding.encode_attributes(&update)?);
        Ok(())
    }

    /// Sends its reference frames, whose states the user has given for the epoch.
    pub(super) async fn send_first_frames(&self) -> Result<()> {
        let frames = self.with(|progress| {
            let time_line = progress.time_line();
            for frame in progress.own_frames.values_mut() {
                frame.state.time = time_line.epoch;
            }
            progress.add_own_frames(self.federate.name());
            progress.own_frames_at(progress.sending_time())
        });
        self.send_frames(frames).await
    }

    /// Moves on those of its reference frames that the user has not updated in this frame.
    pub(super) async fn send_next_frames(&self) -> Result<()> {
        let frames = self.with(|progress| {
            let mut frames = progress.own_frames_at(progress.sending_time());
            frames.retain(|frame| frame.state.time != progress.own_frames[&frame.name].state.time);
            frames
        });
        self.send_frames(frames).await
    }

    async fn send_frames(&self, frames: Vec<ReferenceFrame>) -> Result<()> {
        for frame in frames {
            match self.send_values(&frame.name, encode(&self.federate, &frame)?).await {
                Err(error) if is_not_own(&error) => {}
                sent => sent?,
            }
        }
        Ok(())
    }
}

/// Whether the object is another federate's, or has been deleted.
fn is_not_own(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::AttributeNotOwned | ErrorKind::ObjectInstanceNotKnown)
}
