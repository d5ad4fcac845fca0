//! How much a store holds, against its limits.

use quartic_transport::{Limits, within};

#[derive(Clone, Copy, Default)]
pub struct Usage {
    saves: u64,
    bytes: u64,
}

impl Usage {
    pub fn add(self, size: u64) -> Self {
        Self { saves: self.saves + 1, bytes: self.bytes.saturating_add(size) }
    }

    /// The usage after a write of `size` bytes, which may replace a save, unless that is too much.
    pub fn after_write(
        mut self,
        size: u64,
        replaced: Option<u64>,
        limits: &Limits,
    ) -> Result<Self, String> {
        if let Some(replaced) = replaced {
            self.saves = self.saves.saturating_sub(1);
            self.bytes = self.bytes.saturating_sub(replaced);
        }
        let after @ Self { saves, bytes } = self.add(size);
        within!(saves, limits.max_saves, "the RTI would have {saves} saves")
            .and(within!(bytes, limits.save_bytes, "the RTI's saves would have {bytes} bytes"))
            .map(|()| after)
            .map_err(|error| error.message().to_owned())
    }
}
