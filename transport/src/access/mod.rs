//! Who may do what: tokens, their scopes, and the link that keeps a client within its scope.
//!
//! Every way into a server goes through [`Pass::confine`]. A server keeps only a digest of each token, all
//! are compared in constant time, and nothing here prints one.

mod relayed;

use std::fmt;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use parking_lot::RwLock;
use quartic_model::{Error, ErrorKind, Result};
use subtle::ConstantTimeEq;

use self::relayed::{Forwarding, Receiving};
use crate::operation::Operation;
use crate::quic::{TOKEN_BYTES, sha256};
use crate::{DirectoryReply, DirectoryRequest, Join, Joined, Link, Port, RelayedToken, Sink};

/// What a token allows. Each right includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Right {
    /// Listing, and looking on without joining.
    Observe,
    /// Creating, joining and destroying, and all that a federate does for itself.
    Join,
    /// Acting for other federates.
    Administer,
}

impl Right {
    pub const ALL: [Self; 3] = [Self::Observe, Self::Join, Self::Administer];

    pub fn name(self) -> &'static str {
        match self {
            Self::Observe => "observe",
            Self::Join => "join",
            Self::Administer => "administer",
        }
    }
}

/// The tokens that a server knows. With none, everyone has every right. Clones share them.
#[derive(Clone, Default)]
pub struct Tokens {
    known: Arc<RwLock<Vec<(Digest, Scope)>>>,
    /// Set for a relay, whose server judges each token: whether that server has any.
    relayed: Option<bool>,
}

type Digest = [u8; 32];

/// White space around a token does not count, since HTTP and the Federate Protocol's settings drop it.
fn digest_of(token: &str) -> Digest {
    sha256(token.trim().as_bytes())
}

#[derive(Clone, PartialEq, Eq)]
struct Scope {
    /// `None` for every federation.
    federation: Option<Arc<str>>,
    /// The only name that it may join under, if it is not free to choose.
    federate: Option<Arc<str>>,
    right: Right,
}

impl Scope {
    fn allows(&self, right: Right, federation: Option<&str>) -> bool {
        self.right >= right
            && self.federation.as_deref().is_none_or(|ours| Some(ours) == federation)
    }
}

impl Tokens {
    /// One token with every right.
    pub fn only(token: &str) -> Result<Self> {
        let mut tokens = Self::default();
        tokens.add(token, None, Right::Administer).map(|()| tokens)
    }

    /// For a relay: each client's token goes on to the server with all that the client asks.
    pub fn relayed(server_has_tokens: bool) -> Self {
        Self { relayed: Some(server_has_tokens), ..Self::default() }
    }

    /// Gives a token a right in one federation or in all, beside any that it has.
    pub fn add(&mut self, token: &str, federation: Option<&str>, right: Right) -> Result<()> {
        self.add_for(token, federation, None, right)
    }

    /// Gives a token a right, with which it may join only as `federate` if that is given.
    pub fn add_for(
        &mut self,
        token: &str,
        federation: Option<&str>,
        federate: Option<&str>,
        right: Right,
    ) -> Result<()> {
        if !(1..=TOKEN_BYTES).contains(&token.trim().len()) {
            let message =
                format!("a token has 1 to {TOKEN_BYTES} bytes, without the white space around it");
            return Err(Error::new(ErrorKind::ConnectionFailed, message));
        }
        let federation = federation.map(Arc::from);
        let federate = federate.map(Arc::from);
        self.known.write().push((digest_of(token), Scope { federation, federate, right }));
        Ok(())
    }

    /// Admits by the other's tokens from now on. Those who have been admitted keep their rights.
    pub fn replace(&self, other: &Self) {
        let tokens = other.known.read().clone();
        *self.known.write() = tokens;
    }

    pub fn is_empty(&self) -> bool {
        self.relayed != Some(true) && self.known.read().is_empty()
    }

    /// What the bearer of this token may do, or why it is not let in.
    pub fn admit(&self, token: Option<&str>) -> Result<Pass> {
        if self.relayed.is_some() {
            let relayed = Some(RelayedToken { token: token.map(Into::into) });
            return Ok(Pass { digest: token.map(digest_of), scopes: Vec::new(), relayed });
        }
        if self.is_empty() {
            return Ok(Pass::anonymous(Right::Administer));
        }
        let token = token.ok_or_else(|| refusal("the server needs a token (QUARTIC_TOKEN)"))?;
        let digest = digest_of(token);
        let tokens = self.known.read();
        let known = tokens.iter().filter(|(ours, _)| ours.ct_eq(&digest).into());
        let scopes: Vec<_> = known.map(|(_, scope)| scope.clone()).collect();
        if scopes.is_empty() {
            return Err(refusal("the token is not the server's"));
        }
        Ok(Pass { digest: Some(digest), scopes, relayed: None })
    }

    /// The link for a client with this pass. If it is a relay, its clients get their own tokens' rights.
    pub fn link_for(&self, pass: &Pass, link: Arc<dyn Link>) -> Arc<dyn Link> {
        Arc::new(Receiving { tokens: self.clone(), own: pass.confine(link.clone()), link })
    }
}

impl fmt::Debug for Tokens {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Tokens").finish_non_exhaustive()
    }
}

/// What one admitted client may do.
#[derive(Clone)]
pub struct Pass {
    digest: Option<Digest>,
    scopes: Vec<Scope>,
    relayed: Option<RelayedToken>,
}

