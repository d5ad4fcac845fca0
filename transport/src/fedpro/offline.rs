//! The protocol's parsers without a session, for the fuzz targets.

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{Result, TimeType};

use super::calls::{self, Action};
use super::modules::open_here;
use super::wire::{HEADER_BYTES, Header, Source};

/// Reads these bytes as a frame's header, and as a call with its modules.
pub fn read_offline(bytes: Bytes, model: &ObjectModel) -> Result<()> {
    _ = bytes.get(..HEADER_BYTES).map(|header| Header::read(header, bytes.len()));
    let source = Source::new(bytes, TimeType::Float64);
    let (call, arguments) = source.root().choice()?;
    match calls::read(call, arguments, Ok(model))? {
        Action::Create(_, modules, mim) => open_here(modules, mim, None).map(drop),
        Action::Join(_, modules) => open_here(modules, None, None).map(drop),
        _ => Ok(()),
    }
}
