//! The calls that a random federate chooses from: mostly sensible ones, and now and then wrong ones.

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, LogicalTime, ObjectClassHandle,
    ObjectHandle, Order, RetractionHandle, Transportation,
};
use quartic_transport::{
    Advance, AdvanceKind, DeclarationRequest, ObjectRequest, Reception, Request, SendRequest,
    Target, Terms, TimeRequest,
};

use super::dice::Dice;
use super::federate::Federate;
use super::profile::Profile;
use crate::world::{RATES, World};

pub const ADVANCES: [AdvanceKind; 5] = [
    AdvanceKind::TimeAdvance,
    AdvanceKind::TimeAdvanceAvailable,
    AdvanceKind::NextMessage,
    AdvanceKind::NextMessageAvailable,
    AdvanceKind::FlushQueue,
];

/// Chooses a call of one kind, unless the federate sees no sense in one now.
pub type Choose = fn(&mut Chooser<'_>) -> Option<Request>;

/// Each kind of call, and its usual weight. Those from 30 up are in every run.
pub const KINDS: &[(u32, Choose)] = &[
    (90, |it| it.advance()),
    (30, |it| it.interact()),
    (30, |it| it.update()),
    (8, |it| it.retract()),
    (6, |it| it.register()),
    (5, |it| it.delete()),
    (4, |it| it.switch_regulation()),
    (4, |it| it.switch_constraint()),
    (2, |it| it.switch_asynchronous_delivery()),
    (8, |it| it.modify_lookahead()),
    (10, |it| it.query()),
    (4, |it| it.declare()),
    (5, |it| it.change_policy()),
    (2, |it| it.look()),
    (1, |it| Some(Request::Resign(it.resign_action()))),
    (22, |it| it.transfer()),
    (30, |it| it.distribute()),
    (16, |it| it.direct()),
    (2, |it| it.name()),
    (3, |it| it.synchronize()),
    (3, |it| it.switch()),
    (1, |it| it.look_up_federate()),
    (3, |it| it.ask_about_object()),
];

pub struct Chooser<'a> {
    pub federate: &'a Federate,
    pub profile: &'a Profile,
    pub dice: &'a mut Dice,
    /// The calls to make before the one that is chosen.
    pub first: Vec<Request>,
}

