//! Frames on the stream: cut into length-prefixed chunks, numbered, and acknowledged. A reader
//! holds only bytes that have really arrived, and never more than its limit.

use std::mem;

use bytes::{Buf, Bytes};
use quartic_model::{Error, ErrorKind, Result};

use super::kept::UnacknowledgedFrames;
use super::malformed;
use super::pack::{Pack, Reader};

/// A frame takes no further record once it is this long.
pub const FILL_BYTES: usize = 32 << 10;
/// The longest chunk.
pub const CHUNK_BYTES: usize = 64 << 10;
/// Set in the prefix of each chunk but a frame's last.
const MORE: u32 = 1 << 31;
const PREFIX_BYTES: usize = 4;

/// The refusal of a record that no frame can hold.
pub fn too_long(what: &str, bytes: usize, limit: usize) -> Error {
    let message = format!("{what} {bytes} bytes, and --message-bytes lets a frame hold {limit}");
    Error::new(ErrorKind::LimitExceeded, message)
}

/// Gathers records into frames.
#[derive(Default)]
pub struct Framer {
    /// The frame being filled, after room for its prefix.
    open: Vec<u8>,
    /// Finished frames that the stream has not yet taken.
    pub ready: Vec<Bytes>,
    ready_bytes: usize,
    kept: UnacknowledgedFrames,
    /// The number of the last frame begun.
    pub sent: u64,
    /// The number of the last frame read, which each new frame acknowledges.
    pub received: u64,
}

impl Framer {
    /// The buffer to append exactly one record to.
    #[inline]
    pub fn record(&mut self) -> &mut Vec<u8> {
        if self.open.len() >= FILL_BYTES {
            self.seal();
        }
        if self.open.is_empty() {
            self.sent += 1;
            self.open.extend([0; PREFIX_BYTES]);
            self.open.number(self.sent).number(self.received);
        }
        &mut self.open
    }

    /// Finishes the open frame, if there is one.
    pub fn seal(&mut self) {
        let Some(length) = self.open.len().checked_sub(PREFIX_BYTES) else { return };
        if length <= CHUNK_BYTES {
            self.open[..PREFIX_BYTES].copy_from_slice(&(length as u32).to_be_bytes());
            self.push(Bytes::copy_from_slice(&self.open));
            self.open.clear();
            return;
        }
        let mut rest = Bytes::from(mem::take(&mut self.open)).split_off(PREFIX_BYTES);
        while !rest.is_empty() {
            let chunk = rest.split_to(rest.len().min(CHUNK_BYTES));
            let prefix = chunk.len() as u32 | if rest.is_empty() { 0 } else { MORE };
            self.push(Bytes::copy_from_slice(&prefix.to_be_bytes()));
            self.push(chunk);
        }
    }

    fn push(&mut self, piece: Bytes) {
        self.kept.push(self.sent, piece.clone());
        self.ready_bytes += piece.len();
        self.ready.push(piece);
    }

    /// The bytes of finished frames that the stream has not yet taken.
    pub fn unsent_bytes(&self) -> usize {
        self.ready_bytes
    }

    /// Notes that the stream has taken this many whole `ready` pieces, and this many bytes.
    pub fn taken(&mut self, pieces: usize, bytes: usize) {
        self.ready_bytes -= bytes;
        self.ready.drain(..pieces);
        self.kept.trim(self.unsent_bytes());
    }

    /// Starts again on a new stream: with what is left of that stream's `greeting`, and then the
    /// frames after the last that the peer has `received`. An error changes nothing.
    pub fn rewind(&mut self, greeting: &mut Framer, received: u64) -> Result<()> {
        self.seal();
        greeting.seal();
        let again = if received <= self.sent { self.kept.after(received) } else { None };
        let again = again.ok_or_else(|| malformed(format!("cannot resume at frame {received}")))?;
        self.ready = greeting.ready.drain(..).chain(again).collect();
        greeting.ready_bytes = 0;
        self.ready_bytes = self.ready.iter().map(Bytes::len).sum();
        Ok(())
    }

    /// Checks the numbers at the front of a frame from the peer, and returns what follows them.
    pub fn acknowledge(&mut self, mut frame: Bytes) -> Result<Bytes> {
        let mut reader = Reader::new(&frame);
        let number: u64 = reader.number()?;
        let acknowledged: u64 = reader.number()?;
        if number != self.received + 1 {
            return Err(malformed(format!("frame {number} follows frame {}", self.received)));
        }
        if acknowledged > self.sent {
            return Err(malformed(format!("frame {acknowledged} is acknowledged but not sent")));
        }
        self.received = number;
        self.kept.forget(acknowledged);
        frame.advance(reader.offset());
        Ok(frame)
    }
}

