//! The protocol's session messages: a header of 24 big-endian bytes, and a body.

use bytes::{Buf, BufMut, Bytes};
use quartic_model::Result;

use super::breach;

pub const HEADER_BYTES: usize = 24;
pub const VERSION: u32 = 1;
/// Sequence numbers wrap at 31 bits.
pub const NUMBER_MASK: u32 = 0x7FFF_FFFF;
pub const NO_NUMBER: u32 = 0x8000_0000;

macro_rules! kinds {
    ($($name:ident = $number:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            $($name = $number,)*
        }

        impl Kind {
            fn numbered(number: u32) -> Result<Self> {
                match number {
                    $($number => Ok(Self::$name),)*
                    _ => Err(breach(format!("the protocol has no message of type {number}"))),
                }
            }
        }
    };
}

kinds! {
    NewSession = 1,
    NewSessionStatus = 2,
    Heartbeat = 3,
    HeartbeatResponse = 4,
    Terminate = 5,
    Terminated = 6,
    Resume = 10,
    ResumeStatus = 11,
    Call = 20,
    CallResponse = 21,
    Callback = 22,
    CallbackResponse = 23,
}

#[derive(Clone, Copy, Debug)]
pub struct Header {
    /// The sender's sequence number.
    pub number: u32,
    pub session: u64,
    /// The number of the last call, callback or response that the sender had received.
    pub last_received: u32,
    pub kind: Kind,
}

impl Header {
    /// The frame's length and its header, from the first [`HEADER_BYTES`].
    pub(crate) fn read(mut bytes: &[u8], limit: usize) -> Result<(usize, Self)> {
        let length = bytes.get_u32() as usize;
        if !(HEADER_BYTES..=limit).contains(&length) {
            let cause = format!("a frame claims {length} bytes, outside {HEADER_BYTES} to {limit}");
            return Err(breach(cause));
        }
        let number = bytes.get_u32();
        let session = bytes.get_u64();
        let last_received = bytes.get_u32();
        let kind = Kind::numbered(bytes.get_u32())?;
        Ok((length, Self { number, session, last_received, kind }))
    }

    /// Finishes a frame that has left room for its header and for these first words of its body.
    pub fn seal(self, words: &[u32], mut frame: Vec<u8>) -> Bytes {
        let length = frame.len() as u32;
        let mut room = &mut frame[..];
        room.put_u32(length);
        room.put_u32(self.number);
        room.put_u64(self.session);
        room.put_u32(self.last_received);
        room.put_u32(self.kind as u32);
        words.iter().for_each(|&word| room.put_u32(word));
        frame.into()
    }

    /// A frame whose body is these words.
    pub fn with(self, words: &[u32]) -> Bytes {
        self.seal(words, vec![0; HEADER_BYTES + 4 * words.len()])
    }
}

#[derive(Debug)]
pub struct Frame {
    pub header: Header,
    pub body: Bytes,
}

impl Frame {
    /// Takes a number from the front of the body.
    pub fn word(&mut self) -> Result<u32> {
        let kind = self.header.kind;
        self.body.try_get_u32().map_err(|_| breach(format!("a message ({kind:?}) is too short")))
    }
}
