//! What a token's scope allows. Every server confines its clients with the link that is tried here.

use std::sync::Arc;

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{Federation, Rti, Switch};
use quartic_transport::access::{Right, Tokens};
use serde_json::{Value, json};

use crate::mom::{Operator, handle};

/// An RTI with "harbour" and "airport", and a token for each right in "harbour", named after it.
struct Guarded(Arc<quartic_actors::Rti>, Tokens);

impl Guarded {
    async fn start() -> Result<Self> {
        let mut tokens = Tokens::only("everything")?;
        for right in Right::ALL {
            tokens.add(right.name(), Some("harbour"), right)?;
        }
        tokens.add("two scopes", Some("harbour"), Right::Observe)?;
        tokens.add("two scopes", Some("airport"), Right::Join)?;
        let guarded = Self(Arc::new(quartic_actors::Rti::spawn(Default::default())?), tokens);
        guarded.federation("everything", "harbour").create().await?;
        guarded.federation("everything", "airport").create().await?;
        Ok(guarded)
    }

    fn rti(&self, token: &str) -> Rti {
        Rti::from_link(self.1.admit(Some(token)).unwrap().confine(self.0.clone()))
    }

    fn federation(&self, token: &str, name: &str) -> Federation {
        self.rti(token).federation(name).module(harbour())
    }

    async fn join(&self, token: &str, name: &str) -> Result<Operator> {
        let joined = Operator(Player::new(self.federation(token, "harbour").join(name).await?)?);
        joined.listen("federate.report.reportMOMexception").await.map(|()| joined)
    }
}

/// Sends an order, and returns the exceptions that the RTI reports.
async fn faults(sender: &Operator, path: &str, about: &Player, values: Value) -> Result<String> {
    sender.arrived().await?;
    sender.order(&format!("federate.{path}"), Some(about), values).await?;
    let heard = sender.heard().await?;
    Ok(heard.iter().filter_map(|report| report["exception"].as_str()).collect())
}

#[tokio::test]
async fn each_right_includes_those_below_it_and_ends_at_its_federation() -> Result<()> {
    let guarded = Guarded::start().await?;
    for (token, name, observes, joins) in [
        ("observe", "harbour", true, false),
        ("join", "harbour", true, true),
        ("administer", "harbour", true, true),
        ("administer", "airport", false, false),
        ("administer", "Harbour", false, false),
        ("two scopes", "harbour", true, false),
        ("two scopes", "airport", true, true),
    ] {
        let federation = guarded.federation(token, name);
        let check = |result: Result<()>, allowed, right| match allowed {
            true => result.unwrap(),
            false => refused(result, Unauthorized, &[right, name]),
        };
        check(federation.status().await.map(drop), observes, "observe");
        check(federation.members().await.map(drop), observes, "observe");
        check(async { federation.join("tug").await?.resign().await }.await, joins, "join");
        check(federation.destroy().await, joins, "join");
        check(federation.create().await, joins, "join");
    }
    Ok(())
}

#[tokio::test]
async fn neither_a_list_nor_an_error_names_a_federation_out_of_scope() -> Result<()> {
    let guarded = Guarded::start().await?;
    let listed = guarded.rti("observe").federations().await?;
    assert_eq!(listed.iter().map(|info| &*info.name).collect::<Vec<_>>(), ["harbour"]);
    assert_eq!(guarded.rti("two scopes").federations().await?.len(), 2);

    let harbour = guarded.rti("join").federation("harbour");
    harbour.destroy().await?;
    for error in [harbour.status().await.unwrap_err(), harbour.join("tug").await.unwrap_err()] {
        assert_eq!(error.message(), "there is no federation \"harbour\"");
    }
    Ok(())
}

#[tokio::test]
async fn only_an_administrator_acts_for_another_federate() -> Result<()> {
    let guarded = Guarded::start().await?;
    let tug = guarded.join("join", "tug").await?;
    let pirate = guarded.join("join", "pirate").await?;
    let master = guarded.join("administer", "master").await?;
    pirate.watch().await?;
    pirate.publish_attributes(pirate.the.vessel, [pirate.the.flag]).await?;
    let ferry = tug.launch("ferry").await?;
    let flag = tug.the.flag;

    let resign = json!({ "resignAction": "DeleteObjectInstances" });
    let switch = json!({ "exceptionReporting": "Enabled" });
    let seize = json!({
        "objectInstance": ferry.raw().to_be_bytes(),
        "attribute": handle(flag.raw()),
        "attributeState": "Owned",
    });
    for (path, about, values) in [
        ("service.resignFederationExecution", &tug, &resign),
        ("adjust.setSwitches", &tug, &switch),
        ("adjust.modifyAttributeState", &pirate, &seize),
    ] {
        let fault = faults(&pirate, path, about, values.clone()).await?;
        assert!(fault.contains("the right to administer"), "{path}: {fault}");
    }
    assert!(tug.owns(ferry, flag).await? && !tug.switch(Switch::ExceptionReporting).await?);

    assert_eq!(faults(&pirate, "request.requestPublications", &tug, json!({})).await?, "");
    assert_eq!(faults(&pirate, "adjust.setSwitches", &pirate, switch).await?, "");
    assert!(pirate.switch(Switch::ExceptionReporting).await?);
    assert_eq!(faults(&master, "service.resignFederationExecution", &tug, resign).await?, "");
    refused(tug.flush().await, FederateNotExecutionMember, &["master"]);
    Ok(())
}

#[tokio::test]
async fn a_restore_gives_nobody_the_right_that_its_namesake_had() -> Result<()> {
    let guarded = Guarded::start().await?;
    let master = guarded.join("administer", "master").await?;
    let tug = guarded.join("join", "tug").await?;
    master.save("both").await?;
    master.resign().await?;

    let impostor = guarded.join("join", "master").await?;
    impostor.restore("both").await?;
    tug.restored().await?;
    let resign = json!({ "resignAction": "NoAction" });
    let fault = faults(&impostor, "service.resignFederationExecution", &tug, resign).await?;
    assert!(fault.contains("the right to administer"), "{fault}");
    tug.flush().await
}
