//! The messages of a save. Each is stored once, however many queues hold it, and what queues
//! shared before the save they share again after a restore.

use std::sync::Arc;

use foldhash::HashMap;
use quartic_transport::{Message, Run, Source, Subject, TieBreak};
use serde::{Deserialize, Serialize};

/// A run's place in its table.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(transparent)]
pub struct RunId(usize);

#[derive(Default, Serialize, Deserialize)]
pub struct RunTable {
    messages: Vec<Stored>,
    /// Each run as indexes of `messages`.
    runs: Vec<Vec<usize>>,
    /// By address, which stays unique while the table holds the message.
    #[serde(skip)]
    message_indexes: HashMap<usize, usize>,
    /// By address and length. The run is kept so that its address is not used again.
    #[serde(skip)]
    run_ids: HashMap<(usize, usize), (RunId, Run)>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    message: Arc<Message>,
    /// A message's own serial form is the wire's, which leaves out this and the next.
    tie_break: TieBreak,
    #[serde(default)]
    source: Option<Source>,
}

/// For a save without sources, the class that a message is received as is the nearest known.
fn assumed_source(message: &Message) -> Source {
    let class = match message.subject {
        Subject::Update(_, class) => class.raw(),
        Subject::Interaction(class) | Subject::Directed(class, _) => class.raw(),
        Subject::Removal(_) | Subject::Retraction => 0,
    };
    Source { class, is_unfiltered: false }
}

/// A table's runs, in memory again.
pub struct Runs {
    pub messages: Vec<Arc<Message>>,
    runs: Vec<Run>,
}

impl RunTable {
    pub fn add(&mut self, run: &Run) -> RunId {
        let Self { messages, runs, message_indexes, run_ids } = self;
        let index_of = |message: &Arc<Message>| {
            *message_indexes.entry(Arc::as_ptr(message).addr()).or_insert_with(|| {
                let tie_break = message.tie_break.clone();
                let source = Some(message.source);
                messages.push(Stored { message: message.clone(), tie_break, source });
                messages.len() - 1
            })
        };
        let known = run_ids.entry((run.as_ptr().addr(), run.len())).or_insert_with(|| {
            runs.push(run.iter().map(index_of).collect());
            (RunId(runs.len() - 1), run.clone())
        });
        known.0
    }

    pub fn load(self) -> Result<Runs, String> {
        let messages: Vec<_> = (self.messages.into_iter())
            .map(|Stored { mut message, tie_break, source }| {
                let whole = Arc::make_mut(&mut message);
                whole.tie_break = tie_break;
                whole.source = source.unwrap_or_else(|| assumed_source(whole));
                message
            })
            .collect();
        let runs = self.runs.into_iter().map(|indexes| {
            let run: Option<Vec<_>> =
                indexes.into_iter().map(|index| messages.get(index).cloned()).collect();
            run.filter(|run| !run.is_empty()).map(Run::new).ok_or("a run lacks its messages")
        });
        let runs = runs.collect::<Result<_, _>>()?;
        Ok(Runs { messages, runs })
    }
}

impl Runs {
    pub fn get(&self, RunId(index): RunId) -> Result<Run, String> {
        self.runs.get(index).cloned().ok_or_else(|| format!("there is no run {index}"))
    }
}
