//! How jobs travel. Each site has an interaction class of its own, so a job reaches only its site.

use quartic_rti::encoding::Binding;
use quartic_rti::{
    Federate, Federation, HlaInteraction, Interaction, InteractionClassHandle, Module, Order,
    Result, RetractionHandle, TimeType, Transportation,
};

use super::model::{Job, LOOKAHEAD, Site};

/// What travels of a job. Its time is the timestamp, and its site the subclass.
#[derive(HlaInteraction)]
struct Visit {
    token: u32,
    cargo: u64,
}

pub fn module(count: usize) -> Module {
    let order = Order::Timestamp;
    let transportation = Transportation::Reliable;
    let jobs = Module::builder("phold").time_type(TimeType::Integer64).class::<Visit>();
    let names = (0..count).map(class_name);
    names.fold(jobs, |jobs, name| jobs.interaction(&name, order, transportation, |own| own)).build()
}

fn class_name(site: usize) -> String {
    format!("Visit.ToSite{site}")
}

/// One site's federate.
pub struct Post {
    pub federate: Federate,
    site: usize,
    classes: Vec<InteractionClassHandle>,
    /// Encodes a visit, which `Federate::send` would send as its own class and not a subclass.
    visit: Binding<Visit>,
}

impl Post {
    /// Joins, and waits until all the sites are ready.
    pub async fn open(federation: &Federation, site: usize, count: usize) -> Result<Self> {
        let name = |site| format!("site {site}");
        let federate = federation.join(name(site)).await?;
        let mut classes = Vec::new();
        for other in 0..count {
            classes.push(federate.interaction_class(&class_name(other))?);
            federate.publish_interaction(classes[other]).await?;
        }
        let visit = Binding::new(&federate.model())?;
        federate.subscribe_interaction(classes[site]).await?;
        federate.enable_time_regulation(LOOKAHEAD).await?;
        federate.enable_time_constrained().await?;
        federate.meet("ready", (0..count).map(name)).await?;
        Ok(Self { federate, site, classes, visit })
    }

    /// The site, before its first job.
    pub fn site(&self) -> Site {
        Site::new(self.site, self.classes.len())
    }

    pub async fn send(&self, job: Job) -> Result<RetractionHandle> {
        let values =
            self.visit.encode_parameters(&Visit { token: job.token as u32, cargo: job.cargo })?;
        let sent = self.federate.send_interaction(self.classes[job.site], values).at(job.time);
        Ok(sent.await?.expect("a regulating federate's timestamped send has a handle"))
    }

    pub fn read(&self, message: &Interaction) -> Result<Job> {
        let Visit { token, cargo } =
            self.federate.decode(message)?.expect("only visits are subscribed to");
        let time = message.time().expect("a job has a time").as_i64();
        Ok(Job { time, token: token as usize, site: self.site, cargo })
    }
}
