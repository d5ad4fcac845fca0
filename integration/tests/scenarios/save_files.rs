//! Saves as files: oddly named, damaged, foreign or unwritable.

use std::fs;
use std::path::{Path, PathBuf};

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{Federation, Rti, SavedState, TimeType};
use quartic_transport::{DirectoryReply, DirectoryRequest};
use tempfile::TempDir;

fn federation(data: &Path, name: &str) -> Result<Federation> {
    Ok(Rti::embedding().data(data).start()?.federation(name).module(harbour()))
}

fn saves(data: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(data.join("saves")).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|file| file.extension().is_some_and(|extension| extension == "save")).collect()
}

/// The label, or the fault, of each save that a listing shows.
async fn listed(data: &Path, federation: &str) -> Result<Vec<String>> {
    let rti = Rti::embedding().data(data).start()?;
    let listed = rti.link().call(DirectoryRequest::ListSaves(federation.into())).await?;
    let DirectoryReply::Saves(saves) = listed else { panic!("{listed:?}") };
    Ok(saves.into_iter().map(|save| save.map_or_else(|fault| fault, |save| save.label)).collect())
}

#[tokio::test]
async fn a_listing_reads_neither_the_federates_states_nor_the_rtis() -> Result<()> {
    let data = TempDir::new().unwrap();
    let state = SavedState::new("~".repeat(100_000));
    let tug = federation(data.path(), "harbour")?.join_saving("tug", state).await?;
    tug.save("berth").await?;
    let file = saves(data.path()).remove(0);
    let mut content = fs::read(&file).unwrap();
    content[1000..].fill(0xc1);
    fs::write(&file, content).unwrap();
    assert_eq!(listed(data.path(), "harbour").await?, ["berth"]);
    refused(tug.restore("berth").await, NotRestored, &["checksum"]);
    Ok(())
}

#[tokio::test]
async fn a_listing_shows_nothing_of_another_federation_whose_files_are_named_alike() -> Result<()> {
    let data = TempDir::new().unwrap();
    federation(data.path(), "東京")?.join("tug").await?.save("secret").await?;
    let theirs = saves(data.path()).remove(0);
    let whole = fs::read(&theirs).unwrap();
    for (copy, content) in [("stray", &whole[..]), ("cut", &whole[..200]), ("empty", &[])] {
        fs::write(theirs.with_extension(format!("{copy}.save")), content).unwrap();
    }
    federation(data.path(), "大阪")?.join("tug").await?.save("berth").await?;
    assert_eq!(listed(data.path(), "大阪").await?, ["berth"]);

    let own = listed(data.path(), "東京").await?;
    assert!(matches!(&own[..], [cut, whole, stray]
        if cut.contains("is truncated") && whole == "secret" && stray.contains("is another save")));
    Ok(())
}

#[tokio::test]
async fn an_rti_does_not_replace_what_another_has_saved_meanwhile_in_its_folder() -> Result<()> {
    let data = TempDir::new().unwrap();
    let state = SavedState::new(2);
    let second = federation(data.path(), "harbour")?.join_saving("tug", state.clone()).await?;
    let first = federation(data.path(), "harbour")?.join_saving("tug", SavedState::new(1)).await?;
    first.save("berth").await?;
    // The file system's clock can be some milliseconds behind.
    let file = fs::File::options().write(true).open(&saves(data.path())[0]).unwrap();
    file.set_modified(std::time::SystemTime::now()).unwrap();

    refused(second.save("berth").await, NotSaved, &["another server", "restore it"]);
    second.save("quay").await?;
    second.restore("berth").await?;
    assert_eq!(state.get(), 1);
    second.save("berth").await?;
    second.save("berth").await
}

#[tokio::test]
async fn a_label_or_a_name_is_text_and_never_a_path() -> Result<()> {
    let home = TempDir::new().unwrap();
    let long = "é".repeat(2000);
    let data = home.path().join("data");
    let state = SavedState::new(String::new());
    let tug = federation(&data, "../harbour")?.join_saving("tug", state.clone()).await?;
    let labels = ["../up", "..", "a/b", "a\\b", "A/b", "nul\0\n", "CON", " ", &long];
    for label in labels {
        state.with(|state| *state = label.into());
        tug.save(label).await?;
    }
    for label in labels {
        tug.restore(label).await?;
        assert_eq!(state.get(), label);
    }
    assert_eq!(saves(&data).len(), labels.len());
    assert_eq!([home.path(), &data].map(|folder| fs::read_dir(folder).unwrap().count()), [1, 1]);
    Ok(())
}

