//! The federates that a meeting does not wait for. Its point is announced to them all the same, so
//! that one who wants to can take part. If it achieves the point late, it is synchronized at once.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::FederateHandle;
use quartic_transport::Callback;
use serde::{Deserialize, Serialize};

use super::Federation;
use crate::core::effects::Effects;

/// How many labels' bystanders are remembered.
const MOST_LABELS: usize = 1024;

/// The bystanders of the meetings under one label.
#[derive(Default, Serialize, Deserialize)]
pub struct Bystanders {
    /// Those with an announcement that they have not answered, and how many meetings have ended since.
    pub(super) missed: BTreeMap<FederateHandle, u32>,
    /// Who was at the last of those.
    attended: BTreeSet<Arc<str>>,
    /// Greater for a label that was used later.
    number: u64,
}

fn announce(label: &Arc<str>, federate: FederateHandle, effects: &mut Effects) {
    let label = label.clone();
    let tag = Bytes::new();
    effects.callback(federate, Callback::AnnounceSynchronizationPoint { label, tag });
}

impl Federation {
    pub(super) fn add_bystander(
        &mut self,
        label: &Arc<str>,
        federate: FederateHandle,
        effects: &mut Effects,
    ) {
        if !self.bystanders.contains_key(label) {
            self.add_label(label);
        }
        let missed = &mut self.bystanders.get_mut(label).expect("it was added above").missed;
        missed.entry(federate).or_insert_with(|| {
            announce(label, federate, effects);
            0
        });
    }

    fn add_label(&mut self, label: &Arc<str>) {
        let numbers = self.bystanders.iter().map(|(label, it)| (it.number, label));
        let number = numbers.clone().max().map_or(0, |(last, _)| last.saturating_add(1));
        if let Some((_, oldest)) = numbers.min().filter(|_| self.bystanders.len() >= MOST_LABELS) {
            self.bystanders.remove(&oldest.clone());
        }
        self.bystanders.insert(label.clone(), Bystanders { number, ..Bystanders::default() });
    }

    /// Returns whether it was one, and so has had its announcement.
    pub(super) fn remove_bystander(&mut self, label: &str, federate: FederateHandle) -> bool {
        self.bystanders.get_mut(label).is_some_and(|it| it.missed.remove(&federate).is_some())
    }

    /// Whether a meeting has ended since the point was announced to this bystander.
    pub(super) fn is_late(&self, federate: FederateHandle, label: &str) -> bool {
        self.bystanders.get(label).and_then(|it| it.missed.get(&federate)) > Some(&0)
    }

    /// Whether the caller is late for a meeting of all the others whom it names.
    pub(super) fn have_met_without(
        &self,
        caller: FederateHandle,
        label: &str,
        names: &[String],
    ) -> bool {
        let own_name = &*self.members[&caller].name;
        let mut others = names.iter().map(String::as_str).filter(|&it| it != own_name).peekable();
        self.is_late(caller, label)
            && others.peek().is_some()
            && others.all(|name| self.bystanders[label].attended.contains(name))
    }

    /// Answers a bystander that [is late](Self::is_late), and announces any later meeting to it.
    pub(super) fn synchronize_late(
        &mut self,
        federate: FederateHandle,
        label: &Arc<str>,
        effects: &mut Effects,
    ) {
        let synchronized =
            Callback::FederationSynchronized { label: label.clone(), failed: [].into() };
        effects.callback(federate, synchronized);
        let bystanders = self.bystanders.get_mut(label).expect("it is late");
        let missed = bystanders.missed.get_mut(&federate).expect("it is late");
        *missed -= 1;
        if *missed > 0 || self.points.contains_key(label) {
            announce(label, federate, effects);
        } else {
            bystanders.missed.remove(&federate);
        }
    }

    /// Follows the end of a meeting to which these federates came.
    pub(super) fn note_meeting(&mut self, label: &str, came: &BTreeSet<FederateHandle>) {
        for federate in came {
            self.members.entry(*federate).and_modify(|member| member.has_met = true);
        }
        let Some(bystanders) = self.bystanders.get_mut(label) else { return };
        if bystanders.missed.is_empty() {
            self.bystanders.remove(label);
            return;
        }
        bystanders.missed.values_mut().for_each(|missed| *missed = missed.saturating_add(1));
        bystanders.attended = came.iter().map(|it| self.members[it].name.clone()).collect();
    }
}
