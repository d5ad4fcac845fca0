//! What a seed decides before a run: the federates, and who hears whom.

use quartic_model::{LogicalTime, TimeType};
use quartic_transport::{AdvanceKind, Topology};

use crate::federates::dice::Dice;

pub const MOST_FEDERATES: usize = 6;

#[derive(Clone, Debug)]
pub struct Plan {
    pub seed: u64,
    pub time_type: TimeType,
    /// If so, all are set up before any advances, and all advances are plain.
    pub is_repeatable: bool,
    pub has_topology: bool,
    pub roles: Vec<Role>,
}

#[derive(Clone, Debug)]
pub struct Role {
    pub federate_type: usize,
    pub lookahead: Option<u32>,
    pub is_constrained: bool,
    /// Set if it runs ahead.
    pub span: Option<u32>,
    pub kinds: Vec<AdvanceKind>,
    pub longest_step: u32,
    pub send_percent: u32,
    /// The federates whose messages it subscribes to.
    pub senders: Vec<usize>,
    /// How many turns of the network pass before it joins.
    pub arrival: u32,
    /// How often the network prefers it.
    pub speed: u32,
}

impl Plan {
    pub fn new(seed: u64) -> Self {
        let mut dice = Dice::new(seed);
        let count = 2 + dice.index(MOST_FEDERATES - 1);
        let is_repeatable = dice.percent(40);
        let edge_percent = dice.pick(&[25, 40, 100]);
        let role = |index| Role::new(&mut dice, (index, count), edge_percent, is_repeatable);
        let roles = (0..count).map(role).collect();
        let time_type = dice.pick(&[TimeType::Integer64, TimeType::Float64]);
        Self { seed, time_type, is_repeatable, has_topology: dice.percent(60), roles }
    }

    pub fn without_features(&self) -> Self {
        let roles = self.roles.iter().map(|role| Role { span: None, ..role.clone() }).collect();
        Self { has_topology: false, roles, ..*self }
    }

    /// It has an edge for each subscription. Some ends are types, which adds edges that carry nothing.
    pub fn topology(&self) -> Topology {
        let mut dice = Dice::new(!self.seed);
        let mut end = |index: usize| match dice.percent(20) {
            true => self.type_of(index),
            false => name_of(index),
        };
        let mut topology = Topology::default();
        for (receiver, role) in self.roles.iter().enumerate().filter(|_| self.has_topology) {
            topology.edges.insert((name_of(receiver), name_of(receiver)));
            topology.edges.extend(role.senders.iter().map(|&sender| (end(sender), end(receiver))));
        }
        topology
    }

    pub fn type_of(&self, index: usize) -> String {
        format!("type{}", self.roles[index].federate_type)
    }

    /// Float times go in quarters.
    pub fn time(&self, units: u32) -> LogicalTime {
        match self.time_type {
            TimeType::Integer64 => i64::from(units).into(),
            _ => (f64::from(units) / 4.0).into(),
        }
    }

    pub fn units(&self, time: LogicalTime) -> u32 {
        (time.as_f64() / self.time(1).as_f64()) as u32
    }
}

pub fn name_of(index: usize) -> String {
    format!("f{index}")
}

impl Role {
    fn new(
        dice: &mut Dice,
        (index, count): (usize, usize),
        edge_percent: u32,
        is_repeatable: bool,
    ) -> Self {
        use AdvanceKind::*;
        let all =
            [TimeAdvance, NextMessage, TimeAdvanceAvailable, NextMessageAvailable, FlushQueue];
        let allowed = &all[..if is_repeatable { 2 } else { dice.pick(&[2, 4, 4, 5]) }];
        Self {
            federate_type: dice.index(3),
            lookahead: dice.percent(85).then(|| dice.pick(&[0, 0, 1, 2, 3, 8])),
            // In receive order, no trace is repeatable.
            is_constrained: is_repeatable || dice.percent(85),
            span: dice.percent(70).then(|| dice.pick(&[0, 2, 5, 100])),
            kinds: (0..=dice.below(3)).map(|_| dice.pick(allowed)).collect(),
            longest_step: dice.pick(&[1, 3, 12, 40]),
            send_percent: dice.pick(&[10, 40, 65]),
            senders: (0..count).filter(|&it| it != index && dice.percent(edge_percent)).collect(),
            arrival: if is_repeatable || dice.percent(70) { 0 } else { dice.below(500) },
            speed: dice.pick(&[1, 3, 10]),
        }
    }
}
