//! The saves that are changed, and what it takes to restore one.

use std::fs;
use std::path::{Path, PathBuf};

use quartic_integration::prelude::*;
use quartic_integration::{Handles, harbour};
use quartic_rti::{RetractionHandle, Rti, Switch};
use tempfile::TempDir;

use crate::tree::Tree;

pub struct Sample {
    pub federation: &'static str,
    pub label: &'static str,
    pub federates: &'static [&'static str],
    /// The sends that the first federate can retract.
    pub retractable: Vec<RetractionHandle>,
    pub tree: Tree,
    pub data: TempDir,
    pub file: PathBuf,
}

fn only_save(data: &Path) -> PathBuf {
    let mut files = fs::read_dir(data.join("saves")).unwrap().map(|entry| entry.unwrap().path());
    files.find(|file| file.extension().is_some_and(|extension| extension == "save")).unwrap()
}

impl Sample {
    pub fn of_format_1() -> Self {
        let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
        let fixture = only_save(&fixture);
        let data = TempDir::new().unwrap();
        fs::create_dir(data.path().join("saves")).unwrap();
        Self {
            federation: "sea",
            label: "fixture",
            federates: &["tug", "radar"],
            retractable: Vec::new(),
            tree: Tree::of(&fs::read(&fixture).unwrap()),
            file: data.path().join("saves").join(fixture.file_name().unwrap()),
            data,
        }
    }

    #[tokio::main(flavor = "current_thread")]
    pub async fn of_busy_harbour() -> Self {
        let data = TempDir::new().unwrap();
        let retractable = save_busy_harbour(data.path()).await.unwrap();
        let file = only_save(data.path());
        Self {
            federation: "harbour",
            label: "busy",
            federates: &["tug", "radar", "pilot", "monitor"],
            retractable,
            tree: Tree::of(&fs::read(&file).unwrap()),
            data,
            file,
        }
    }
}

/// Leaves something under way in every manager, and in the MOM.
async fn save_busy_harbour(data: &Path) -> Result<Vec<RetractionHandle>> {
    let federation = Rti::embedding().data(data).start()?.federation("harbour").module(harbour());
    let delaying =
        Module::builder("delaying").switches(|all| all.delay_subscription_evaluation = Some(true));
    let federation = federation.module(delaying);
    let join = async |name| Player::new(federation.join(name).await?);
    let tug = join("tug").await?;
    let radar = join("radar").await?;
    let pilot = join("pilot").await?;
    let visitor = join("visitor").await?;
    let monitor = join("monitor").await?;
    let Handles { vessel, position, flag, wake, horn, pitch, x, .. } = tug.the;
    watch_the_mom(&monitor).await?;
    let viewer = Player::new(federation.clone().observer().join("viewer").await?)?;
    viewer.watch().await?;
    tokio::try_join!(tug.meet("early", ["pilot"]), pilot.meet("early", ["tug"]))?;

    let ferry = tug.launch("ferry").await?;
    let barge = tug.launch("barge").await?;
    let raft = tug.launch("raft").await?;
    tug.publish_interaction(horn).await?;
    tug.publish_directed(vessel, [horn]).await?;
    tug.associate_regions(ferry, [position, wake], [tug.region([(x, 0..10)]).await?]).await?;
    tug.change_attribute_order(barge, [tug.model().privilege_to_delete()], Order::Timestamp)
        .await?;
    tug.change_default_attribute_order(vessel, [flag], Order::Timestamp).await?;
    tug.set_switch(Switch::AttributeRelevanceAdvisory, true).await?;
    tug.enable_time_regulation(1).await?;
    let near = radar.region([(x, 5..15)]).await?;
    radar.subscribe_attributes(vessel, [position, wake]).in_regions([near]).rate("Hourly").await?;
    radar.subscribe_interaction(horn).in_regions([near]).await?;
    radar.set_switch(Switch::AttributeScopeAdvisory, true).await?;
    pilot.watch().await?;
    pilot.subscribe_interaction(horn).await?;
    pilot.subscribe_directed_universally(vessel, [horn]).await?;
    pilot.publish_interaction(horn).await?;
    pilot.enable_time_regulation(0).await?;
    monitor.subscribe_interaction(horn).await?;
    for bidder in [&radar, &pilot] {
        bidder.publish_attributes(vessel, [position, flag]).await?;
        bidder.begin_acquisition(ferry, [position]).await?;
        bidder.enable_time_constrained().await?;
    }
    tug.begin_divestiture(ferry, [flag]).await?;
    tokio::try_join!(tug.advance_to(2), pilot.advance_to(2), radar.advance_to(1))?;

    visitor.publish_interaction(horn).await?;
    visitor.enable_time_regulation(1).await?;
    visitor.send("farewell", 6).await?;
    visitor.resign().await?;
    tug.say("held").await?;
    tug.send_directed(horn, ferry, [(pitch, "directed")]).at(6).await?;
    let retractable = [
        tug.send("first", 5).await?,
        tug.update_attributes(ferry, [(position, "queued")]).at(5).await?,
        tug.delete_object(barge).at(8).await?,
        tug.delete_object(raft).at(9).await?,
    ];
    tug.register_synchronization_point("noon").await?;
    tug.achieve("noon", false).await?;
    pilot.waits(pilot.advance_to_next_message(7)).await?;
    monitor.waits(monitor.await_federates(["visitor"])).await?;
    tug.save("busy").await?;
    Ok(retractable.into_iter().flatten().collect())
}

async fn watch_the_mom(monitor: &Player) -> Result<()> {
    let federate = monitor.object_class("HLAmanager.HLAfederate")?;
    let time = monitor.attribute(federate, "HLAlogicalTime")?;
    monitor.subscribe_attributes(federate, [time]).await?;
    let federation = monitor.object_class("HLAmanager.HLAfederation")?;
    let members = monitor.attribute(federation, "HLAfederatesInFederation")?;
    monitor.subscribe_attributes(federation, [members]).await?;

    let timing = monitor.interaction_class("HLAmanager.HLAfederate.HLAadjust.HLAsetTiming")?;
    let values = [
        (monitor.parameter(timing, "HLAfederate")?, [4_u32, 1].map(u32::to_be_bytes).concat()),
        (monitor.parameter(timing, "HLAreportPeriod")?, 3600_u32.to_be_bytes().to_vec()),
    ];
    monitor.publish_interaction(timing).await?;
    monitor.send_interaction(timing, values).await?;
    monitor.flush().await
}
