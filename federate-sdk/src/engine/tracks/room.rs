//! Whether an engine has the names and the federates that a scenario will need.

use std::collections::HashSet;

use super::Playback;
use crate::engine::Engine;
use crate::{Error, ErrorKind, Result};

impl Playback {
    /// Checks that no federate or object has one of its names, and that the engine may generate as
    /// many federates as it has objects at once. Those named in `leaving` count as gone.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNameInUse`, or `LimitExceeded` if there are too many objects.
    pub fn check_room(&self, engine: &Engine, leaving: &[&str]) -> Result<()> {
        let shared = &engine.0.shared;
        let leaving = HashSet::<_>::from_iter(leaving.iter().copied());
        let mut federates = engine.federates();
        federates.retain(|federate| !(federate.generated && leaving.contains(&*federate.name)));
        let taken: HashSet<_> = federates.iter().map(|federate| &*federate.name).collect();
        for (name, _) in self.lives() {
            if taken.contains(name) {
                let message =
                    format!("the name {name:?} belongs to a federate outside the scenario");
                return Err(Error::new(ErrorKind::ObjectInstanceNameInUse, message));
            } else if !leaving.contains(name) {
                shared.objects.lock().check_free(name)?;
            }
        }
        let needed = self.most_at_once();
        let most = shared.settings.most_federates;
        let room = most.saturating_sub(federates.iter().filter(|one| one.generated).count());
        if needed > room {
            let message = format!(
                "the scenario has {needed} objects at once, and the engine has room for {room} of \
                 the {most} federates that it may generate"
            );
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        }
        Ok(())
    }

    fn most_at_once(&self) -> usize {
        let (mut starts, mut ends): (Vec<_>, Vec<_>) =
            self.lives().map(|(_, life)| (life.start, life.end)).unzip();
        starts.sort_by(f64::total_cmp);
        ends.sort_by(f64::total_cmp);
        let alive =
            |(started, start): (usize, f64)| started - ends.partition_point(|&end| end < start);
        (1..).zip(starts).map(alive).max().unwrap_or(0)
    }
}
