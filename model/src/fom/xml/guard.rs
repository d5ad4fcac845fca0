//! Refuses, in one pass before parsing, XML that would cost far more than its size.

use crate::fom::diagnostic::Unreadable;
use crate::fom::text::Lines;
use crate::fom::{Module, limits};

pub(super) fn check(text: &str, lines: &Lines) -> Result<(), Unreadable> {
    let refusal = Module::check_xml_limits(text, limits::XML_PREFIXES);
    refusal.map_err(|(offset, cause)| Unreadable::new(lines.at(offset), cause))
}

impl Module {
    /// Holds any XML, such as a track file, to a module's limits. The error is an offset in `text`
    /// and a cause.
    #[doc(hidden)]
    pub fn check_xml_limits(text: &str, most_prefixes: usize) -> Result<(), (usize, String)> {
        nesting(text)?;
        entities(text)?;
        attributes(text)?;
        prefixes(text, most_prefixes)
    }
}

/// What is not well-formed is left to the parser. Elements in an entity count where it is declared.
fn nesting(text: &str) -> Result<(), (usize, String)> {
    const NO_ELEMENTS: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let mut depth = 0_usize;
    let mut offset = 0;
    while let Some(distance) = text[offset..].find('<') {
        offset += distance;
        let rest = &text[offset..];
        let mut length = 1;
        if let Some((open, close)) = NO_ELEMENTS.iter().find(|(open, _)| rest.starts_with(open)) {
            length = rest[open.len()..].find(close).map_or(rest.len(), |end| open.len() + end);
        } else if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !rest.starts_with("<!") {
            let limit = limits::XML_NESTING;
            if depth == limit {
                return Err((offset, format!("elements nest deeper than the limit of {limit}")));
            }
            depth += usize::from(has_content(rest));
        }
        offset += length;
    }
    Ok(())
}

/// Whether the tag at the start of `text` needs an end tag.
fn has_content(text: &str) -> bool {
    let mut quote = None;
    for (offset, byte) in text.bytes().enumerate().skip(1) {
        match (quote, byte) {
            (_, b'<') => break,
            (None, b'>') => return !text[..offset].ends_with('/'),
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    false
}

/// The offsets of references to declared entities.
fn references(text: &str) -> impl Iterator<Item = usize> {
    const BUILT_IN: [&str; 6] = ["&#", "&amp;", "&lt;", "&gt;", "&quot;", "&apos;"];
    let offsets = text.match_indices('&').map(|(offset, _)| offset);
    offsets.filter(|&offset| !BUILT_IN.iter().any(|known| text[offset..].starts_with(known)))
}

fn entities(text: &str) -> Result<(), (usize, String)> {
    if !text.contains("<!ENTITY") {
        return Ok(());
    }
    let mut longest = 0;
    for (count, (offset, _)) in text.match_indices("<!ENTITY").enumerate() {
        let refuse = |cause| Err((offset, cause));
        if count == limits::ENTITIES {
            return refuse(format!("more than the limit of {} entities", limits::ENTITIES));
        }
        let rest = &text[offset..];
        let Some(quote) = rest.find(['"', '\'']) else { continue };
        if rest[..quote].split_whitespace().skip(2).any(|word| matches!(word, "SYSTEM" | "PUBLIC"))
        {
            return refuse("an external entity is never fetched; put its text here".into());
        }
        let value = rest[quote + 1..].split(&rest[quote..=quote]).next().unwrap_or_default();
        if references(value).next().is_some() {
            return refuse("an entity may not refer to another entity".into());
        }
        longest = longest.max(value.len());
    }
    match references(text).nth(limits::ENTITY_BYTES / longest.max(1)) {
        Some(offset) => {
            let limit = limits::ENTITY_BYTES >> 20;
            Err((offset, format!("entities could expand beyond the limit of {limit} MiB")))
        }
        None => Ok(()),
    }
}

/// The parser compares all prefixes in scope at every element that declares one.
fn prefixes(text: &str, limit: usize) -> Result<(), (usize, String)> {
    let mut known = Vec::new();
    for (offset, keyword) in text.match_indices("xmlns:") {
        let rest = &text[offset + keyword.len()..];
        let prefix = rest.split(['=', ':']).next().unwrap_or_default().trim_end();
        if !known.contains(&prefix) {
            known.push(prefix);
        }
        if known.len() > limit {
            return Err((offset, format!("more than the limit of {limit} namespace prefixes")));
        }
    }
    Ok(())
}

/// The parser compares each attribute of an element with all the others.
fn attributes(text: &str) -> Result<(), (usize, String)> {
    let mut checked = 0;
    for (offset, _) in text.match_indices('=') {
        if offset < checked {
            continue;
        }
        // No tag holds a '<', so the tag that holds this sign lies between two of them.
        let start = text[..offset].rfind('<').unwrap_or(0);
        checked = text[offset..].find('<').map_or(text.len(), |length| offset + length);
        if text[start..].starts_with("<!") {
            continue;
        }
        let mut quote = None;
        let mut count = 0;
        for byte in text[start..checked].bytes() {
            match (quote, byte) {
                (None, b'>') => break,
                (None, b'=') => count += 1,
                (None, b'"' | b'\'') => quote = Some(byte),
                (Some(open), _) if open == byte => quote = None,
                _ => {}
            }
        }
        if count > limits::XML_ATTRIBUTES {
            let limit = limits::XML_ATTRIBUTES;
            let cause = format!("an element has more than the limit of {limit} attributes");
            return Err((start, cause));
        }
    }
    Ok(())
}
