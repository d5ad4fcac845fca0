//! Tokens through a relay. The relay knows none: it adds its client's to each join and directory
//! request, and the server gives that the token's own rights, whatever the relay's are.

use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use quartic_model::Result;

use super::Tokens;
use crate::{DirectoryReply, DirectoryRequest, Join, Joined, Link, Port, RelayedToken, Sink};

/// At a relay, the link of one of its clients.
pub struct Forwarding {
    pub token: RelayedToken,
    pub link: Arc<dyn Link>,
}

impl Link for Forwarding {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        self.link.call(DirectoryRequest::Relayed(self.token.clone(), request.into()))
    }

    fn join(&self, mut join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        join.relayed = Some(self.token.clone());
        self.link.join(join, sink)
    }
}

/// At a server, the link of a client that may be a relay.
pub struct Receiving {
    pub tokens: Tokens,
    /// For what the client asks in its own name.
    pub own: Arc<dyn Link>,
    pub link: Arc<dyn Link>,
}

impl Receiving {
    fn link_for(&self, relayed: Option<RelayedToken>) -> Result<Arc<dyn Link>> {
        let Some(RelayedToken { token }) = relayed else { return Ok(self.own.clone()) };
        Ok(self.tokens.admit(token.as_deref())?.confine(self.link.clone()))
    }
}

impl Link for Receiving {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        let (relayed, request) = match request {
            DirectoryRequest::Relayed(token, request) => (Some(token), *request),
            request => (None, request),
        };
        async { self.link_for(relayed)?.call(request).await }.boxed()
    }

    fn join(&self, mut join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        async { self.link_for(join.relayed.take())?.join(join, sink).await }.boxed()
    }
}
