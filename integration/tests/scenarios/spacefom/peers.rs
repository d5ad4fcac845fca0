//! The module beside a federate that knows only the standard, and beside the standard's FOM files.

use std::f64::consts::FRAC_1_SQRT_2;
use std::path::Path;

use quartic_integration::prelude::*;

use quartic_rti::spacefom::{DynamicalEntity, Mode};
use tokio::{join, try_join};

use super::plain::{ENTITY, Exco, FRAME, Plain, STEP, doubles, unicode};
use super::*;

/// A state that is turned by a quarter about z. The FOM's quaternion takes the parent's components
/// of a vector to the child's, so its z is negative.
fn quarter_turn(time: f64) -> Vec<u8> {
    let half = FRAC_1_SQRT_2;
    doubles(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, half, 0.0, 0.0, -half, 7.0, 8.0, 9.0, time])
}

/// Our master, with every update of the ExCO and of an entity checked byte by byte.
async fn lead_a_plain_federate(ours: Simulation, theirs: Federation) -> Result<()> {
    let ours = ours.master(master().required("plain")).reference_frame(ReferenceFrame::root(ROOT));
    let ours = ours.owns::<DynamicalEntity>("craft").needs::<PhysicalEntity>("buoy");
    let leading = async {
        let mut control = ours.join("control").await?;
        control.next_frame().await?;
        let state = control.get::<PhysicalEntity>("buoy")?.state;
        assert!((state.attitude * DVec3::X).abs_diff_eq(DVec3::Y, 1e-15));
        assert_eq!((state.velocity.x, state.angular_velocity.x), (4.0, 7.0));
        control.update("craft", &DynamicalEntity::new("craft", ROOT, state)).await?;
        assert_eq!(run(&mut control).await?, "1s 2s freeze 3s");
        assert_eq!(run(&mut control).await?, "shutdown");
        Ok(control)
    };
    let following = async {
        let mut plain = Plain::join(theirs).await?;
        plain.own(ENTITY, "buoy").await?;
        plain.subscribe(ENTITY).await?;
        while plain.rti.object_handle("craft").await.is_err() {}
        plain
            .update(ENTITY, "buoy", vec![unicode("buoy"), unicode(ROOT), quarter_turn(0.0)])
            .await?;
        plain.follow().await?;
        // The master ignores all but the last.
        for mode in [&[2, 0][..], &[9, 0], &[3], &[3, 0]] {
            plain.request(mode).await?;
        }
        plain.expect_exco(Exco::new([2, 3], 3.0)).await?;
        plain.advance(3).await?;
        let (update, values) = plain.reflection(ENTITY, "craft").await?;
        assert_eq!((update.order(), update.time()), (Order::Timestamp, Some(STEP.into())));
        assert_eq!(values, [unicode("craft"), unicode(ROOT), quarter_turn(EPOCH + 1.0)]);
        plain.pass("mtr_freeze").await?;
        plain.expect_exco(Exco::new([3, 3], 3.0)).await?;
        plain.request(&[4, 0]).await?;
        plain.expect_exco(Exco::new([3, 4], 3.0)).await?;
        plain.announced("mtr_shutdown").await.map(|()| plain)
    };
    try_join!(leading, following).map(drop)
}

#[apply(scenario)]
async fn a_plain_federate_gets_what_the_figures_say_from_our_master(stage: Stage) -> Result<()> {
    let (ours, theirs) = (stage.rti().await?, stage.rti().await?);
    lead_a_plain_federate(vehicle(&ours, SECOND), moon(&theirs)).await
}

#[tokio::test]
#[ignore = "reads ../shared"]
async fn the_standards_files_work_with_the_module_and_in_its_place() -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/foms/spacefom");
    let files = ["switches", "datatypes", "management", "environment", "entity"]
        .map(|module| folder.join(format!("SISO_SpaceFOM_{module}.xml")));
    let with_files = || Result::<_>::Ok(Rti::embedded()?.federation("moon").foms(&files));
    let moon = with_files()?;
    lead_a_plain_federate(Simulation::new(moon.clone(), SECOND), moon).await?;
    let moon = with_files()?;
    lead_a_plain_federate(Simulation::new(moon.clone(), SECOND).without_module(), moon).await
}

/// A plain master and "lander", which is in its first frame.
async fn under_a_plain_master(rti: &Rti) -> Result<(Plain, Participant)> {
    let leading = async {
        let mut plain = Plain::join(moon(rti)).await?;
        plain.lead().await?;
        plain.command_run(1).await.map(|()| plain)
    };
    let following = async {
        let mut lander = vehicle(rti, SECOND).join("lander").await?;
        lander.next_frame().await.map(|_| lander)
    };
    try_join!(leading, following)
}

