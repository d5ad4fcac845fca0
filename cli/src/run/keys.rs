//! Reading one table of a run's file. Every fault names its line.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Error, Result};
use quartic_transport::quic::resolve_path;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::serve::document::{Document, integer};

pub type Value<'a> = Spanned<DeValue<'a>>;

pub struct Keys<'a> {
    pub document: &'a Document,
    table: &'a DeTable<'a>,
}

impl<'a> Keys<'a> {
    /// Refuses any key that is not `known`. An underscore stands for a hyphen.
    pub fn new(document: &'a Document, table: &'a DeTable<'a>, known: &[&str]) -> Result<Self> {
        let mut seen = Vec::new();
        for key in table.keys() {
            let name = key.get_ref().replace('_', "-");
            if !known.contains(&&*name) {
                return Err(document.unknown(key, known));
            }
            if seen.contains(&name) {
                return Err(document.fault(key, &format!("{name} is set twice")));
            }
            seen.push(name);
        }
        Ok(Self { document, table })
    }

    pub fn value(&self, key: &str) -> Option<&'a Value<'a>> {
        let mut entries = self.table.iter();
        entries.find(|(known, _)| known.get_ref().replace('_', "-") == key).map(|(_, value)| value)
    }

    /// For a key that is there.
    pub fn fault(&self, key: &str, cause: &str) -> Error {
        self.document.fault(self.value(key).expect("it was read"), &format!("{key}: {cause}"))
    }

    fn read<T>(
        &self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(&'a DeValue<'a>) -> Option<T>,
    ) -> Result<Option<T>> {
        let wrong = || self.fault(key, &format!("expected {expected}"));
        self.value(key).map(|value| convert(value.get_ref()).ok_or_else(wrong)).transpose()
    }

    pub fn text(&self, key: &str) -> Result<Option<&'a str>> {
        self.read(key, "a text in quotes", |value| text(value).filter(|text| !text.is_empty()))
    }

    pub fn texts(&self, key: &str) -> Result<Option<Vec<&'a str>>> {
        let expected = r#"a list of texts, such as ["one", "two"]"#;
        self.read(key, expected, |value| {
            value.as_array()?.iter().map(|it| text(it.get_ref())).collect()
        })
    }

    pub fn switch(&self, key: &str) -> Result<bool> {
        Ok(self.read(key, "true or false, without quotes", DeValue::as_bool)?.unwrap_or(false))
    }

    pub fn count(&self, key: &str, least: u32, most: u32) -> Result<Option<u32>> {
        let expected = format!("a whole number from {least} to {most}");
        self.read(key, &expected, |value| {
            u32::try_from(integer(value)?).ok().filter(|count| (least..=most).contains(count))
        })
    }

    pub fn duration(&self, key: &str) -> Result<Option<Duration>> {
        self.read(key, r#"a time such as "90s", "10min" or "2h""#, |value| {
            humantime::parse_duration(value.as_str()?).ok().filter(|time| !time.is_zero())
        })
    }

    pub fn bytes(&self, key: &str) -> Result<Option<u64>> {
        self.read(key, r#"a size such as "512MiB" or "2GB""#, |value| {
            Some(value.as_str()?.parse::<bytesize::ByteSize>().ok()?.0).filter(|&bytes| bytes > 0)
        })
    }

    pub fn table(&self, key: &str) -> Result<Option<&'a DeTable<'a>>> {
        self.read(key, "a table", DeValue::as_table)
    }

    /// A path of this key's, from the file's folder.
    pub fn path(&self, key: &str, path: &str) -> Result<PathBuf> {
        let file = std::path::absolute(&self.document.path)?;
        let folder = file.parent().unwrap_or(Path::new("/"));
        let path = resolve_path(folder, path).map_err(|error| self.fault(key, error.message()))?;
        Ok(path.components().collect())
    }
}

/// No argument, variable or path can hold a zero.
pub fn text<'a>(value: &'a DeValue<'a>) -> Option<&'a str> {
    value.as_str().filter(|text| !text.contains('\0'))
}
