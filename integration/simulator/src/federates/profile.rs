//! What one seed's run is like. Each seed leaves out or stresses whole kinds of call, which reaches
//! states that an even mix never would.

use std::time::{Duration, SystemTime};

use quartic_model::{LogicalTime, TimeType};
use quartic_transport::{Limits, RealTime, Timing};

use super::calls::{Choose, KINDS};
use super::dice::Dice;
use crate::scenario::Settings;
use crate::world::Table;

pub struct Profile {
    pub settings: Settings,
    /// Where on the time axis the run takes place, and the size of its steps.
    pub base: LogicalTime,
    unit: LogicalTime,
    /// The most units by which a lookahead, an advance or a timestamp goes ahead.
    pub lookahead_units: u32,
    pub stride_units: u32,
    /// In how many of a hundred choices a federate ignores what it knows.
    pub careless_percent: u32,
    /// The most inputs that the RTI takes in one turn.
    pub turn_inputs: u32,
    pub calls: u32,
    /// The names of those who join first. They sort in another order than handles do.
    pub names: Vec<String>,
    pub has_regions: bool,
    /// How likely a region is to have each dimension.
    pub dimension_percent: u32,
    /// How likely a subscription is to have an update rate.
    pub rate_percent: u32,
    /// Whether federates direct interactions at objects.
    pub directs: bool,
    /// After how many calls the run is saved and restored, if it is.
    pub save_after: Option<u32>,
    kinds: Vec<(u32, Choose)>,
}

impl Profile {
    pub fn new(dice: &mut Dice) -> Self {
        let last_step = f64::MAX - f64::MAX.next_down();
        let (base, unit): (LogicalTime, LogicalTime) = match dice.below(12) {
            0..=4 => (0.into(), 1.into()),
            5 => ((i64::MAX - 25).into(), 1.into()),
            6 | 7 => (0.0.into(), 0.5.into()),
            8 | 9 => (0.0.into(), 0.1.into()),
            // Here a lookahead of one unit is too small to show.
            10 => (2_f64.powi(53).into(), 1.0.into()),
            _ => ((f64::MAX - 25.0 * last_step).into(), last_step.into()),
        };
        let is_integer = matches!(base, LogicalTime::Integer(_));
        let real_time = ((is_integer || base == 0) && dice.percent(25)).then(|| {
            let clock =
                RealTime::new(unit.as_f64() * dice.pick(&[30.0, 100.0, 1000.0])).start(base);
            let origin = SystemTime::UNIX_EPOCH + Duration::from_millis(dice.below(50).into());
            if dice.percent(30) { clock.origin(origin) } else { clock }
        });
        let time_type = if is_integer { TimeType::Integer64 } else { TimeType::Float64 };
        let timing = Timing { time_type, rounds: dice.percent(30), real_time, topology: None };

        let mut limits = Limits::default();
        match dice.below(8) {
            0 | 1 => limits.queue_bytes = u64::from(300 + dice.below(2000)),
            2 => {
                limits.send_window_bytes = 1000;
                limits.unread_bytes = 2000;
            }
            _ => {}
        }
        let kinds = KINDS.iter().map(|&(weight, choose)| {
            (
                weight * if weight >= 30 { 1 + dice.below(3) } else { dice.pick(&[0, 1, 1, 4]) },
                choose,
            )
        });
        let kinds = kinds.collect();
        let table = Table {
            non_regulated_grant: dice.percent(80),
            auto_provide: dice.percent(25),
            advisories_use_known_class: dice.percent(40),
            talkative: dice.percent(25),
            delays_evaluation: false,
        };
        let letter = |dice: &mut Dice| char::from(b'a' + dice.below(26) as u8);
        let mut profile = Self {
            save_after: None,
            names: (0..8).map(|place| format!("{}{place}", letter(dice))).collect(),
            has_regions: dice.percent(30),
            dimension_percent: dice.pick(&[30, 50, 90]),
            rate_percent: dice.pick(&[0, 0, 50]),
            directs: dice.percent(25),
            kinds,
            settings: Settings { timing, table, limits },
            base,
            unit,
            lookahead_units: dice.pick(&[0, 1, 2, 5]),
            stride_units: dice.pick(&[1, 2, 4, 10]),
            careless_percent: dice.pick(&[1, 3, 15]),
            turn_inputs: dice.pick(&[1, 4, 30]),
            calls: 200 + dice.below(200),
        };
        // Wall time and the links' credits start afresh in a restored run, so none may matter.
        let can_compare =
            real_time.is_none() && profile.rate_percent == 0 && !profile.settings.can_congest();
        profile.save_after = (can_compare && dice.percent(25)).then(|| dice.below(profile.calls));
        profile
    }

    pub fn kind_of_call(&self, dice: &mut Dice) -> Choose {
        let mut roll = dice.below(self.kinds.iter().map(|kind| kind.0).sum());
        for &(weight, choose) in &self.kinds {
            match roll.checked_sub(weight) {
                Some(rest) => roll = rest,
                None => return choose,
            }
        }
        unreachable!("the roll is less than the sum")
    }

    /// A length of time, of at most `units`.
    pub fn interval(&self, units: u32, dice: &mut Dice) -> LogicalTime {
        let zero = self.settings.timing.time_type.initial_time();
        (0..dice.below(units + 1)).fold(zero, |sum, _| sum + self.unit)
    }
}
