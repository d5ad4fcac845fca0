//! The usual start: time policy, declarations, and waiting for the other federates.

use std::sync::atomic::Ordering::Relaxed;

use futures::future::BoxFuture;
use quartic_model::encoding::{Handles, HlaClass};
use quartic_model::{LogicalTime, Result};
use quartic_transport::{AdvanceKind, Arrival, FederationRequest, START_LABEL, StartStep};

use super::Federate;
use crate::launch::Listed;

impl Federate {
    /// Sets this federate's time policy, publishes and subscribes, and waits for the others.
    ///
    /// A federate that comes late or restarts makes the same call. It then waits for nobody who has
    /// already started, and moves up to their time, so go on from [`time`](Self::time).
    ///
    /// This is not cancel-safe.
    ///
    /// ```no_run
    /// # #[derive(quartic_rti::HlaObject)] struct Vessel { speed: f64 }
    /// # #[derive(quartic_rti::HlaInteraction)] struct Horn;
    /// # async fn run(tug: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// let start = tug.start().publish::<Horn>().subscribe::<Vessel>();
    /// let arrival = start.regulating(1).constrained().wait_for(["tug", "radar"]).await?;
    /// if arrival != quartic_rti::Arrival::OnTime {
    ///     println!("joining the run at time {}", tug.time());
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`binding`](Self::binding), [`enable_time_regulation`](Self::enable_time_regulation),
    /// [`enable_time_constrained`](Self::enable_time_constrained) and [`meet`](Self::meet).
    pub fn start(&self) -> Starting<'_> {
        Starting {
            federate: self,
            published: Vec::new(),
            subscribed: Vec::new(),
            lookahead: None,
            is_constrained: false,
            names: Vec::new(),
            waits_for_all: false,
        }
    }

    async fn pass_start(&self, names: Vec<String>) -> Result<Arrival> {
        let mut has_waited = false;
        loop {
            let request = FederationRequest::Start { names: names.clone(), has_waited };
            match *self.query::<Box<StartStep>>(request).await? {
                StartStep::AwaitFederates(names) => self.await_federates(names).await?,
                StartStep::Synchronize(arrival) => {
                    return self.synchronize(START_LABEL).await.map(|_| arrival);
                }
                StartStep::GoOn(arrival) => return Ok(arrival),
            }
            has_waited = true;
        }
    }

    /// Advances to the time of the slowest other regulating federate, and leaves the events unread.
    async fn catch_up(&self) -> Result<()> {
        let federates = self.status().await?.federates;
        let others = federates.iter().filter(|it| it.name != self.name());
        let least = others.filter(|it| it.lookahead.is_some()).map(|it| it.time).min();
        if let Some(time) = least.filter(|&time| time > self.time()) {
            let grant = self.advance(AdvanceKind::TimeAdvanceAvailable, time, None).await?;
            self.shared.lock().inbox.put_back(grant.into_items());
        }
        Ok(())
    }
}

/// A federate's start, which is made when this is awaited. See [`Federate::start`].
#[derive(Debug)]
#[must_use = "nothing happens until this is awaited"]
pub struct Starting<'a> {
    federate: &'a Federate,
    published: Vec<Result<Handles>>,
    subscribed: Vec<Result<Handles>>,
    lookahead: Option<LogicalTime>,
    is_constrained: bool,
    names: Vec<String>,
    waits_for_all: bool,
}

impl Starting<'_> {
    /// Publishes a class. [`Federate::own`] does that by itself.
    pub fn publish<T: HlaClass>(mut self) -> Self {
        self.published.push(self.federate.handles::<T>());
        self
    }

    /// Subscribes to a class, and asks for the values of the objects that exist already.
    pub fn subscribe<T: HlaClass>(mut self) -> Self {
        self.subscribed.push(self.federate.handles::<T>());
        self
    }

    /// Promises to send nothing in timestamp order before this federate's time plus `lookahead`.
    pub fn regulating(self, lookahead: impl Into<LogicalTime>) -> Self {
        Self { lookahead: Some(lookahead.into()), ..self }
    }

    /// Gets timestamped messages in timestamp order, and grants only when they are safe.
    pub fn constrained(self) -> Self {
        Self { is_constrained: true, ..self }
    }

    /// Waits until these federates have come to their own start. Its own name may be among them, so
    /// that all can use one list.
    pub fn wait_for(mut self, federates: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.names.extend(federates.into_iter().map(Into::into));
        self
    }

    /// Waits for all the required federates of `quartic run`'s file. It waits for nobody unless this
    /// federate has [joined from the environment](crate::join_from_env).
    pub fn wait_for_all(self) -> Self {
        Self { waits_for_all: true, ..self }
    }

    /// Time comes first, so that no subscribed message arrives ahead of its time.
    #[doc(hidden)]
    pub fn publish_handles(mut self, class: Handles) -> Self {
        self.published.push(Ok(class));
        self
    }

    #[doc(hidden)]
    pub fn subscribe_handles(mut self, class: Handles) -> Self {
        self.subscribed.push(Ok(class));
        self
    }

    async fn run(self) -> Result<Arrival> {
        let federate = self.federate;
        let published: Vec<_> = self.published.into_iter().collect::<Result<_>>()?;
        let subscribed: Vec<_> = self.subscribed.into_iter().collect::<Result<_>>()?;
        if let Some(lookahead) = self.lookahead {
            federate.enable_time_regulation(lookahead).await?;
        }
        if self.is_constrained {
            federate.enable_time_constrained().await?;
        }
        for class in published {
            federate.publish_class(class).await?;
        }
        for class in subscribed {
            federate.subscribe_class(Ok(class.clone())).await?;
            if let Handles::Object(class, attributes) = class {
                federate.request_class_update(class, attributes, "").await?;
            }
        }
        let mut names = self.names;
        if let Some(Listed { starting, joining }) = federate.origin.as_ref().map(|it| &it.listed) {
            // Those who had ended before the checkpoint do not come again.
            if federate.shared.resumes.load(Relaxed) {
                names.retain(|name| starting.contains(name));
            }
            if self.waits_for_all {
                names.extend_from_slice(starting);
                if !joining.is_empty() {
                    federate.await_federates(joining).await?;
                }
            }
        }
        let arrival = federate.pass_start(names).await?;
        let has_time = self.is_constrained || self.lookahead.is_some();
        if arrival != Arrival::OnTime && has_time && !federate.shared.resumes.load(Relaxed) {
            federate.catch_up().await?;
        }
        Ok(arrival)
    }
}

impl<'a> IntoFuture for Starting<'a> {
    type Output = Result<Arrival>;
    type IntoFuture = BoxFuture<'a, Result<Arrival>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(self.run())
    }
}
