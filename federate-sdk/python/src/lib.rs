//! `quartic._native`: the Rust SDK as the Python package calls it. It turns names into handles and
//! Python's values into bytes, and holds no HLA rules.

#![cfg(feature = "extension")]

mod arguments;
mod call;
mod command;
mod declaration;
mod errors;
mod events;
mod federate;
mod fork;
mod hook;
mod log;
mod member;
mod objects;
mod replies;
mod rti;
mod services;
mod spacefom;
mod values;
mod wakeups;

use pyo3::prelude::*;

/// Messages are freed on another thread than made them, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        call::Call,
        command::{read_recording, run_command},
        events::Event,
        federate::Federate,
        fork::note_fork,
        log::flush_log,
        objects::{Owned, Table},
        rti::{Federation, Rti, connect, embedded, join_from_env},
        spacefom::Participant,
        wakeups::Wakeups,
    };

    #[pymodule_init]
    fn add_constants(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("HLA_VERSION", quartic_rti::HLA_VERSION)?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
