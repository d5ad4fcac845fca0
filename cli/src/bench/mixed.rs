//! All-to-all with ten typed attributes, of which each kind of federate subscribes to other ones.

use anyhow::{Context, Result, ensure};
use quartic_rti::encoding::Handles;
use quartic_rti::{HlaObject, ObjectHandle, Order, Reflection, Sending};

use super::all_to_all::{Updates, exchange};
use super::federate::BenchFederate;

/// One for each set of a craft's readings.
pub const MOST_KINDS: u32 = 1 << READINGS;
const READINGS: usize = 9;

#[derive(HlaObject, Debug, PartialEq)]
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
    fn send<'a>(&self, member: &'a BenchFederate, round: u64) -> Sending<'a> {
        member.federate.update(self.object, &Craft::new(member.index, round, 0))
    }

    #[inline]
    fn read(&self, member: &BenchFederate, update: &Reflection, round: u64) -> Result<u32> {
        ensure!(update.order() == Order::Timestamp, "a wrong update: {update:?}");
        let craft: Craft = member.federate.decode(update)?.context("an update of no craft")?;
        let due = Craft::new(craft.sender, round, self.kind);
        ensure!(craft == due, "{craft:?} came in place of {due:?}");
        Ok(craft.sender)
    }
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
    let object = member.federate.register::<Craft>().await?;
    exchange(member, Typed { object, kind }).await
}