impl Pass {
    /// This right in every federation, for a client that is asked for no token.
    pub fn anonymous(right: Right) -> Self {
        Self {
            digest: None,
            scopes: vec![Scope { federation: None, federate: None, right }],
            relayed: None,
        }
    }

    /// Whether both were given for one token.
    pub fn has_token_of(&self, other: &Self) -> bool {
        self.digest.unwrap_or_default().ct_eq(&other.digest.unwrap_or_default()).into()
    }

    /// Whether it has this right in this federation, or with `None` in all.
    pub fn allows(&self, right: Right, federation: Option<&str>) -> bool {
        self.scopes.iter().any(|scope| scope.allows(right, federation))
    }

    /// At a relay, asks the server whether it takes the token.
    pub async fn verify(&self, link: &Arc<dyn Link>) -> Result<()> {
        if self.relayed.is_some() {
            self.confine(link.clone()).call(DirectoryRequest::List).await?;
        }
        Ok(())
    }

    /// A link to this RTI that refuses whatever this pass does not allow.
    pub fn confine(&self, link: Arc<dyn Link>) -> Arc<dyn Link> {
        if let Some(token) = self.relayed.clone() {
            return Arc::new(Forwarding { token, link });
        }
        let is_boundless = |it: &Scope| it.allows(Right::Administer, None) && it.federate.is_none();
        if self.scopes.iter().any(is_boundless) {
            return link;
        }
        Arc::new(Confined { pass: self.clone(), link })
    }
}

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Unauthorized, message)
}

struct Confined {
    pass: Pass,
    link: Arc<dyn Link>,
}

impl Confined {
    /// The RTI is not asked first, so a refusal does not tell whether the federation exists.
    fn check(&self, right: Right, federation: &str) -> Result<()> {
        if self.pass.allows(right, Some(federation)) {
            return Ok(());
        }
        let right = right.name();
        let shown = &federation[..federation.floor_char_boundary(256)];
        Err(refusal(format!("this client has no token with the right to {right} {shown:?}")))
    }

    /// Refuses a name that the token does not allow. A joiner without one gets the token's.
    fn fix_name(&self, join: &mut Join) -> Result<()> {
        let scopes = self.pass.scopes.iter();
        let scopes = scopes.filter(|scope| scope.allows(Right::Join, Some(&join.federation)));
        let names: Option<Vec<&str>> = scopes.map(|scope| scope.federate.as_deref()).collect();
        let Some(names) = names else { return Ok(()) };
        match (&join.name, &names[..]) {
            (Some(name), _) if names.contains(&name.as_str()) => {}
            (None, [only]) => join.name = Some((*only).to_owned()),
            _ => {
                return Err(refusal(format!("this client's token lets it join only as {names:?}")));
            }
        }
        Ok(())
    }

    /// A save that cannot be read may be any federation's.
    fn leave_out_unobservable(&self, reply: &mut DirectoryReply) {
        let may_observe = |federation: Option<&str>| self.pass.allows(Right::Observe, federation);
        match reply {
            DirectoryReply::Federations(listed) => listed.retain(|it| may_observe(Some(&it.name))),
            DirectoryReply::Saves(saves) => {
                saves.retain(|save| may_observe(save.as_ref().ok().map(|it| &*it.federation)));
            }
            _ => {}
        }
    }

    /// The RTI's own words for a missing federation name the others.
    fn redact(&self, error: Error, federation: &str) -> Error {
        let is_missing = error.kind() == ErrorKind::FederationExecutionDoesNotExist;
        if is_missing && !self.pass.allows(Right::Observe, None) {
            return Error::new(error.kind(), format!("there is no federation {federation:?}"));
        }
        error
    }
}

/// The right that a request needs, and where. `None` for one about all federations.
fn need(request: &DirectoryRequest) -> Option<(Right, &str)> {
    match request {
        DirectoryRequest::List | DirectoryRequest::ListAllSaves => None,
        DirectoryRequest::Relayed(_, request) => need(request),
        DirectoryRequest::ListMembers(name)
        | DirectoryRequest::Status(name)
        | DirectoryRequest::ListSaves(name)
        | DirectoryRequest::Operate(name, Operation::Observe(_) | Operation::ObserveSaves) => {
            Some((Right::Observe, name))
        }
        DirectoryRequest::Operate(name, _) => Some((Right::Administer, name)),
        DirectoryRequest::Create(create) => Some((Right::Join, &create.federation)),
        DirectoryRequest::Destroy(name) => Some((Right::Join, name)),
    }
}

impl Link for Confined {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        async move {
            let Some((right, federation)) = need(&request) else {
                let mut reply = self.link.call(request).await?;
                self.leave_out_unobservable(&mut reply);
                return Ok(reply);
            };
            self.check(right, federation)?;
            let federation = federation.to_owned();
            self.link.call(request).await.map_err(|error| self.redact(error, &federation))
        }
        .boxed()
    }

    fn join(&self, mut join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        async move {
            self.check(Right::Join, &join.federation)?;
            self.fix_name(&mut join)?;
            let federation = join.federation.clone();
            join.restricted |= !self.pass.allows(Right::Administer, Some(&federation));
            self.link.join(join, sink).await.map_err(|error| self.redact(error, &federation))
        }
        .boxed()
    }
}
