//! One random federate and its link. It knows only what it has read, which may be stale.

use std::collections::VecDeque;

use quartic_model::{
    AttributeHandle, DimensionHandle, FederateHandle, LogicalTime, ObjectClassHandle, ObjectHandle,
    RegionHandle, RetractionHandle,
};
use quartic_transport::{
    AdvanceKind, Answer, Call, Callback, Carriage, Input, ObjectRequest, Output, OwnershipNotice,
    OwnershipRequest, OwnershipService, RegionRequest, Reply, Request, Signal, TimeRequest,
};

use super::dice::Dice;
use super::profile::Profile;
use crate::world::World;

pub struct Federate {
    pub handle: FederateHandle,
    world: &'static World,
    /// What is on its way to the RTI, and from it.
    pub uplink: VecDeque<Input>,
    pub downlink: VecDeque<Output>,
    /// How readily its link carries anything, in percent.
    pub speed: u32,
    credit: i64,
    serial: u64,
    /// The calls whose outcome it has yet to read, and acts on.
    unanswered: Vec<(u64, Request)>,

    /// The advance that it mostly uses.
    pub habit: AdvanceKind,
    pub time: LogicalTime,
    /// The time that it has asked for and not been granted.
    pub asked: Option<LogicalTime>,
    pub lookahead: Option<LogicalTime>,
    pub constrained: bool,
    pub asynchronous: bool,
    /// No list of attributes is empty.
    pub owned: Vec<(ObjectHandle, ObjectClassHandle, Vec<AttributeHandle>)>,
    pub wanted: Vec<(ObjectHandle, Vec<AttributeHandle>)>,
    pub notices: Vec<(OwnershipNotice, ObjectHandle, Vec<AttributeHandle>)>,
    pub regions: Vec<(RegionHandle, Vec<DimensionHandle>)>,
    /// The regions that have no ranges yet.
    pub bare_regions: Vec<(RegionHandle, Vec<DimensionHandle>)>,
    pub discovered: Vec<(ObjectHandle, ObjectClassHandle)>,
    pub sends: Vec<RetractionHandle>,
    pub deletions: Vec<RetractionHandle>,
}

impl Federate {
    pub fn new(handle: FederateHandle, profile: &Profile, dice: &mut Dice) -> Self {
        Self {
            handle,
            world: profile.settings.world(),
            uplink: VecDeque::new(),
            downlink: VecDeque::new(),
            speed: dice.pick(&[25, 70, 100, 100]),
            credit: profile.settings.limits.send_window_bytes as i64,
            serial: 0,
            unanswered: Vec::new(),
            habit: dice.pick(&super::calls::ADVANCES),
            time: profile.settings.timing.time_type.initial_time(),
            asked: None,
            lookahead: None,
            constrained: false,
            asynchronous: false,
            owned: Vec::new(),
            wanted: Vec::new(),
            notices: Vec::new(),
            regions: Vec::new(),
            bare_regions: Vec::new(),
            discovered: Vec::new(),
            sends: Vec::new(),
            deletions: Vec::new(),
        }
    }

    /// Makes a call, unless it lacks the credit for it.
    pub fn call(&mut self, request: Request, dice: &mut Dice) -> bool {
        let (answer, carriage) = match request {
            Request::Send(_) if dice.percent(5) => (Answer::Never, Carriage::Datagram),
            Request::Send(_) | Request::Delete { .. } if dice.percent(40) => {
                (Answer::Never, Carriage::Reliable)
            }
            Request::Advance(_) if dice.percent(70) => (Answer::IfRefused, Carriage::Reliable),
            _ => (Answer::Always, Carriage::Reliable),
        };
        if request.weight() > 0 && carriage != Carriage::Datagram {
            if self.credit <= 0 {
                return false;
            }
            self.credit -= request.weight() as i64;
        }

        self.serial += 1;
        let handle = self.handle;
        let serial = self.serial;
        match request {
            Request::Send(ref send) => {
                self.sends
                    .extend(send.time.map(|time| RetractionHandle::new(handle, serial, time)));
            }
            Request::Delete { object, time, .. } => {
                self.deletions.extend(time.map(|time| RetractionHandle::new(handle, serial, time)));
                // It keeps some, which come back if it retracts their deletion.
                self.owned.retain(|known| known.0 != object || dice.percent(50));
            }
            Request::Advance(advance) if self.asked.is_none() => {
                self.asked = Some(advance.time);
                self.unanswered.push((serial, request.clone()));
            }
            Request::Ownership(OwnershipRequest {
                service: OwnershipService::Acquire,
                object,
                ref attributes,
                ..
            }) => self.wanted.push((object, attributes.clone())),
            Request::Time(_)
            | Request::Ownership(_)
            | Request::Region(RegionRequest::Create(_) | RegionRequest::Delete(_))
            | Request::Object(ObjectRequest::Register { .. }) => {
                self.unanswered.push((serial, request.clone()));
            }
            _ => {}
        }
        self.uplink.push_back(Input::Call(Call { serial, answer, request, carriage }));
        true
    }

