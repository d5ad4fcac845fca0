//! A new execution that is asked to restore a save, and is then put to work.
//!
//! It is driven call by call, without the SDK, so that a seed fixes the run and no call waits.

use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, SystemTime};

use quartic_actors::{Execution, Setup, Store};
use quartic_rti::ObjectModel;
use quartic_rti::{Module, ResignAction};
use quartic_transport::{
    Advance, AdvanceKind, Answer, Call, Callback, Carriage, Input, Join, Output, Request,
    SaveCallback, SaveRequest, Sink,
};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use crate::requests::random_request;
use crate::sample::Sample;

static MIM: LazyLock<Arc<ObjectModel>> = LazyLock::new(|| ObjectModel::load(&[]).unwrap().into());

#[derive(Default)]
struct Mailbox(Mutex<Vec<Output>>);

impl Sink for Mailbox {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.0.lock().unwrap().append(outputs);
    }
}

pub struct Trial<'a> {
    sample: &'a Sample,
    execution: Execution,
    store: Store,
    ports: Vec<u32>,
    /// All federates share it.
    mailbox: Arc<Mailbox>,
    model: Arc<ObjectModel>,
    serial: u64,
}

impl<'a> Trial<'a> {
    pub async fn start(sample: &'a Sample) -> Self {
        let setup = Setup {
            name: sample.federation.into(),
            modules: Vec::new(),
            mim: None,
            model: MIM.clone(),
            timing: Default::default(),
            limits: Default::default(),
            created: SystemTime::UNIX_EPOCH,
            is_implicit: false,
            topology: Default::default(),
            last_handle: 0,
        };
        let mut trial = Self {
            sample,
            execution: Execution::start(setup).unwrap(),
            store: Store::in_data_folder(sample.data.path()),
            ports: Vec::new(),
            mailbox: Arc::default(),
            model: MIM.clone(),
            // Beyond those of the saved sends.
            serial: 1000,
        };
        for name in sample.federates {
            trial.join(name, None).await;
        }
        trial
    }

    async fn join(&mut self, name: &str, model: Option<Arc<ObjectModel>>) {
        let join = Join { name: Some(name.into()), federate_type: name.into(), ..Join::default() };
        let joined = self.execution.join(join, model, self.mailbox.clone()).await;
        self.ports.extend(joined.map(|joined| joined.federate.raw()));
    }

    /// Each call takes a minute, so that the MOM's periods pass.
    async fn call(&mut self, port: u32, request: Request) -> Vec<Output> {
        self.serial += 1;
        let serial = self.serial;
        let answer = Answer::Always;
        let carriage = Carriage::Reliable;
        let call = Input::Call(Call { serial, answer, request, carriage });
        self.execution.process(&mut [(port, call)], Duration::from_secs(60 * serial)).await;
        if let Some(job) = self.execution.take_job() {
            self.execution.finish_job(job.run(&self.store)).await;
        }
        std::mem::take(&mut self.mailbox.0.lock().unwrap())
    }

    async fn call_by_all(&mut self, request: Request) -> Vec<Output> {
        let mut outputs = Vec::new();
        for port in self.ports.clone() {
            outputs.extend(self.call(port, request.clone()).await);
        }
        outputs
    }

    /// The error is the cause of the refusal.
    pub async fn restore(&mut self) -> Result<(), Arc<str>> {
        let request = SaveRequest::RequestRestore { label: self.sample.label.into() };
        for output in self.call(self.ports[0], Request::Save(request)).await {
            if let Output::Callback(Callback::Save(callback)) = output
                && let SaveCallback::RestoreRefused { cause, .. } = *callback
            {
                return Err(cause);
            }
        }
        let outputs = self.call_by_all(Request::Save(SaveRequest::RestoreComplete)).await;
        let model = outputs.into_iter().find_map(|output| match output {
            Output::Model(model) => Some(model),
            _ => None,
        });
        self.model = model.expect("a restore gives the federates its model");
        Ok(())
    }

    /// Random calls, of which many are refused, a join that extends the model, and advances.
    pub async fn work(&mut self, dice: &mut StdRng) {
        self.execution.status().await;
        for _ in 0..dice.random_range(0..120) {
            let port = self.ports[dice.random_range(0..self.ports.len())];
            let request = random_request(&self.model, &self.sample.retractable, dice);
            self.call(port, request).await;
        }
        if dice.random_ratio(1, 4) {
            // What the MOM gives as `HLAcurrentFDD`.
            self.model.to_module("current");
            let module = Module::builder("more").object("Vessel.Dinghy", |class| class).build();
            self.join("latecomer", self.model.extend(&[module]).ok().map(Arc::new)).await;
        }
        for time in [4, 20].into_iter().take(dice.random_range(0..=2)) {
            let advance = Advance { kind: AdvanceKind::TimeAdvance, time: time.into() };
            self.call_by_all(Request::Advance(advance)).await;
        }
        self.execution.status().await;
    }

    pub async fn resign_all(mut self, dice: &mut StdRng) {
        // The first answer may be the refusal of a saved send.
        self.call_by_all(Request::Flush).await;
        self.ports.shuffle(dice);
        self.call_by_all(Request::Resign(ResignAction::CancelThenDeleteThenDivest)).await;
        assert_eq!(self.execution.status().await.federates.len(), 0);
    }
}