/// Puts frames together from the stream's bytes, however those are cut.
pub struct Deframer {
    pub limit: usize,
    prefix: Vec<u8>,
    /// What the current chunk still lacks, and whether another follows it.
    chunk: Option<(usize, bool)>,
    frame: Vec<u8>,
}

impl Deframer {
    pub fn new(limit: usize) -> Self {
        Self { limit, prefix: Vec::new(), chunk: None, frame: Vec::new() }
    }

    /// Takes from `input` until a frame is whole or nothing is left.
    pub fn next(&mut self, input: &mut Bytes) -> Result<Option<Bytes>> {
        loop {
            let Some((lacking, more)) = self.chunk(input)? else { return Ok(None) };
            let part = input.split_to(lacking.min(input.len()));
            let lacking = lacking - part.len();
            self.chunk = (lacking > 0).then_some((lacking, more));
            let whole = lacking == 0 && !more;
            if whole && self.frame.is_empty() {
                return Ok(Some(part));
            }
            self.frame.extend_from_slice(&part);
            if whole {
                return Ok(Some(mem::take(&mut self.frame).into_boxed_slice().into()));
            } else if input.is_empty() {
                return Ok(None);
            }
        }
    }

    /// The chunk being read, or the next one once its prefix has arrived.
    fn chunk(&mut self, input: &mut Bytes) -> Result<Option<(usize, bool)>> {
        if self.chunk.is_some() {
            return Ok(self.chunk);
        }
        let count = input.len().min(PREFIX_BYTES - self.prefix.len());
        self.prefix.extend_from_slice(&input[..count]);
        input.advance(count);
        let Ok(prefix) = self.prefix[..].try_into().map(u32::from_be_bytes) else {
            return Ok(None);
        };
        self.prefix.clear();
        let length = (prefix & !MORE) as usize;
        if !(1..=CHUNK_BYTES).contains(&length) {
            return Err(malformed(format!("a chunk has {length} bytes, not 1 to {CHUNK_BYTES}")));
        }
        if self.frame.len() + length > self.limit {
            return Err(malformed(format!("a frame is past the limit of {} bytes", self.limit)));
        }
        Ok(Some((length, prefix & MORE != 0)))
    }
}

/// Gathers groups of records into datagrams, and never divides a group.
pub struct Packer {
    /// The longest datagram.
    pub limit: usize,
    open: Vec<u8>,
    ready: Vec<Bytes>,
    /// The weight that this batch may still take. A weight exceeds the length of its records.
    pub room: u64,
}

impl Packer {
    /// Datagrams go ahead of the stream, so this bounds how long a batch of them can delay it.
    pub const BATCH_WEIGHT: u64 = 1 << 20;

    pub fn new(limit: usize) -> Self {
        Self { limit, open: Vec::new(), ready: Vec::new(), room: Self::BATCH_WEIGHT }
    }

    pub fn add(&mut self, group: &[u8]) {
        if self.open.len() + group.len() > self.limit {
            self.seal();
        }
        self.open.extend_from_slice(group);
    }

    fn seal(&mut self) {
        if !self.open.is_empty() {
            self.ready.push(mem::take(&mut self.open).into());
        }
    }

    pub fn finish(mut self) -> Vec<Bytes> {
        self.seal();
        self.ready
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_come_out_whole_however_the_stream_is_cut() {
        let lengths = [1, 100, CHUNK_BYTES - 2, CHUNK_BYTES - 1, 2 * CHUNK_BYTES - 2, 200_000, 5];
        let contents = lengths.map(|length| (0..length).map(|at| at as u8).collect::<Vec<_>>());
        let mut writer = Framer::default();
        for content in &contents {
            writer.record().extend(content);
            writer.seal();
        }
        for cut in [1, 3, 1200, CHUNK_BYTES, usize::MAX] {
            let mut deframer = Deframer::new(1 << 20);
            let mut reader = Framer::default();
            let mut frames = Vec::new();
            for piece in writer.ready.concat().chunks(cut) {
                let mut input = Bytes::copy_from_slice(piece);
                while let Some(frame) = deframer.next(&mut input).unwrap() {
                    frames.push(reader.acknowledge(frame).unwrap());
                }
            }
            assert!(frames == contents, "cut every {cut} bytes");
        }
    }

    #[test]
    fn a_frame_past_the_limit_is_refused_before_its_bytes_arrive() {
        let mut deframer = Deframer::new(5);
        let mut input = Bytes::from_static(&[0x80, 0, 0, 3, 1, 2, 3, 0, 0, 0, 3]);
        assert!(deframer.next(&mut input).unwrap_err().message().contains("limit of 5 bytes"));
    }
}
