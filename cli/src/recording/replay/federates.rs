//! A replay's federates, and their time. Each promises no more than the least timestamp that it has
//! yet to send, and the pacer does so for those that have yet to join.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::Result;
use futures::future::{join_all, try_join_all};
use quartic_rti::{Event, Federate, Federation, LogicalTime, ResignAction};

use crate::output::STDERR;
use crate::recording::join_as;

pub struct ReplayFederates {
    federation: Federation,
    pacer: Arc<Federate>,
    /// By their recorded names.
    members: HashMap<Arc<str>, ReplayFederate>,
    /// Where regulating members are to advance to, or `None` if they have no more stamps to send.
    promises: BTreeMap<Arc<str>, Option<LogicalTime>>,
    /// What is added to each timestamp, if the federation is already past the first.
    shift: Option<LogicalTime>,
}

struct ReplayFederate {
    federate: Arc<Federate>,
    regulates: bool,
}

/// Reads its events until it has left, so that it holds up no sender and no synchronization point.
fn with_event_reader(federate: Federate) -> Arc<Federate> {
    let federate = Arc::new(federate);
    let reader = federate.clone();
    tokio::spawn(async move {
        while let Ok(event) = reader.next_event().await {
            if let Event::Announce { label, .. } = event {
                _ = reader.achieve(&label, true).await;
            }
        }
    });
    federate
}

impl ReplayFederates {
    pub fn new(pacer: Federate, federation: Federation) -> Self {
        let (members, promises) = Default::default();
        Self { federation, pacer: with_event_reader(pacer), members, promises, shift: None }
    }

    pub fn pacer(&self) -> &Federate {
        &self.pacer
    }

    /// Holds the federation before `first`, the least timestamp of all.
    pub async fn begin(&mut self, first: Option<LogicalTime>) -> Result<()> {
        let Some(first) = first else { return Ok(()) };
        let now = self.pacer.enable_time_regulation(0).await?;
        if now > 0 && now >= first {
            let shift = now.as_i64().saturating_sub(first.as_i64()).saturating_add(1);
            STDERR.say(format!(
                "The federation's time is {now} already, so {shift} is added to each timestamp."
            ));
            self.shift = Some(shift.into());
        }
        Ok(())
    }

    pub fn shifted(&self, time: LogicalTime) -> LogicalTime {
        self.shift.map_or(time, |shift| time + shift)
    }

    /// The federate for a sender, which joins if it has not yet.
    pub async fn member(&mut self, name: &Arc<str>, regulates: bool) -> Result<Arc<Federate>> {
        if !self.members.contains_key(name) {
            let federate = with_event_reader(join_as(&self.federation, name).await?);
            if federate.name() != &**name {
                STDERR.say(format!(
                    "The name {name:?} is taken, so {:?} plays its part.",
                    federate.name()
                ));
            }
            self.members.insert(name.clone(), ReplayFederate { federate, regulates: false });
        }
        let member = self.members.get_mut(name).expect("it has joined");
        if regulates && !member.regulates {
            member.federate.enable_time_regulation(0).await?;
            member.regulates = true;
        }
        Ok(member.federate.clone())
    }

    /// Notes the least timestamp that a sender has left to send.
    pub fn promise(&mut self, name: &Arc<str>, least: Option<LogicalTime>) {
        if self.members.get(name).is_some_and(|member| member.regulates) {
            self.promises.insert(name.clone(), least);
        }
    }

    /// Makes the promises known. `least` is the least timestamp that anyone has left to send.
    pub async fn advance(&mut self, least: Option<LogicalTime>) -> Result<()> {
        let mut moves = Vec::new();
        for (name, least) in std::mem::take(&mut self.promises) {
            let Some(member) = self.members.get_mut(&name) else { continue };
            member.regulates = least.is_some();
            moves.push((member.federate.clone(), least));
        }
        if least.is_some() || self.pacer.lookahead().await.is_ok() {
            moves.push((self.pacer.clone(), least));
        }
        let federates = &*self;
        try_join_all(moves.into_iter().map(|(federate, least)| async move {
            match least.map(|least| federates.shifted(least)) {
                Some(time) if time <= federate.time() => Ok(()),
                Some(time) => federate.advance_to_available(time).await.map(drop),
                None => federate.disable_time_regulation().await,
            }
        }))
        .await?;
        Ok(())
    }

    pub async fn resign(&mut self, name: &str, action: ResignAction) -> Result<()> {
        self.promises.remove(name);
        match self.members.remove(name) {
            Some(member) => Ok(member.federate.resign_with(action).await?),
            None => Ok(()),
        }
    }

    /// This deletes the objects that are left.
    pub async fn resign_all(self) -> Result<()> {
        let resigned = join_all(self.members.values().map(|member| member.federate.resign())).await;
        self.pacer.resign().await?;
        Ok(resigned.into_iter().collect::<Result<_, _>>()?)
    }
}
