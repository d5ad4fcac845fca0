//! The tree of reference frames, and entities in it.

use quartic_integration::prelude::*;
use quartic_rti::spacefom::{DQuat, DynamicalEntity, FrameTree, Mode};
use tokio::try_join;

use super::*;

/// The attitude is a rotation vector.
fn state([position, velocity, attitude, angular_velocity]: [[f64; 3]; 4]) -> State {
    State {
        position: position.into(),
        velocity: velocity.into(),
        attitude: DQuat::from_scaled_axis(attitude.into()),
        angular_velocity: angular_velocity.into(),
        time: EPOCH,
    }
}

#[track_caller]
fn assert_near(state: &State, expected: [[f64; 3]; 5]) {
    let State { position, velocity, attitude, angular_velocity, .. } = *state;
    let found = [position, velocity, attitude * DVec3::X, attitude * DVec3::Y, angular_velocity];
    for (found, expected) in found.into_iter().zip(expected.map(DVec3::from)) {
        assert!(found.distance(expected) <= 1e-9 * expected.length(), "{found} is not {expected}");
    }
}

/// The position, the velocity, the x and y axes and the angular velocity of the craft below. They
/// were worked out in 50 digits with rotation matrices, and the rates as difference quotients, so
/// they share neither quaternions nor the formulas for velocities with the code.
const EXPECTED: [[[f64; 3]; 5]; 3] = [
    [
        [-202579148.2408, 332449729.7554, -68688120.95187],
        [23473.57947293, 14267.18160823, -293.7648030655],
        [-0.2695427729613, 0.8760440119961, 0.3998669561117],
        [0.9493297809169, 0.3114167745869, -0.04233862976225],
        [0.009972134782488, -0.01999796293738, 0.03006469030074],
    ],
    [
        [-26291763140.44, 129740154818.0, 56924834150.05],
        [-29159.69404264, -5556.26032577, -2403.460444518],
        [-0.8126264610564, -0.4348722800309, 0.3879746574865],
        [-0.4819347664078, 0.875765897275, -0.02780241172087],
        [0.01000129348079, -0.0200010503126, 0.02999792421153],
    ],
    [
        [1152859.555337, 711818.000366, 1074150.053845],
        [0.3059573574152, 13.73967422994, -3.460444517606],
        [-0.8126264610564, -0.4348722800309, 0.3879746574865],
        [-0.4819347664078, 0.875765897275, -0.02780241172087],
        [0.01000129348079, -0.0200010503126, 0.02999792421153],
    ],
];

#[test]
fn a_state_goes_between_any_two_frames_as_worked_out_independently() -> Result<()> {
    const NONE: [f64; 3] = [0.0; 3];
    let frames = [
        (
            "Earth",
            "Barycentre",
            [[-2.6e10, 1.3e11, 5.7e10], [-29800.0, -4900.0, -2100.0], NONE, NONE],
        ),
        ("EarthFixed", "Earth", [NONE, NONE, [0.01, -0.02, 1.75], [0.0, 0.0, 7.2921e-5]]),
        ("Moon", "Earth", [[-2.9e8, -2.6e8, -7.6e7], [640.0, -670.0, -300.0], NONE, NONE]),
        ("MoonFixed", "Moon", [NONE, NONE, [0.4, -0.1, 0.7], [1e-8, -2e-8, 2.6617e-6]]),
        ("Site", "MoonFixed", [[1.55e6, 9.8e4, 7.6e5], NONE, [1.2, 0.3, -2.0], NONE]),
    ];
    let frames =
        frames.map(|(name, parent, parts)| ReferenceFrame::new(name, parent, state(parts)));
    let tree = FrameTree::from_iter(frames.into_iter().chain([ReferenceFrame::root("Barycentre")]));
    let tree = tree.at(EPOCH + 100.0);
    let craft =
        state([[120.0, -45.0, 800.0], [3.0, 1.5, -12.0], [-0.3, 0.5, 0.2], [0.01, -0.02, 0.03]]);
    let craft = craft.at(EPOCH + 100.0);
    for (frame, expected) in ["EarthFixed", "Barycentre", "Moon"].into_iter().zip(EXPECTED) {
        assert_near(&tree.transform(&craft, "Site", frame)?, expected);
    }
    let from_afar = tree.transform(&craft, "Site", "Barycentre")?;
    assert_near(&tree.transform(&from_afar, "Barycentre", "EarthFixed")?, EXPECTED[0]);
    assert_eq!(tree.transform(&craft, "Site", "Site")?, craft);
    Ok(())
}

