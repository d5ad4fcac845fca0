//! Where requests meet the MOM: it sees calls, does its tasks, and has requests served for others.

use quartic_model::{FederateHandle, Result};
use quartic_transport::{Callback, Output, Reply, Request, SendRequest};

use super::Execution;
use crate::core::batch::{Caller, Step};
use crate::core::effects::Post;
use crate::mom::{Command, Driver};

impl Execution {
    pub(super) fn mom_driver(&mut self) -> Driver<'_> {
        let Self {
            mom, setup, federation, object, ownership, time, saves, outboxes, effects, ..
        } = self;
        Driver { mom, setup, federation, object, ownership, time, saves, outboxes, effects }
    }

    /// What the MOM sends may be reported in turn, but reports of services never are, so this ends.
    #[inline]
    pub(super) async fn run_mom_tasks(&mut self) {
        while self.mom.has_tasks(&self.effects) && Box::pin(self.mom_driver().do_tasks()).await {
            Box::pin(self.apply_effects(FederateHandle::RTI)).await;
        }
    }

    /// Applies the batch, shows the MOM each of its calls, and returns what came of them.
    pub(super) async fn follow_batch(&mut self) -> Vec<Result<Reply>> {
        let batch = self.batch();
        let mut sends = batch.sends.iter().map(|(_, send)| Request::Send(send.clone()));
        let calls = batch.steps.iter().filter_map(|step| {
            let request = step.advance.map(Request::Advance).or_else(|| sends.next())?;
            Some((step.caller.federate, request))
        });
        let calls: Vec<_> = calls.collect();
        batch.outcomes = Some(Vec::new());
        self.apply_batch().await;
        let outcomes = self.batch().outcomes.take().unwrap_or_default();
        for ((federate, request), outcome) in calls.into_iter().zip(&outcomes) {
            self.mom.report_call(federate, &request, outcome.as_ref());
            if matches!(request, Request::Advance(_)) && outcome.is_ok() {
                self.mom.follow_advance(federate, true);
            }
        }
        self.apply_effects(FederateHandle::RTI).await;
        outcomes
    }

    /// Sends an interaction for the RTI like any other, and then acts on it. The batch must be empty.
    pub(super) async fn serve_command(&mut self, caller: Caller, send: Box<SendRequest>) {
        let command = self.mom.command(&send, &self.setup).expect("other sends travel in batches");
        self.batch().sends.push((caller, send));
        self.batch().steps.push(Step { caller, advance: None });
        let is_sent = self.follow_batch().await.iter().all(Result::is_ok);
        // What came before it is to be reported as it was before it.
        self.run_mom_tasks().await;
        if is_sent {
            let sender = caller.federate;
            let (subject, result) = match self.mom_driver().subject_of(&command).await {
                Ok(subject) => (subject, self.apply_command(sender, subject, &command).await),
                Err(error) => (sender, Err(error)),
            };
            if let Err(error) = result {
                let subject = if subject == FederateHandle::RTI { sender } else { subject };
                self.mom.report_fault(subject, &command, &error);
            }
            self.apply_effects(sender).await;
        }
        self.run_pending_work().await;
    }

    async fn apply_command(
        &mut self,
        sender: FederateHandle,
        subject: FederateHandle,
        command: &Command,
    ) -> Result<()> {
        for request in self.mom_driver().apply(sender, subject, command).await? {
            self.perform(sender, subject, request).await?;
        }
        Ok(())
    }

    /// Serves a request as if `federate` had made it.
    async fn perform(
        &mut self,
        sender: FederateHandle,
        federate: FederateHandle,
        request: Request,
    ) -> Result<()> {
        self.outboxes.get(federate).map_or(Ok(()), |outbox| outbox.check_pause(&request))?;
        self.check_request_debt(sender, &request).await?;
        let caller = self.mom_driver().caller_for(federate, &request).await;
        let sender = self.federation.identify(sender, &mut self.effects).await?.name;
        let first = self.effects.posts.len();
        let result = self.dispatch(caller, request.clone()).await;
        self.mom.report_call(federate, &request, result.as_ref());
        result?;
        match request {
            Request::Resign(_) => {
                self.apply_effects(FederateHandle::RTI).await;
                self.close(federate, &format!("federate {sender:?} resigned it through the MOM"));
            }
            Request::Save(_) => {}
            request => {
                let performed = Output::Callback(Callback::Performed(Box::new(request)));
                self.effects.posts.insert(first, (federate, Post::Output(performed)));
            }
        }
        Ok(())
    }
}
