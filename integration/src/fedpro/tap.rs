//! What the SDK needs to know and the protocol does not carry: the object model, the limits, the
//! timing, and who joins. A tap stands between the gateway and the RTI, and only takes notes.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use futures::future::BoxFuture;
use quartic_rti::{FederateHandle, ObjectModel, Result};
use quartic_transport::{DirectoryReply, DirectoryRequest, Join, Joined, Link, Output, Port, Sink};
use tokio::sync::Notify;

/// The object model that a federate has been sent, until it is taken.
pub type NewModel = Arc<Mutex<Option<Arc<ObjectModel>>>>;

/// The link that a gateway is given in place of the RTI.
pub struct Tap {
    rti: Arc<dyn Link>,
    joined: Mutex<HashMap<(String, FederateHandle), (Joined, NewModel)>>,
    joins: Notify,
}

impl Tap {
    /// A tap in front of this RTI.
    pub fn new(rti: Arc<dyn Link>) -> Arc<Self> {
        Arc::new(Self { rti, joined: Mutex::default(), joins: Notify::new() })
    }

    pub(super) fn take(&self, federation: String, federate: FederateHandle) -> (Joined, NewModel) {
        self.joined.lock().unwrap().remove(&(federation, federate)).expect("it has joined")
    }

    /// Waits until federates of all these names are joined, or the federation is gone.
    pub(super) async fn await_federates(&self, federation: String, names: Vec<String>) {
        loop {
            let next_join = self.joins.notified();
            let members = self.call(DirectoryRequest::ListMembers(federation.clone())).await;
            let Ok(DirectoryReply::Members(members)) = members else { return };
            if names.iter().all(|name| members.iter().any(|member| member.name == *name)) {
                return;
            }
            next_join.await;
        }
    }
}

impl Link for Tap {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        self.rti.call(request)
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        Box::pin(async move {
            let federation = join.federation.clone();
            let model = NewModel::default();
            let (joined, port) = self.rti.join(join, Arc::new(Noting(sink, model.clone()))).await?;
            let mut all = self.joined.lock().unwrap();
            all.insert((federation, joined.federate), (joined.clone(), model));
            self.joins.notify_waiters();
            Ok((joined, port))
        })
    }
}

struct Noting(Arc<dyn Sink>, NewModel);

impl Sink for Noting {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        for output in outputs.iter() {
            if let Output::Model(model) = output {
                *self.1.lock().unwrap() = Some(model.clone());
            }
        }
        self.0.deliver(outputs);
    }
}
