//! A dimension's default range stands in for a range that a region leaves out.

use quartic_integration::prelude::*;

/// The module comes with a joiner, and gives the dimension `Channel` of `Horn` a default range.
async fn declare_default(stage: &Stage) -> Result<Player> {
    let xml = "<objectModel><dimensions><dimension><name>Channel</name>\
        <upperBound>16</upperBound><value>[0..3)</value></dimension></dimensions></objectModel>";
    Player::new(stage.harbour().await?.module(Module::new("default", xml)).join("port").await?)
}

#[apply(scenario)]
async fn a_region_has_the_default_range_of_a_dimension_it_leaves_out(stage: Stage) -> Result<()> {
    let _port = declare_default(&stage).await?;
    let tug = stage.talking("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let sector = radar.region([(the.x, 0..10)]).await?;
    radar.subscribe_interaction(the.horn).in_regions([sector]).await?;
    for (pitch, ranges) in [
        ("in both", vec![(the.x, 0..1), (the.channel, 2..3)]),
        ("beyond the default", vec![(the.x, 0..1), (the.channel, 3..4)]),
        ("only in the default", vec![(the.channel, 0..1)]),
        ("both by default", vec![(the.x, 9..10)]),
        ("elsewhere", vec![(the.x, 10..11)]),
    ] {
        tug.horn(pitch).in_regions([tug.region(ranges).await?]).await?;
    }
    tug.say("everywhere").await?;
    let heard = ["in both", "only in the default", "both by default", "everywhere"];
    assert_eq!(radar.news().await?, heard.map(|pitch| format!("receive {pitch}")));
    Ok(())
}

#[apply(scenario)]
async fn a_default_range_counts_only_for_classes_with_its_dimension(stage: Stage) -> Result<()> {
    let _port = declare_default(&stage).await?;
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let ferry = tug.launch("ferry").await?;
    tug.associate_regions(ferry, [the.flag], [tug.region([(the.x, 0..1)]).await?]).await?;
    let sector = radar.region([(the.y, 0..10)]).await?;
    radar.subscribe_attributes(the.vessel, [the.flag]).in_regions([sector]).await?;
    assert_eq!(radar.news().await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn objects_are_matched_anew_for_a_new_default_and_at_each_move(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let ferry = tug.launch("ferry").await?;
    let here = tug.region([(the.x, 0..1)]).await?;
    tug.associate_regions(ferry, [the.flag], [here]).await?;
    let sector = radar.region([(the.y, 5..10)]).await?;
    radar.subscribe_attributes(the.vessel, [the.flag]).in_regions([sector]).await?;
    assert_eq!(radar.news().await?, [""; 0]);

    let xml =
        "<objectModel><dimensions><dimension name='Y' value='[7)'/></dimensions></objectModel>";
    let _port = stage.harbour().await?.module(Module::new("default", xml)).join("port").await?;
    assert_eq!(radar.news().await?, ["discover ferry"]);
    for (flag, range) in [("red", 7..8), ("unseen", 8..9), ("blue", 0..8)] {
        radar.move_region(sector, [(the.y, range)]).await?;
        tug.update_attributes(ferry, [(the.flag, flag)]).await?;
        tug.flush().await?;
    }
    assert_eq!(radar.news().await?, ["reflect red", "reflect blue"]);
    Ok(())
}
