//! The request that each of the MOM's service interactions stands for.

use bytes::Bytes;
use quartic_model::{AttributeHandle, InteractionClassHandle, ObjectClassHandle, Result};
use quartic_transport::ObjectRequest::{
    ChangeAttributeOrder, ChangeAttributeTransportation, ChangeInteractionOrder,
    ChangeInteractionTransportation,
};
use quartic_transport::{
    Advance, AdvanceKind, DeclarationRequest, FederationRequest, Reception, Request, SaveRequest,
    Terms, TimeRequest,
};

use super::commands::{Command, divestiture};
use super::names::Service::{self, *};

impl Command {
    pub(super) fn request(&self, service: Service) -> Result<Request> {
        use DeclarationRequest::*;
        let advance = |kind| {
            let time = self.read("timeStamp", |value| value.time());
            time.map(|time| Request::Advance(Advance { kind, time }))
        };
        let succeeded = || self.read("successIndicator", |value| value.flag());
        let cause = || "another federate said so through the MOM".to_owned();
        let lookahead = || self.read("lookahead", |value| value.time());
        let transportation = || self.read("transportation", |value| value.transportation());
        let order = || self.read("sendOrder", |value| value.order());
        let class = || self.handle("objectClass").map(ObjectClassHandle::from_raw);
        let terms = || {
            let active = self.optional("active", |value| value.flag());
            active.map(|active| Terms { passive: active == Some(false), rate: None })
        };
        let reception = Reception::default();
        let some_attributes = || self.some("attributeList", AttributeHandle::from_raw);
        let directed = || self.list("interactionClassList", InteractionClassHandle::from_raw);
        let some_directed = || self.some("interactionClassList", InteractionClassHandle::from_raw);
        Ok(match service {
            HLAresignFederationExecution => {
                Request::Resign(self.read("resignAction", |value| value.resign_action())?)
            }
            HLAsynchronizationPointAchieved => {
                let label = self.text("label")?;
                FederationRequest::AchieveSynchronizationPoint { label, successfully: true }.into()
            }
            HLAfederateSaveBegun => Request::Save(SaveRequest::SaveBegun),
            HLAfederateSaveComplete => Request::Save(match succeeded()? {
                true => SaveRequest::SaveComplete { state: Bytes::new() },
                false => SaveRequest::SaveNotComplete { cause: cause() },
            }),
            HLAfederateRestoreComplete => Request::Save(match succeeded()? {
                true => SaveRequest::RestoreComplete,
                false => SaveRequest::RestoreNotComplete { cause: cause() },
            }),
            HLAdeleteObjectInstance => Request::Delete {
                object: self.object()?,
                tag: self.optional("tag", |value| value.opaque())?.unwrap_or_default(),
                time: self.optional("timeStamp", |value| value.time())?,
            },
            HLAlocalDeleteObjectInstance => Request::DeleteLocally(self.object()?),
            HLArequestAttributeTransportationTypeChange => {
                Request::from(ChangeAttributeTransportation {
                    object: self.object()?,
                    attributes: self.attributes()?,
                    transportation: transportation()?,
                })
            }
            HLArequestInteractionTransportationTypeChange => {
                let class = self.interaction()?;
                let transportation = transportation()?;
                ChangeInteractionTransportation { class, transportation }.into()
            }
            HLAchangeAttributeOrderType => Request::from(ChangeAttributeOrder {
                object: self.object()?,
                attributes: self.attributes()?,
                order: order()?,
            }),
            HLAchangeInteractionOrderType => {
                ChangeInteractionOrder { class: self.interaction()?, order: order()? }.into()
            }
            HLAunconditionalAttributeOwnershipDivestiture => {
                divestiture(self.object()?, self.attributes()?)
            }
            HLAenableTimeRegulation => {
                TimeRequest::EnableRegulation { lookahead: lookahead()?, paced: false }.into()
            }
            HLAdisableTimeRegulation => TimeRequest::DisableRegulation.into(),
            HLAenableTimeConstrained => TimeRequest::EnableConstrained.into(),
            HLAdisableTimeConstrained => TimeRequest::DisableConstrained.into(),
            HLAenableAsynchronousDelivery => TimeRequest::EnableAsynchronousDelivery.into(),
            HLAdisableAsynchronousDelivery => TimeRequest::DisableAsynchronousDelivery.into(),
            HLAmodifyLookahead => TimeRequest::ModifyLookahead(lookahead()?).into(),
            HLAtimeAdvanceRequest => advance(AdvanceKind::TimeAdvance)?,
            HLAtimeAdvanceRequestAvailable => advance(AdvanceKind::TimeAdvanceAvailable)?,
            HLAnextMessageRequest => advance(AdvanceKind::NextMessage)?,
            HLAnextMessageRequestAvailable => advance(AdvanceKind::NextMessageAvailable)?,
            HLAflushQueueRequest => advance(AdvanceKind::FlushQueue)?,
            HLApublishObjectClassAttributes => {
                PublishAttributes { class: class()?, attributes: self.attributes()? }.into()
            }
            HLAunpublishObjectClassAttributes => {
                UnpublishAttributes { class: class()?, attributes: some_attributes()? }.into()
            }
            HLAsubscribeObjectClassAttributes => Request::from(SubscribeAttributes {
                class: class()?,
                attributes: self.attributes()?,
                reception,
                terms: terms()?,
            }),
            HLAunsubscribeObjectClassAttributes => {
                UnsubscribeAttributes { class: class()?, attributes: some_attributes()? }.into()
            }
            HLApublishInteractionClass => PublishInteraction(self.interaction()?).into(),
            HLAunpublishInteractionClass => UnpublishInteraction(self.interaction()?).into(),
            HLAsubscribeInteractionClass => {
                SubscribeInteraction { class: self.interaction()?, reception, terms: terms()? }
                    .into()
            }
            HLAunsubscribeInteractionClass => UnsubscribeInteraction(self.interaction()?).into(),
            HLApublishObjectClassDirectedInteractions => {
                PublishDirected { class: class()?, interactions: directed()? }.into()
            }
            HLAunpublishObjectClassDirectedInteractions => {
                UnpublishDirected { class: class()?, interactions: some_directed()? }.into()
            }
            HLAsubscribeObjectClassDirectedInteractions => {
                SubscribeDirected { class: class()?, interactions: directed()?, universally: false }
                    .into()
            }
            HLAunsubscribeObjectClassDirectedInteractions => {
                UnsubscribeDirected { class: class()?, interactions: some_directed()? }.into()
            }
        })
    }

    fn interaction(&self) -> Result<InteractionClassHandle> {
        self.handle("interactionClass").map(InteractionClassHandle::from_raw)
    }

    fn attributes(&self) -> Result<Vec<AttributeHandle>> {
        self.list("attributeList", AttributeHandle::from_raw)
    }

    fn list<T>(&self, name: &str, typed: fn(u32) -> T) -> Result<Vec<T>> {
        self.read(name, |value| Ok(value.handles()?.into_iter().map(typed).collect()))
    }

    /// A list that may be left out, to mean all.
    fn some<T>(&self, name: &str, typed: fn(u32) -> T) -> Result<Option<Vec<T>>> {
        self.optional(name, |value| Ok(value.handles()?.into_iter().map(typed).collect()))
    }
}
