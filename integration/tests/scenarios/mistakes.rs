//! What a newcomer is told of a mistake: names and causes, and no bare handle.

use std::io::{self, Read, Seek};

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{HlaObject, Rti};

#[derive(HlaObject)]
struct Buoy {
    lamp: f64,
}

#[apply(native_scenario)]
async fn a_struct_of_the_wrong_class_is_refused_by_name(stage: Stage) -> Result<()> {
    let lights = || Module::builder("lights").class::<Buoy>();
    let stage = stage.with_settings(move |harbour| harbour.module(lights()));
    let tug = stage.join("tug").await?;
    let boat = tug.launch("boat").await?;
    let error = tug.update(boat, &Buoy { lamp: 1.0 }).await.unwrap_err();
    assert!(!error.message().contains('#'), "{error}");
    refused(Err::<(), _>(error), AttributeNotDefined, &["Vessel", "\"Lamp\""]);
    Ok(())
}

#[tokio::test]
async fn a_data_type_that_no_module_defines_is_named_as_missing() -> Result<()> {
    let lights = Module::builder("lights").object("Buoy", |class| {
        class.typed_attribute("Lamp", "Candela", Order::Receive, Transportation::Reliable)
    });
    let keeper = Rti::embedded()?.federation("coast").module(lights).join("keeper").await?;
    let error = keeper.publish::<Buoy>().await.unwrap_err();
    assert!(!error.message().contains("Raw"), "{error}");
    refused(Err::<(), _>(error), InconsistentFOM, &["Lamp", "\"Candela\"", "module"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_federate_whose_task_panics_is_lost_as_having_panicked(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let task = tokio::spawn(async move {
        tug.flush().await.unwrap();
        std::panic::resume_unwind(Box::new("aground"))
    });
    assert!(task.await.is_err());
    let Event::FederateLost { reason, .. } = radar.next_event().await? else { panic!("no loss") };
    assert_eq!(&*reason, "it panicked");
    Ok(())
}

/// The lines that the federates of `scenario` log on this thread.
async fn warnings(scenario: impl Future<Output = Result<()>>) -> io::Result<Vec<String>> {
    let mut file = tempfile::tempfile()?;
    let log = tracing_subscriber::fmt().with_ansi(false).with_writer(file.try_clone()?);
    let _logging = tracing::subscriber::set_default(log.finish());
    scenario.await.unwrap();
    let mut text = String::new();
    file.rewind()?;
    file.read_to_string(&mut text)?;
    Ok(text.lines().map(str::to_owned).collect())
}

#[tokio::test]
async fn a_send_that_misses_timestamp_order_is_delivered_with_one_warning() -> io::Result<()> {
    let lines = warnings(async {
        let harbour = Rti::embedded()?.federation("harbour").module(harbour());
        let tug = Player::new(harbour.join("tug").await?)?;
        let radar = Player::new(harbour.join("radar").await?)?;
        let boat = tug.launch("boat").await?;
        let the = tug.the;
        radar.watch().await?;
        tug.publish_interaction(the.horn).await?;

        // None of these is a mistake.
        tug.update_attributes(boat, [(the.position, "plain")]).await?;
        tug.update_attributes(boat, [(the.flag, "red")]).at(1).await?;
        for _ in 0..2 {
            tug.update_attributes(boat, [(the.position, "stamped")]).at(1).await?;
        }
        tug.enable_time_regulation(1).await?;
        tug.horn("in order").at(5).await?;
        for _ in 0..2 {
            tug.horn("unstamped").await?;
        }
        tug.flush().await?;
        assert_eq!(radar.news().await?[3..], ["reflect stamped@1", "reflect stamped@1"]);
        Ok(())
    });
    let lines = lines.await?;
    let [unregulated, unstamped] = &lines[..] else { panic!("{lines:#?}") };
    for (line, words) in [
        (unregulated, ["WARN", "\"tug\"", "Position", "does not regulate"]),
        (unstamped, ["WARN", "\"tug\"", "Horn", "without a timestamp"]),
    ] {
        assert!(words.iter().all(|word| line.contains(word)), "{line}");
    }
    Ok(())
}
