//! A real execution, with a mailbox for each federate.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;
use quartic_actors::{Execution, Setup, Store};
use quartic_model::FederateHandle;
use quartic_transport::{Input, Join, Output, Sink};

use crate::scenario::Settings;

pub type Outputs = Vec<(FederateHandle, Output)>;

#[derive(Default)]
struct Mailbox(Mutex<Vec<Output>>);

impl Sink for Mailbox {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.0.lock().append(outputs);
    }
}

struct Link {
    name: String,
    /// The raw handle that it joined with.
    port: u32,
    mailbox: Arc<Mailbox>,
}

pub struct Rig {
    pub execution: Execution,
    /// Of those who are joined, by their handles in the unbroken run.
    links: BTreeMap<FederateHandle, Link>,
}

impl Rig {
    pub fn new(settings: Settings) -> Self {
        let setup = Setup {
            name: "simulated".into(),
            modules: Vec::new(),
            mim: None,
            model: settings.world().model.clone(),
            timing: settings.timing,
            limits: settings.limits,
            created: SystemTime::UNIX_EPOCH,
            is_implicit: false,
            topology: Default::default(),
            last_handle: 0,
        };
        let execution = Execution::start(setup).expect("the settings are valid");
        Self { execution, links: BTreeMap::new() }
    }

    pub fn members(&self) -> Vec<(FederateHandle, String)> {
        self.links.iter().map(|(&federate, link)| (federate, link.name.clone())).collect()
    }

    /// `saved_as` is the handle that a restore is going to give it.
    pub async fn join(
        &mut self,
        name: &str,
        saved_as: Option<FederateHandle>,
    ) -> (FederateHandle, Outputs) {
        let mailbox = Arc::new(Mailbox::default());
        let join =
            Join { name: Some(name.into()), federate_type: "random".into(), ..Join::default() };
        let joined = self.execution.join(join, None, mailbox.clone()).await;
        let federate = joined.expect("names are not used twice").federate;
        let link = Link { name: name.into(), port: federate.raw(), mailbox };
        self.links.insert(saved_as.unwrap_or(federate), link);
        (federate, self.collect())
    }

    pub async fn turn(&mut self, inputs: &[(u32, Input)], now: Duration) -> Outputs {
        let inputs = inputs.iter().filter_map(|(federate, input)| {
            Some((self.links.get(&FederateHandle::from_raw(*federate))?.port, input.clone()))
        });
        self.execution.process(&mut inputs.collect::<Vec<_>>(), now).await;
        self.collect()
    }

    /// Writes or reads the save that the execution waits for, if it does.
    pub async fn run_job(&mut self, store: &Store) -> Outputs {
        if let Some(job) = self.execution.take_job() {
            self.execution.finish_job(job.run(store)).await;
        }
        self.collect()
    }

    fn collect(&mut self) -> Outputs {
        let mut outputs = Vec::new();
        self.links.retain(|&federate, link| {
            let mut mailbox = link.mailbox.0.lock();
            let is_open = !matches!(mailbox.last(), Some(Output::Closed(_)));
            outputs.extend(mailbox.drain(..).map(|output| (federate, output)));
            is_open
        });
        outputs
    }
}
