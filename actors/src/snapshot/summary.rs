//! Reads what a listing shows of a save, and seeks past the rest. So it finds a save that has been
//! cut short, but cannot check the checksum.

use std::error::Error;
use std::io::{Read, Seek, SeekFrom};

use quartic_transport::operation::SaveSummary;
use rmp::decode::{read_array_len, read_bin_len, read_map_len};
use serde::de::{DeserializeOwned, IgnoredAny};

use super::file::{HEADER_BYTES, read_header};

type Decoded<T> = Result<T, Box<dyn Error>>;

/// Whose save this is, as far as that can be read even from a faulty one.
pub fn federation_of(mut source: impl Read + Seek) -> Option<String> {
    source.seek(SeekFrom::Start(HEADER_BYTES as u64)).ok()?;
    read_map_len(&mut source).ok()?;
    field(&mut source, "federation").ok()
}

/// An error completes a sentence about the file.
pub fn read(mut source: impl Read + Seek, size: u64) -> Result<SaveSummary, String> {
    read_header(&mut source, size)?;
    read_body(&mut source, size).map_err(|cause| format!("is damaged: {cause}"))
}

fn read_body(source: &mut (impl Read + Seek), bytes: u64) -> Decoded<SaveSummary> {
    read_map_len(source)?;
    let federation = field(source, "federation")?;
    let label = field(source, "label")?;
    let time = field(source, "time")?;
    let taken = field(source, "taken")?;
    find(source, "federates")?;
    let federates = (0..read_array_len(source)?).map(|_| read_federate(source));
    let federates = federates.collect::<Decoded<_>>()?;
    Ok(SaveSummary { federation, label, time, taken, federates, bytes })
}

/// Returns its name and its type. Its state is its last field.
fn read_federate(source: &mut (impl Read + Seek)) -> Decoded<(String, String)> {
    read_map_len(source)?;
    let name = field(source, "name")?;
    let federate_type = field(source, "federate_type")?;
    find(source, "state")?;
    let length = read_bin_len(source)?;
    source.seek_relative(length.into())?;
    Ok((name, federate_type))
}

/// Reads on to the value of the field with this name.
fn find(source: &mut impl Read, name: &str) -> Decoded<()> {
    while rmp_serde::from_read::<_, String>(&mut *source)? != name {
        rmp_serde::from_read::<_, IgnoredAny>(&mut *source)?;
    }
    Ok(())
}

fn field<T: DeserializeOwned>(source: &mut impl Read, name: &str) -> Decoded<T> {
    find(source, name)?;
    Ok(rmp_serde::from_read(source)?)
}
