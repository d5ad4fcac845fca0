//! A manager's panic ends its own execution, tells its federates, and leaves the RTI running.

use quartic_model::FederateHandle;
use quartic_transport::{
    Advance, AdvanceKind, Answer, Call, Callback, Carriage, Create, DirectoryRequest, Link, Output,
    Request,
};
use tokio::sync::mpsc;

use super::*;
use crate::{Config, Rti};

struct Mailbox(mpsc::UnboundedSender<Output>);

impl Sink for Mailbox {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        outputs.drain(..).for_each(|output| _ = self.0.send(output));
    }
}

struct Member {
    handle: FederateHandle,
    port: Port,
    outputs: mpsc::UnboundedReceiver<Output>,
}

impl Member {
    async fn join(rti: &Rti, federation: &str) -> Result<Self> {
        let (sender, mut outputs) = mpsc::unbounded_channel();
        let join =
            Join { federation: federation.into(), federate_type: "boat".into(), ..Join::default() };
        let (joined, port) = rti.join(join, Arc::new(Mailbox(sender))).await?;
        assert!(matches!(outputs.recv().await, Some(Output::Model(_))));
        Ok(Self { handle: joined.federate, port, outputs })
    }

    async fn advance(&mut self) -> Option<Output> {
        let request = Request::Advance(Advance { kind: AdvanceKind::TimeAdvance, time: 1.into() });
        let answer = Answer::IfRefused;
        let carriage = Carriage::Reliable;
        self.port.send(Input::Call(Call { serial: 1, answer, request, carriage }));
        self.outputs.recv().await
    }
}

async fn create(rti: &Rti, federation: &str) -> Result<DirectoryReply> {
    let modules = vec![Module::builder("empty").build()];
    let create = Create { federation: federation.into(), modules, ..Create::default() };
    rti.call(DirectoryRequest::Create(create)).await
}

#[tokio::test]
async fn a_managers_panic_ends_its_execution_while_another_on_its_thread_goes_on() -> Result<()> {
    let scenario = async {
        let rti = Rti::spawn(Config { threads: 1, ..Config::default() })?;
        create(&rti, "doomed").await?;
        create(&rti, "sound").await?;
        let mut trigger = Member::join(&rti, "doomed").await?;
        let mut bystander = Member::join(&rti, "doomed").await?;
        let mut neighbour = Member::join(&rti, "sound").await?;
        let doomed = rti.execution("doomed".into()).await?;
        doomed.ask(|answer| Command::Forget(trigger.handle, answer)).await?;

        for last in [trigger.advance().await, bystander.outputs.recv().await] {
            let Some(Output::Closed(error)) = last else { panic!("{last:?}") };
            assert_eq!(error.kind(), ErrorKind::RTIinternalError);
            assert!(error.message().contains("doomed"), "{error}");
        }
        let granted = neighbour.advance().await;
        assert!(matches!(granted, Some(Output::Callback(Callback::TimeAdvanceGrant(_)))));

        let refusal = Member::join(&rti, "doomed").await.err().map(|error| error.kind());
        assert_eq!(refusal, Some(ErrorKind::FederationExecutionDoesNotExist));
        create(&rti, "doomed").await.map(drop)
    };
    tokio::time::timeout(Duration::from_secs(60), scenario).await.expect("somebody hangs")
}

#[tokio::test]
async fn federates_that_are_lost_together_are_not_told_of_each_other() -> Result<()> {
    let rti = Rti::spawn(Config::default())?;
    create(&rti, "harbour").await?;
    let mut survivor = Member::join(&rti, "harbour").await?;
    let mut fleet = Vec::new();
    for _ in 0..1001 {
        fleet.push(Member::join(&rti, "harbour").await?);
    }
    let losses = fleet.iter().map(|boat| (boat.handle.raw(), Input::Lost("sunk".into())));
    survivor.port.queue().extend(losses);

    for boat in &mut fleet {
        assert!(matches!(boat.outputs.recv().await, Some(Output::Closed(_))));
        let heard = survivor.outputs.recv().await;
        assert!(matches!(heard, Some(Output::Callback(Callback::FederateLost { .. }))));
    }
    Ok(())
}
