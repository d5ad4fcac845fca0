//! Operations: what the console sees and does without joining.

use quartic_integration::prelude::*;
use quartic_transport::operation::{Observation, Operation, Selection};
use quartic_transport::{DirectoryReply, DirectoryRequest};

async fn operate(stage: &Stage, operation: Operation) -> Result<DirectoryReply> {
    stage.rti().await?.link().call(DirectoryRequest::Operate("harbour".into(), operation)).await
}

async fn select(stage: &Stage, selection: Selection) -> Result<Observation> {
    match operate(stage, Operation::Observe(selection)).await? {
        DirectoryReply::Observation(observation) => Ok(*observation),
        other => panic!("{other:?}"),
    }
}

async fn observe(stage: &Stage) -> Result<Observation> {
    select(stage, Selection { limit: 10, ..Selection::default() }).await
}

/// Each kept value, as `object=value@time by owner`.
async fn values(stage: &Stage) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for object in observe(stage).await?.objects {
        for attribute in object.attributes {
            let Some(value) = attribute.value else { continue };
            let text = value.bytes.map_or(format!("{} bytes", value.length), |bytes| {
                String::from_utf8_lossy(&bytes).into_owned()
            });
            let time = value.time.map_or(String::new(), |time| format!("@{time}"));
            lines.push(format!("{}={text}{time} by {}", object.name, attribute.owner.unwrap()));
        }
    }
    Ok(lines)
}

#[apply(scenario)]
async fn an_observer_sees_the_last_accepted_values_and_nobody_sees_it(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let boat = tug.launch("boat").await?;
    tug.update_attributes(boat, [(tug.the.flag, "unwatched")]).await?;
    tug.arrived().await?;
    assert_eq!(values(&stage).await?, [""; 0]);

    tug.update_attributes(boat, [(tug.the.position, "pier")]).at(2).await?;
    tug.advance_to(5).await?;
    tug.update_attributes(boat, [(tug.the.position, "bay")]).at(7).await?;
    let past = tug.update_attributes(boat, [(tug.the.position, "past")]).at(3).await.map(drop);
    refused(past.and(tug.flush().await), InvalidLogicalTime, &[]);
    tug.update_attributes(boat, [(tug.the.flag, vec![0; 20_000])]).await?;
    tug.flush().await?;
    let mut seen = values(&stage).await?;
    seen.sort();
    assert_eq!(seen, ["boat=20000 bytes by tug", "boat=bay@7 by tug"]);
    assert_eq!(tug.news().await?, [""; 0]);

    tug.resign().await?;
    assert!(observe(&stage).await?.objects.is_empty());
    stage.harbour().await?.destroy().await
}

#[apply(native_scenario)]
async fn a_selection_is_cut_at_its_limit_and_a_model_is_sent_once(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    for name in ["Anna", "Hanne", "Ole"] {
        tug.launch(name).await?;
    }
    let known_model = Some(observe(&stage).await?.edition);
    let first = Selection { known_model, name_contains: "aNN".into(), limit: 1, ..<_>::default() };
    let seen = select(&stage, first.clone()).await?;
    assert_eq!((&*seen.objects[0].name, seen.objects.len(), seen.has_more), ("Anna", 1, true));
    assert_eq!((seen.counts, seen.model.is_some()), (vec![(tug.the.vessel, 3)], false));

    let cranes = Module::builder("cranes").object("Crane", |class| class);
    let _crane = stage.harbour().await?.module(cranes).join("crane").await?;
    let seen = select(&stage, Selection { limit: 2, ..first }).await?;
    assert_eq!((seen.objects.len(), seen.has_more), (2, false));
    seen.model.unwrap().object_class_handle("Crane").map(drop)
}

#[apply(native_scenario)]
async fn an_exact_name_is_selected_first(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    for name in ["Tank-10", "TANK-1", "Tank-11", "Tank-1"] {
        tug.launch(name).await?;
    }
    let search = Selection { name_contains: "Tank-1".into(), limit: 3, ..Selection::default() };
    let found = select(&stage, search).await?.objects;
    assert_eq!(Vec::from_iter(found.iter().map(|it| &*it.name)), ["Tank-1", "TANK-1", "Tank-10"]);
    Ok(())
}

#[apply(scenario)]
async fn owners_provide_their_values_when_an_operator_asks(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let boat = tug.launch("boat").await?;
    tug.arrived().await?;
    operate(&stage, Operation::RequestValues).await?;
    let asked = tug.next_event().await?;
    let is_asked = |object, count| object == boat && count == 3;
    assert!(
        matches!(&asked, Event::ProvideUpdate { object, attributes, .. } if is_asked(*object, attributes.len())),
        "{asked:?}"
    );
    Ok(())
}

#[apply(native_scenario)]
async fn resigning_the_holder_releases_the_others(stage: Stage) -> Result<()> {
    let stuck = stage.regulating("stuck", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(10)).await?;
    let unknown = operate(&stage, Operation::Resign("Stuck".into())).await;
    refused(unknown, FederateNotExecutionMember, &["no federate \"Stuck\""]);

    operate(&stage, Operation::Resign("stuck".into())).await?;
    assert_eq!(radar.granted().await?.time(), 10);
    refused(stuck.advance_to(1).await, FederateNotExecutionMember, &["an operator resigned it"]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_operators_save_is_listed_and_restores(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let boat = tug.launch("boat").await?;
    tug.advance_to(4).await?;
    operate(&stage, Operation::Save("noon".into())).await?;
    while observe(&stage).await?.saving.ended == 0 {}
    let outcome = observe(&stage).await?.saving.last.unwrap();
    assert_eq!((&*outcome.label, outcome.failure), ("noon", None));
    let listed =
        stage.rti().await?.link().call(DirectoryRequest::ListSaves("harbour".into())).await?;
    let DirectoryReply::Saves(saves) = listed else { panic!("{listed:?}") };
    assert_eq!(Vec::from_iter(saves.into_iter().map(|save| save.unwrap().label)), ["noon"]);

    tug.update_attributes(boat, [(tug.the.flag, "after noon")]).await?;
    tug.advance_to(9).await?;
    assert_eq!(values(&stage).await?.len(), 1);
    tug.restore("noon").await?;
    assert_eq!((tug.time(), values(&stage).await?.len()), (4.into(), 0));
    Ok(())
}

#[apply(native_scenario)]
async fn an_operators_save_replaces_no_timed_one_and_needs_a_federate(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    radar.request_save("dusk", Some(50.into())).await?;
    let save = || operate(&stage, Operation::Save("noon".into()));
    refused(save().await, NotSaved, &["the timed save \"dusk\""]);
    radar.resign().await?;
    refused(save().await, NotSaved, &["no federates"]);
    Ok(())
}
