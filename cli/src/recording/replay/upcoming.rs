//! The timestamps that lie ahead at each event. They are worked out in a temporary database, which
//! holds only whole events and moves to the disk when it is large.

use anyhow::Result;
use quartic_rti::{LogicalTime, Order};
use rusqlite::{Connection, params};

use crate::recording::damage::Damage;
use crate::recording::entry::{Entry, Kind};
use crate::recording::file::{time_from_column, time_to_column};
use crate::recording::reader::Recording;

// A send can be retracted only while its sender's time is before it.
const UPCOMING_TIMES: &str = "
    WITH stamps AS (
        SELECT number, sender, CASE
            WHEN sender NOT IN (SELECT sender FROM events WHERE is_ordered) THEN NULL
            WHEN NOT is_retraction THEN time
            WHEN typeof(time) = 'integer' THEN time - 1
            ELSE time * 0.999999999
        END AS stamp FROM events
    )
    SELECT number, stamp, min(stamp) OVER own AS own, min(stamp) OVER everybody AS everybody
    FROM stamps
    WINDOW own AS (
            PARTITION BY sender ORDER BY number DESC
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ),
        everybody AS (ORDER BY number DESC ROWS UNBOUNDED PRECEDING)
    ORDER BY number";

/// The timestamps that lie ahead at an event, of those senders that ever send in timestamp order.
pub struct UpcomingTimes {
    /// Whether its sender has any, in this event or a later one.
    pub regulates: bool,
    /// The least of its sender's after it.
    pub own: Option<LogicalTime>,
    /// The least of anybody's, in this event or a later one.
    pub all: Option<LogicalTime>,
}

pub struct UpcomingTimesIndex {
    recording: Recording,
    scratch: Connection,
}

impl UpcomingTimesIndex {
    /// Goes through the whole recording, and notes its damage.
    pub fn of(recording: Recording, damage: &mut Damage) -> Result<Self> {
        let scratch = Connection::open("")?;
        scratch.execute_batch(
            "CREATE TABLE events (number INTEGER PRIMARY KEY, sender, time, is_ordered, is_retraction);
            BEGIN",
        )?;
        let mut insert = scratch.prepare("INSERT INTO events VALUES (?, ?, ?, ?, ?)")?;
        recording.each(damage, |number, entry| {
            let time = time_to_column(entry.time);
            let is_ordered = entry.sent_order == Some(Order::Timestamp);
            let is_retraction = entry.kind == Kind::Retract;
            insert.execute(params![number, entry.sender, time, is_ordered, is_retraction])?;
            Ok(())
        })?;
        drop(insert);
        Ok(Self { recording, scratch })
    }

    /// Gives each whole event to `take`, in order and with its upcoming times.
    pub fn each(&self, mut take: impl FnMut(Entry, UpcomingTimes) -> Result<()>) -> Result<()> {
        let mut statement = self.scratch.prepare(UPCOMING_TIMES)?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            let time = |column| time_from_column(row.get_ref(column)?);
            let own = time("own")?;
            let regulates = own.or(time("stamp")?).is_some();
            let upcoming = UpcomingTimes { regulates, own, all: time("everybody")? };
            take(self.recording.event(row.get("number")?)?, upcoming)?;
        }
        Ok(())
    }
}