fn child(name: &str, parent: &str) -> ReferenceFrame {
    ReferenceFrame::new(name, parent, State::default())
}

#[test]
fn a_way_through_a_faulty_tree_is_refused() {
    let unscaled = State { attitude: DQuat::from_xyzw(0.0, 0.0, 0.0, 0.0), ..State::default() };
    let parents = [(ROOT, ""), ("Second", ""), ("Orphan", "Gone"), ("A", "B"), ("B", "A")];
    let frames = parents.map(|(name, parent)| child(name, parent)).into_iter();
    let tree = FrameTree::from_iter(frames.chain([ReferenceFrame::new("Flat", ROOT, unscaled)]));
    for (frame, kind, word) in [
        ("Second", RuleViolated, "rule 5-3"),
        ("Orphan", RuleViolated, "\"Gone\""),
        ("A", RuleViolated, "cycle"),
        ("Flat", RuleViolated, "unit quaternion"),
        ("Unheard", ObjectInstanceNotKnown, ROOT),
    ] {
        refused(tree.transform(&State::default(), ROOT, frame), kind, &[frame, word]);
    }
}

#[tokio::test]
async fn a_frame_moves_on_by_itself_until_it_is_updated() -> Result<()> {
    let rti = Rti::embedded()?;
    let moving = |speed| State { velocity: DVec3::X * speed, ..State::default() };
    let master = master().required("lander").run_for(SECOND * 6);
    let lander =
        vehicle(&rti, SECOND * 2).reference_frame(ReferenceFrame::new("Deck", ROOT, moving(1.0)));
    let [control, lander] = join_both(control(&rti, master), lander).await;
    let watch = async |mut federate: Participant| {
        let mut seen = Vec::new();
        while let Some(frame) = federate.next_frame().await? {
            if federate.federate().name() == "lander" && frame.time() == SECOND * 2 {
                federate.update("Deck", &ReferenceFrame::new("Deck", ROOT, moving(10.0))).await?;
            }
            let deck = federate.reference_frames().transform(&State::default(), "Deck", ROOT)?;
            let tag = federate.get::<ReferenceFrame>("Deck")?.state.time - EPOCH;
            seen.push((deck.position.x, tag));
        }
        Result::<_>::Ok(seen)
    };
    let (by_control, by_lander) = try_join!(watch(control?), watch(lander?))?;
    assert_eq!(
        by_control,
        [(0.0, 0.0), (1.0, 0.0), (2.0, 2.0), (3.0, 2.0), (0.0, 4.0), (10.0, 4.0)]
    );
    assert_eq!(by_lander, [(0.0, 0.0), (2.0, 4.0), (0.0, 4.0)]);
    Ok(())
}

