//! The MOM's attributes that depend on a join's host and on the wall clock, which is given here.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use parking_lot::Mutex;
use quartic_actors::{Execution, Setup};
use quartic_model::fom::ObjectModel;
use quartic_transport::{
    Advance, AdvanceKind, Answer, Call, Carriage, DeclarationRequest, Input, Join, ObjectRequest,
    Output, Request, Sink, TimeRequest,
};
use tokio::task::LocalSet;

#[derive(Default)]
struct Mailbox(Mutex<Vec<Output>>);

impl Sink for Mailbox {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.0.lock().append(outputs);
    }
}

struct Bench {
    execution: Execution,
    model: Arc<ObjectModel>,
    /// What all federates have been sent.
    mailbox: Arc<Mailbox>,
    serial: u64,
}

impl Bench {
    fn new() -> Self {
        let model = Arc::new(ObjectModel::load(&[]).unwrap());
        let setup = Setup {
            name: "harbour".into(),
            modules: Vec::new(),
            mim: None,
            model: model.clone(),
            timing: Default::default(),
            limits: Default::default(),
            created: SystemTime::UNIX_EPOCH,
            is_implicit: false,
            topology: Default::default(),
            last_handle: 0,
        };
        let execution = Execution::start(setup).unwrap();
        Self { execution, model, mailbox: Arc::default(), serial: 0 }
    }

    async fn join(&mut self, second: u64, host: &str) -> u32 {
        self.execution.process(&mut [], Duration::from_secs(second)).await;
        let join = Join { federate_type: "boat".into(), host: host.into(), ..Join::default() };
        self.execution.join(join, None, self.mailbox.clone()).await.unwrap().federate.raw()
    }

    async fn call(&mut self, second: u64, federate: u32, request: Request) {
        self.serial += 1;
        let answer = Answer::Always;
        let carriage = Carriage::Reliable;
        let call = Input::Call(Call { serial: self.serial, answer, request, carriage });
        self.execution.process(&mut [(federate, call)], Duration::from_secs(second)).await;
    }

    /// An attribute's value for each federate, in the order of their joins.
    async fn read(&mut self, second: u64, monitor: u32, name: &str) -> Vec<Bytes> {
        let class = self.model.object_class_handle("HLAmanager.HLAfederate").unwrap();
        let attributes = vec![self.model.attribute_handle(class, name).unwrap()];
        let subscribe = DeclarationRequest::SubscribeAttributes {
            class,
            attributes: attributes.clone(),
            reception: Default::default(),
            terms: Default::default(),
        };
        self.call(second, monitor, Request::Declaration(subscribe)).await;
        self.mailbox.0.lock().clear();
        let request = ObjectRequest::RequestClassUpdate { class, attributes, tag: Bytes::new() };
        self.call(second, monitor, Request::Object(request)).await;

        let mut values = Vec::new();
        for output in self.mailbox.0.lock().drain(..) {
            if let Output::Messages { run, .. } = output {
                values.extend(run.iter().map(|update| update.values[0].1.clone()));
            }
        }
        values
    }
}

#[tokio::test]
async fn the_host_is_the_one_that_the_join_gave() {
    let scenario = async {
        let mut bench = Bench::new();
        let monitor = bench.join(0, "pc").await;
        assert_eq!(bench.read(0, monitor, "HLAfederateHost").await, [&b"\0\0\0\x02\0p\0c"[..]]);
    };
    LocalSet::new().run_until(scenario).await;
}

#[tokio::test]
async fn time_granted_and_advancing_run_from_the_join_and_then_from_the_last_update() {
    let advance =
        |time: i64| Request::Advance(Advance { kind: AdvanceKind::TimeAdvance, time: time.into() });
    let milliseconds = |all: [i32; 3]| all.map(|one| one.to_be_bytes().to_vec());
    let scenario = async {
        let mut bench = Bench::new();
        let tug = bench.join(1, "").await;
        let radar = bench.join(2, "").await;
        let regulate = TimeRequest::EnableRegulation { lookahead: 1.into(), paced: false };
        bench.call(2, tug, Request::Time(regulate)).await;
        bench.call(2, radar, Request::Time(TimeRequest::EnableConstrained)).await;
        bench.call(3, radar, advance(5)).await;
        bench.call(7, tug, advance(5)).await;
        bench.call(8, radar, advance(50)).await;

        let monitor = bench.join(10, "").await;
        let granted = bench.read(10, monitor, "HLAtimeGrantedTime").await;
        assert_eq!(granted, milliseconds([9000, 2000, 0]));
        let advancing = bench.read(10, monitor, "HLAtimeAdvancingTime").await;
        assert_eq!(advancing, milliseconds([0, 6000, 0]));
        let advancing = bench.read(11, monitor, "HLAtimeAdvancingTime").await;
        assert_eq!(advancing, milliseconds([0, 1000, 0]));
    };
    LocalSet::new().run_until(scenario).await;
}