impl Chooser<'_> {
    /// What most federates do on joining.
    pub fn opening(&mut self) -> Vec<Request> {
        let world = self.world();
        let mut calls = Vec::new();
        let everywhere = if self.profile.has_regions { 15 } else { 75 };
        for class in world.interaction_classes {
            let reception = self.reception();
            let terms = self.terms(false);
            calls.push((97, DeclarationRequest::PublishInteraction(class)));
            calls.push((
                everywhere,
                DeclarationRequest::SubscribeInteraction { class, reception, terms },
            ));
        }
        for class in world.object_classes {
            let attributes = self.all_attributes(class).to_vec();
            let reception = self.reception();
            let publish =
                DeclarationRequest::PublishAttributes { class, attributes: attributes.clone() };
            let terms = self.terms(false);
            let subscribe =
                DeclarationRequest::SubscribeAttributes { class, attributes, reception, terms };
            calls.extend([(97, publish), (everywhere, subscribe)]);
        }
        let mut calls: Vec<_> =
            calls.into_iter().map(|(chance, call)| (chance, Request::Declaration(call))).collect();
        if self.profile.has_regions {
            calls.extend([100, 50].map(|chance| (chance, self.create_region())));
        }
        if self.profile.directs {
            calls.extend([0, 0, 1, 1].map(|kind| (90, self.declare_directed(kind))));
        }
        // A deletion goes in the order of the privilege to delete.
        let class = self.object_class();
        let order = self.order();
        let attributes = vec![world.model.privilege_to_delete()];
        let change = ObjectRequest::ChangeDefaultAttributeOrder { class, attributes, order };
        calls.push((50, Request::Object(change)));
        calls.extend(self.register().map(|call| (80, call)));
        calls.push((85, Request::Time(self.enable_regulation())));
        calls.push((90, Request::Time(TimeRequest::EnableConstrained)));
        calls.into_iter().filter(|call| self.dice.percent(call.0)).map(|call| call.1).collect()
    }

    pub fn world(&self) -> &'static World {
        self.profile.settings.world()
    }

    pub fn careless(&mut self) -> bool {
        self.dice.percent(self.profile.careless_percent)
    }

    /// `Some` if a call makes sense, or the federate does not care.
    fn provided(&mut self, makes_sense: bool) -> Option<()> {
        (makes_sense || self.careless()).then_some(())
    }

    /// `sensible`, or now and then a number that is too early or is no time at all.
    fn or_wrong(&mut self, sensible: LogicalTime) -> LogicalTime {
        if !self.careless() {
            return sensible;
        }
        let early = self.profile.base + self.profile.interval(self.profile.stride_units, self.dice);
        self.dice.pick(&[
            early,
            early,
            self.federate.time,
            (-1).into(),
            0.25.into(),
            f64::NAN.into(),
        ])
    }

    fn ahead_of(&mut self, time: LogicalTime) -> LogicalTime {
        let stride = self.profile.stride_units * self.dice.pick(&[0, 1, 1, 1, 1, 1, 1, 4]);
        let time = time.max(self.profile.base) + self.profile.interval(stride, self.dice);
        self.or_wrong(time)
    }

    fn timestamp(&mut self) -> Option<LogicalTime> {
        let Federate { time, asked, lookahead, .. } = *self.federate;
        let least = asked.unwrap_or(time) + lookahead.unwrap_or_default();
        self.dice.percent(88).then(|| self.ahead_of(least))
    }

    fn lookahead(&mut self) -> LogicalTime {
        let lookahead = self.profile.interval(self.profile.lookahead_units, self.dice);
        self.or_wrong(lookahead)
    }

    fn order(&mut self) -> Order {
        use Order::*;
        self.dice.pick(&[Receive, Priority, Causal, Timestamp, Timestamp])
    }

    /// What a congested receiver misses of best-effort data is not fixed, so such runs send none.
    fn transportation(&mut self) -> Transportation {
        match self.profile.settings.can_congest() || self.dice.percent(40) {
            true => Transportation::Reliable,
            false => Transportation::BestEffort,
        }
    }

    pub fn reception(&mut self) -> Reception {
        Reception {
            order: self.dice.percent(15).then(|| self.order()),
            transportation: self.dice.percent(15).then(|| self.transportation()),
        }
    }

    /// If it `may_be_wrong`, the rate is now and then one that the model lacks.
    pub fn terms(&mut self, may_be_wrong: bool) -> Terms {
        let rate = self.dice.percent(self.profile.rate_percent).then(|| self.dice.pick(&RATES).0);
        let rate = if may_be_wrong && self.careless() { Some("never") } else { rate };
        Terms { passive: self.dice.percent(20), rate: rate.map(Into::into) }
    }

    pub fn bytes(&mut self) -> Bytes {
        Bytes::from_static(&b"abcdefgh"[self.dice.index(9)..])
    }

    pub fn object_class(&mut self) -> ObjectClassHandle {
        self.dice.pick(&self.world().object_classes)
    }

    pub fn interaction_class(&mut self) -> InteractionClassHandle {
        self.dice.pick(&self.world().interaction_classes)
    }

    pub fn all_attributes(&self, class: ObjectClassHandle) -> &'static [AttributeHandle] {
        self.world().model.object_class(class).expect("it is a real class").attributes()
    }

    pub fn attributes(&mut self, class: ObjectClassHandle) -> Vec<AttributeHandle> {
        let class = if self.careless() { self.object_class() } else { class };
        let all = self.all_attributes(class);
        (0..1 + self.dice.below(3)).map(|_| self.dice.pick(all)).collect()
    }

    pub fn discovered(&mut self) -> Option<(ObjectHandle, ObjectClassHandle)> {
        self.dice.recent(&self.federate.discovered)
    }

    /// An object of which it owns something, and some of that, unless it is careless.
    pub fn owned(&mut self) -> Option<(ObjectHandle, ObjectClassHandle, Vec<AttributeHandle>)> {
        if self.careless() {
            let (object, class) = self.discovered()?;
            return Some((object, class, self.attributes(class)));
        }
        let (object, class, owned) = self.dice.recent(&self.federate.owned)?;
        let some = (0..1 + self.dice.below(3)).map(|_| self.dice.pick(&owned)).collect();
        Some((object, class, if self.careless() { self.attributes(class) } else { some }))
    }

    pub fn object(&mut self) -> Option<(ObjectHandle, ObjectClassHandle)> {
        self.owned().map(|(object, class, _)| (object, class))
    }

    fn advance(&mut self) -> Option<Request> {
        self.provided(self.federate.asked.is_none())?;
        let kind =
            if self.dice.percent(70) { self.federate.habit } else { self.dice.pick(&ADVANCES) };
        Some(Request::Advance(Advance { kind, time: self.ahead_of(self.federate.time) }))
    }

    pub fn send(&mut self, target: Target, handles: Vec<u32>) -> Option<Request> {
        // Most federates send little while they wait.
        (self.federate.asked.is_none() || self.dice.percent(20)).then_some(())?;
        let values = handles.into_iter().map(|handle| (handle, self.bytes())).collect();
        let tag = self.bytes();
        let time = self.timestamp();
        let has_regions = matches!(target, Target::Interaction(_)) && self.dice.percent(70);
        let regions = self.regions().filter(|_| has_regions).unwrap_or_default().into();
        Some(Request::Send(SendRequest { target, values, tag, time, regions }.into()))
    }

    pub fn parameters(&mut self, class: InteractionClassHandle) -> Vec<u32> {
        let source = if self.careless() { self.interaction_class() } else { class };
        let all = self.world().model.interaction_class(source).expect("it is real").parameters();
        all.iter().filter(|_| self.dice.percent(70)).map(|it| it.raw()).collect()
    }

    fn interact(&mut self) -> Option<Request> {
        let class = self.interaction_class();
        let parameters = self.parameters(class);
        self.send(Target::Interaction(class), parameters)
    }

    fn update(&mut self) -> Option<Request> {
        let (object, _, attributes) = self.owned()?;
        self.send(Target::Object(object), attributes.iter().map(|it| it.raw()).collect())
    }

    fn register(&mut self) -> Option<Request> {
        let class = self.object_class();
        let regions = self.regions();
        let associations = regions.map(|it| self.associations(class, it)).unwrap_or_default();
        Some(Request::Object(ObjectRequest::Register { class, name: None, associations }))
    }

    fn delete(&mut self) -> Option<Request> {
        Some(Request::Delete {
            object: self.object()?.0,
            tag: self.bytes(),
            time: self.timestamp(),
        })
    }

    fn retract(&mut self) -> Option<Request> {
        self.provided(self.federate.lookahead.is_some())?;
        let Federate { sends, deletions, .. } = self.federate;
        let candidates = if self.dice.percent(30) { deletions } else { sends };
        let mut send = self.dice.recent(candidates)?;
        if self.careless() {
            let sender = FederateHandle::from_raw(send.sender().raw() + self.dice.below(2));
            let serial = send.serial() + self.dice.pick(&[0, 1, 1000]);
            send = RetractionHandle::new(sender, serial, self.ahead_of(send.time()));
        }
        Some(Request::Time(TimeRequest::Retract(send)))
    }

    fn enable_regulation(&mut self) -> TimeRequest {
        let has_clock = self.profile.settings.timing.real_time.is_some();
        let paced = if has_clock { self.dice.percent(40) } else { self.careless() };
        TimeRequest::EnableRegulation { lookahead: self.lookahead(), paced }
    }

    /// Whether to switch on what the federate believes to be in this state. It prefers things on.
    fn switches_on(&mut self, is_on: bool) -> Option<bool> {
        (!is_on || self.dice.percent(25)).then(|| is_on == self.careless())
    }

    fn switch_regulation(&mut self) -> Option<Request> {
        Some(Request::Time(match self.switches_on(self.federate.lookahead.is_some())? {
            true => self.enable_regulation(),
            false => TimeRequest::DisableRegulation,
        }))
    }

    fn switch_constraint(&mut self) -> Option<Request> {
        Some(Request::Time(match self.switches_on(self.federate.constrained)? {
            true => TimeRequest::EnableConstrained,
            false => TimeRequest::DisableConstrained,
        }))
    }

    fn switch_asynchronous_delivery(&mut self) -> Option<Request> {
        Some(Request::Time(match self.federate.asynchronous == self.careless() {
            true => TimeRequest::EnableAsynchronousDelivery,
            false => TimeRequest::DisableAsynchronousDelivery,
        }))
    }

    fn modify_lookahead(&mut self) -> Option<Request> {
        self.provided(self.federate.lookahead.is_some() && self.federate.asked.is_none())?;
        Some(Request::Time(TimeRequest::ModifyLookahead(self.lookahead())))
    }

    fn query(&mut self) -> Option<Request> {
        Some(Request::Time(match self.dice.below(8) {
            0 => TimeRequest::QueryLogicalTime,
            1 => TimeRequest::QueryLookahead,
            2 => TimeRequest::QueryClock,
            3 => TimeRequest::QueryLits,
            _ => TimeRequest::QueryGalt,
        }))
    }

    fn declare(&mut self) -> Option<Request> {
        use DeclarationRequest::*;
        let class = self.object_class();
        let interaction = self.interaction_class();
        let attributes = self.attributes(class);
        let reception = self.reception();
        let some = self.dice.percent(70).then(|| attributes.clone());
        Some(Request::Declaration(match self.dice.below(16) {
            0 | 1 => PublishAttributes { class, attributes },
            2 => UnpublishAttributes { class, attributes: some },
            3..=5 => SubscribeAttributes { class, attributes, reception, terms: self.terms(true) },
            6 | 7 => UnsubscribeAttributes { class, attributes: some },
            8 | 9 => PublishInteraction(interaction),
            10 => UnpublishInteraction(interaction),
            11..=13 => {
                SubscribeInteraction { class: interaction, reception, terms: self.terms(false) }
            }
            _ => UnsubscribeInteraction(interaction),
        }))
    }

    fn change_policy(&mut self) -> Option<Request> {
        use ObjectRequest::*;
        let (object, class, attributes) = self.owned()?;
        let interaction = self.interaction_class();
        let order = self.order();
        let transportation = self.transportation();
        Some(Request::Object(match self.dice.below(7) {
            0 | 1 => ChangeAttributeOrder { object, attributes, order },
            2 => ChangeDefaultAttributeOrder { class, attributes, order },
            3 => ChangeInteractionOrder { class: interaction, order },
            4 => ChangeAttributeTransportation { object, attributes, transportation },
            5 => ChangeDefaultAttributeTransportation { class, attributes, transportation },
            _ => ChangeInteractionTransportation { class: interaction, transportation },
        }))
    }

    fn look(&mut self) -> Option<Request> {
        Some(match self.dice.below(4) {
            0 => Request::Flush,
            1 => Request::Status,
            _ => {
                let (object, _) = self.discovered()?;
                Request::Object(ObjectRequest::GetKnownClass(object))
            }
        })
    }
}
