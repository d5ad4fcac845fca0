//! Looking for the next packet without sleeping, while packets follow each other closely. Waking an
//! idle core takes longer than a packet's whole way between two processes.
//!
//! Spinning stops by itself when packets become rare or the cores are contended, and is then tried less
//! and less often.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The longest gap between packets that is spun through. Going without a core counts too.
const LONGEST_GAP: Duration = Duration::from_micros(150);
/// The gap that starts a spin. It is longer, since it includes the wake-ups that spinning saves.
const STARTING_GAP: Duration = Duration::from_micros(400);
/// Packets of this size belong to a stream, whose sender and receiver can use the core better.
const STREAM_BYTES: usize = 1000;
/// A spin that finds fewer packets than this doubles the pause before the next.
const WORTHWHILE_PACKETS: u32 = 100;
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);
const STREAM_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// Getting the core back later than this shows that something is computing on it.
const LONGEST_YIELD: Duration = Duration::from_millis(1);

/// On one core, the process that is to send the packet needs that core.
pub static CAN_PAY: LazyLock<bool> =
    LazyLock::new(|| std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1));

#[derive(Debug)]
pub struct Spin {
    last_packet: Instant,
    /// The packets that this spin has found, or `None` between spins.
    found: Option<u32>,
    pause: Duration,
    paused_since: Instant,
    /// For a reader that is polled again straight after each packet.
    pub has_just_found: bool,
}

impl Spin {
    pub fn new(now: Instant) -> Self {
        Self {
            last_packet: now,
            found: None,
            pause: SHORTEST_PAUSE,
            paused_since: now,
            has_just_found: false,
        }
    }

    /// Returns whether to spin for the next packet.
    pub fn note_packet(&mut self, now: Instant, bytes: usize) -> bool {
        if bytes >= STREAM_BYTES {
            self.found = None;
            self.pause = self.pause.max(STREAM_PAUSE);
            self.paused_since = now;
        } else if self.goes_on(now) {
            self.found = self.found.map(|found| found.saturating_add(1));
        } else if now < self.last_packet + STARTING_GAP && now >= self.paused_since + self.pause {
            self.found = Some(0);
        }
        self.last_packet = now;
        self.found.is_some()
    }

    /// Lets other threads have the core. One that keeps it makes spinning very costly, so that ends.
    pub fn yield_core(&mut self) {
        let started = Instant::now();
        std::thread::yield_now();
        if started.elapsed() > LONGEST_YIELD {
            self.found = None;
            self.pause = LONGEST_PAUSE;
            self.paused_since = started;
        }
    }

    pub fn goes_on(&mut self, now: Instant) -> bool {
        if let Some(found) = self.found.take_if(|_| now > self.last_packet + LONGEST_GAP) {
            let was_worthwhile = found >= WORTHWHILE_PACKETS;
            self.pause = if was_worthwhile {
                Duration::ZERO
            } else {
                (2 * self.pause).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)
            };
            self.paused_since = now;
        }
        self.found.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For each packet, whether it is followed by a spin.
    fn spins(gaps_us: impl IntoIterator<Item = u64>) -> Vec<bool> {
        let mut now = Instant::now();
        let mut spin = Spin::new(now - SHORTEST_PAUSE);
        let packets = gaps_us.into_iter().map(|gap| {
            now += Duration::from_micros(gap);
            spin.note_packet(now, 100)
        });
        packets.collect()
    }

    #[test]
    fn only_packets_that_follow_each_other_closely_are_spun_for() {
        assert_eq!(
            spins([500, 500, 200, 50, 50, 200, 50]),
            [false, false, true, true, true, false, false]
        );
    }

    #[test]
    fn a_stream_is_not_spun_for() {
        let now = Instant::now();
        let mut spin = Spin::new(now - SHORTEST_PAUSE);
        spin.note_packet(now, 100);
        assert_eq!(
            [100, STREAM_BYTES, 100].map(|bytes| spin.note_packet(now, bytes)),
            [true, false, false]
        );
    }

    #[test]
    fn spins_that_find_little_become_rare_and_one_that_pays_ends_the_pauses() {
        let ten_seconds = spins(std::iter::repeat_n(300, 33_000));
        assert!(ten_seconds.iter().filter(|&&spins| spins).count() < 25);

        let one_late = spins([50; 200].into_iter().chain([300, 50]));
        assert_eq!(one_late.last(), Some(&true));
    }
}
