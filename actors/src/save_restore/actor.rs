//! The save/restore manager's mailbox.

use std::sync::Arc;

use quartic_model::{FederateHandle, LogicalTime, Result};
use quartic_transport::SaveRequest;
use quartic_transport::operation::Saving;
use tokio::sync::oneshot;

use super::{Participant, Report, SaveHeader, SaveProgress, Saves};
use crate::core::batch::Caller;
use crate::core::manager::manager;

manager! {
    SaveManager -> SaveActor(Saves) {
        CheckIdle: fn check_idle() -> Result<()>;
        Join: fn join(federate: FederateHandle, member: Participant);
        Resign: fn resign(federate: FederateHandle, lost: bool);
        Serve: fn serve(caller: Caller, request: SaveRequest) -> Result<()>;
        ReachTime: fn reach_time(time: LogicalTime, missed_by: Option<Arc<str>>);
        Overflow: fn overflow(federate: FederateHandle);
        FinishWriting: fn finish_writing(result: Result<(), String>);
        FinishReading: fn finish_reading(result: Result<SaveHeader, String>);
        FindProgress: fn save_progress() -> SaveProgress;
        FollowSave: fn follow_save() -> Option<oneshot::Receiver<()>>;
        SaveForOperator: fn save_for_operator(label: String) -> Result<()>;
        RequestRestore: fn request_restore(requester: FederateHandle, label: String) -> Result<()>;
        Observe: fn observe() -> Saving;
        Describe: fn report() -> Option<Report>;
    }
}
