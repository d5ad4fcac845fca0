//! Routing data to generated federates. Each name has a queue, which gives up one datum in each
//! tick, so no two values of an object share a timestamp and none overwrites another.

use std::collections::{BTreeSet, VecDeque};
use std::iter::from_fn;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::engine::Shared;
use crate::engine::data::{objects, values};
use crate::engine::generator::member::GeneratedFederate;
use crate::engine::generator::{self, NAME_TIMEOUT};
use crate::engine::manager::intake::{Action, Datum};
use crate::{Error, ErrorKind, Result};

struct ObjectQueue {
    /// `None` while its federate is being generated.
    member: Option<Arc<GeneratedFederate>>,
    waiting: VecDeque<Datum>,
    /// When it last had outside data, if it has had any.
    heard: Option<Instant>,
    /// When its object was deleted, if its behaviour has yet to get there. What waits then is for
    /// the next federate of that name.
    deleted: Option<Instant>,
}

/// A datum whose tick has come.
pub struct Turn {
    pub member: Arc<GeneratedFederate>,
    pub datum: Datum,
    pub is_first: bool,
}

pub struct ObjectQueues {
    shared: Arc<Shared>,
    queues: HashMap<Arc<str>, ObjectQueue>,
    /// The queues with a federate and a datum.
    ready: BTreeSet<Arc<str>>,
    tasks: JoinSet<()>,
}

