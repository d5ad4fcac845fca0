//! A federate that follows the paper step by step with plain HLA calls and bytes, and knows nothing
//! of the `imsim` module. The numbers are the paper's sections.

use std::collections::{HashMap, HashSet};

use quartic_integration::prelude::*;
use quartic_rti::{
    AttributeHandle, Bytes, Federate, FederateHandle, Federation, ObjectClassHandle, ObjectHandle,
    TimeType,
};

const NAME: &str = "plain";
const FRAME: i64 = 250_000;
const CONFIGURATION: [&str; 4] =
    ["owner", "run_duration", "number_of_federates", "required_federates"];

fn unicode(text: &str) -> Vec<u8> {
    let letters = text.encode_utf16().flat_map(u16::to_be_bytes);
    (text.len() as u32).to_be_bytes().into_iter().chain(letters).collect()
}

pub struct Plain {
    rti: Federate,
    pub is_master: bool,
    /// Callbacks that have come and have not been waited for.
    flags: HashSet<String>,
    objects: HashMap<String, ObjectHandle>,
    values: HashMap<(ObjectHandle, AttributeHandle), Bytes>,
    freeze: Option<i64>,
}

impl Plain {
    /// 5
    pub async fn join(federation: Federation) -> Result<Self> {
        let federation = federation.time_type(TimeType::Integer64).saves_by_hand();
        let is_master = federation.create().await.is_ok();
        let rti = federation.join(NAME).await?;
        rti.enable_asynchronous_delivery().await?;
        Ok(Self {
            rti,
            is_master,
            flags: Default::default(),
            objects: Default::default(),
            values: Default::default(),
            freeze: None,
        })
    }

    fn callback(&mut self, event: Event) {
        let flag = match event {
            Event::Announce { label, .. } => format!("announced {label}"),
            Event::Synchronized { label, .. } => format!("synchronized {label}"),
            Event::InitiateSave { .. } => "save".into(),
            Event::Saved { .. } => "saved".into(),
            Event::InitiateRestore { .. } => "restore".into(),
            Event::Restored { .. } => "restored".into(),
            Event::Discover { object, name, .. } => {
                self.objects.insert(name.to_string(), object);
                format!("discovered {name}")
            }
            Event::Reflect(update) => {
                let values =
                    update.values().map(|(at, value)| ((update.object(), at), value.clone()));
                self.values.extend(values);
                format!("reflected {}", update.object())
            }
            Event::Receive(freeze) => {
                let time = freeze.values().next().unwrap().1;
                return self.freeze = Some(i64::from_be_bytes(time[..].try_into().unwrap()));
            }
            _ => return,
        };
        self.flags.insert(flag);
    }

    async fn spin(&mut self, flag: &str) -> Result<()> {
        while !self.flags.remove(flag) {
            let event = self.rti.next_event().await?;
            self.callback(event);
        }
        Ok(())
    }

    async fn achieve(&mut self, label: &str) -> Result<()> {
        self.spin(&format!("announced {label}")).await?;
        self.rti.achieve(label, true).await?;
        self.spin(&format!("synchronized {label}")).await
    }

    async fn reflection(&mut self, object: &str) -> Result<()> {
        self.spin(&format!("reflected {}", self.objects[object])).await
    }

    fn class(&self, name: &str, all: &[&str]) -> Result<(ObjectClassHandle, Vec<AttributeHandle>)> {
        let class = self.rti.object_class(name)?;
        Ok((class, all.iter().map(|name| self.rti.attribute(class, name)).collect::<Result<_>>()?))
    }

    async fn register(&mut self, class: ObjectClassHandle, name: &str) -> Result<()> {
        self.rti.reserve_name(name).await?;
        self.objects.insert(name.into(), self.rti.register_named_object(class, name).await?);
        Ok(())
    }

    /// 6.1
    async fn await_federates(&mut self) -> Result<Vec<FederateHandle>> {
        let attributes = ["HLAfederateType", "HLAfederateHandle"];
        let (class, both) = self.class("HLAobjectRoot.HLAmanager.HLAfederate", &attributes)?;
        self.rti.subscribe_attributes(class, both.clone()).await?;
        self.rti.request_class_update(class, both.clone(), "").await?;
        let mut handles = Vec::new();
        for name in ["a", NAME].map(unicode) {
            let object = loop {
                match self.values.iter().find(|((_, at), value)| *at == both[0] && **value == name)
                {
                    Some(((object, _), _)) => break *object,
                    None => {
                        let event = self.rti.next_event().await?;
                        self.callback(event);
                    }
                }
            };
            let number = self.values[&(object, both[1])][4..].try_into().unwrap();
            handles.push(FederateHandle::from_raw(u32::from_be_bytes(number)));
        }
        Ok(handles)
    }

    pub fn count(&self, object: &str) -> Result<i64> {
        let value = &self.values[&(self.objects[object], self.class("Counter", &["Count"])?.1[0])];
        Ok(i64::from_be_bytes(value[..].try_into().unwrap()))
    }

