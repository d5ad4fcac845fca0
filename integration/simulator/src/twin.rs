//! A second execution, which is saved and restored, and must then go on as the unbroken one does.
//!
//! It is given the unbroken run's steps, and saved through the real services. A third execution, which
//! the federates have joined in another order, restores that save. Both then take every later step.

use std::collections::BTreeMap;
use std::time::Duration;

use quartic_actors::Store;
use quartic_model::{FederateHandle, Order};
use quartic_transport::{Callback, Input, Limits, Message, Output, Reply};

use crate::ceremony::Ceremony;
use crate::checker::{Rule, Violation};
use crate::rig::{Outputs, Rig};
use crate::scenario::{Settings, Step, may_leave};
use crate::tally::{Case, Tally};

pub type Checked<T = ()> = Result<T, Violation>;

pub fn hold(holds: bool, detail: impl FnOnce() -> String) -> Checked {
    let rule = Rule::ARestoredRunGoesOnAsTheUnbrokenOne;
    if holds { Ok(()) } else { Err(Violation { rule, detail: detail() }) }
}

/// What a federate can tell of an output.
#[derive(Debug, PartialEq)]
enum Heard {
    Message(Message, Order),
    Callback(Callback),
    Reply(u64, quartic_model::Result<Reply>),
    Closed,
}

/// Each federate's replies, and apart from those, which a save does not withhold, all else.
fn heard(outputs: &Outputs) -> BTreeMap<(FederateHandle, bool), Vec<Heard>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for (federate, output) in outputs {
        let mut hear = |one: Heard| {
            all.entry((*federate, matches!(one, Heard::Reply(..)))).or_default().push(one);
        };
        match output {
            Output::Messages { run, order, .. } => {
                run.iter()
                    .for_each(|message| hear(Heard::Message(Message::clone(message), *order)));
            }
            Output::Callback(Callback::Save(_)) => {}
            Output::Callback(callback) => hear(Heard::Callback(callback.clone())),
            // A status also tells of links and of wall time, which no save holds.
            Output::Reply { result: Ok(Reply::Status(_)), .. } => {}
            Output::Reply { serial, result } => hear(Heard::Reply(*serial, result.clone())),
            Output::Closed(_) => hear(Heard::Closed),
            Output::Credit(_) | Output::Deadlock(_) | Output::Model(_) => {}
        }
    }
    all
}

fn compare(which: &str, unbroken: &Outputs, twin: &Outputs) -> Checked {
    let due = heard(unbroken);
    let given = heard(twin);
    due.keys().chain(given.keys()).try_for_each(|key| {
        let due = due.get(key);
        let given = given.get(key);
        hold(due == given, || {
            format!("in the {which} run {} was due {due:?}, not {given:?}", key.0)
        })
    })
}

/// The execution that was saved, and the one that has restored its save.
pub struct Twins([(&'static str, Rig); 2]);

impl Twins {
    /// Takes `steps`, which end in a turn that gave the unbroken run `unbroken`, and saves in that
    /// turn. `choice` picks the order of joining, and whether a first attempt fails.
    pub async fn branch(
        settings: Settings,
        steps: &[Step],
        (now, unbroken): (Duration, &Outputs),
        choice: u32,
        tally: &mut Tally,
    ) -> Checked<Option<Self>> {
        let (mut rig, mut inputs, store) = (Rig::new(settings), Vec::new(), &Store::default());
        for step in steps {
            match step {
                Step::Join(name) => drop(rig.join(name, None).await),
                Step::Input(federate, input) => inputs.push((*federate, input.clone())),
                Step::Turn(at) => drop(rig.turn(&std::mem::take(&mut inputs), *at).await),
                Step::Status | Step::SavedTurn(..) => {}
            }
        }

        // These inputs are on their way when the notice is given, unless they would fail the save.
        let is_early = settings.limits.queue_bytes < Limits::default().queue_bytes
            || inputs.iter().any(|(_, input)| may_leave(input));
        if is_early {
            compare("saved", unbroken, &rig.turn(&std::mem::take(&mut inputs), now).await)?;
        }
        let mut members = rig.members();
        if members.is_empty() {
            return Ok(None);
        }
        let turn = choice as usize / 8 % members.len();
        members.reverse();
        members.rotate_left(turn);
        let all: Vec<_> = members.iter().map(|member| member.0).collect();
        let fails_first = choice & 3 == 0;
        let aborts = choice & 4 == 0;

        let mut saved = Ceremony { rig, now, store, tally, outputs: Vec::new() };
        if fails_first {
            saved.fail_to_save(&all, aborts).await?;
        }
        saved.initiate(&all).await?;
        let replies = saved.rig.turn(&inputs, now).await;
        saved.complete_save(&all).await?;
        let Ceremony { rig: saved, outputs: resumed, .. } = saved;

        let mut rig = Rig::new(settings);
        for (federate, name) in &members {
            rig.join(name, Some(*federate)).await;
        }
        let mut restored = Ceremony { rig, now, store, tally, outputs: Vec::new() };
        if fails_first {
            restored.fail_to_restore(&all, aborts).await?;
        }
        restored.restore(&all).await?;
        let Ceremony { rig: restored, outputs: replayed, .. } = restored;

        tally.case(Case::SavedWithUnreadCallbacks, !heard(&replayed).is_empty());
        let due = if is_early { &Outputs::new() } else { unbroken };
        for (which, outputs) in [("saved", resumed), ("restored", replayed)] {
            compare(which, due, &replies.iter().cloned().chain(outputs).collect())?;
        }
        Ok(Some(Self([("saved", saved), ("restored", restored)])))
    }

    pub async fn join(&mut self, name: &str, unbroken: &Outputs) -> Checked {
        for (which, rig) in &mut self.0 {
            compare(which, unbroken, &rig.join(name, None).await.1)?;
        }
        Ok(())
    }

    pub async fn turn(
        &mut self,
        inputs: &[(u32, Input)],
        now: Duration,
        unbroken: &Outputs,
    ) -> Checked {
        for (which, rig) in &mut self.0 {
            compare(which, unbroken, &rig.turn(inputs, now).await)?;
        }
        Ok(())
    }
}
