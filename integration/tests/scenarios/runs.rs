//! Many runs of one model.

use quartic_integration::prelude::*;

#[apply(native_scenario)]
async fn a_run_has_its_own_name_and_is_destroyed_with_its_last_federate(
    stage: Stage,
) -> Result<()> {
    let harbour = stage.harbour().await?;
    let rti = stage.rti().await?;
    let first = harbour.create_run(1).await?;
    let second = harbour.create_run(1).await?;
    let first_name = first.name().to_owned();
    let tug = first.join("tug").await?;
    second.join("tug").await?.resign().await?;

    drop((first, second));
    while rti.federations().await?.len() > 1 {}
    assert_eq!(tug.status().await?.federation, first_name);
    drop(tug);
    while !rti.federations().await?.is_empty() {}
    Ok(())
}

#[apply(native_scenario)]
async fn a_federates_seed_follows_from_its_name_and_its_runs_seed(stage: Stage) -> Result<()> {
    let harbour = stage.harbour().await?;
    let mut seeds = Vec::new();
    for (seed, name) in [(1, "tug"), (1, "radar"), (2, "tug")] {
        seeds.push(harbour.create_run(seed).await?.join(name).await?.seed());
    }
    // Users' results depend on these very numbers.
    assert_eq!(seeds, [852642118947013507, 11767432245598579871, 18229297449792218106]);
    Ok(())
}
