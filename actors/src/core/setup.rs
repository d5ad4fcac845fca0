//! What an execution is created with.

use std::sync::Arc;
use std::time::SystemTime;

use quartic_model::fom::{Module, ObjectModel};
use quartic_transport::{Limits, Timing, Topology};

/// What an execution is created with.
#[derive(Clone)]
pub struct Setup {
    /// The execution's name.
    pub name: Arc<str>,
    /// The modules that `model` was merged from.
    pub modules: Vec<Module>,
    /// The MIM that they were merged into, unless that is the standard one.
    pub mim: Option<Module>,
    /// Its object model.
    pub model: Arc<ObjectModel>,
    /// How its time works.
    pub timing: Timing,
    /// Who may send to whom. Its digest is in `timing`.
    pub topology: Topology,
    /// The bounds on its queues.
    pub limits: Limits,
    /// The moment from which its wall time is counted.
    pub created: SystemTime,
    /// Whether a join created it, so that it need not outlive its federates.
    pub is_implicit: bool,
    /// The last federate handle of the abandoned execution that it replaces, or 0. A program that
    /// joins again cannot tell the two apart, so no handle is given again.
    pub last_handle: u32,
}

impl Setup {
    /// The index of the merged module that has this one's content.
    pub(crate) fn module_like(&self, module: &Module) -> Option<usize> {
        self.modules.iter().position(|merged| merged.content() == module.content())
    }
}
