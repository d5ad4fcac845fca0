//! A federation with much of one kind of state, all of it about vessels and horns. The measured calls
//! are about buoys and bells, or about one vessel.

use std::cell::Cell;

use quartic_integration::{Handles, Player, harbour};
use quartic_rti::Order::Timestamp;
use quartic_rti::Transportation::Reliable;
use quartic_rti::{Federation, Module, ObjectHandle, RegionHandle, Result, Rti, Switch};

/// So long that nobody holds the pilot's advances.
pub const LOOKAHEAD: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub enum State {
    /// For the radar, out of time order.
    QueuedMessages,
    /// For the radar, in receive order.
    HeldMessages,
    Objects,
    Acquisitions,
    Regions,
    Points,
    /// They regulate, are constrained, get advisories, and have a timed save ahead of them.
    Federates,
}

pub const STATES: [State; 7] = [
    State::QueuedMessages,
    State::HeldMessages,
    State::Objects,
    State::Acquisitions,
    State::Regions,
    State::Points,
    State::Federates,
];

pub struct Harbour {
    pub federation: Federation,
    pub the: Handles,
    /// It regulates, and owns the objects.
    pub tug: Player,
    /// It is constrained, knows the objects, and never advances.
    pub radar: Player,
    /// It advances.
    pub pilot: Player,
    pub ship: ObjectHandle,
    pub buoy: ObjectHandle,
    /// The tug's region and the radar's, which overlap only each other.
    pub regions: [RegionHandle; 2],
    _others: Vec<Player>,
    count: Cell<u32>,
}

impl Harbour {
    pub async fn with(rti: &Rti, state: State, n: usize) -> Result<Self> {
        let buoys = Module::builder("buoys")
            .object("Buoy", |class| class.attribute("Light", Timestamp, Reliable))
            .interaction("Bell", Timestamp, Reliable, |class| class);
        let federation = rti.federation(format!("harbour {n}")).module(harbour()).module(buoys);
        let tug = Player::new(federation.join("tug").await?)?;
        let radar = Player::new(federation.join("radar").await?)?;
        let pilot = Player::new(federation.join("pilot").await?)?;
        let the = tug.the;
        let class = tug.object_class("Buoy")?;
        let light = tug.attribute(class, "Light")?;
        for federate in [&tug, &radar] {
            federate.publish_attributes(class, [light]).await?;
            federate.publish_attributes(the.vessel, [the.position, the.flag]).await?;
            federate.publish_interaction(the.horn).await?;
        }
        radar.subscribe_attributes(class, [light]).await?;
        radar.watch().await?;
        radar.subscribe_interaction(the.horn).await?;
        radar.enable_time_constrained().await?;
        tug.enable_time_regulation(LOOKAHEAD).await?;
        pilot.enable_time_regulation(LOOKAHEAD).await?;
        pilot.enable_time_constrained().await?;
        let ship = tug.register_object(the.vessel).await?;
        let buoy = tug.register_object(class).await?;
        let corner = [(the.x, 990..1000), (the.y, 990..1000)];
        let regions = [tug.region(corner.clone()).await?, radar.region(corner).await?];

        let _others = Vec::new();
        let count = Cell::new(0);
        let mut harbour =
            Self { federation, the, tug, radar, pilot, ship, buoy, regions, _others, count };
        harbour.fill(state, n).await?;
        harbour.read_events();
        Ok(harbour)
    }

    async fn fill(&mut self, state: State, n: usize) -> Result<()> {
        let Self { the, tug, radar, .. } = &*self;
        let mut others = Vec::new();
        let barge = tug.register_object(the.vessel).await?;
        for index in 0..n as u64 {
            match state {
                State::QueuedMessages => {
                    tug.update_attributes(barge, [(the.position, "")]).at(self.any_time()).await?;
                    // This puts the message in the queue, so that the next begins a run of its own.
                    radar.lits().await?;
                }
                State::HeldMessages => {
                    tug.update_attributes(barge, [(the.flag, "")]).at(self.any_time()).await?;
                    tug.flush().await?;
                }
                State::Objects => _ = tug.register_object(the.vessel).await?,
                State::Acquisitions => {
                    let vessel = tug.register_object(the.vessel).await?;
                    radar.begin_acquisition(vessel, [the.flag]).await?;
                }
                State::Regions => {
                    let x = index % 900;
                    let y = index / 900;
                    let cell = radar.region([(the.x, x..x + 1), (the.y, y..y + 1)]).await?;
                    radar.subscribe_attributes(the.tug, [the.pull]).in_regions([cell]).await?;
                }
                State::Points => {
                    let label = index.to_string();
                    tug.register_synchronization_point(&label).among([tug.handle()]).await?;
                }
                State::Federates => {
                    let other = Player::new(self.federation.join(index.to_string()).await?)?;
                    other.set_switch(Switch::InteractionRelevanceAdvisory, true).await?;
                    other.publish_interaction(the.fog).await?;
                    other.enable_time_regulation(LOOKAHEAD).await?;
                    other.enable_time_constrained().await?;
                    others.push(other);
                }
            }
        }
        if let State::Federates = state {
            tug.request_save("later", Some((9.0 * LOOKAHEAD).into())).await?;
        }
        self._others = others;
        Ok(())
    }

    pub fn next_number(&self) -> u32 {
        self.count.replace(self.count.get() + 1)
    }

    /// A time at which anyone may send. Successive ones are out of order.
    pub fn any_time(&self) -> f64 {
        2.0 * LOOKAHEAD + f64::from(self.next_number().wrapping_mul(2_654_435_761) >> 12)
    }

    pub fn read_events(&self) {
        for federate in [&self.tug, &self.radar, &self.pilot] {
            while federate.try_next_event().is_some() {}
        }
    }
}
