//! The range that a dimension has in a region that leaves it out. A faulty one is ignored with a
//! warning, since a federation that uses no regions loses nothing by it.

use std::ops::Range;

use super::diagnostic::Findings;
use super::document::Entry;
use super::tables::{Declared, Origin, Tables};

/// Reads `[0..3)`, or one point as `[3)` or `3`.
pub(super) fn parse(text: &str) -> Option<Range<u64>> {
    let number = |text: &str| text.trim().parse::<u64>().ok();
    let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(')'));
    if let Some((start, end)) = inner.and_then(|inner| inner.split_once("..")) {
        return Some(number(start)?..number(end)?);
    }
    let point = number(inner.unwrap_or(text))?;
    Some(point..point.checked_add(1)?)
}

/// Adds those of the last of `tables.modules`, whose dimensions have been merged.
pub(super) fn merge(tables: &mut Tables, ranges: Vec<Entry<Range<u64>>>, findings: &mut Findings) {
    for Entry { line, name, value } in ranges {
        let Some(dimension) = tables.dimensions.get(&name) else { continue };
        if value.is_empty() || dimension.value.is_some_and(|bound| value.end > bound) {
            let cause = "is ignored: it is empty, or beyond the upper bound";
            findings.warn(line, || format!("the default range of {name:?} {cause}"));
            continue;
        }
        let origin = Origin { module: tables.modules.len() as u32 - 1, line };
        let declared = Declared { origin, value: value.clone() };
        if tables.default_ranges.entry(name.clone()).or_insert(declared).value != value {
            findings.warn(line, || format!("{name:?} keeps the default range that it had before"));
        }
    }
}