/// TrickHLA registers `mtr_freeze` along with its command, and sends no ExCO after a change.
#[tokio::test]
async fn our_federate_follows_a_plain_master_through_a_freeze() -> Result<()> {
    let (mut plain, mut lander) = under_a_plain_master(&Rti::embedded()?).await?;
    let leading = async {
        let exco = Exco::new([2, 3], 3.0);
        plain.send_exco(Exco { time: exco.time.next_up().next_up().next_up(), ..exco }).await?;
        plain.register("mtr_freeze").await?;
        plain.advance(3).await?;
        plain.pass("mtr_freeze").await?;
        plain.command_run(3).await?;
        plain.advance(5).await?;
        plain.send_exco(Exco::new([2, 4], 5.0)).await
    };
    let following = async {
        assert_eq!(run(&mut lander).await?, "1s 2s freeze 3s");
        let log = run(&mut lander).await?;
        assert!(log.starts_with("3s 4s ") && log.ends_with("shutdown"), "{log}");
        Ok(())
    };
    try_join!(leading, following).map(drop)
}

#[tokio::test]
async fn a_master_that_breaks_a_rule_is_named() -> Result<()> {
    let running = Exco::new([2, 2], 0.0);
    for (exco, rule) in [
        (Exco { epoch: EPOCH + 1.0, ..running }, "rule 4-5"),
        (Exco { common_step: 2 * STEP, ..running }, "rule 4-17"),
        (Exco { root: "Other", ..running }, "rule 5-4"),
        (Exco::new([2, 1], 0.0), "initializing mode in run mode"),
        (Exco::new([2, 9], 0.0), "mode 9"),
        (Exco::new([2, 3], 2.5), "rule 7-24"),
    ] {
        let (plain, mut lander) = under_a_plain_master(&Rti::embedded()?).await?;
        plain.send_exco(exco).await?;
        refused(lander.next_step().await, RuleViolated, &["the master \"plain\"", rule]);
    }

    let rti = Rti::embedded()?;
    let mut plain = Plain::join(moon(&rti)).await?;
    let joining = vehicle(&rti, SECOND);
    let ((), mut lander) = try_join!(plain.lead_discovery(), joining.join("lander"))?;
    plain.send_exco(Exco::new([1, 2], 0.0)).await?;
    refused(lander.next_step().await, RuleViolated, &["the master \"plain\"", "rule 7-18"]);
    Ok(())
}

#[tokio::test]
async fn a_frame_that_a_plain_federate_sends_wrongly_is_named() -> Result<()> {
    for (values, rule) in [
        (vec![unicode("Other"), unicode(ROOT), quarter_turn(EPOCH)], "rule 5-1"),
        (vec![unicode("Pad")], "rule 5-8"),
    ] {
        let (mut plain, mut lander) = under_a_plain_master(&Rti::embedded()?).await?;
        plain.own(FRAME, "Pad").await?;
        plain.update(FRAME, "Pad", values).await?;
        let (_, step) = join!(plain.advance(1), lander.next_step());
        refused(step, RuleViolated, &["\"Pad\" of federate \"plain\"", rule]);
    }
    Ok(())
}

/// A federate on the SEE starter kit achieves no point unless its own code does.
#[tokio::test(start_paused = true)]
async fn a_federate_that_achieves_no_points_is_named_unless_it_is_left_out() -> Result<()> {
    for left_out in ["", "plain"] {
        let rti = Rti::embedded()?;
        let master = master().leave_out(left_out).freeze_at(SECOND * 2).run_for(SECOND * 3);
        let mut control = control(&rti, master).join("control").await?;
        control.next_frame().await?;
        let plain = Plain::join(moon(&rti)).await?;
        if left_out.is_empty() {
            let words = ["[\"plain\"] have yet to achieve \"mtr_freeze\"", "rule 7-22"];
            refused(run(&mut control).await, TimedOut, &words);
            plain.rti.resign().await?;
        }
        assert!(run(&mut control).await?.ends_with("freeze 2s"));
        control.request(Mode::Running).await?;
        assert_eq!(run(&mut control).await?, "2s shutdown");
    }
    Ok(())
}

#[tokio::test]
async fn an_unknown_point_is_achieved_unless_it_is_left_to_the_user() -> Result<()> {
    let rti = Rti::embedded()?;
    let simulation = control(&rti, master().freeze_at(SECOND)).synchronization_point("landing");
    let mut control = simulation.join("control").await?;
    run(&mut control).await?;
    let peer = moon(&rti).join("peer").await?;
    let status = while_frozen(&mut control, async {
        for label in ["landing", "docking"] {
            peer.register_synchronization_point(label).await?;
        }
        peer.synchronize("docking").await?;
        peer.status().await
    })
    .await?;
    let landing = status.synchronization_points.iter().find(|point| point.label == "landing");
    assert!(landing.unwrap().missing.contains(&"control".into()));
    Ok(())
}
