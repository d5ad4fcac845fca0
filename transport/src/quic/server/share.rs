//! Finds what the runs of one pass have in common, so that a message crosses a connection once.
//! It costs O(slices log slices + distinct messages), however many receive each message.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use crate::quic::wire::downward::{Downward, write_message};
use crate::quic::wire::frame::Framer;
use crate::{Message, Run};

/// Runs as slices of segments. A segment is a stretch of one array, all of which someone receives.
pub struct Segments<'a> {
    pub messages: Vec<&'a [Arc<Message>]>,
    /// For each run, its segment and its range in that.
    pub slices: Vec<(usize, Range<usize>)>,
}

impl<'a> Segments<'a> {
    pub fn of(runs: impl Iterator<Item = &'a Run>) -> Self {
        let mut runs: Vec<_> = runs.map(Run::origin).enumerate().collect();
        runs.sort_unstable_by_key(|(_, (array, range))| (array.as_ptr(), range.start));
        let mut segments = Self { messages: Vec::new(), slices: vec![(0, 0..0); runs.len()] };
        let mut origin = std::ptr::null();
        let mut covered = 0..0;
        for (index, (array, range)) in runs {
            if array.as_ptr() == origin && range.start <= covered.end {
                covered.end = covered.end.max(range.end);
                segments.messages.pop();
            } else {
                origin = array.as_ptr();
                covered = range.clone();
            }
            let within = range.start - covered.start..range.end - covered.start;
            segments.slices[index] = (segments.messages.len(), within);
            segments.messages.push(&array[covered.clone()]);
        }
        segments
    }
}

/// The weight of the runs that a relay keeps, before it is told to forget them all.
const RELAY_BYTES: u64 = 32 << 20;

/// The runs that the client has. Most forget them after each pass. A relay keeps them, since its
/// federates are given the same message in different passes, each with its own grant.
#[derive(Default)]
pub struct Sent {
    runs: usize,
    /// The run and index of each message that may be needed again, by its address.
    places: HashMap<usize, (usize, usize)>,
    /// For a relay, the messages in `places`, whose addresses no others may take.
    kept: Option<Vec<Arc<Message>>>,
    kept_bytes: u64,
}

impl Sent {
    pub fn new(is_relay: bool) -> Self {
        Self { kept: is_relay.then(Vec::new), ..Self::default() }
    }
}

/// Writes segments to the stream as numbered runs, each when it is first needed.
pub struct Table<'a> {
    segments: Segments<'a>,
    /// The run that each segment became.
    numbers: Vec<Option<usize>>,
    sent: &'a mut Sent,
}

impl<'a> Table<'a> {
    pub fn new(segments: Segments<'a>, sent: &'a mut Sent) -> Self {
        let numbers = vec![None; segments.messages.len()];
        Self { segments, numbers, sent }
    }

    /// The run and range by which the client knows the slice with this index.
    pub fn refer(&mut self, slice: usize, frames: &mut Framer) -> (usize, Range<usize>) {
        let (segment, range) = self.segments.slices[slice].clone();
        let number = self.numbers[segment].unwrap_or_else(|| self.write(segment, frames));
        (number, range)
    }

    fn write(&mut self, segment: usize, frames: &mut Framer) -> usize {
        let sent = &mut *self.sent;
        let number = sent.runs;
        self.numbers[segment] = Some(number);
        sent.runs += 1;
        let is_kept = sent.kept.is_some();
        let is_last = !is_kept && sent.runs == self.numbers.len();
        let mut repeat: Option<(usize, Range<usize>)> = None;
        let end_repeat = |repeat: Option<_>, frames: &mut Framer| {
            if let Some((run, range)) = repeat {
                Downward::Repeat { run, range }.write(frames.record());
            }
        };
        for (index, message) in self.segments.messages[segment].iter().enumerate() {
            let address = Arc::as_ptr(message).addr();
            let shared = is_kept || Arc::strong_count(message) > 1;
            let place = if shared { sent.places.get(&address).copied() } else { None };
            match (place.filter(|&(run, _)| run < number), &mut repeat) {
                (Some(place), Some((run, range))) if place == (*run, range.end) => range.end += 1,
                (Some((run, at)), _) => end_repeat(repeat.replace((run, at..at + 1)), frames),
                (None, _) => {
                    end_repeat(repeat.take(), frames);
                    write_message(frames.record(), message);
                    if shared && !is_last {
                        sent.places.insert(address, (number, index));
                    }
                    if let Some(kept) = &mut sent.kept {
                        kept.push(message.clone());
                        sent.kept_bytes += message.weight();
                    }
                }
            }
        }
        end_repeat(repeat, frames);
        sent.kept_bytes += (size_of::<Run>() + size_of_val(self.segments.messages[segment])) as u64;
        Downward::EndRun.write(frames.record());
        number
    }

    /// Lets the client free the runs.
    pub fn finish(self, frames: &mut Framer) {
        let is_relay = self.sent.kept.is_some();
        if self.sent.runs > 0 && (!is_relay || self.sent.kept_bytes > RELAY_BYTES) {
            Downward::ForgetRuns.write(frames.record());
            *self.sent = Sent::new(is_relay);
        }
    }
}
