//! Learning from the management object model who has joined, and what they publish and subscribe to.
//!
//! The standard has no notice of a changed declaration. So a federate is asked when it joins, when
//! it registers its first object, and then in turn with the others.

use foldhash::{HashMap, HashSet};

use crate::encoding::JsonCodec;
use crate::engine::Shared;
use crate::engine::generator::levels::Classes;
use crate::{
    AttributeHandle, Event, Federate, FederateHandle, Interaction, InteractionClassHandle,
    ObjectClassHandle, ObjectHandle, Reflection, Result,
};

const FEDERATE: &str = "HLAmanager.HLAfederate";
const ASKED_IN_A_ROUND: usize = 32;

/// A federate's object classes are reported first, and its interactions end the answer.
#[derive(Clone, Copy)]
enum Report {
    Objects,
    Publications,
    Subscriptions,
}

const REPORTS: [(&str, Report); 4] = [
    ("HLAreportObjectClassPublication", Report::Objects),
    ("HLAreportInteractionPublication", Report::Publications),
    ("HLAreportObjectClassSubscription", Report::Objects),
    ("HLAreportInteractionSubscription", Report::Subscriptions),
];

pub struct MomPoller {
    class: ObjectClassHandle,
    /// A federate's handle, name and type.
    attributes: [AttributeHandle; 3],
    requests: Vec<InteractionClassHandle>,
    reports: HashMap<InteractionClassHandle, Report>,
    federates: HashMap<ObjectHandle, FederateHandle>,
    producers: HashSet<FederateHandle>,
    /// The answer that is coming in.
    answer: Classes,
    last_asked: FederateHandle,
}

impl MomPoller {
    /// It fails with `NameNotFound` if the federation's MIM lacks what it needs.
    pub async fn start(federate: &Federate) -> Result<Self> {
        let class = federate.object_class(FEDERATE)?;
        let attribute = |name| federate.attribute(class, &format!("HLAfederate{name}"));
        let attributes = [attribute("Handle")?, attribute("Name")?, attribute("Type")?];
        let interaction = |name: String| federate.interaction_class(&format!("{FEDERATE}.{name}"));
        let requests = (["Publications", "Subscriptions"].iter())
            .map(|name| interaction(format!("HLArequest.HLArequest{name}")))
            .collect::<Result<Vec<_>>>()?;
        let reports = (REPORTS.iter())
            .map(|(name, report)| Ok((interaction(format!("HLAreport.{name}"))?, *report)))
            .collect::<Result<HashMap<_, _>>>()?;
        for &request in &requests {
            federate.publish_interaction(request).await?;
        }
        for &report in reports.keys() {
            federate.subscribe_interaction(report).passively().await?;
        }
        federate.subscribe_attributes(class, attributes).passively().await?;
        Ok(Self {
            class,
            attributes,
            requests,
            reports,
            federates: HashMap::default(),
            producers: HashSet::default(),
            answer: Classes::default(),
            last_asked: FederateHandle::RTI,
        })
    }

    /// Yields whether the event was the management object model's.
    pub async fn take(&mut self, shared: &Shared, own: &Federate, event: &Event) -> Result<bool> {
        match event {
            Event::Discover { class, .. } if *class == self.class => {}
            Event::Discover { producer, .. } => {
                if shared.federate_list.lock().is_outside(*producer)
                    && self.producers.insert(*producer)
                {
                    self.ask(own, *producer).await?;
                }
                return Ok(false);
            }
            Event::Reflect(update) if update.class() == self.class => {
                if let Some(federate) = self.note_joiner(shared, update) {
                    self.ask(own, federate).await?;
                }
            }
            Event::Remove(removal) => {
                let Some(left) = self.federates.remove(&removal.object()) else { return Ok(false) };
                self.producers.remove(&left);
                shared.federate_list.lock().leave(left);
            }
            Event::Receive(report) if self.reports.contains_key(&report.class()) => {
                self.note_report(shared, report);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub async fn ask_next(&mut self, shared: &Shared, own: &Federate) -> Result<()> {
        let list = &shared.federate_list;
        let next: Vec<_> =
            list.lock().outside_after(self.last_asked).take(ASKED_IN_A_ROUND).collect();
        for federate in next {
            self.last_asked = federate;
            self.ask(own, federate).await?;
        }
        Ok(())
    }

    async fn ask(&self, own: &Federate, about: FederateHandle) -> Result<()> {
        for &request in &self.requests {
            let handle = [4, about.raw()].map(u32::to_be_bytes).concat();
            own.send_interaction(request, [(own.parameter(request, "HLAfederate")?, handle)])
                .await?;
        }
        Ok(())
    }

    /// Yields the federate if it is one to ask.
    fn note_joiner(&mut self, shared: &Shared, update: &Reflection) -> Option<FederateHandle> {
        let codec = JsonCodec::new(&shared.manager.model(), Some("HLAunicodeString"));
        let [handle, name, federate_type] = self.attributes.map(|member| update.value(member));
        let federate = FederateHandle::from_raw(*words(handle?).get(1)?);
        let name = codec.decode(name?).ok()?;
        let federate_type = codec.decode(federate_type?).ok()?;
        self.federates.insert(update.object(), federate);
        let mut federate_list = shared.federate_list.lock();
        federate_list.join(federate, name.as_str()?, federate_type.as_str()?);
        federate_list.is_outside(federate).then_some(federate)
    }

    /// A passive subscription makes no link, just as it makes no advisory.
    fn note_report(&mut self, shared: &Shared, report: &Interaction) -> Option<()> {
        let model = shared.manager.model();
        let read = |name| {
            let parameter = model.parameter_handle(report.class(), name).ok()?;
            report.value(parameter).map(|bytes| words(bytes))
        };
        let kind = self.reports[&report.class()];
        if let Report::Objects = kind {
            let class = ObjectClassHandle::from_raw(*read("HLAobjectClass")?.get(1)?);
            let list = read("HLAattributeList").filter(|_| read("HLAactive") != Some(vec![0]))?;
            let handles = list.iter().skip(2).step_by(2).copied().map(AttributeHandle::from_raw);
            self.answer.objects.entry(class).or_default().extend(handles);
            return Some(());
        }
        let mut answer = std::mem::take(&mut self.answer);
        let is_subscription = matches!(kind, Report::Subscriptions);
        let list = read("HLAinteractionClassList")?;
        let elements = list.get(1..)?.chunks_exact(if is_subscription { 3 } else { 2 });
        let active = elements.filter(|element| element.get(2) != Some(&0));
        answer.interactions = (active.map(|element| InteractionClassHandle::from_raw(element[1])))
            .filter(|&class| {
                // Asking the RTI is no publication, though a subscriber to the root would get it.
                let name = model.interaction_class(class).map_or("", |class| class.name());
                is_subscription || crate::engine::data::values::is_data(name)
            })
            .collect();
        let federate = FederateHandle::from_raw(*read("HLAfederate")?.get(1)?);
        let mut federate_list = shared.federate_list.lock();
        federate_list.is_outside(federate).then(|| {
            federate_list.declare(model.clone(), federate, |topics| match is_subscription {
                true => topics.subscribed = answer,
                false => topics.published = answer,
            });
        })
    }
}

/// Every part of these values is 32 bits: a handle is its length and its number, and a list is its
/// count and its elements.
fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word)).collect()
}