#[tokio::test]
async fn a_faulty_tree_ends_initialization_with_its_publishers_name() -> Result<()> {
    for (frames, word) in [
        (vec![child("Pad", "Gone")], "\"Gone\", which does not exist (Space FOM rule 5-5)"),
        (vec![child("Pad", "Mast"), child("Mast", "Pad")], "cycle"),
        (vec![child("Pad", "")], "rule 5-3"),
    ] {
        let rti = Rti::embedded()?;
        let lander = frames.into_iter().fold(vehicle(&rti, SECOND), Simulation::reference_frame);
        for outcome in join_both(control(&rti, master().required("lander")), lander).await {
            refused(outcome, RuleViolated, &["\"Pad\" of federate \"lander\"", word]);
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_frame_whose_parent_or_root_leaves_is_reported_once() -> Result<()> {
    for (leaving, words) in [
        (child("Deck", ROOT), ["\"Pad\" of federate \"control\"", "rule 5-5"]),
        (child(ROOT, ""), [ROOT, "rule 5-4"]),
    ] {
        let rti = Rti::embedded()?;
        let master = master().required("lander").run_for(SECOND * 3);
        let leading = match leaving.name == ROOT {
            true => vehicle(&rti, SECOND).master(master),
            false => control(&rti, master).reference_frame(child("Pad", "Deck")),
        };
        let [control, lander] =
            join_both(leading, vehicle(&rti, SECOND).reference_frame(leaving)).await;
        let (mut control, mut lander) = (control?, lander?);
        try_join!(control.next_frame(), lander.next_frame())?;
        lander.resign().await?;
        refused(control.next_frame().await, RuleViolated, &words);
        assert_eq!(run(&mut control).await?, "1s 2s shutdown");
    }
    Ok(())
}

#[tokio::test]
async fn a_late_joiner_cannot_bring_a_root() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut control = control(&rti, master()).join("control").await?;
    control.next_frame().await?;
    let late = vehicle(&rti, SECOND).reference_frame(child("Second", "")).join("rover").await;
    refused(late, RuleViolated, &["\"rover\"", "rule 3-13"]);
    control.request(Mode::Shutdown).await
}

#[tokio::test]
async fn an_update_that_the_standard_forbids_is_refused() -> Result<()> {
    #[derive(quartic_rti::HlaObject)]
    #[hla(class = "ReferenceFrame")]
    struct OnlyState {
        state: State,
    }

    let simulation = control(&Rti::embedded()?, master()).owns::<DynamicalEntity>("craft");
    let mut control = simulation.join("control").await?;
    let craft = DynamicalEntity::new("craft", ROOT, State::default());
    refused(control.update("craft", &craft).await, NotStarted, &["in a frame"]);
    control.next_frame().await?;
    let changes: [(fn(&mut DynamicalEntity), _); 4] = [
        (|it| it.name = "other".into(), "rule 6-1)"),
        (|it| it.parent_reference_frame = "Gone".into(), "rule 6-6"),
        (|it| it.force = Some([1.0; 3]), "rule 6-9"),
        (|it| it.torque = Some([1.0; 3]), "rule 6-10"),
    ];
    for (change, rule) in changes {
        let mut craft = craft.clone();
        change(&mut craft);
        refused(control.update("craft", &craft).await, RuleViolated, &["\"control\"", rule]);
    }
    refused(control.update(ROOT, &child("Other", "")).await, RuleViolated, &["rule 5-1"]);
    let partial = OnlyState { state: State::default() };
    refused(control.update(ROOT, &partial).await, RuleViolated, &["rule 5-8"]);

    refused(control.update(ROOT, &child(ROOT, "Above")).await, RuleViolated, &["rule 5-2"]);
    control.next_frame().await.map(drop)
}

#[tokio::test]
async fn a_refused_frame_changes_nobodys_tree() -> Result<()> {
    let rti = Rti::embedded()?;
    let master = master().required("lander").run_for(SECOND * 3);
    let leading = control(&rti, master).reference_frame(child("Deck", ROOT));
    let lander = vehicle(&rti, SECOND).reference_frame(child("Pad", "Deck"));
    let [control, lander] = join_both(leading, lander).await;
    let mut both = [control?, lander?];
    let [control, lander] = &mut both;
    try_join!(control.next_frame(), lander.next_frame())?;

    let far = State { position: DVec3::X * 1000.0, ..State::default() };
    let foreign = lander.update("Deck", &ReferenceFrame::new("Deck", ROOT, far)).await;
    refused(foreign, AttributeNotOwned, &[]);
    refused(lander.update("Pad", &child("Pad", "Dek")).await, RuleViolated, &["\"Dek\"", "5-5"]);
    refused(control.update("Deck", &child("Deck", "Pad")).await, RuleViolated, &["cycle"]);
    assert_eq!(run_both(&mut both).await?, "1s 2s shutdown");
    let deck = both[1].reference_frames().transform(&State::default(), "Deck", ROOT)?;
    assert_eq!(deck.position, DVec3::ZERO);
    Ok(())
}

#[tokio::test]
async fn a_late_joiner_enters_beside_a_frame_without_values_and_brings_no_orphan() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut control = control(&rti, master()).owns::<ReferenceFrame>("Pad").join("control").await?;
    control.next_frame().await?;
    let joining = async {
        let orphaned = vehicle(&rti, SECOND).reference_frame(child("Mast", "Gone"));
        refused(orphaned.join("crane").await, RuleViolated, &["\"Gone\"", "rule 5-5"]);
        let mut rover = vehicle(&rti, SECOND).join("rover").await?;
        rover.next_frame().await?;
        let way = rover.reference_frames().transform(&State::default(), "Pad", ROOT);
        refused(way, ObjectInstanceNotKnown, &["\"Pad\" of federate \"control\" has no values"]);
        rover.request(Mode::Shutdown).await
    };
    try_join!(run(&mut control), joining).map(drop)
}
