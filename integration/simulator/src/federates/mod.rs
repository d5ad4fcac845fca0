//! A federation of random federates, whose links delay everything by chance but keep its order.

mod calls;
pub mod dice;
mod federate;
mod owning;
mod profile;
mod regions;
mod support;

use std::time::Duration;

use quartic_transport::{Input, Output, Request, TimeRequest};

use self::calls::Chooser;
use self::dice::Dice;
use self::federate::Federate;
use self::profile::Profile;
use crate::checker::Violation;
use crate::scenario::{Settings, Step, may_leave};
use crate::stage::Stage;
use crate::tally::{Case, Tally};

const LEAST_FEDERATES: usize = 3;
const MOST_FEDERATES: usize = 7;

pub struct Federation {
    dice: Dice,
    profile: Profile,
    /// Those whom the RTI still has as members.
    federates: Vec<Federate>,
    joins: u32,
    /// The calls that have reached the RTI.
    calls: u32,
}

impl Federation {
    pub fn new(seed: u64) -> Self {
        let mut dice = Dice::new(seed);
        Self { profile: Profile::new(&mut dice), dice, federates: Vec::new(), joins: 0, calls: 0 }
    }

    pub fn settings(&self) -> Settings {
        self.profile.settings
    }

    pub async fn run(mut self, stage: &mut Stage, tally: &mut Tally) -> Result<(), Violation> {
        let founders = LEAST_FEDERATES + self.dice.index(3);
        while self.calls < self.profile.calls {
            if (self.joins as usize) < founders || self.federates.len() < LEAST_FEDERATES {
                self.join(stage).await?;
                continue;
            }
            let one = self.dice.index(self.federates.len());
            match self.dice.below(1000) {
                0..=1 if self.federates.len() < MOST_FEDERATES => self.join(stage).await?,
                2 => self.federates[one].uplink.push_back(Input::Lost("its link broke".into())),
                3..=9 => stage.take(Step::Status).await?,
                10..=249 => self.turn(stage).await?,
                250..=549 => {
                    let federate = &mut self.federates[one];
                    if self.dice.percent(federate.speed) {
                        federate.read(self.dice.pick(&[1, 3, 100, 100]));
                    }
                }
                _ => tally.case(Case::OutOfCredit, !self.act(one)),
            }
        }
        self.drain(stage).await
    }

    async fn join(&mut self, stage: &mut Stage) -> Result<(), Violation> {
        let name = self.profile.names.get(self.joins as usize).cloned();
        let name = name.unwrap_or_else(|| format!("late{}", self.joins));
        self.joins += 1;
        stage.take(Step::Join(name)).await?;
        let joined = stage.outputs.iter().find(|(_, output)| matches!(output, Output::Model(_)));
        let handle = joined.expect("a joiner is sent the model").0;

        let Self { profile, dice, .. } = self;
        let mut federate = Federate::new(handle, profile, dice);
        let opening = Chooser { federate: &federate, profile, dice, first: Vec::new() }.opening();
        profile.calls += opening.len() as u32 / 2;
        for request in opening {
            federate.call(request, dice);
        }
        self.federates.push(federate);
        Ok(())
    }

    /// Lets a federate make a call if it wants to. Returns false if it lacked the credit.
    fn act(&mut self, one: usize) -> bool {
        let Self { profile, dice, federates, .. } = self;
        let federate = &mut federates[one];
        if federate.uplink.len() > 8 {
            return true;
        }
        let choose = profile.kind_of_call(dice);
        let bare = federate.bare_regions.pop();
        federate.regions.extend(bare.clone());
        let mut chooser = Chooser { federate, profile, dice, first: Vec::new() };
        bare.iter().for_each(|(region, dimensions)| chooser.furnish(*region, dimensions));
        let last = choose(&mut chooser);
        chooser.first.into_iter().chain(last).all(|request| federate.call(request, dice))
    }

    /// The RTI takes some of what is on its way, or is woken by its timer, on time or late.
    async fn turn(&mut self, stage: &mut Stage) -> Result<(), Violation> {
        // What follows a resignation may be ignored, so it waits for the next turn.
        let mut leaving = Vec::new();
        for _ in 0..self.dice.below(2 * self.profile.turn_inputs + 2) {
            let one = self.dice.index(self.federates.len());
            let federate = &mut self.federates[one];
            if !leaving.contains(&one)
                && self.dice.percent(federate.speed)
                && let Some(input) = federate.uplink.pop_front()
            {
                self.calls += u32::from(matches!(input, Input::Call(_)));
                if may_leave(&input) {
                    leaving.push(one);
                }
                stage.take(Step::Input(federate.handle.raw(), input)).await?;
            }
        }

        let later = stage.now + Duration::from_nanos(self.dice.below(3_000_000).into());
        let on_time = stage.wake_at().filter(|&at| at < later && self.dice.percent(50));
        let now = on_time.unwrap_or(later);
        let saves = self.profile.save_after.take_if(|after| *after <= self.calls).is_some();
        let turn =
            if saves { Step::SavedTurn(now, self.dice.below(1 << 16)) } else { Step::Turn(now) };
        stage.take(turn).await?;
        for (handle, output) in stage.outputs.drain(..) {
            let Some(one) = self.federates.iter().position(|it| it.handle == handle) else {
                continue;
            };
            match output {
                Output::Closed(_) => drop(self.federates.remove(one)),
                output => self.federates[one].downlink.push_back(output),
            }
        }
        Ok(())
    }

    /// Everyone stops being constrained, so all that is still owed must arrive.
    async fn drain(mut self, stage: &mut Stage) -> Result<(), Violation> {
        for federate in &mut self.federates {
            federate.uplink.clear();
            federate.call(Request::Flush, &mut self.dice);
            federate.call(Request::Time(TimeRequest::DisableConstrained), &mut self.dice);
            for input in federate.uplink.drain(..) {
                stage.take(Step::Input(federate.handle.raw(), input)).await?;
            }
        }
        stage.take(Step::Turn(stage.now)).await?;
        stage.take(Step::Status).await
    }
}
