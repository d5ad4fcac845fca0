//! Who may send to whom in timestamp order.

use std::collections::BTreeSet;

use quartic_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

use crate::Limits;

const MOST_EDGES: u64 = 100_000;

/// Edges from a sender to a receiver. Each end stands for the federates with that name or type.
/// Without edges there is no topology, and anyone may send to anyone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Topology {
    pub edges: BTreeSet<(String, String)>,
}

impl Topology {
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    /// The names and types at the ends of its edges.
    pub fn ends(&self) -> BTreeSet<&str> {
        self.edges.iter().flat_map(|(sender, receiver)| [&**sender, &**receiver]).collect()
    }

    /// Tells topologies apart where only a number is kept. It is stored in saves.
    pub fn digest(&self) -> Option<u64> {
        let mut digest = ring::digest::Context::new(&ring::digest::SHA256);
        for end in self.edges.iter().flat_map(|(sender, receiver)| [sender, receiver]) {
            digest.update(&(end.len() as u64).to_be_bytes());
            digest.update(end.as_bytes());
        }
        let first = *digest.finish().as_ref().first_chunk().expect("SHA-256 gives 32 bytes");
        (!self.is_empty()).then_some(u64::from_be_bytes(first))
    }

    pub fn check(&self, limits: &Limits) -> Result<()> {
        if self.edges.len() as u64 > MOST_EDGES {
            let message =
                format!("a topology has at most {MOST_EDGES} edges, not {}", self.edges.len());
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        }
        self.ends().into_iter().try_for_each(|end| limits.check_name("end of an edge", end))
    }
}
