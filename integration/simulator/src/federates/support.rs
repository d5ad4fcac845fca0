//! The smaller calls: directed interactions, names, synchronization points, switches and look-ups.

use quartic_model::{FederateHandle, ResignAction};
use quartic_transport::{
    DeclarationRequest, FederationRequest, ObjectRequest, Request, Switch, Target,
};

use super::calls::Chooser;

impl Chooser<'_> {
    pub fn declare_directed(&mut self, kind: u32) -> Request {
        use DeclarationRequest::*;
        let class = self.object_class();
        let source = if self.careless() { self.object_class() } else { class };
        let all = self.world().model.object_class(source).expect("it is real");
        let all = all.directed_interactions().iter().copied();
        let interactions: Vec<_> = all.filter(|_| self.dice.percent(85)).collect();
        let some = self.dice.percent(60).then(|| interactions.clone());
        Request::Declaration(match kind {
            0 => PublishDirected { class, interactions },
            1 | 2 => SubscribeDirected { class, interactions, universally: self.dice.percent(60) },
            3 => UnpublishDirected { class, interactions: some },
            _ => UnsubscribeDirected { class, interactions: some },
        })
    }

    pub fn direct(&mut self) -> Option<Request> {
        self.profile.directs.then_some(())?;
        if self.dice.percent(30) {
            let kind = self.dice.below(6);
            return Some(self.declare_directed(kind));
        }
        let (object, _) = if self.dice.percent(50) { self.object()? } else { self.discovered()? };
        let class = self.interaction_class();
        let parameters = self.parameters(class);
        self.send(Target::Directed(class, object), parameters)
    }

    pub fn object_name(&mut self) -> String {
        let names: &[_] = if self.careless() { &["HLAobject1"] } else { &["Ada", "Bea", "Cy"] };
        self.dice.pick(names).into()
    }

    pub fn name(&mut self) -> Option<Request> {
        let name = self.object_name();
        let names = (0..self.dice.below(4)).map(|_| self.object_name()).collect();
        Some(Request::Object(match self.dice.below(9) {
            0 => ObjectRequest::ReserveName(name),
            1 | 2 => ObjectRequest::ReserveNames(names),
            3 => ObjectRequest::ReleaseName(name),
            4 => ObjectRequest::ReleaseNames(names),
            5 => ObjectRequest::GetObjectHandle(name),
            _ => {
                self.first.push(Request::Object(ObjectRequest::ReserveName(name.clone())));
                let class = self.object_class();
                let name = Some(name);
                ObjectRequest::Register { class, name, associations: Vec::new() }
            }
        }))
    }

    /// Most are joined, some have left, and some have yet to join.
    fn some_federate(&mut self) -> FederateHandle {
        let most = if self.careless() { 9 } else { 3 };
        FederateHandle::from_raw(1 + self.dice.below(most))
    }

    pub fn synchronize(&mut self) -> Option<Request> {
        let label = self.dice.pick(&["ready", "go"]).into();
        Some(Request::Federation(if self.dice.percent(25) {
            let federates = (0..self.dice.below(3)).map(|_| self.some_federate()).collect();
            FederationRequest::RegisterSynchronizationPoint { label, tag: self.bytes(), federates }
        } else {
            let successfully = self.dice.percent(80);
            FederationRequest::AchieveSynchronizationPoint { label, successfully }
        }))
    }

    pub fn resign_action(&mut self) -> ResignAction {
        use ResignAction::*;
        self.dice.pick(&[
            UnconditionallyDivestAttributes,
            DeleteObjects,
            CancelPendingOwnershipAcquisitions,
            DeleteObjectsThenDivest,
            CancelThenDeleteThenDivest,
            NoAction,
        ])
    }

    pub fn switch(&mut self) -> Option<Request> {
        use Switch::*;
        let switch = self.dice.pick(&[
            ObjectClassRelevanceAdvisory,
            AttributeRelevanceAdvisory,
            AttributeScopeAdvisory,
            InteractionRelevanceAdvisory,
            ConveyRegionDesignatorSets,
        ]);
        let other = self.dice.pick(&[
            ServiceReporting,
            ExceptionReporting,
            SendServiceReportsToFile,
            AutoProvide,
            DelaySubscriptionEvaluation,
            AdvisoriesUseKnownClass,
            AllowRelaxedDdm,
            NonRegulatedGrant,
        ]);
        let switch = if self.dice.percent(20) { other } else { switch };
        Some(Request::Federation(match self.dice.below(10) {
            0 | 1 => FederationRequest::GetSwitch(switch),
            2 => FederationRequest::GetAutomaticResignAction,
            3 | 4 => FederationRequest::SetAutomaticResignAction(self.resign_action()),
            _ => return Some(Request::SetSwitch(switch, self.dice.percent(70))),
        }))
    }

    pub fn look_up_federate(&mut self) -> Option<Request> {
        let name = self.dice.pick(&self.profile.names[..6]);
        Some(Request::Federation(match self.dice.below(3) {
            0 => FederationRequest::GetFederateName(self.some_federate()),
            1 => FederationRequest::GetFederateHandle(name),
            _ => FederationRequest::AwaitFederates(vec![name, self.dice.pick(&self.profile.names)]),
        }))
    }

    pub fn ask_about_object(&mut self) -> Option<Request> {
        use ObjectRequest::*;
        let (object, class) = self.discovered()?;
        let attributes = self.attributes(class);
        let tag = self.bytes();
        let attribute = attributes[0];
        let federate = self.some_federate();
        Some(Request::Object(match self.dice.below(9) {
            0 => RequestObjectUpdate { object, attributes, tag },
            1 => RequestClassUpdate { class, attributes, tag },
            2 => QueryAttributeTransportation { object, attribute },
            3 => QueryInteractionTransportation { federate, class: self.interaction_class() },
            4 => GetUpdateRate { object, attribute },
            5 => GetObjectName(object),
            _ => return Some(Request::DeleteLocally(object)),
        }))
    }
}