#[tokio::test]
async fn a_faulty_file_is_refused_by_name_and_the_federation_goes_on() -> Result<()> {
    let data = TempDir::new().unwrap();
    let elsewhere = TempDir::new().unwrap();
    federation(elsewhere.path(), "lagoon")?.join("tug").await?.save("berth").await?;
    let tug = federation(data.path(), "harbour")?.join("tug").await?;
    tug.save("berth").await?;
    tug.advance_to(3).await?;
    let file = saves(data.path()).remove(0);
    let whole = fs::read(&file).unwrap();
    let name = file.file_name().unwrap().to_str().unwrap();
    let changed = |index: usize| {
        let mut content = whole.clone();
        content[index] ^= 2;
        content
    };

    let faults = [
        (Vec::new(), "is truncated"),
        (whole[..30].to_vec(), "is truncated"),
        (whole[..whole.len() - 1].to_vec(), "is truncated"),
        ([&whole[..], b"\n"].concat(), "is damaged"),
        (changed(30), "checksum"),
        (changed(whole.len() / 2), "checksum"),
        (changed(15), "is newer"),
        (b"<objectModel/>".to_vec(), "is not a Quartic save"),
        (fs::read(&saves(elsewhere.path())[0]).unwrap(), "is a save of another federation"),
    ];
    for (content, fault) in faults {
        fs::write(&file, content).unwrap();
        refused(tug.restore("berth").await, NotRestored, &["berth", name, fault]);
        assert_eq!(tug.status().await?.federates[0].time, 3);
    }
    fs::write(&file, whole).unwrap();
    tug.restore("berth").await?;
    assert_eq!(tug.status().await?.federates[0].time, 0);

    let integers = federation(data.path(), "harbour")?.time_type(TimeType::Integer64);
    refused(integers.join("tug").await?.restore("berth").await, NotRestored, &["HLAfloat64Time"]);
    Ok(())
}

#[tokio::test]
async fn a_save_that_cannot_be_written_fails_with_the_cause_and_keeps_the_earlier_one() -> Result<()>
{
    let data = TempDir::new().unwrap();
    let state = SavedState::new(1);
    let tug = federation(data.path(), "harbour")?.join_saving("tug", state.clone()).await?;
    tug.save("berth").await?;
    state.with(|state| *state = 2);
    fs::create_dir(data.path().join("saves/partial")).unwrap();
    refused(tug.save("berth").await, NotSaved, &["berth", "could not be written", "os error"]);
    tug.restore("berth").await?;
    assert_eq!(state.get(), 1);
    Ok(())
}

#[tokio::test]
async fn a_restore_brings_back_the_rule_that_nobody_is_granted_without_a_regulator() -> Result<()> {
    let data = TempDir::new().unwrap();
    let strict = Module::builder("strict").switches(|all| all.non_regulated_grant = Some(false));
    let radar = federation(data.path(), "harbour")?.module(strict).join("radar").await?;
    radar.enable_time_constrained().await?;
    radar.save("berth").await?;

    let radar = federation(data.path(), "harbour")?.join("radar").await?;
    radar.restore("berth").await?;
    let mut advance = Box::pin(radar.advance_to(10));
    assert!(futures::poll!(&mut advance).is_pending());
    assert_eq!(radar.status().await?.federates[0].time, 0);
    Ok(())
}

#[tokio::test]
async fn a_message_in_many_queues_is_stored_once() -> Result<()> {
    const SIZE: usize = 1 << 20;
    let data = TempDir::new().unwrap();
    let harbour = federation(data.path(), "harbour")?;
    let mut players = Vec::new();
    for number in 0..8 {
        let player = Player::new(harbour.join(format!("radar {number}")).await?)?;
        player.subscribe_interaction(player.the.horn).await?;
        player.enable_time_constrained().await?;
        players.push(player);
    }
    let tug = &players[0];
    tug.publish_interaction(tug.the.horn).await?;
    tug.enable_time_regulation(1).await?;
    tug.send(vec![7; SIZE], 5).await?;
    tug.save("berth").await?;
    assert_eq!(fs::read(&saves(data.path())[0]).unwrap().len() / SIZE, 1);
    Ok(())
}
