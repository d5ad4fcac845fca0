//! Errors and warnings about a module, each tied to a line.

use std::fmt;

use super::text::printable;
use crate::{Error, ErrorKind};

/// Something wrong or doubtful at one line of a module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    refusal: Option<ErrorKind>,
    module: String,
    line: u32,
    message: String,
}

impl Diagnostic {
    /// Whether this stops the model from loading. Otherwise it is a warning.
    pub fn is_error(&self) -> bool {
        self.refusal.is_some()
    }

    /// The module's name.
    pub fn module(&self) -> &str {
        &self.module
    }

    /// The line, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}: {}", printable(&self.module), self.line, self.message)
    }
}

/// Gathers diagnostics. A message is only worded if it will be kept.
#[derive(Default)]
pub(super) struct Findings {
    /// The module that lines refer to.
    pub module: String,
    pub wants_warnings: bool,
    /// How many modules were loaded before, and have had their warnings.
    pub earlier_modules: usize,
    pub list: Vec<Diagnostic>,
    pub omitted: usize,
    errors: usize,
    /// The XML parser's error, if that caused the first error.
    source: Option<roxmltree::Error>,
}

impl Findings {
    /// How many errors are kept, and how many warnings.
    const KEPT: usize = 100;

    pub fn error(&mut self, kind: ErrorKind, line: u32, message: impl fmt::Display) {
        if self.errors < Self::KEPT {
            self.errors += 1;
            self.push(Some(kind), line, &message.to_string());
        } else {
            self.omitted += 1;
        }
    }

    pub fn invalid(&mut self, line: u32, message: impl fmt::Display) {
        self.error(ErrorKind::InvalidFOM, line, message);
    }

    pub fn warn(&mut self, line: u32, message: impl FnOnce() -> String) {
        if self.wants_warnings && self.list.len() - self.errors < Self::KEPT {
            self.push(None, line, &message());
        } else {
            self.omitted += 1;
        }
    }

    fn push(&mut self, refusal: Option<ErrorKind>, line: u32, message: &str) {
        let message = printable(&message.chars().take(4096).collect::<String>());
        self.list.push(Diagnostic { refusal, module: self.module.clone(), line, message });
    }

    /// Notes the cause of the error that is about to be reported.
    pub fn set_source(&mut self, source: roxmltree::Error) {
        if self.errors == 0 {
            self.source = Some(source);
        }
    }

    pub fn first_error(&self) -> Option<Error> {
        let first = self.list.iter().find(|found| found.is_error())?;
        let error = Error::new(first.refusal?, first.to_string());
        Some(match &self.source {
            Some(source) => error.with_source(source.clone()),
            None => error,
        })
    }
}

/// Why a module's syntax cannot be read any further.
pub(super) struct Unreadable {
    pub line: u32,
    pub cause: String,
}

impl Unreadable {
    pub fn new(line: u32, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into() }
    }
}
