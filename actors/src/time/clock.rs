//! Scaled real time: grants do not outrun the clock, a paced federate's bound follows it, and what
//! comes after its scaled time is counted as late.

use std::time::{Duration, SystemTime};

use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::{RealTime, Run};

use super::Time;
use super::bound::{Axis, Bound, Tick};
use super::member::Slot;
use crate::core::effects::Effects;

/// A wake-up is this much after its moment, so that rounding cannot leave the clock just short.
const WAKE_MARGIN: Duration = Duration::from_micros(1);
/// A wait for the final time must not overflow a timer, so longer waits are taken in pieces.
const LONGEST_SLEEP: Duration = Duration::from_secs(3600);

pub struct Clock {
    axis: Axis,
    scale: f64,
    start: Tick,
    /// What `start` was before any restore.
    first_start: Tick,
    /// When it starts to run, in seconds since the execution was created.
    origin_seconds: Option<f64>,
    /// Where an operator's pause stops it, unless it has started beyond that.
    pause: Option<Tick>,
}

impl Clock {
    pub fn new(settings: RealTime, axis: Axis, created: SystemTime) -> Result<Self> {
        let RealTime { scale, start, origin, .. } = settings;
        if !(scale.is_finite() && scale > 0.0) {
            let message = format!("the clock's scale must be a positive number, not {scale}");
            return Err(Error::new(ErrorKind::InvalidClock, message));
        }
        let start =
            Tick::of(axis.0.time(start).map_err(|error| error.context("the clock's start"))?);
        let origin_seconds = origin.map(|origin| match origin.duration_since(created) {
            Ok(ahead) => ahead.as_secs_f64(),
            Err(behind) => -behind.duration().as_secs_f64(),
        });
        Ok(Self { axis, scale, start, first_start: start, origin_seconds, pause: None })
    }

    pub fn reading(&self, now: Duration) -> Tick {
        let unpaused = self.unpaused_reading(now);
        self.pause.map_or(unpaused, |pause| unpaused.min(pause.max(self.start)))
    }

    /// It never goes back, and does not make up for the time that it has stood still.
    pub fn stop_at(&mut self, pause: Option<Tick>, now: Duration) {
        let reading = self.reading(now);
        let has_stood_still = self.unpaused_reading(now) > reading;
        let has_passed = pause.is_some_and(|pause| reading > pause.max(self.start));
        if has_stood_still || has_passed {
            self.restore(Some(reading), now);
        }
        self.pause = pause;
    }

    fn unpaused_reading(&self, now: Duration) -> Tick {
        let seconds = self.origin_seconds.map_or(0.0, |origin| now.as_secs_f64() - origin);
        self.axis.add(self.start, self.axis.floor(seconds.max(0.0) * self.scale))
    }

    /// Its reading, unless it has yet to be started.
    pub fn save(&self, now: Duration) -> Option<Tick> {
        self.origin_seconds.map(|_| self.reading(now))
    }

    /// It runs on from the saved reading, at its own scale. Saved before it had started, it starts
    /// again with the first request.
    pub fn restore(&mut self, reading: Option<Tick>, now: Duration) {
        self.start = reading.unwrap_or(self.first_start);
        self.origin_seconds = reading.map(|_| now.as_secs_f64());
    }

    /// When the clock comes to read `time`, in seconds since the execution was created.
    fn moment(&self, time: Tick) -> Option<f64> {
        if self.pause.is_some_and(|pause| time > pause.max(self.start)) {
            return None;
        }
        let units = self.axis.time(self.axis.subtract(time, self.start)).as_f64();
        Some(self.origin_seconds? + units / self.scale)
    }

    fn has_missed(&self, time: Tick, now: Duration) -> bool {
        time > self.start && self.moment(time).is_some_and(|moment| now.as_secs_f64() > moment)
    }
}

impl Time {
    pub(super) fn start_clock(&mut self, now: Duration) {
        if let Some(clock) = &mut self.clock {
            clock.origin_seconds.get_or_insert(now.as_secs_f64());
        }
    }

    /// Sets it back to its start, to wait there for the first request. Nobody may be advancing.
    pub(super) fn restart_clock(&mut self, effects: &mut Effects) {
        if let Some(clock) = &mut self.clock {
            clock.restore(None, effects.now);
        }
    }

    #[inline]
    pub(super) fn clock_has_reached(&self, time: Tick, now: Duration) -> bool {
        self.clock.as_ref().is_none_or(|clock| clock.reading(now) >= time)
    }

    /// Raises the paced federates' bounds to the clock plus their lookahead.
    #[inline]
    pub(super) fn follow_clock(&mut self, effects: &mut Effects) {
        let Some(clock) = &self.clock else { return };
        let reading = Bound::closed(clock.reading(effects.now));
        for slot in self.paced.clone() {
            self.raise_floor(slot, reading, effects);
            self.refresh(slot);
        }
    }

    /// Adds the federates whose grant the clock no longer holds back.
    #[inline]
    pub(super) fn collect_due(&mut self, ready: &mut Vec<Slot>, effects: &Effects) {
        let Some(clock) = &self.clock else { return };
        self.due.collect_up_to(Bound::closed(clock.reading(effects.now)), ready);
        // The next wake-up goes by the queues, so nothing may be left staged.
        self.distribute_ordered();
    }

    /// When the clock will next allow a grant, or carry the paced federates to a waiter's need.
    #[inline]
    pub(super) fn next_wake(&self, now: Duration) -> Option<Duration> {
        let clock = self.clock.as_ref()?;
        let paced = || self.paced.iter().filter_map(|&slot| self.members[slot].regulation.as_ref());
        let for_paced = paced().filter_map(|regulation| {
            let need = self.needs.least_above(regulation.floor);
            let time = if need.round == 0 { need.time } else { need.finite()?.next() };
            let last = Tick::of(self.axis.0.final_time());
            (time <= last).then(|| self.axis.subtract(time, regulation.lookahead))
        });
        let reading = for_paced.chain(self.due.least().finite()).min()?;
        let wait =
            (clock.moment(reading)? - now.as_secs_f64()).clamp(0.0, LONGEST_SLEEP.as_secs_f64());
        Some(now + Duration::from_secs_f64(wait) + WAKE_MARGIN)
    }

    #[inline]
    pub(super) fn note_request(&mut self, slot: Slot, time: Tick, effects: &Effects) {
        self.start_clock(effects.now);
        if self.clock.as_ref().is_some_and(|clock| clock.has_missed(time, effects.now)) {
            let member = &mut self.members[slot];
            count_missed(&mut member.late_requests, 1, &member.name, "requests");
        }
    }

    #[inline]
    pub(super) fn note_release(&mut self, slot: Slot, run: &Run, effects: &Effects) {
        let Some(clock) = &self.clock else { return };
        let times = run.iter().map(|message| Bound::before(message).time);
        let late = times.filter(|&time| clock.has_missed(time, effects.now)).count();
        let member = &mut self.members[slot];
        count_missed(&mut member.late_messages, late as u64, &member.name, "messages");
    }
}

/// Logs each time that the count doubles, so a federation that is far behind does not flood the log.
fn count_missed(count: &mut u64, more: u64, federate: &str, late: &str) {
    let before = std::mem::replace(count, *count + more);
    if count.leading_zeros() < before.leading_zeros() {
        tracing::warn!(?federate, late, count = *count, "missed real-time deadlines");
    }
}
