//! The MOM in a save, and what that must satisfy.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::Duration;

use quartic_model::fom::Module;
use quartic_model::{FederateHandle, ObjectHandle};
use quartic_transport::Switch;
use serde::{Deserialize, Serialize};

use crate::core::consistency::{Checked, Context, ensure, has_room};
use crate::core::counts::Received;
use crate::object::SavedObjects;

/// What `HLAsetTiming` can ask for.
const PERIODS: RangeInclusive<Duration> =
    Duration::from_secs(1)..=Duration::from_secs(i32::MAX as u64);

/// The part of the MOM's state that goes into a save.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct MomState {
    /// The object of each federate, and under the RTI's handle the federation's.
    pub objects: BTreeMap<FederateHandle, ObjectHandle>,
    pub has_federate_objects: bool,
    /// What each federate joined with: its name for the module, and that one's place among all.
    pub modules: BTreeMap<FederateHandle, Vec<(String, usize)>>,
    pub periods: BTreeMap<FederateHandle, Duration>,
    /// The reporting switches that are on. The federation manager's are what counts.
    pub switched_on: BTreeSet<(Switch, FederateHandle)>,
    /// Those whose service reports have ever gone to the log.
    pub logged: BTreeSet<FederateHandle>,
    /// The number of each federate's next service report.
    pub serials: BTreeMap<FederateHandle, u64>,
}

/// The MOM in a save.
#[derive(Default, Serialize, Deserialize)]
pub struct SavedMom {
    #[serde(rename = "kept")]
    pub state: MomState,
    pub mim: Option<Module>,
    pub received: BTreeMap<FederateHandle, Received>,
}

impl SavedMom {
    /// `modules` is how many FOM modules the save has.
    pub fn check(&self, context: &Context, objects: &SavedObjects, modules: usize) -> Checked {
        let state = &self.state;
        let described = || state.objects.keys().filter(|&&subject| subject != FederateHandle::RTI);
        let federates = described()
            .chain(state.modules.keys())
            .chain(state.periods.keys())
            .chain(state.switched_on.iter().map(|(_, federate)| federate))
            .chain(self.received.keys());
        context.check_joined(federates, "a federate of the MOM")?;

        let mut own = Vec::from_iter(state.objects.values());
        own.sort_unstable();
        ensure!(
            own.into_iter().eq(objects.of_the_mom())
                && (state.has_federate_objects || described().count() == 0),
            "the MOM's objects are not those that the RTI has registered"
        );
        let mut places = state.modules.values().flatten().map(|(_, place)| *place);
        ensure!(places.all(|place| place < modules), "the MOM lists a module that is missing");
        let mut periods = state.periods.values();
        ensure!(periods.all(|period| PERIODS.contains(period)), "the MOM has an invalid period");

        let received = self.received.values().flat_map(|received| {
            (received.messages.into_iter())
                .chain(received.by_category.numbers())
                .chain(received.reflected.values().copied())
                .chain([received.discoveries])
        });
        let mut counts = received.chain(state.serials.values().copied());
        ensure!(counts.all(has_room), "a count of the MOM is too large");
        Ok(())
    }
}
