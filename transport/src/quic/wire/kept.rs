//! The frames that the peer may not have read, kept to be sent again on a new connection.
//!
//! A peer cannot make this grow by acknowledging nothing: QUIC takes no more than a window ahead of
//! what the peer has read, so a frame that it took long enough ago has arrived.

use std::collections::VecDeque;

use bytes::Bytes;

/// A stream's window, and as much again for what a peer has taken from QUIC and not yet looked at.
const KEPT_BYTES: usize = 2 * crate::quic::endpoint::WINDOW_BYTES as usize;

#[derive(Default)]
pub struct UnacknowledgedFrames {
    /// Each piece of a frame, with the frame's number.
    pieces: VecDeque<(u64, Bytes)>,
    bytes: usize,
    /// The number of the last frame that is no longer kept.
    forgotten: u64,
}

impl UnacknowledgedFrames {
    #[inline]
    pub fn push(&mut self, number: u64, piece: Bytes) {
        self.bytes += piece.len();
        self.pieces.push_back((number, piece));
    }

    /// Lets go of the frames up to this one.
    #[inline]
    pub fn forget(&mut self, last: u64) {
        while let Some((number, piece)) = self.pieces.front()
            && *number <= last
        {
            self.forgotten = *number;
            self.bytes -= piece.len();
            self.pieces.pop_front();
        }
    }

    /// Lets go of the frames that must have arrived, given that QUIC has yet to take `unsent` bytes.
    #[inline]
    pub fn trim(&mut self, unsent: usize) {
        let Some(mut excess) = self.bytes.checked_sub(unsent + KEPT_BYTES) else { return };
        let is_needed = |(_, piece): &&(u64, Bytes)| {
            excess.checked_sub(piece.len()).map(|less| excess = less).is_none()
        };
        if let Some(&(needed, _)) = self.pieces.iter().find(is_needed) {
            self.forget(needed - 1);
        }
    }

    /// The pieces of all frames after this one, unless some are gone.
    pub fn after(&mut self, number: u64) -> Option<impl Iterator<Item = Bytes>> {
        (number >= self.forgotten).then(|| {
            self.forget(number);
            self.pieces.iter().map(|(_, piece)| piece.clone())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four frames, each of two pieces and half of what is kept.
    fn kept() -> UnacknowledgedFrames {
        let (mut kept, piece) =
            (UnacknowledgedFrames::default(), Bytes::from(vec![0; KEPT_BYTES / 4]));
        [1, 1, 2, 2, 3, 3, 4, 4].into_iter().for_each(|number| kept.push(number, piece.clone()));
        kept
    }

    #[test]
    fn frames_that_must_have_arrived_go_without_an_acknowledgement() {
        let mut kept = kept();
        kept.trim(0);
        assert!(kept.after(1).is_none());
        assert_eq!(kept.after(2).unwrap().count(), 4);
    }

    #[test]
    fn a_frame_stays_whole_while_its_end_may_be_on_the_way() {
        let mut kept = kept();
        kept.trim(1);
        assert!(kept.after(0).is_none());
        assert_eq!(kept.after(1).unwrap().count(), 6);
    }
}