impl ObjectQueues {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, queues: HashMap::default(), ready: BTreeSet::new(), tasks: JoinSet::new() }
    }

    pub fn route(&mut self, name: Arc<str>, datum: Datum) {
        match self.queues.get_mut(&name) {
            Some(queue) => {
                queue.waiting.push_back(datum);
                self.ready
                    .extend((queue.member.is_some() && queue.deleted.is_none()).then_some(name));
            }
            None => self.open(name, [datum].into()),
        }
    }

    /// Generates a federate for the first of these data that can have one.
    fn open(&mut self, name: Arc<str>, mut waiting: VecDeque<Datum>) {
        while let Some(datum) = waiting.pop_front() {
            if matches!(datum.action, Action::Provide(_)) || !datum.ticket.claim() {
                continue;
            }
            if let Err(error) = self.check_new(&name, &datum) {
                datum.ticket.answer(Err(error));
                continue;
            }
            while self.tasks.try_join_next().is_some() {}
            self.tasks.spawn(generator::run(self.shared.clone(), datum.class, name.clone()));
            waiting.push_front(datum);
            self.queues
                .insert(name, ObjectQueue { member: None, waiting, heard: None, deleted: None });
            return;
        }
    }

    fn check_new(&self, name: &str, datum: &Datum) -> Result<()> {
        let model = self.shared.manager.model();
        let objects = self.shared.objects.lock();
        if let Action::Delete = datum.action {
            objects.find(&model, datum.class, name)?;
        }
        objects.check_free(name)?;
        let most = self.shared.settings.most_federates;
        if self.queues.len() >= most {
            let message =
                format!("{name:?} would be more than the {most} federates it may generate");
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        }
        Ok(())
    }

    pub fn generated(&mut self, name: Arc<str>, member: Result<Arc<GeneratedFederate>>) {
        let Some(mut queue) = self.queues.remove(&name) else { return };
        match member {
            Ok(member) => {
                self.queues.insert(name.clone(), ObjectQueue { member: Some(member), ..queue });
                self.ready.insert(name);
            }
            // Each would otherwise wait for its own time-out.
            Err(error) if error.kind() == ErrorKind::ObjectInstanceNameInUse => {
                refuse(&self.shared, &name, queue.waiting, &error);
            }
            Err(error) => {
                if let Some(datum) = queue.waiting.pop_front() {
                    datum.ticket.answer(Err(error));
                }
                self.open(name, queue.waiting);
            }
        }
    }

    /// Follows a deletion. A behaviour first takes what it was given, and its task's end closes it.
    pub async fn retire(&mut self, member: &Arc<GeneratedFederate>) {
        let name = member.federate.name();
        match self.queues.get_mut(name).filter(|_| member.inputs.is_some()) {
            Some(queue) => {
                queue.deleted = Some(Instant::now());
                self.ready.remove(name);
                self.shared.objects.lock().hide(member.object());
            }
            None => self.close(member).await,
        }
    }

    /// Refuses the data that wait behind a deleted behaviour that has long been held back.
    pub fn refuse_overdue(&mut self) {
        for (name, queue) in &mut self.queues {
            if !queue.waiting.is_empty()
                && queue.deleted.is_some_and(|at| at.elapsed() >= NAME_TIMEOUT)
            {
                let message = format!(
                    "{name:?} is deleted, but keeps its name until its behaviour has taken its \
                     last data, and a regulating federate holds that back"
                );
                let error = Error::new(ErrorKind::ObjectInstanceNameInUse, message);
                refuse(&self.shared, name, std::mem::take(&mut queue.waiting), &error);
            }
        }
    }

    /// Resigns a federate. Data that still waits for its name generates another.
    pub async fn close(&mut self, member: &Arc<GeneratedFederate>) {
        member.resign(&self.shared).await;
        let name = member.federate.name();
        let present = self.queues.get(name).and_then(|queue| queue.member.as_ref());
        if present.is_some_and(|present| Arc::ptr_eq(present, member))
            && let Some((name, queue)) = self.queues.remove_entry(name)
        {
            self.ready.remove(&name);
            self.open(name, queue.waiting);
        }
    }

    pub fn is_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    pub fn take_turns(&mut self) -> Vec<Turn> {
        let model = self.shared.manager.model();
        let now = Instant::now();
        let mut turns = Vec::new();
        self.ready.retain(|name| {
            let Some(queue) = self.queues.get_mut(name) else { return false };
            let datum = from_fn(|| queue.waiting.pop_front()).find(|datum| datum.ticket.claim());
            let (Some(member), Some(datum)) = (queue.member.clone(), datum) else {
                return false;
            };
            if model.object_lineage(member.class).any(|class| class == datum.class) {
                let is_first = queue.heard.is_none();
                if let Action::Update(_) = datum.action {
                    queue.heard = Some(now);
                }
                turns.push(Turn { member, datum, is_first });
            } else if let Action::Delete = datum.action {
                datum.ticket.answer(Err(objects::unknown(&model, datum.class, name)));
            } else {
                let [is, not] =
                    [member.class, datum.class].map(|of| values::class_name(&model, of));
                let message = format!("{name:?} is of class {is}, not {not}");
                datum.ticket.answer(Err(Error::new(ErrorKind::ObjectInstanceNameInUse, message)));
            }
            !queue.waiting.is_empty()
        });
        turns
    }

    pub fn members(&self) -> Vec<Arc<GeneratedFederate>> {
        self.queues.values().filter_map(|queue| queue.member.clone()).collect()
    }

    /// A behaviour may rightly wait for any length of time, so its federate is never silent.
    pub fn silent(&self) -> Vec<Arc<GeneratedFederate>> {
        let now = Instant::now();
        let limit = self.shared.settings.silence;
        let queues = (self.queues.values()).filter(|queue| {
            queue.waiting.is_empty() && queue.heard.is_some_and(|at| now - at >= limit)
        });
        queues.filter_map(|queue| queue.member.clone()).filter(|one| one.inputs.is_none()).collect()
    }

    /// No source could be heard during a pause of this length.
    pub fn excuse_silence(&mut self, length: Duration) {
        for heard in self.queues.values_mut().filter_map(|queue| queue.heard.as_mut()) {
            *heard += length;
        }
    }

    /// Refuses what waits, and resigns every federate.
    pub async fn shut_down(mut self) {
        let members = self.members();
        self.queues.clear();
        futures::future::join_all(members.iter().map(|member| member.resign(&self.shared))).await;
    }
}

/// Answers the data of a name that can have no object, and so has none to delete.
fn refuse(shared: &Shared, name: &str, waiting: VecDeque<Datum>, error: &Error) {
    for Datum { class, action, ticket } in waiting {
        match action {
            Action::Update(_) => ticket.answer(Err(error.clone())),
            Action::Delete => {
                ticket.answer(Err(objects::unknown(&shared.manager.model(), class, name)));
            }
            Action::Provide(_) => {}
        }
    }
}