    async fn send_count(&self, count: i64, time: Option<i64>) -> Result<()> {
        let value = (self.class("Counter", &["Count"])?.1[0], count.to_be_bytes().to_vec());
        let update = self.rti.update_attributes(self.objects[NAME], [value]);
        if let Some(time) = time { update.at(time).await } else { update.await }.map(drop)
    }

    /// 6 to 8. Its count starts at ten times that of "a".
    pub async fn start(&mut self) -> Result<()> {
        let (configuration, settings) = self.class("SimulationConfiguration", &CONFIGURATION)?;
        let mut joined = Vec::new();
        if self.is_master {
            joined = self.await_federates().await?;
            assert!(
                self.rti.register_synchronization_point("sim_config_v2").among(&*joined).await?
            );
            self.rti.publish_attributes(configuration, &*settings).await?;
            self.register(configuration, "SimConfig").await?;
        } else {
            self.rti.subscribe_attributes(configuration, &*settings).await?;
            self.spin("discovered SimConfig").await?;
        }
        let (counter, count) = self.class("Counter", &["Count"])?;
        let freeze = self.rti.interaction_class("Freeze")?;
        self.rti.publish_attributes(counter, &*count).await?;
        self.rti.subscribe_attributes(counter, count).await?;
        self.rti.publish_interaction(freeze).await?;
        self.rti.subscribe_interaction(freeze).await?;
        self.register(counter, NAME).await?;
        self.spin("discovered a").await?;
        for label in ["initialize_v2", "startup_v2", "x", "y"].iter().filter(|_| self.is_master) {
            assert!(self.rti.register_synchronization_point(label).among(&*joined).await?);
        }
        self.achieve("sim_config_v2").await?;

        let owner = unicode(if self.is_master { NAME } else { "a" });
        let duration = (10 * FRAME).to_le_bytes();
        let number = 2_i32.to_le_bytes();
        let values = [owner, duration.into(), number.into(), unicode("a,plain")];
        let object = self.objects["SimConfig"];
        let values = settings.into_iter().zip(values);
        if self.is_master {
            self.rti.update_attributes(object, values).await?;
        } else {
            self.reflection("SimConfig").await?;
            values.for_each(|(at, value)| assert_eq!(self.values[&(object, at)], value));
        }

        self.achieve("initialize_v2").await?;
        self.reflection("a").await?;
        self.achieve("x").await?;
        self.send_count(10 * self.count("a")?, None).await?;
        self.achieve("y").await?;
        if self.is_master {
            assert!(self.rti.register_synchronization_point("initialization_complete_v2").await?);
        }
        self.rti.enable_time_constrained().await?;
        self.rti.enable_time_regulation(FRAME).await?;
        self.achieve("startup_v2").await
    }

    /// 12 and 13. `objects` stands for its own checkpoint file.
    pub async fn restore(&mut self, objects: HashMap<String, ObjectHandle>) -> Result<()> {
        if self.is_master {
            self.await_federates().await?;
            self.rti.request_restore("noon").await?;
        }
        self.spin("restore").await?;
        self.rti.restore_complete().await?;
        self.spin("restored").await?;
        self.values.clear();
        if self.is_master {
            let joined = self.await_federates().await?;
            assert!(self.rti.register_synchronization_point("startup_v2").among(joined).await?);
        }
        self.objects = objects;
        self.achieve("startup_v2").await?;
        self.advance().await
    }

    async fn advance(&mut self) -> Result<()> {
        let grant = self.rti.advance_to(self.rti.time() + FRAME).await?;
        grant.events().for_each(|event| self.callback(event));
        Ok(())
    }

    /// 10, 14 and 15. It yields the times after which it has saved, and its checkpoint.
    pub async fn run(&mut self, asks: bool) -> Result<(Vec<i64>, HashMap<String, ObjectHandle>)> {
        let mut saves = Vec::new();
        while let now @ ..2_500_000 = self.rti.time().as_i64() {
            self.send_count(70 + now / FRAME + 1, Some(now + FRAME)).await?;
            if asks && now == 0 {
                let freeze = self.rti.interaction_class("Freeze")?;
                let time =
                    (self.rti.parameter(freeze, "time")?, (3 * FRAME).to_be_bytes().to_vec());
                self.rti.send_interaction(freeze, [time]).at(now + FRAME).await?;
                self.freeze = Some(3 * FRAME);
            }
            if self.freeze == Some(now) {
                self.save(asks).await?;
                saves.push(now);
            }
            self.advance().await?;
        }
        Ok((saves, self.objects.clone()))
    }

    async fn save(&mut self, has_asked: bool) -> Result<()> {
        if has_asked {
            assert!(self.rti.register_synchronization_point("FEDSAVE_v2").await?);
        }
        self.achieve("FEDSAVE_v2").await?;
        if has_asked {
            self.rti.request_save("noon", None).await?;
        }
        self.spin("save").await?;
        self.rti.save_begun().await?;
        self.rti.save_complete().await?;
        self.spin("saved").await?;
        if has_asked {
            assert!(self.rti.register_synchronization_point("FEDRUN_v2").await?);
        }
        self.achieve("FEDRUN_v2").await
    }
}
