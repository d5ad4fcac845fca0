//! A federate that a test scripts.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::Deref;
use std::panic::Location;
use std::sync::Arc;
use std::time::Duration;

use super::describe::describe;
use crate::{
    AttributeHandle, Bytes, Error, Event, Federate, HlaInteraction, HlaObject, LogicalTime,
    ObjectClassHandle, ObjectHandle, Result,
};

const TIME_OUT: Duration = Duration::from_secs(10);
/// How many events a failure shows.
const SHOWN_EVENTS: usize = 20;

/// A federate that a test scripts: it sends, advances and expects.
///
/// It dereferences to its [`Federate`], which starts and sends. Its own methods panic if they fail or
/// take ten seconds, and say what came instead and who holds whom. Under `tokio::time::pause` those
/// seconds pass as soon as the federation is idle.
///
/// Expectations read the events in order, so each passes over those before its match. A constrained
/// counterpart must advance before it can expect.
///
/// ```
/// use quartic_rti::testing::Counterpart;
/// use quartic_rti::{Federation, HlaInteraction, Module, Result, Rti};
///
/// #[derive(HlaInteraction)]
/// struct Horn {
///     blasts: u8,
/// }
///
/// async fn tug(harbour: &Federation) -> Result<()> {
///     let tug = harbour.join("tug").await?;
///     tug.start().publish::<Horn>().regulating(1).wait_for(["radar"]).await?;
///     tug.send(&Horn { blasts: 3 }).at(4).await?;
///     tug.resign().await
/// }
///
/// # #[tokio::main] async fn main() -> Result<()> {
/// let model = Module::builder("signals").class::<Horn>();
/// let harbour = Rti::embedded()?.federation("harbour").module(model);
/// let script = async {
///     let mut radar = Counterpart::new(harbour.join("radar").await?);
///     radar.expect_ok(radar.start().subscribe::<Horn>().constrained().wait_for(["tug"])).await;
///     radar.advance_to(5).await;
///     let time = radar.expect_interaction(|horn: &Horn| horn.blasts == 3).await;
///     assert_eq!(time, Some(4.into()));
///     Ok(())
/// };
/// tokio::try_join!(tug(&harbour), script)?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct Counterpart {
    federate: Federate,
    history: History,
}

#[derive(Debug, Default)]
struct History {
    /// The events that came with grants, and that no expectation has read.
    unread: VecDeque<Event>,
    /// The latest events that have been read since an expectation was last met.
    passed_over: VecDeque<Event>,
    /// Removed objects stay, for their names.
    objects: HashMap<ObjectHandle, Object>,
}

#[derive(Debug)]
struct Object {
    name: Arc<str>,
    class: ObjectClassHandle,
    time: Option<LogicalTime>,
    values: BTreeMap<AttributeHandle, Bytes>,
}

impl Counterpart {
    /// Takes a federate that has joined.
    pub fn new(federate: Federate) -> Self {
        Self { federate, history: History::default() }
    }

    /// Awaits any call of its federate, such as its start, and yields the result.
    ///
    /// # Panics
    ///
    /// If the call fails, or does not end in time.
    #[track_caller]
    pub fn expect_ok<T>(
        &self,
        call: impl IntoFuture<Output = Result<T>>,
    ) -> impl Future<Output = T> {
        let caller = Location::caller();
        async move {
            let outcome = self.federate.within(TIME_OUT, call).await;
            outcome.unwrap_or_else(|error| self.fail(caller, "a call to succeed", &error))
        }
    }

    /// Advances, and keeps the grant's events for later expectations.
    ///
    /// # Panics
    ///
    /// If the grant is refused, or does not come in time.
    #[track_caller]
    pub fn advance_to(&mut self, time: impl Into<LogicalTime>) -> impl Future<Output = ()> {
        let caller = Location::caller();
        let time = time.into();
        async move {
            match self.federate.within(TIME_OUT, self.federate.advance_to(time)).await {
                Ok(grant) => self.history.unread.extend(grant.events()),
                Err(error) => self.fail(caller, &format!("a grant of time {time}"), &error),
            }
        }
    }

    /// Reads up to the next interaction of `T`'s class that meets the condition, and yields its timestamp.
    ///
    /// # Panics
    ///
    /// If none comes in time, or one does not decode.
    #[track_caller]
    pub fn expect_interaction<T: HlaInteraction>(
        &mut self,
        mut condition: impl FnMut(&T) -> bool,
    ) -> impl Future<Output = Option<LogicalTime>> {
        let caller = Location::caller();
        async move {
            let Self { federate, history } = self;
            let found = federate.within(TIME_OUT, async {
                loop {
                    if let Event::Receive(sent) = history.read(federate).await?
                        && federate.decode(&sent)?.is_some_and(|value| condition(&value))
                    {
                        return Ok(sent.time());
                    }
                }
            });
            let found = found.await;
            self.conclude(caller, &format!("a matching {}", T::NAME), found)
        }
    }

