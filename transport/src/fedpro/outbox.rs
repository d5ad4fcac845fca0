//! What a session sends: numbered once, and kept until the client has it, so that a resumed session
//! loses and doubles nothing.

use std::collections::VecDeque;

use bytes::Bytes;

use super::wire::{Header, Kind, NO_NUMBER, NUMBER_MASK, Unsent, Writer};

/// Calls wait while the socket is this far behind.
const UNSENT_BYTES: usize = 8 << 20;
/// No socket's buffers hold this much, so a frame with as much sent behind it has arrived.
const IN_FLIGHT_BYTES: usize = 32 << 20;

/// A sequence number that does not wrap.
pub type Position = u64;

pub struct Outbox {
    session: u64,
    next: Position,
    /// The number of the client's last call or callback response.
    pub last_received: u32,
    kept: VecDeque<(Position, Bytes)>,
    kept_bytes: usize,
    /// The last position that is no longer kept.
    forgotten: Position,
    pub unsent: Unsent,
}

impl Outbox {
    pub fn new(session: u64) -> Self {
        Self {
            session,
            // MAK's Python client waits for a first message with this number. Pitch's take any.
            next: 1,
            last_received: NO_NUMBER,
            kept: VecDeque::new(),
            kept_bytes: 0,
            forgotten: 0,
            unsent: Unsent::default(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.unsent.bytes() > UNSENT_BYTES
    }

    /// The position that this number had last, if it has been used.
    pub fn position(&self, number: u32) -> Option<Position> {
        let last = self.next.checked_sub(1).filter(|_| number <= NUMBER_MASK)?;
        last.checked_sub(((last as u32).wrapping_sub(number) & NUMBER_MASK).into())
    }

    fn header(&mut self, kind: Kind) -> Header {
        let number = self.next as u32 & NUMBER_MASK;
        self.next += 1;
        Header { number, session: self.session, last_received: self.last_received, kind }
    }

    /// A message about the session itself. It takes a number, but is not sent again.
    pub fn control(&mut self, kind: Kind, words: &[u32]) {
        let frame = self.header(kind).with(words);
        self.unsent.push(frame);
    }

    pub fn respond(&mut self, call: u32, response: Writer) {
        self.keep(Kind::CallResponse, &[call], response);
    }

    pub fn callback(&mut self, callback: Writer) -> Position {
        self.keep(Kind::Callback, &[], callback)
    }

    fn keep(&mut self, kind: Kind, words: &[u32], writer: Writer) -> Position {
        let position = self.next;
        let frame = self.header(kind).seal(words, writer.0);
        self.kept_bytes += frame.len();
        self.kept.push_back((position, frame.clone()));
        self.unsent.push(frame);
        position
    }

    /// Forgets what the client says that it has received, and what it must have.
    pub fn acknowledge(&mut self, number: u32) {
        let received = self.position(number).unwrap_or(0);
        while let Some((position, frame)) = self.kept.front()
            && (*position <= received
                || self.kept_bytes - frame.len() > self.unsent.bytes() + IN_FLIGHT_BYTES)
        {
            self.forgotten = *position;
            self.kept_bytes -= frame.len();
            self.kept.pop_front();
        }
    }

    /// Starts a new socket with `greeting`, and then all that comes after this number. False if
    /// some of that is no longer kept.
    pub fn rewind(&mut self, number: u32, greeting: Bytes) -> bool {
        let received = self.position(number).unwrap_or(0);
        if received < self.forgotten {
            return false;
        }
        self.unsent = Unsent::default();
        self.unsent.push(greeting);
        for (_, frame) in self.kept.iter().filter(|(position, _)| *position > received) {
            self.unsent.push(frame.clone());
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fedpro::wire::HEADER_BYTES;

    #[test]
    fn a_resume_finds_its_place_where_numbers_wrap() {
        let mut outbox = Outbox::new(1);
        outbox.next = u64::from(NUMBER_MASK) - 1;
        for _ in 0..4 {
            outbox.callback(Writer::after(HEADER_BYTES));
        }
        outbox.acknowledge(NUMBER_MASK);
        assert!(!outbox.rewind(NUMBER_MASK - 1, Bytes::new()));
        for (received, again) in [(NUMBER_MASK, 2), (0, 1), (1, 0)] {
            assert!(outbox.rewind(received, Bytes::new()));
            assert_eq!(outbox.unsent.bytes(), again * HEADER_BYTES);
        }
    }
}
