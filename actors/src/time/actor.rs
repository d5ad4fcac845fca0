//! The time manager's mailbox.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{FederateHandle, LogicalTime, Result};
use quartic_transport::operation::Steering;
use quartic_transport::{Advance, Message, Reply, TimeRequest};

use super::{Figures, Report, SavedTime, Time};
use crate::core::batch::{Addressed, Batch, Caller};
use crate::core::manager::manager;
use crate::core::runs::RunTable;
use crate::core::waiting::{Filtered, Withdrawal};

manager! {
    TimeManager -> TimeActor(Time) {
        Join: fn join(federate: FederateHandle, name: Arc<str>, federate_type: Option<Arc<str>>);
        CheckInTopology: fn check_in_topology(name: Option<String>, federate_type: Arc<str>) -> Result<()>;
        Resign: fn resign(federate: FederateHandle, removals: Vec<Addressed>);
        Order: fn order(batch: Box<Batch>) -> Box<Batch>;
        Serve: fn serve(caller: Caller, request: TimeRequest) -> Result<Reply>;
        Delete: fn delete(caller: Caller, removal: Addressed) -> Result<()>;
        Withdraw: fn withdraw(federate: FederateHandle, withdrawal: Withdrawal);
        Unfiltered: fn unfiltered(federate: FederateHandle) -> Vec<Arc<Message>>;
        Refilter: fn refilter(federate: FederateHandle, filtered: Filtered);
        CheckSaveTime: fn check_save_time(federate: FederateHandle, time: LogicalTime) -> Result<LogicalTime>;
        StopForSave: fn stop_for_save(time: Option<LogicalTime>);
        Save: fn save(runs: RunTable) -> (Bytes, RunTable);
        Restore: fn restore(saved: SavedTime);
        Announce: fn announce(sends: Vec<Addressed>);
        AdvanceFor: fn advance_for(federate: FederateHandle, advance: Advance) -> Result<()>;
        Measure: fn figures(federate: FederateHandle) -> Figures;
        RestartClock: fn restart_clock();
        Steer: fn steer(steering: Steering) -> Result<()>;
        Describe: fn report() -> Report;
    }
}
