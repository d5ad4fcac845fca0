//! Turns what a recorder hears into entries, by the names that it has learnt.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;
use quartic_rti::encoding::Codec;
use quartic_rti::{Bytes, Event, Federate, FederateHandle, ObjectHandle, Reflection};

use super::entry::{Entry, Kind};

pub struct Listener {
    pub federate: Federate,
    /// It has those who have left too, since their objects can outlive them.
    names: HashMap<FederateHandle, Arc<str>>,
    /// The MOM's objects, with the federate that each stands for.
    members: HashMap<ObjectHandle, FederateHandle>,
    senders: HashSet<FederateHandle>,
    /// Each one's class and name.
    objects: HashMap<ObjectHandle, (Arc<str>, Arc<str>)>,
    /// The wall time when it started. Later ones are reckoned from it, so they never go back.
    start: (Duration, Instant),
}

fn without_root(class: &str) -> Arc<str> {
    class.split_once('.').map_or(class, |(_, rest)| rest).into()
}

impl Listener {
    pub fn new(federate: Federate) -> Result<Self> {
        let start = (SystemTime::UNIX_EPOCH.elapsed()?, Instant::now());
        let (names, members, senders, objects) = Default::default();
        Ok(Self { federate, names, members, senders, objects, start })
    }

    pub async fn entry(&mut self, event: Event) -> Option<Entry> {
        let model = self.federate.model();
        macro_rules! sent {
            ($kind:expr, $message:ident, $object:expr) => {
                Entry {
                    time: $message.time(),
                    sent_order: Some($message.sent_order()),
                    tag: $message.tag().clone(),
                    serial: $message.retraction().map(|send| send.serial() as i64),
                    ..self.begin($kind, $message.sender(), $object).await
                }
            };
        }
        Some(match event {
            Event::Discover { producer: FederateHandle::RTI, .. } => return None,
            Event::Discover { object, class, name, producer, .. } => {
                let class = without_root(model.object_class(class).ok()?.name());
                self.objects.insert(object, (class, name));
                self.begin(Kind::Discover, producer, Some(object)).await
            }
            Event::Reflect(update) if update.sender() == FederateHandle::RTI => {
                self.learn_name(&update);
                return None;
            }
            Event::Reflect(update) => {
                let name =
                    |handle| Some(model.attribute(update.class(), handle).ok()?.name().into());
                let values =
                    update.values().filter_map(|(one, value)| Some((name(one)?, value.clone())));
                Entry {
                    values: values.collect(),
                    ..sent!(Kind::Update, update, Some(update.object()))
                }
            }
            Event::Receive(sent) => {
                let name = |handle| Some(model.parameter(sent.class(), handle).ok()?.name().into());
                let values =
                    sent.values().filter_map(|(one, value)| Some((name(one)?, value.clone())));
                Entry {
                    class: Some(without_root(model.interaction_class(sent.class()).ok()?.name())),
                    values: values.collect(),
                    ..sent!(Kind::Interaction, sent, sent.object())
                }
            }
            Event::Remove(removal) if removal.sender() == FederateHandle::RTI => {
                let federate = self.members.remove(&removal.object())?;
                self.senders.take(&federate)?;
                self.blank(Kind::Resign, self.names.get(&federate)?.clone())
            }
            Event::Remove(removal) => {
                let entry = sent!(Kind::Remove, removal, Some(removal.object()));
                self.objects.remove(&removal.object());
                entry
            }
            Event::Retract(send) => Entry {
                time: Some(send.time()),
                serial: Some(send.serial() as i64),
                ..self.begin(Kind::Retract, send.sender(), None).await
            },
            Event::Announce { label, .. } => {
                // This fails only if it has left, which the next event then says.
                _ = self.federate.achieve(&label, true).await;
                return None;
            }
            Event::Restored { label, .. } => {
                // Handles are now those of the save, and all is discovered anew.
                self.names = Default::default();
                self.members = Default::default();
                self.objects = Default::default();
                self.senders.clear();
                Entry {
                    tag: label.as_bytes().to_vec().into(),
                    ..self.blank(Kind::Restore, "".into())
                }
            }
            _ => return None,
        })
    }

    fn blank(&self, kind: Kind, sender: Arc<str>) -> Entry {
        Entry {
            kind,
            wall_micros: (self.start.0 + self.start.1.elapsed()).as_micros() as i64,
            sender,
            time: None,
            sent_order: None,
            class: None,
            object: None,
            values: Vec::new(),
            tag: Bytes::new(),
            serial: None,
        }
    }

    async fn begin(
        &mut self,
        kind: Kind,
        sender: FederateHandle,
        object: Option<ObjectHandle>,
    ) -> Entry {
        self.senders.insert(sender);
        if !self.names.contains_key(&sender) {
            // An object's producer may have left before the recording began.
            let name = self.federate.federate_name(sender).await;
            let name = name.unwrap_or_else(|_| format!("federate-{}", sender.raw()));
            self.names.insert(sender, name.into());
        }
        let (class, object) = match object {
            Some(object) => self.describe(object).await.unzip(),
            None => (None, None),
        };
        Entry { class, object, ..self.blank(kind, self.names[&sender].clone()) }
    }

    async fn describe(&mut self, object: ObjectHandle) -> Option<(Arc<str>, Arc<str>)> {
        if !self.objects.contains_key(&object) {
            let class = self.federate.known_class(object).await.ok()?;
            let class = without_root(self.federate.model().object_class(class).ok()?.name());
            self.objects
                .insert(object, (class, self.federate.object_name(object).await.ok()?.into()));
        }
        self.objects.get(&object).cloned()
    }

    fn learn_name(&mut self, update: &Reflection) -> Option<()> {
        let value = |name| update.value(self.federate.attribute(update.class(), name).ok()?);
        let federate = FederateHandle::from_raw(u32::from_be_bytes(
            *value("HLAfederateHandle")?.last_chunk()?,
        ));
        let name = Codec::<String>::standard().ok()?.decode(value("HLAfederateName")?).ok()?;
        self.members.insert(update.object(), federate);
        self.names.insert(federate, name.into());
        Some(())
    }
}
