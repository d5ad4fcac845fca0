//! A participant's part in a save: its progress, beside the state of the user's hook.

use serde::{Deserialize, Serialize};

use super::freeze::Purpose;
use super::progress::Progress;
use crate::{SaveHook, SavedState};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(try_from = "u32")]
struct Version(u32);

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        match version {
            VERSION => Ok(Self(version)),
            _ => Err(format!("it has IMSim checkpoint version {version}, not {VERSION}")),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Checkpoint<State> {
    /// First, so that it is checked before anything that it may have changed.
    version: Version,
    progress: Progress,
    state: State,
}

pub struct Checkpointing<Hook> {
    pub progress: SavedState<Progress>,
    pub hook: Hook,
}

impl<Hook: SaveHook> SaveHook for Checkpointing<Hook> {
    type State = Checkpoint<Hook::State>;

    fn save(&mut self, label: &str) -> Result<Self::State, Box<dyn std::error::Error>> {
        let progress = self.progress.with(|progress| {
            progress.saving = Some((label.into(), progress.members.iter().cloned().collect()));
            progress.clone()
        });
        Ok(Checkpoint { version: Version(VERSION), progress, state: self.hook.save(label)? })
    }

    fn restore(&mut self, label: &str, Checkpoint { mut progress, state, .. }: Self::State) {
        // A restore that came back with the save would lead to itself again.
        progress.stops.retain(|(_, purpose), _| *purpose == Purpose::Save);
        progress.void_until = Some(progress.time + progress.plan.frame);
        progress.frozen = None;
        progress.restored = Some(label.into());
        progress.regrouping = Some(progress.members.handles());
        self.progress.with(|current| {
            *current = Progress { trickhla_epoch: current.trickhla_epoch, ..progress }
        });
        self.hook.restore(label, state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_checkpoint_is_refused_by_its_version() {
        let newer = Checkpoint { version: Version(2), progress: Progress::default(), state: () };
        let bytes = rmp_serde::to_vec_named(&newer).unwrap();
        let error = rmp_serde::from_slice::<Checkpoint<()>>(&bytes).err().unwrap();
        assert_eq!(error.to_string(), "it has IMSim checkpoint version 2, not 1");
    }
}
