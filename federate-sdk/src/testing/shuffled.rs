//! A link that holds back each federate's outputs for a seeded while, and writes down what it gets.
//!
//! A federate's outputs keep their order, so every schedule is one that a network could give.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use futures::future::BoxFuture;
use parking_lot::Mutex;
use quartic_transport::{
    Callback, DirectoryReply, DirectoryRequest, Join, Joined, Link, Message, Output, Port, Sink,
    Subject,
};
use tokio::sync::mpsc;

use super::describe::describe;
use crate::run::{seed_of, split_mix};
use crate::state::ANSWER_TAG;
use crate::{Event, FederateHandle, LogicalTime, ObjectHandle, ObjectModel, Order, Result};

/// Each federate has one of these as the most turns of the runtime for which its outputs wait.
const LONGEST_DELAYS: [u64; 3] = [2, 16, 128];

/// One thing that a federate has got, and the time that it had been granted before.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub time: LogicalTime,
    pub text: String,
}

/// By federate. Federates of the same name share one, in turn.
pub type Traces = BTreeMap<String, Vec<Entry>>;

#[derive(Default)]
pub struct Record {
    pub traces: Traces,
    pub deliveries: u64,
    /// By execution and handle.
    names: HashMap<(String, FederateHandle), String>,
}

pub struct Shuffled {
    pub link: Arc<dyn Link>,
    pub seed: u64,
    pub record: Arc<Mutex<Record>>,
}

/// The federate's credit bounds what waits here.
struct Queue(mpsc::UnboundedSender<Vec<Output>>);

impl Sink for Queue {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        _ = self.0.send(std::mem::take(outputs));
    }
}

struct Delays {
    state: u64,
    longest: u64,
}

impl Delays {
    fn new(seed: u64) -> Self {
        Self { state: seed, longest: LONGEST_DELAYS[seed as usize % LONGEST_DELAYS.len()] }
    }

    async fn wait(&mut self) {
        self.state = split_mix(self.state);
        for _ in 0..self.state % self.longest {
            tokio::task::yield_now().await;
        }
    }
}

impl Link for Shuffled {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        self.link.call(request)
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        Box::pin(async move {
            let mut delays = Delays::new(seed_of(self.seed, join.name.as_deref().unwrap_or("")));
            delays.wait().await;
            let federation = join.federation.clone();
            let is_traced = !join.is_observer;
            let (queue, mut queued) = mpsc::unbounded_channel();
            let (joined, port) = self.link.join(join, Arc::new(Queue(queue))).await?;
            let name = joined.name.clone();
            self.record.lock().names.insert((federation.clone(), joined.federate), name.clone());

            let record = self.record.clone();
            let mut tracer = Tracer { federation, name, ..Tracer::default() };
            let mut deliver = move |mut outputs: Vec<Output>| {
                record.lock().deliveries += 1;
                for output in outputs.iter().filter(|_| is_traced) {
                    tracer.follow(output, &mut record.lock());
                }
                sink.deliver(&mut outputs);
            };
            // The object model must arrive before the join is answered.
            while let Ok(outputs) = queued.try_recv() {
                deliver(outputs);
            }
            tokio::spawn(async move {
                while let Some(outputs) = queued.recv().await {
                    delays.wait().await;
                    deliver(outputs);
                }
            });
            Ok((joined, port))
        })
    }
}

/// Turns one federate's outputs into entries that have no handles, since those depend on the schedule.
#[derive(Default)]
struct Tracer {
    federation: String,
    name: String,
    model: Option<Arc<ObjectModel>>,
    time: LogicalTime,
    objects: HashMap<ObjectHandle, String>,
    /// How many objects with made-up names it has discovered of each federate.
    unnamed: HashMap<FederateHandle, u64>,
}

impl Tracer {
    fn follow(&mut self, output: &Output, record: &mut Record) {
        match output {
            Output::Model(model) => self.model = Some(model.clone()),
            Output::Callback(Callback::Discover { object, name, producer, .. }) => {
                let name = match name.starts_with("HLA") {
                    true => {
                        let count = self.unnamed.entry(*producer).or_default();
                        *count += 1;
                        let count = *count;
                        format!("object {count} of {}", self.name_of(*producer, record))
                    }
                    false => format!("{name:?}"),
                };
                self.objects.insert(*object, name);
            }
            Output::Callback(
                Callback::TimeAdvanceGrant(time) | Callback::FlushQueueGrant { time, .. },
            ) => {
                self.add(format!("a grant of time {time}"), record);
                self.time = *time;
            }
            Output::Messages { run, order, .. } => {
                for message in run.iter() {
                    if let Some(text) = self.describe(message, *order, record) {
                        self.add(text, record);
                    }
                }
            }
            _ => {}
        }
    }

    /// `None` for what the RTI or the SDK sends whenever a federate happens to join or leave.
    fn describe(&self, message: &Arc<Message>, order: Order, record: &Record) -> Option<String> {
        let is_removal = matches!(message.subject, Subject::Removal(_));
        if message.sender == FederateHandle::RTI
            || message.tag == ANSWER_TAG
            || (is_removal && message.retraction().is_none())
        {
            return None;
        }
        let name_of =
            |object| self.objects.get(&object).cloned().unwrap_or("an object of its own".into());
        let event = Event::of_message(message.clone(), order);
        let mut text = describe(self.model.as_ref()?, &event, name_of)?;
        text += &format!(" from {}", self.name_of(message.sender, record));
        if !message.tag.is_empty() {
            text += &format!(", tagged {:?}", message.tag);
        }
        if order == Order::Receive {
            text += ", in receive order";
        }
        Some(text)
    }

    fn name_of(&self, federate: FederateHandle, record: &Record) -> String {
        let name = record.names.get(&(self.federation.clone(), federate));
        name.map_or("the RTI".to_owned(), |name| format!("{name:?}"))
    }

    fn add(&self, text: String, record: &mut Record) {
        record.traces.entry(self.name.clone()).or_default().push(Entry { time: self.time, text });
    }
}
