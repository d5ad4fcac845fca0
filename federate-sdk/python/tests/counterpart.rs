//! The Rust federate that `test_with_rust.py` runs beside a Python one. It checks what it gets, and
//! fails if that is wrong.

use quartic_rti::{
    Event, Federate, HlaData, HlaInteraction, HlaObject, Module, Result, SavedState, join_from_env,
};

#[derive(Clone, Debug, PartialEq, HlaData)]
enum Mood {
    Calm = 1,
    Hurried = 2,
}

#[derive(Clone, Debug, PartialEq, HlaData)]
struct Skipper {
    name: String,
    mood: Mood,
}

#[derive(Clone, Debug, PartialEq, HlaObject)]
struct Vessel {
    position: [f64; 2],
    skipper: Skipper,
    soundings: Vec<f64>,
}

#[derive(Debug, PartialEq, HlaInteraction)]
struct Hail {
    count: i64,
}

/// A class of the FOM file.
#[derive(Debug, PartialEq, HlaObject)]
struct Buoy {
    depth: f32,
}

fn vessel(step: f64) -> Vessel {
    let skipper = Skipper { name: "Åse".into(), mood: Mood::Hurried };
    Vessel { position: [step, -step], skipper, soundings: vec![0.1, step] }
}

#[tokio::main]
async fn main() -> Result<()> {
    let total = SavedState::new(0);
    let module = Module::builder("fleet").class::<Vessel>().class::<Hail>();
    let rust = join_from_env().with(|it| it.module(module)).saving(total.clone()).await?;
    match std::env::args().nth(1).as_deref() {
        Some("time") => keep_time(&rust).await?,
        Some("ownership") => hand_over_and_take_back(&rust).await?,
        Some("regions") => watch_region(&rust).await?,
        Some("saving") => add_hails(&rust, &total).await?,
        other => panic!("{other:?} is no scenario"),
    }
    rust.meet("done", ["python", "rust"]).await?;
    rust.resign().await
}

async fn keep_time(rust: &Federate) -> Result<()> {
    let boat = rust.own("boat", vessel(0.0)).await?;
    rust.start().subscribe::<Hail>().regulating(1).constrained().wait_for(["python"]).await?;
    for step in 1..=5 {
        boat.update(|boat| *boat = vessel(step.into())).at(step).await?;
        let mut hails = Vec::new();
        for event in rust.advance_to(step).await?.events() {
            if let Event::Receive(hail) = event {
                hails.push((rust.decode::<Hail>(&hail)?, hail.time()));
            }
        }
        assert_eq!(hails, [(Some(Hail { count: step.into() }), Some(step.into()))]);
    }
    Ok(())
}

async fn hand_over_and_take_back(rust: &Federate) -> Result<()> {
    let vessels = rust.table::<Vessel>().await?;
    rust.start().wait_for(["python"]).await?;
    rust.own("boat", vessel(1.0)).await?.hand_over().await?;
    while vessels.get("boat").is_none_or(|boat| *boat != vessel(2.0)) {
        vessels.apply(&rust.next_event().await?).await?;
    }
    let boat = rust.take_over(&vessels.get("boat").expect("it has just come")).await?;
    boat.update(|boat| *boat = vessel(3.0)).await?;
    Ok(())
}

/// Python sends the depths 1, 2 and 3, of which 2 is from outside this region.
async fn watch_region(rust: &Federate) -> Result<()> {
    let region = rust.region([(rust.dimension("East")?, 0..10)]).await?;
    rust.subscribe::<Buoy>().in_regions([region]).await?;
    rust.start().wait_for(["python"]).await?;
    let mut depths = Vec::new();
    while depths.last() != Some(&3.0) {
        if let Event::Reflect(update) = rust.next_event().await? {
            depths.extend(rust.decode::<Buoy>(&update)?.map(|buoy| buoy.depth));
        }
    }
    assert_eq!(depths, [1.0, 3.0]);
    Ok(())
}

/// Python hails at each step up to 6, and goes back once from 4 to a save at 2.
async fn add_hails(rust: &Federate, total: &SavedState<i64>) -> Result<()> {
    rust.start().subscribe::<Hail>().regulating(1).constrained().wait_for(["python"]).await?;
    let runs = SavedState::new(0);
    rust.across_restores(|| async {
        runs.with(|runs| *runs += 1);
        while rust.time() < 6 {
            for event in rust.advance_to(rust.time() + 1).await?.events() {
                let Event::Receive(hail) = event else { continue };
                let Hail { count } = rust.decode(&hail)?.expect("it subscribes to no other class");
                total.with(|total| *total += count);
            }
        }
        Ok(())
    })
    .await?;
    assert_eq!((total.get(), runs.get()), (21, 2));
    Ok(())
}
