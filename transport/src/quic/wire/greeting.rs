//! How a connection begins and ends. The hello's `version` field and the close codes are the same
//! in every version, so that any two releases can tell each other that they differ.

use bytes::Bytes;
use quartic_model::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::malformed;
use super::pack::Reader;

pub const VERSION: u32 = 1;
/// Counts what a server may send, within this version, that earlier clients could not decode.
/// Revision 1 adds the waits for ownership and for an operator to a status.
pub const REVISION: u32 = 1;
pub const APPLICATION_PROTOCOL: &[u8] = b"quartic";

/// The limit on a frame until the hello is accepted.
pub const GREETING_BYTES: usize = 4096;
/// The longest token, which leaves room in the hello for fields to come.
pub const TOKEN_BYTES: usize = 1024;

/// The client's first frame.
#[derive(Serialize, Deserialize)]
pub struct Hello {
    pub version: u32,
    #[serde(default)]
    pub revision: u32,
    #[serde(default)]
    pub token: Option<String>,
    #[serde(default)]
    pub resume: Option<Resume>,
    /// Asks the server to remember what it has sent, so that a message crosses only once.
    #[serde(default)]
    pub is_relay: bool,
}

/// Asks to go on with a session whose connection was dropped.
#[derive(Serialize, Deserialize)]
pub struct Resume {
    pub session: Bytes,
    /// Greater than that of every earlier hello, so that one that was delayed displaces nobody.
    pub attempt: u64,
    /// The last frame that the client has read.
    pub received: u64,
}

/// The server's first frame.
#[derive(Clone, Serialize, Deserialize)]
pub struct Welcome {
    pub version: u32,
    /// Random, and known to these two ends only.
    pub session: Bytes,
    /// The client sends four keep-alives in this time. It is at most the silence after which either
    /// end drops the connection.
    pub idle_timeout_milliseconds: Option<u64>,
    /// That silence itself, which QUIC tells in its handshake and TCP does not.
    #[serde(default)]
    pub silence_milliseconds: Option<u64>,
    /// How long the session then waits to be resumed.
    pub grace_milliseconds: u64,
    /// The session's last frame that the server has read.
    pub received: u64,
    /// The limit on a frame from now on, in both directions.
    pub frame_bytes: u64,
}

/// Reads a frame that holds one greeting and nothing else.
pub fn read<T: DeserializeOwned>(frame: &Bytes) -> Result<T> {
    let mut reader = Reader::new(frame);
    // The decoder's own words could quote the token.
    let greeting = reader.value_if_known()?.map_err(|_| malformed("a frame is no greeting"))?;
    reader.end()?;
    Ok(greeting)
}

/// Why a connection is closed, as QUIC's application error code.
#[derive(Clone, Copy)]
pub enum Close {
    Done = 0,
    ShuttingDown = 1,
    Malformed = 2,
    Unauthorized = 3,
    Version = 4,
    Expired = 5,
    Abandoned = 6,
    Full = 7,
}

impl From<Close> for quinn::VarInt {
    fn from(close: Close) -> Self {
        Self::from_u32(close as u32)
    }
}
