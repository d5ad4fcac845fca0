//! Turns a panic in a manager into a violation, so that it too gets a seed and a shrunk scenario.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use futures::FutureExt;

use crate::checker::{Rule, Violation};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    /// Only the hook sees where a panic happened.
    static FIRST_MESSAGE: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub async fn caught<T>(run: impl Future<Output = Result<T, Violation>>) -> Result<T, Violation> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| match CATCHING.get() {
            true => {
                FIRST_MESSAGE.with_borrow_mut(|first| _ = first.get_or_insert(panic.to_string()))
            }
            false => usual(panic),
        }));
    });

    CATCHING.set(true);
    let result = AssertUnwindSafe(run).catch_unwind().await;
    CATCHING.set(false);
    let detail = FIRST_MESSAGE.take().unwrap_or_default();
    result.unwrap_or(Err(Violation { rule: Rule::NothingPanics, detail }))
}