    /// Reads until the object with this name meets the condition, which it may do already. It yields
    /// the timestamp of the object's last update by then.
    ///
    /// # Panics
    ///
    /// If that does not happen in time, or a value does not decode.
    #[track_caller]
    pub fn expect_object<T: HlaObject>(
        &mut self,
        name: &str,
        mut condition: impl FnMut(&T) -> bool,
    ) -> impl Future<Output = Option<LogicalTime>> {
        let caller = Location::caller();
        async move {
            let Self { federate, history } = self;
            let found = federate.within(TIME_OUT, async {
                loop {
                    if let Some((value, time)) = history.object(federate, name)?
                        && condition(&value)
                    {
                        return Ok(time);
                    }
                    history.read(federate).await?;
                }
            });
            let found = found.await;
            self.conclude(caller, &format!("a matching {} named {name:?}", T::NAME), found)
        }
    }

    fn conclude<T>(&mut self, caller: &Location, expected: &str, outcome: Result<T>) -> T {
        let found = outcome.unwrap_or_else(|error| self.fail(caller, expected, &error));
        self.history.passed_over.clear();
        found
    }

    fn fail(&self, caller: &Location, expected: &str, error: &Error) -> ! {
        let History { unread, passed_over, objects } = &self.history;
        let model = self.federate.model();
        let discovered = |wanted| {
            unread.iter().find_map(|event| match event {
                Event::Discover { object, name, .. } if *object == wanted => Some(name),
                _ => None,
            })
        };
        let name_of = |object| match objects.get(&object).map(|it| &it.name).or(discovered(object))
        {
            Some(name) => format!("{name:?}"),
            None => "an object of its own".to_owned(),
        };
        let events = passed_over.iter().chain(unread);
        let mut lines: Vec<_> = events.filter_map(|it| describe(&model, it, name_of)).collect();
        lines.drain(..lines.len().saturating_sub(SHOWN_EVENTS));
        let instead = match lines.is_empty() {
            true => "Nothing came instead.".to_owned(),
            false => format!("What came last instead:\n  {}", lines.join("\n  ")),
        };
        let name = self.federate.name();
        let time = self.federate.time();
        panic!("{caller}: at time {time}, {name:?} expected {expected}.\n{instead}\n{error}");
    }
}

impl History {
    async fn read(&mut self, federate: &Federate) -> Result<Event> {
        let event = match self.unread.pop_front() {
            Some(event) => event,
            None => federate.next_event().await?,
        };
        match &event {
            Event::Discover { object, class, name, .. } => self.add(*object, *class, name.clone()),
            Event::Reflect(update) => {
                // No discovery comes of an object that it has registered itself and handed over.
                if !self.objects.contains_key(&update.object())
                    && let Ok(name) = federate.object_name(update.object()).await
                {
                    self.add(update.object(), update.class(), name.into());
                }
                if let Some(object) = self.objects.get_mut(&update.object()) {
                    object.values.extend(update.values().map(|(it, bytes)| (it, bytes.clone())));
                    object.time = update.time();
                }
            }
            Event::Remove(removal) => {
                self.objects.entry(removal.object()).and_modify(|object| object.values.clear());
            }
            _ => {}
        }
        if self.passed_over.len() == SHOWN_EVENTS {
            self.passed_over.pop_front();
        }
        self.passed_over.push_back(event.clone());
        Ok(event)
    }

    fn add(&mut self, object: ObjectHandle, class: ObjectClassHandle, name: Arc<str>) {
        self.objects.insert(object, Object { name, class, time: None, values: BTreeMap::new() });
    }

    /// The values of the object with this name and their time, if they make a whole `T`.
    fn object<T: HlaObject>(
        &self,
        federate: &Federate,
        name: &str,
    ) -> Result<Option<(T, Option<LogicalTime>)>> {
        let binding = federate.binding::<T>()?;
        let named = self.objects.values().find(|it| *it.name == *name && !it.values.is_empty());
        let Some(object) = named else { return Ok(None) };
        if !federate.is::<T>(object.class)? {
            return Ok(None);
        }
        let values = object.values.iter().map(|(attribute, bytes)| (*attribute, &bytes[..]));
        Ok(binding.decode_if_complete(values)?.map(|value| (value, object.time)))
    }
}

impl Deref for Counterpart {
    type Target = Federate;

    fn deref(&self) -> &Federate {
        &self.federate
    }
}
