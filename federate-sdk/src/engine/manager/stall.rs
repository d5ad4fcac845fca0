//! A save or a restore halts the manager, which then can refuse nothing. So this watches from the
//! side, and has the data that wait for a stuck one refused.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::sleep;

use crate::engine::Shared;
use crate::status::{Wait, WaitReason};
use crate::{Error, ErrorKind, Federate};

const PERIOD: Duration = Duration::from_millis(500);
/// A save or a restore that has lasted this long counts as stuck.
const STUCK_SECONDS: f64 = 2.0;

/// `asker` is not the manager's federate, whose notice of a restore a question could take.
pub async fn watch(shared: &Shared, asker: &Federate) -> Infallible {
    loop {
        let horizon = *shared.horizon.borrow();
        sleep(PERIOD).await;
        if *shared.horizon.borrow() == horizon
            && let Ok(status) = asker.status().await
            && let Some(manager) = status.federate(shared.manager.name())
            && let Some(cause) = manager.waits.iter().find_map(refusal)
        {
            shared.intake.refuse_waiting(cause);
        }
    }
}

fn refusal(wait: &Wait) -> Option<Error> {
    let (kind, what, label) = match &wait.reason {
        _ if wait.seconds < STUCK_SECONDS => return None,
        WaitReason::Save(label) => (ErrorKind::SaveInProgress, "the save", label),
        WaitReason::Restore(label) => (ErrorKind::RestoreInProgress, "the restore from", label),
        _ => return None,
    };
    let mut message = format!("{what} {label:?} has lasted {:.0} s", wait.seconds);
    if !wait.held_by.is_empty() {
        message += &format!(", and waits for {:?}", wait.held_by);
    }
    Some(Error::new(kind, message))
}
