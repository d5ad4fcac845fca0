//! Bytes to text. Editors keep an XML declaration that has stopped being true, so the bytes
//! are believed before it is.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const MARK: &[u8] = "\u{FEFF}".as_bytes();

/// A text file's content, with `\n` at the ends of its lines.
#[doc(hidden)]
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0, 1..=0x7F, ..] => UTF_16BE.decode(bytes).0,
        [1..=0x7F, 0, ..] => UTF_16LE.decode(bytes).0,
        _ => match str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(text.trim_start_matches('\u{FEFF}')),
            Err(_) => legacy(bytes),
        },
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

fn legacy(bytes: &[u8]) -> Cow<'_, str> {
    if Encoding::for_bom(bytes).is_none_or(|(encoding, _)| encoding == UTF_8) {
        // A UTF-8 file that was once edited in a code page has a few stray bytes.
        let wide = |text: &str| text.chars().filter(|letter| !letter.is_ascii()).count();
        let (valid, stray) = bytes.utf8_chunks().fold((0, 0), |(valid, stray), chunk| {
            (valid + wide(chunk.valid()), stray + chunk.invalid().len())
        });
        if valid >= stray && declared_encoding(bytes).is_none() || bytes.starts_with(MARK) {
            let chunks = bytes.strip_prefix(MARK).unwrap_or(bytes).utf8_chunks();
            let stray = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
            return chunks
                .flat_map(|chunk| [chunk.valid().into(), stray(chunk.invalid())])
                .collect::<String>()
                .into();
        }
    }
    // `decode` lets a byte-order mark overrule the encoding.
    declared_encoding(bytes).unwrap_or(WINDOWS_1252).decode(bytes).0
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter();
    units.map(|&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// The legacy encoding that the XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let label = head.split_once("?>")?.0.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// `text` with its control characters escaped, so that it cannot steer a terminal or a log.
pub fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            printable.extend(character.escape_default());
        } else {
            printable.push(character);
        }
    }
    printable
}

/// Finds the line of a byte offset.
pub(super) struct Lines(Vec<usize>);

impl Lines {
    pub(super) fn new(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    pub(super) fn at(&self, offset: usize) -> u32 {
        self.0.partition_point(|&end| end < offset) as u32 + 1
    }
}
