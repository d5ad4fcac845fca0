//! The object models of the runs. Each is loaded once, as loading costs more than a run does.

use std::sync::{Arc, OnceLock};

use quartic_model::Order::{Receive, Timestamp};
use quartic_model::Transportation::Reliable;
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{DimensionHandle, InteractionClassHandle, ObjectClassHandle};

/// Each update rate, in hertz. A turn takes up to 3 ms.
pub const RATES: [(&str, f64); 2] = [("often", 125.0), ("seldom", 10.0)];
/// The last is so long that neighbouring bounds at its end are one floating-point number.
const DIMENSIONS: [(&str, u64); 5] = [("x", 6), ("y", 6), ("z", 6), ("w", 6), ("far", 1 << 62)];

/// The switches table, in which the models differ.
#[derive(Clone, Copy, Debug)]
pub struct Table {
    pub non_regulated_grant: bool,
    pub auto_provide: bool,
    pub advisories_use_known_class: bool,
    /// Whether federates start with all advisories on, and are told the regions of each message.
    pub talkative: bool,
    /// The checker does not know this switch, so only `delayed.rs` turns it on.
    pub delays_evaluation: bool,
}

pub struct World {
    pub model: Arc<ObjectModel>,
    pub object_classes: [ObjectClassHandle; 2],
    pub interaction_classes: [InteractionClassHandle; 3],
    /// Each with its upper bound.
    pub dimensions: [(DimensionHandle, u64); 5],
}

impl World {
    pub fn get(table: Table) -> &'static Self {
        static WORLDS: [OnceLock<World>; 32] = [const { OnceLock::new() }; 32];
        let bits = [
            table.non_regulated_grant,
            table.auto_provide,
            table.advisories_use_known_class,
            table.talkative,
            table.delays_evaluation,
        ];
        let index = bits.into_iter().fold(0, |index, bit| 2 * index + usize::from(bit));
        WORLDS[index].get_or_init(|| Self::load(table))
    }

    fn load(table: Table) -> Self {
        let mut module = Module::builder("harbour");
        for (name, upper_bound) in DIMENSIONS {
            module = module.dimension(name, upper_bound);
        }
        for (name, hertz) in RATES {
            module = module.update_rate(name, hertz);
        }
        let module = module
            .object("Vessel", |class| {
                (DIMENSIONS[1..].iter().fold(class, |class, it| class.dimension(it.0)))
                    .attribute("position", Timestamp, Reliable)
                    .attribute("heading", Timestamp, Reliable)
                    .attribute("flag", Receive, Reliable)
                    .directed_interaction("Horn")
                    .directed_interaction("Bell")
            })
            .object("Vessel.Tug", |class| {
                let class = class.attribute("tow", Timestamp, Reliable);
                class.dimension("x").directed_interaction("Horn.Fog")
            })
            .interaction("Horn", Timestamp, Reliable, |class| {
                DIMENSIONS[1..]
                    .iter()
                    .fold(class, |class, it| class.dimension(it.0))
                    .parameter("pitch")
            })
            .interaction("Horn.Fog", Timestamp, Reliable, |class| {
                class.parameter("range").dimension("x")
            })
            .interaction("Bell", Receive, Reliable, |class| {
                class.parameter("strokes").dimension("y").dimension("z")
            })
            .switches(|switches| {
                switches.non_regulated_grant = Some(table.non_regulated_grant);
                switches.delay_subscription_evaluation = Some(table.delays_evaluation);
                switches.auto_provide = Some(table.auto_provide);
                switches.advisories_use_known_class = Some(table.advisories_use_known_class);
                switches.object_class_relevance_advisory = Some(table.talkative);
                switches.interaction_relevance_advisory = Some(table.talkative);
                switches.attribute_relevance_advisory = Some(table.talkative);
                switches.attribute_scope_advisory = Some(table.talkative);
                switches.convey_region_designator_sets = Some(table.talkative);
            });
        let model = ObjectModel::load(&[module.build()]).expect("the module is valid");
        Self {
            object_classes: ["Vessel", "Vessel.Tug"]
                .map(|name| model.object_class_handle(name).expect("it is declared")),
            interaction_classes: ["Horn", "Horn.Fog", "Bell"]
                .map(|name| model.interaction_class_handle(name).expect("it is declared")),
            dimensions: DIMENSIONS.map(|(name, bound)| {
                (model.dimension_handle(name).expect("it is declared"), bound)
            }),
            model: Arc::new(model),
        }
    }
}
