//! Warnings that a federate's author must not miss.

use std::io::{self, Write};

use tracing::subscriber::NoSubscriber;

/// Most first programs collect no log, and they need these most, so they get standard error.
pub fn warn(message: &str) {
    if tracing::dispatcher::get_default(|log| log.is::<NoSubscriber>()) {
        _ = writeln!(io::stderr(), "warning: {message}");
    } else {
        tracing::warn!("{message}");
    }
}
