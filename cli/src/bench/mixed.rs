//! All-to-all with ten typed attributes, of which each kind of federate subscribes to other ones.

use anyhow::{Context, Result, ensure};
use quartic_rti::encoding::Handles;
use quartic_rti::{Grant, HlaObject, ObjectHandle, Order, Owned, Reflection, Sending, Table};

use super::all_to_all::{Updates, each_update, exchange};
use super::federate::BenchFederate;

/// One for each set of a craft's readings.
pub const MOST_KINDS: u32 = 1 << READINGS;
const READINGS: usize = 9;

#[derive(HlaObject, Clone, Debug, PartialEq)]
pub struct Craft {
    sender: u32,
    latitude: Option<f64>,
    longitude: Option<f64>,
    altitude: Option<f64>,
    heading: Option<f64>,
    pitch: Option<f64>,
    roll: Option<f64>,
    speed: Option<f64>,
    climb: Option<f64>,
    fuel: Option<f64>,
}

impl Craft {
    /// What a federate of this kind sees of a craft in this round.
    #[inline]
    fn new(sender: u32, round: u64, kind: u32) -> Self {
        let [latitude, longitude, altitude, heading, pitch, roll, speed, climb, fuel] =
            std::array::from_fn(|at| wants(kind, at).then_some((round + at as u64) as f64));
        Self { sender, latitude, longitude, altitude, heading, pitch, roll, speed, climb, fuel }
    }
}

/// A kind's bits are the readings that it goes without.
#[inline]
fn wants(kind: u32, reading: usize) -> bool {
    kind >> reading & 1 == 0
}

struct Typed {
    object: ObjectHandle,
    kind: u32,
}

impl Updates for Typed {
    fn send<'a>(&'a self, member: &'a BenchFederate, round: u64) -> Sending<'a> {
        member.federate.update(self.object, &Craft::new(member.index, round, 0))
    }

    async fn read(
        &self,
        member: &BenchFederate,
        grant: &Grant,
        round: u64,
        mut count: impl FnMut(&Reflection, u32) -> Result<()>,
    ) -> Result<()> {
        each_update(grant, |update| {
            let craft: Craft = member.federate.decode(update)?.context("an update of no craft")?;
            count(update, check(update, &craft, round, self.kind)?)
        })
    }
}

/// The same through the SDK's two object helpers.
struct Helped {
    own: Owned<Craft>,
    others: Table<Craft>,
    kind: u32,
}

impl Updates for Helped {
    fn send<'a>(&'a self, member: &'a BenchFederate, round: u64) -> Sending<'a> {
        self.own.update(|craft| *craft = Craft::new(member.index, round, 0))
    }

    async fn read(
        &self,
        _: &BenchFederate,
        grant: &Grant,
        round: u64,
        mut count: impl FnMut(&Reflection, u32) -> Result<()>,
    ) -> Result<()> {
        for change in self.others.apply(grant).await? {
            let update = change.update().context("a craft has changed without an update")?;
            count(update, check(update, change.row(), round, self.kind)?)?;
        }
        Ok(())
    }
}

/// Yields the sender.
#[inline]
fn check(update: &Reflection, craft: &Craft, round: u64, kind: u32) -> Result<u32> {
    ensure!(update.order() == Order::Timestamp, "a wrong update: {update:?}");
    let due = Craft::new(craft.sender, round, kind);
    ensure!(*craft == due, "{craft:?} came in place of {due:?}");
    Ok(craft.sender)
}

pub async fn run(member: &mut BenchFederate) -> Result<()> {
    member.enable_time().await?;
    let kind = member.index % member.plan.kinds;
    let Handles::Object(class, mut attributes) = member.federate.handles::<Craft>()? else {
        unreachable!("a craft is an object")
    };
    let readings = attributes.split_off(1);
    attributes.extend((0..READINGS).filter(|&at| wants(kind, at)).map(|at| readings[at]));
    member.federate.publish::<Craft>().await?;
    member.federate.subscribe_attributes(class, attributes).await?;
    if !member.plan.has_helpers {
        let object = member.federate.register::<Craft>().await?;
        let warm_up = member.warm_up().await?;
        return exchange(member, warm_up, Typed { object, kind }).await;
    }
    let others = member.federate.table().await?;
    let warm_up = member.warm_up().await?;
    // Its first values are those of the first round.
    let own = member.federate.own(member.federate.name(), Craft::new(member.index, 0, 0)).await?;
    exchange(member, warm_up, Helped { own, others, kind }).await
}
