//! The objects on the map. All pages share one observation of a federation, and each is sent only
//! what has changed since its last answer.

mod marker;

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use axum::Json;
use axum::extract::Query;
use quartic_transport::operation::{Observation, ObservedObject, Selection};
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::marker::MappedClass;
use self::marker::Marker;
use super::observer::{Model, Observer};
use super::types::Types;
use crate::web::Problem;

/// The most objects on the map, and the most removals that are remembered.
const MAPPED: usize = 10_000;
/// An observation is followed by a pause so many times as long, so it costs a federation little.
const PAUSE_FACTOR: u32 = 30;
const LEAST_PAUSE: Duration = Duration::from_millis(80);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// One federation's objects as last observed. Each observation gives it the next version.
pub struct Map {
    version: u64,
    /// The oldest version from which all changes are known.
    oldest: u64,
    next_observation: Instant,
    last_id: u64,
    entries: HashMap<Arc<str>, Entry>,
    /// The version and the id of each removal, oldest first.
    removals: VecDeque<(u64, u64)>,
    unplaced: usize,
    has_more: bool,
}

struct Entry {
    id: u64,
    observed: ObservedObject,
    marker: Marker,
    /// The versions at which its identity, and any of its values, last changed.
    identified: u64,
    changed: u64,
}

#[derive(Deserialize)]
pub struct Request {
    federation: String,
    /// The version that the page has.
    since: Option<u64>,
}

#[derive(Serialize)]
pub struct Changes {
    version: u64,
    /// Whether the markers take the place of all that the page has.
    is_whole: bool,
    markers: Vec<Value>,
    moves: Vec<Vec<i64>>,
    removed: Vec<u64>,
    unplaced: usize,
    has_more: bool,
    has_positions: bool,
}

pub async fn changes(
    observer: Observer,
    Query(Request { federation, since }): Query<Request>,
) -> Result<Json<Changes>, Problem> {
    // This also checks the request's right to what another page has observed.
    let model = observer.model(&federation).await?;
    let mut map = model.map.lock().await;
    let start = Instant::now();
    if since.is_none() || start >= map.next_observation {
        let (latest, observation) = observer.observe(&federation, selection(&model)).await?;
        // Otherwise the next request gets the new model's map.
        if latest.edition == model.edition {
            map.follow(observation, &model);
        }
        let pause = (start.elapsed() * PAUSE_FACTOR).clamp(LEAST_PAUSE, LONGEST_PAUSE);
        map.next_observation = Instant::now() + pause;
    }
    Ok(Json(map.changes_since(since, &model)))
}

fn selection(model: &Model) -> Selection {
    let attributes = model.classes.object_classes().flat_map(|class| {
        let mapped = model.mapped.get(&class.handle());
        let attributes = class.attributes().iter().copied();
        attributes.filter(move |&attribute| mapped.is_some_and(|it| it.reads(attribute)))
    });
    Selection {
        classes: Some(model.mapped.keys().copied().collect()),
        attributes: Some(attributes.collect()),
        limit: MAPPED,
        ..Selection::default()
    }
}

fn has_same_values(one: &ObservedObject, other: &ObservedObject) -> bool {
    let [one, other] = [one, other].map(|object| {
        object.attributes.iter().map(|attribute| attribute.value.as_ref().map(|sent| &sent.bytes))
    });
    one.eq(other)
}

impl Map {
    /// Its versions start from the wall clock, so that it takes no earlier map's for one of its own.
    pub fn new() -> Self {
        let version = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64;
        Self {
            version,
            oldest: version,
            next_observation: Instant::now(),
            last_id: 0,
            entries: HashMap::new(),
            removals: VecDeque::new(),
            unplaced: 0,
            has_more: false,
        }
    }

    fn follow(&mut self, observation: Observation, model: &Model) {
        self.version += 1;
        let types = Types::new(&model.json);
        let count = observation.objects.len();
        let mut former = std::mem::replace(&mut self.entries, HashMap::with_capacity(count));
        for object in observation.objects {
            let name = object.name.clone();
            let mut entry = former.remove(&name);
            if let Some(namesake) = entry.take_if(|entry| entry.observed.handle != object.handle) {
                self.remove(namesake.id);
            }
            let entry = self.update(entry, object, model, &types);
            self.entries.extend(entry.map(|entry| (name, entry)));
        }
        for entry in former.into_values() {
            self.remove(entry.id);
        }
        self.unplaced = count - self.entries.len();
        self.has_more = observation.has_more;
    }

    /// `None` if the object has no place.
    fn update(
        &mut self,
        former: Option<Entry>,
        observed: ObservedObject,
        model: &Model,
        types: &Types,
    ) -> Option<Entry> {
        if former.as_ref().is_some_and(|former| has_same_values(&former.observed, &observed)) {
            return former;
        }
        let Some(marker) = Marker::of(&observed, model, types) else {
            self.remove(former?.id);
            return None;
        };
        let changed = self.version;
        let (id, identified) = match former {
            Some(same) if same.marker.identity == marker.identity => (same.id, same.identified),
            Some(former) => (former.id, changed),
            None => {
                self.last_id += 1;
                (self.last_id, changed)
            }
        };
        Some(Entry { id, observed, marker, identified, changed })
    }

    fn remove(&mut self, id: u64) {
        if self.removals.len() == MAPPED
            && let Some((version, _)) = self.removals.pop_front()
        {
            self.oldest = version;
        }
        self.removals.push_back((self.version, id));
    }

    fn changes_since(&self, since: Option<u64>, model: &Model) -> Changes {
        let known = since.filter(|since| (self.oldest..=self.version).contains(since));
        let mut changed: Vec<_> =
            self.entries.values().filter(|entry| Some(entry.changed) > known).collect();
        changed.sort_unstable_by_key(|entry| entry.id);
        let (new, moved): (Vec<_>, Vec<_>) =
            changed.into_iter().partition(|entry| Some(entry.identified) > known);
        let is_news = |version| known.is_some_and(|known| version > known);
        let removals = self.removals.iter().rev().take_while(|&&(version, _)| is_news(version));
        Changes {
            version: self.version,
            is_whole: known.is_none(),
            markers: new.iter().map(|entry| entry.marker.whole(entry.id)).collect(),
            moves: moved.iter().map(|entry| entry.marker.row(entry.id)).collect(),
            removed: removals.map(|&(_, id)| id).collect(),
            unplaced: self.unplaced,
            has_more: self.has_more,
            has_positions: !model.mapped.is_empty(),
        }
    }
}
