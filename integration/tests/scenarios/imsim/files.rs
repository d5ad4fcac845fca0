//! The list of running federates is written and read on a thread that may block.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use quartic_integration::prelude::*;
use quartic_rti::Rti;
use tempfile::TempDir;

use super::{FRAME, pair, run_both, simulation, start_both};

/// A runtime of one thread starts another only for blocking work. An embedded RTI has its own.
fn uses_a_blocking_thread(scenario: impl Future<Output = Result<()>>) -> bool {
    let has_started = Arc::new(AtomicBool::new(false));
    let flag = has_started.clone();
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().on_thread_start(move || flag.store(true, Ordering::SeqCst));
    runtime.build().unwrap().block_on(scenario).unwrap();
    has_started.load(Ordering::SeqCst)
}

#[test]
fn the_list_of_a_checkpoint_is_not_written_on_the_runtimes_thread() {
    let folder = TempDir::new().unwrap();
    let freeze = async |keeps_list| {
        let rti = Rti::embedded()?;
        let pair = if keeps_list { pair(&rti).checkpoints(folder.path()) } else { pair(&rti) };
        let mut both = start_both(&rti, pair).await?;
        both[0].freeze_at(FRAME * 2, "noon").await?;
        assert_eq!(run_both(&mut both, 3).await?, ["saved noon after 500ms"]);
        Ok(())
    };
    assert!(!uses_a_blocking_thread(freeze(false)));
    assert!(uses_a_blocking_thread(freeze(true)));
    assert!(folder.path().join("noon.running_feds").exists());
}

#[test]
fn the_list_of_a_checkpoint_is_not_read_on_the_runtimes_thread() {
    let folder = TempDir::new().unwrap();
    assert!(uses_a_blocking_thread(async {
        let master = simulation(&Rti::embedded()?, FRAME).required("a").checkpoints(folder.path());
        refused(master.restoring("noon").join("a").await, NotRestored, &["noon.running_feds"]);
        Ok(())
    }));
}
