//! A federate that follows the standard's figures with plain HLA calls and bytes, and knows nothing
//! of the `spacefom` module. As a master it behaves as TrickHLA's source does.

use std::collections::HashMap;

use quartic_integration::prelude::*;
use quartic_rti::{
    AttributeHandle, Federate, Federation, ObjectClassHandle, ObjectHandle, Reflection, TimeType,
};

use super::{EPOCH, ROOT};

pub const STEP: i64 = 1_000_000;
const EXCO: (&str, &[&str]) = (
    "ExecutionConfiguration",
    &[
        "root_frame_name",
        "scenario_time_epoch",
        "current_execution_mode",
        "next_execution_mode",
        "next_mode_scenario_time",
        "next_mode_cte_time",
        "least_common_time_step",
    ],
);
pub const FRAME: (&str, &[&str]) = ("ReferenceFrame", &["name", "parent_name", "state"]);
pub const ENTITY: (&str, &[&str]) =
    ("PhysicalEntity", &["name", "parent_reference_frame", "state"]);

pub fn unicode(text: &str) -> Vec<u8> {
    let length = (text.len() as u32).to_be_bytes();
    [length.to_vec(), text.encode_utf16().flat_map(u16::to_be_bytes).collect()].concat()
}

pub fn doubles(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

#[derive(Clone, Copy)]
pub struct Exco {
    pub root: &'static str,
    pub epoch: f64,
    pub modes: [i16; 2],
    pub time: f64,
    pub common_step: i64,
}

impl Exco {
    /// `seconds` count from the epoch.
    pub fn new(modes: [i16; 2], seconds: f64) -> Self {
        Self { root: ROOT, epoch: EPOCH, modes, time: EPOCH + seconds, common_step: STEP }
    }

    fn bytes(self) -> Vec<Vec<u8>> {
        let [current, next] = self.modes.map(|mode| mode.to_le_bytes().to_vec());
        let [epoch, time, cte] = [self.epoch, self.time, f64::MIN].map(|time| doubles(&[time]));
        vec![
            unicode(self.root),
            epoch,
            current,
            next,
            time,
            cte,
            self.common_step.to_be_bytes().into(),
        ]
    }
}

pub struct Plain {
    pub rti: Federate,
    /// Callbacks that have come and have not been waited for.
    unread: Vec<Event>,
    objects: HashMap<String, ObjectHandle>,
}

impl Plain {
    pub async fn join(federation: Federation) -> Result<Self> {
        let rti = federation.time_type(TimeType::Integer64).join("plain").await?;
        rti.enable_asynchronous_delivery().await?;
        Ok(Self { rti, unread: Vec::new(), objects: HashMap::new() })
    }

    async fn until<T>(&mut self, wanted: impl Fn(&Event) -> Option<T>) -> Result<T> {
        loop {
            if let Some(position) = self.unread.iter().position(|event| wanted(event).is_some()) {
                return Ok(wanted(&self.unread.remove(position)).unwrap());
            }
            self.unread.push(self.rti.next_event().await?);
        }
    }

    pub async fn announced(&mut self, point: &str) -> Result<()> {
        self.until(|it| {
            matches!(it, Event::Announce { label, .. } if **label == *point).then_some(())
        })
        .await
    }

    pub async fn pass(&mut self, point: &str) -> Result<()> {
        self.announced(point).await?;
        self.rti.achieve(point, true).await?;
        self.until(|it| {
            matches!(it, Event::Synchronized { label, .. } if **label == *point).then_some(())
        })
        .await
    }

    pub async fn register(&self, point: &str) -> Result<()> {
        assert!(self.rti.register_synchronization_point(point).await?);
        Ok(())
    }

    fn class(
        &self,
        (name, all): (&str, &[&str]),
    ) -> Result<(ObjectClassHandle, Vec<AttributeHandle>)> {
        let class = self.rti.object_class(name)?;
        let attributes: Result<_> =
            all.iter().map(|name| self.rti.attribute(class, name)).collect();
        Ok((class, attributes?))
    }

    pub async fn subscribe(&self, class: (&str, &[&str])) -> Result<()> {
        let (class, attributes) = self.class(class)?;
        self.rti.subscribe_attributes(class, attributes).await
    }

    pub async fn own(&mut self, class: (&str, &[&str]), name: &str) -> Result<()> {
        let (class, attributes) = self.class(class)?;
        self.rti.publish_attributes(class, &*attributes).await?;
        self.rti.change_default_attribute_order(class, attributes, Order::Receive).await?;
        self.objects.insert(name.into(), self.rti.register_named_object(class, name).await?);
        Ok(())
    }

    /// In receive order.
    pub async fn update(
        &self,
        class: (&str, &[&str]),
        name: &str,
        values: Vec<Vec<u8>>,
    ) -> Result<()> {
        let values = self.class(class)?.1.into_iter().zip(values);
        self.rti.update_attributes(self.objects[name], values).await?;
        self.rti.flush().await
    }

    /// The next reflection of an object, with the values of these attributes.
    pub async fn reflection(
        &mut self,
        class: (&str, &[&str]),
        object: &str,
    ) -> Result<(Reflection, Vec<Vec<u8>>)> {
        let object = self.rti.object_handle(object).await?;
        let of_object = |event: &Event| match event {
            Event::Reflect(update) if update.object() == object => Some(update.clone()),
            _ => None,
        };
        let update = self.until(of_object).await?;
        let values = self.class(class)?.1.into_iter().map(|it| update.value(it).unwrap().to_vec());
        let values = values.collect();
        Ok((update, values))
    }

    pub async fn send_exco(&self, exco: Exco) -> Result<()> {
        self.update(EXCO, "ExCO", exco.bytes()).await
    }

    /// The next update of the ExCO must be this one, whole and in receive order.
    pub async fn expect_exco(&mut self, exco: Exco) -> Result<()> {
        let (update, values) = self.reflection(EXCO, "ExCO").await?;
        assert_eq!((update.sent_order(), values), (Order::Receive, exco.bytes()));
        Ok(())
    }

    pub async fn request(&self, mode: &[u8]) -> Result<()> {
        let class = self.rti.interaction_class("ModeTransitionRequest")?;
        self.rti.publish_interaction(class).await?;
        let value = (self.rti.parameter(class, "execution_mode")?, mode.to_vec());
        self.rti.send_interaction(class, [value]).await?;
        self.rti.flush().await
    }

    pub async fn advance(&mut self, seconds: i64) -> Result<()> {
        self.unread.extend(self.rti.advance_to(seconds * STEP).await?.events());
        Ok(())
    }

    pub async fn manage_time(&self) -> Result<()> {
        self.rti.enable_time_constrained().await?;
        self.rti.enable_time_regulation(STEP).await.map(drop)
    }

    /// Figures 7-4 to 7-6 as the master and root frame publisher, once "lander" has joined.
    pub async fn lead_discovery(&mut self) -> Result<()> {
        self.rti.await_federates(["lander"]).await?;
        for point in ["initialization_started", "objects_discovered", "root_frame_discovered"] {
            self.register(point).await?;
        }
        self.own(EXCO, "ExCO").await?;
        self.own(FRAME, ROOT).await?;
        self.pass("objects_discovered").await?;
        self.send_exco(Exco { root: "", ..Exco::new([1, 1], 0.0) }).await?;
        self.update(FRAME, ROOT, vec![unicode(ROOT), unicode(""), doubles(&[0.0; 14])]).await?;
        self.send_exco(Exco::new([1, 1], 0.0)).await?;
        self.pass("root_frame_discovered").await
    }

    /// The same, and figure 7-8 as far as the first change of mode.
    pub async fn lead(&mut self) -> Result<()> {
        self.lead_discovery().await?;
        self.manage_time().await?;
        self.pass("initialization_started").await?;
        self.register("initialization_completed").await
    }

    /// Figure 7-13.
    pub async fn command_run(&mut self, current: i16) -> Result<()> {
        self.send_exco(Exco::new([current, 2], 0.0)).await?;
        self.register("mtr_run").await?;
        self.pass("mtr_run").await
    }

    /// Figures 7-4 to 7-8 and 7-13 as an early joiner.
    pub async fn follow(&mut self) -> Result<()> {
        let (class, attributes) = self.class(EXCO)?;
        self.subscribe(EXCO).await?;
        self.subscribe(FRAME).await?;
        self.subscribe(ENTITY).await?;
        // As the SEE starter kit does. The answer must not come in the middle of initialization.
        self.until(|it| {
            matches!(it, Event::Discover { name, .. } if **name == *"ExCO").then_some(())
        })
        .await?;
        self.rti.request_class_update(class, attributes, "").await?;
        self.pass("objects_discovered").await?;
        self.expect_exco(Exco { root: "", ..Exco::new([1, 1], 0.0) }).await?;
        self.expect_exco(Exco::new([1, 1], 0.0)).await?;
        assert_eq!(self.reflection(FRAME, ROOT).await?.1[..2], [unicode(ROOT), unicode("")]);
        self.pass("root_frame_discovered").await?;
        self.manage_time().await?;
        self.pass("initialization_started").await?;
        self.announced("initialization_completed").await?;
        // The answer to its request, and the command.
        self.expect_exco(Exco::new([1, 2], 0.0)).await?;
        self.expect_exco(Exco::new([1, 2], 0.0)).await?;
        self.pass("mtr_run").await?;
        self.expect_exco(Exco::new([2, 2], 0.0)).await
    }
}
