//! A scenario that has been checked against an object model, and what it sends as time goes by.

use std::collections::HashSet;
use std::ops::Range;
use std::time::Duration;

use serde_json::{Map, Value};

use super::placement::Placement;
use super::scenario::{End, Object};
use super::units::Units;
use super::{Scenario, Track, invalid};
use crate::encoding::JsonCodec;
use crate::engine::data::values::object_class;
use crate::engine::manager::intake::check_name;
use crate::{ObjectModel, Result};

/// A scenario under way. See [`Scenario::playback`].
#[derive(Clone, Debug)]
pub struct Playback {
    /// The real time between updates.
    pub(super) interval: Duration,
    pace: f64,
    /// Those that have something left to send.
    parts: Vec<Part>,
    /// The classes and names of those that stay where they have ended.
    pub(super) resting: Vec<(String, String)>,
}

/// What a scenario does to one object.
pub(super) struct Change {
    pub class: String,
    pub name: String,
    /// New values by their attributes' names, or `None` if the object is to be deleted.
    pub values: Option<Map<String, Value>>,
}

#[derive(Clone, Debug)]
struct Part {
    class: String,
    name: String,
    /// Empty once they have been sent.
    values: Map<String, Value>,
    motion: Option<(Track, Placement)>,
    start: f64,
    end: End,
}

impl Scenario {
    /// Checks all of the scenario against an object model, and readies it to be played.
    ///
    /// # Errors
    ///
    /// `InvalidScenario`, `NameNotFound`, `IllegalName` or `CouldNotEncode`, naming the object at
    /// fault.
    pub fn playback(&self, model: &ObjectModel) -> Result<Playback> {
        let Self { interval, pace, .. } = *self;
        if !(0.001..=3600.0).contains(&interval) {
            return Err(invalid(format!("the interval {interval} is not from 0.001 to 3600 s")));
        } else if !(pace > 0.0 && pace <= 1e9) {
            return Err(invalid(format!("the pace {pace} is not above 0 and at most 1e9")));
        }
        let mut names = HashSet::new();
        let units = Units::of(model);
        let parts = self.objects.iter().map(|object| {
            let part = match names.insert(&object.name) {
                true => Part::new(object, model, &units),
                false => Err(invalid("another object has its name")),
            };
            part.map_err(|error| error.context(format_args!("object {:?}", object.name)))
        });
        let parts = parts.collect::<Result<_>>()?;
        let interval = Duration::from_secs_f64(interval);
        Ok(Playback { interval, pace, parts, resting: Vec::new() })
    }
}

impl Part {
    fn new(object: &Object, model: &ObjectModel, units: &Units) -> Result<Self> {
        let Object { class, name, mut values, waypoints, file, position, start, end } =
            object.clone();
        let handle = object_class(model, &class)?;
        check_name(&name)?;
        if file.is_some() {
            return Err(invalid("only a scenario file can name a \"file\", in place of waypoints"));
        } else if !(0.0..=1e12).contains(&start) {
            return Err(invalid(format!("its start {start} is not between 0 and 1e12 seconds")));
        }
        let mut motion = None;
        if !waypoints.is_empty() {
            let placement =
                Placement::new(model, units, handle, &position.unwrap_or_default(), &values)?;
            let track = Track::new(waypoints)?;
            values.extend(placement.values(track.at(0.0)));
            motion = Some((track, placement));
        }
        if end != End::Stay && motion.as_ref().is_none_or(|(track, _)| track.seconds() == 0.0) {
            return Err(invalid("it has an \"end\", but no way to go"));
        }
        let extremes = (motion.iter())
            .flat_map(|(track, placement)| track.extremes().flat_map(|fix| placement.values(fix)));
        for (name, value) in values.clone().into_iter().chain(extremes) {
            let attribute = model.attribute(handle, model.attribute_handle(handle, &name)?)?;
            let codec = JsonCodec::new(model, attribute.data_type());
            codec.encode(&value).map_err(|error| error.context(&name))?;
        }
        Ok(Self { class, name, values, motion, start, end })
    }

    /// Returns whether it has more to send later.
    fn change(&mut self, seconds: f64, changes: &mut Vec<Change>) -> bool {
        let mut values = std::mem::take(&mut self.values);
        let mut goes_on = false;
        if let Some((track, placement)) = &self.motion {
            let seconds = if self.end == End::Repeat { seconds % track.seconds() } else { seconds };
            values.extend(placement.values(track.at(seconds)));
            goes_on = seconds < track.seconds();
        }
        let change = |values| Change { class: self.class.clone(), name: self.name.clone(), values };
        changes.push(change(Some(values)));
        changes.extend((!goes_on && self.end == End::Delete).then(|| change(None)));
        goes_on
    }
}

impl Playback {
    /// Each object's name, and the seconds of the scenario between which it may exist.
    pub(super) fn lives(&self) -> impl Iterator<Item = (&str, Range<f64>)> {
        // A deletion is sent up to an interval late, beside the data of those that start then.
        let delay = self.interval.as_secs_f64() * self.pace;
        self.parts.iter().map(move |part| {
            let seconds = match &part.motion {
                Some((track, _)) if part.end == End::Delete => track.seconds() + delay,
                _ => f64::INFINITY,
            };
            (&*part.name, part.start..part.start + seconds)
        })
    }

    /// What to send once this much real time has gone by since the start. An object's first change
    /// has all its values, and later ones its position.
    pub(super) fn changes(&mut self, elapsed: Duration) -> Vec<Change> {
        let seconds = elapsed.as_secs_f64() * self.pace;
        let mut changes = Vec::new();
        let ends = |part: &mut Part| {
            seconds >= part.start && !part.change(seconds - part.start, &mut changes)
        };
        let stay = self.parts.extract_if(.., ends).filter(|part| part.end == End::Stay);
        self.resting.extend(stay.map(|part| (part.class, part.name)));
        changes
    }

    /// Whether every object has come to its end.
    pub(super) fn is_over(&self) -> bool {
        self.parts.is_empty()
    }
}
