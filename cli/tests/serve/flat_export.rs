//! `quartic export --class` and `--flat`.

use quartic_rti::{HlaData, HlaObject, Module, Result, TimeType};

use super::recording::{Recorder, with_fixture};
use super::{User, fails, succeeds};

/// Each line without the wall time, which is its second cell.
fn flat(user: &User, file: &str, class: &str) -> Vec<String> {
    let command = ["export", file, "--format", "csv", "--class", class, "--flat"];
    let without_wall_time = |line: &str| {
        let cells: Vec<_> = line.splitn(3, ',').collect();
        format!("{},{}", cells[0], cells[2])
    };
    succeeds(&mut user.quartic(&command)).lines().map(without_wall_time).collect()
}

#[test]
fn a_class_comes_with_its_subclasses_and_without_what_was_retracted() {
    let user = with_fixture();
    let formula = r#""'=1+1"";'); DROP TABLE events;--""#;
    assert_eq!(
        flat(&user, "old.db", "Vessel"),
        [
            r#"number,time,sender,class,name,"Depth","Lit""#,
            r#"2,8,"tug","Vessel","HLAobject4",2.5,"#,
            &format!(r#"6,12,{formula},"Vessel","HLAobject4",,"#),
            r#"8,,"late","Vessel.Buoy","'@light",,"true""#,
        ]
    );
    assert_eq!(flat(&user, "old.db", "Buoy").len(), 2);
    assert_eq!(
        flat(&user, "old.db", "Hail")[1..],
        [format!(r#"5,3,{formula},"Hail","HLAobject4","ahoy""#)]
    );

    let command = ["export", "old.db", "--format", "csv", "--class", "Vessel", "--flat"];
    let warning = String::from_utf8(user.quartic(&command).output().unwrap().stderr).unwrap();
    assert!(warning.contains(r#""Depth" of event 6"#), "{warning}");
    let hails = succeeds(&mut user.quartic(&["export", "old.db", "--class", "Hail"]));
    assert_eq!(hails.lines().count(), 3, "two interactions, and the retraction of one");
}

#[test]
fn a_flat_export_needs_csv_and_a_class_of_the_recording() {
    let user = with_fixture();
    fails(&mut user.quartic(&["export", "old.db", "--format", "csv", "--flat"]), "--class");
    fails(&mut user.quartic(&["export", "old.db", "--class", "Hail", "--flat"]), "--format csv");
    fails(&mut user.quartic(&["export", "old.db", "--class", "Vesel"]), "Vessel");
}

#[derive(HlaData)]
struct State {
    position: [f64; 2],
    count: i64,
}

#[derive(HlaData)]
enum Load {
    Empty,
    Tonnes(f32),
}

#[derive(HlaObject)]
struct Barge {
    state: State,
    load: Load,
    stops: Vec<u8>,
    #[hla(name = "time")]
    clock: u8,
}

#[tokio::test]
async fn each_leaf_field_has_a_column_and_numbers_are_exact() -> Result<()> {
    let user = User::new();
    let server = user.serve(&["--log", "error"]);
    let model = Module::builder("canal").time_type(TimeType::Integer64).class::<Barge>();
    let tug = server.connect().await?.federation("canal").module(model).join("tug").await?;
    let recorder = Recorder::spawn(&user, &server, "run.db", "canal").ready();
    tug.start().regulating(1).await?;
    let state = State { position: [0.1 + 0.2, f64::NEG_INFINITY], count: -(1 << 53) - 1 };
    let barge = Barge { state, load: Load::Empty, stops: vec![1, 2], clock: 9 };
    let barge = tug.own("barge", barge).await?;
    barge.update(|barge| barge.load = Load::Tonnes(0.1)).at((1_i64 << 53) + 1).await?;
    tug.flush().await?;
    recorder.stop();

    let titles = r#""State.Position[0]","State.Position[1]","State.Count","Load.Kind","Load.Tonnes","Stops","values.time""#;
    let first = r#"0.30000000000000004,-Infinity,-9007199254740993,"Empty",,"[1,2]",9"#;
    assert_eq!(
        flat(&user, "run.db", "Barge"),
        [
            format!("number,time,sender,class,name,{titles}"),
            format!(r#"2,1,"tug","Barge","barge",{first}"#),
            r#"3,9007199254740993,"tug","Barge","barge",,,,"Tonnes",0.1,,"#.to_owned(),
        ]
    );
    Ok(())
}