    /// Reads up to `count` outputs, and reports that.
    pub fn read(&mut self, count: usize) {
        let mut weight = 0;
        for _ in 0..count {
            match self.downlink.pop_front() {
                Some(Output::Messages { run, .. }) => weight += run.weight(),
                Some(Output::Callback(callback)) => {
                    weight += callback.weight();
                    self.called_back(callback);
                }
                Some(Output::Reply { serial, result }) => self.answered(serial, result.ok()),
                Some(Output::Credit(credit)) => self.credit += credit as i64,
                Some(_) => {}
                None => break,
            }
        }
        if weight > 0 {
            self.uplink.push_back(Input::Signal(Signal::Read(weight)));
        }
    }

    fn called_back(&mut self, callback: Callback) {
        match callback {
            Callback::TimeAdvanceGrant(time) | Callback::FlushQueueGrant { time, .. } => {
                self.time = time;
                self.asked = None;
            }
            Callback::TimeRegulationEnabled(time) => self.time = time,
            Callback::Discover { object, class, .. } => self.discovered.push((object, class)),
            Callback::Ownership { notice, object, attributes, .. } => {
                if let OwnershipNotice::Acquired(class) = notice {
                    self.owned.push((object, class, attributes.to_vec()));
                }
                self.notices.retain(|it| it.1 != object || *it.2 != *attributes);
                self.notices.push((notice, object, attributes.into()));
            }
            _ => {}
        }
    }

    fn disown(&mut self, object: ObjectHandle, attributes: &[AttributeHandle]) {
        self.owned.retain_mut(|(owned, _, all)| {
            all.retain(|attribute| *owned != object || !attributes.contains(attribute));
            !all.is_empty()
        });
    }

    fn answered(&mut self, serial: u64, reply: Option<Reply>) {
        let request = self.unanswered.extract_if(.., |call| call.0 <= serial).last();
        let Some((_, request)) = request.filter(|call| call.0 == serial) else { return };
        match (request, reply) {
            (Request::Advance(_), None) => self.asked = None,
            (
                Request::Object(ObjectRequest::Register { class, .. }),
                Some(Reply::Object(object)),
            ) => {
                let all = self.world.model.object_class(class).expect("it is real").attributes();
                self.owned.push((object, class, all.to_vec()));
            }
            (Request::Ownership(request), Some(Reply::Attributes(given_up))) => {
                self.disown(request.object, &given_up);
            }
            (Request::Ownership(OwnershipRequest { service, object, attributes, .. }), Some(_)) => {
                use OwnershipService::{ConfirmDivestiture, DivestUnconditionally};
                if matches!(service, DivestUnconditionally | ConfirmDivestiture) {
                    self.disown(object, &attributes);
                }
            }
            (Request::Region(RegionRequest::Create(dimensions)), Some(Reply::Region(region))) => {
                self.bare_regions.push((region, dimensions));
            }
            (Request::Region(RegionRequest::Delete(region)), Some(_)) => {
                self.regions.retain(|it| it.0 != region);
            }
            (Request::Time(request), Some(_)) => match request {
                TimeRequest::EnableRegulation { lookahead, .. }
                | TimeRequest::ModifyLookahead(lookahead) => self.lookahead = Some(lookahead),
                TimeRequest::DisableRegulation => self.lookahead = None,
                TimeRequest::EnableConstrained => self.constrained = true,
                TimeRequest::DisableConstrained => self.constrained = false,
                TimeRequest::EnableAsynchronousDelivery => self.asynchronous = true,
                TimeRequest::DisableAsynchronousDelivery => self.asynchronous = false,
                _ => {}
            },
            _ => {}
        }
    }
}
