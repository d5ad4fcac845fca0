//! The standard's service that each callback is, with its arguments in the standard's order.

use std::sync::Arc;

use quartic_model::Order;
use quartic_transport::{
    Callback, Kind, Message, OwnershipNotice, RestoreStatus, SaveCallback, SaveStatus, Subject,
};
use serde_json::json;

use super::arguments::{
    Argument, DECLARATION, FEDERATION, Invocation, OBJECT, OWNERSHIP, TIME, ToArgument, Type,
    named, service, value_map,
};

impl Invocation {
    pub fn of_message(message: &Message, order: Order) -> Option<Self> {
        let Message { tag, time, sent_order, transportation, sender: producer, .. } = message;
        let received_order = time.map(|_| order);
        let retraction = message.retraction().filter(|_| *sent_order == Order::Timestamp);
        let regions = message.regions.as_deref().map(Vec::as_slice);
        let values = |kind| value_map(kind, &message.values);
        let parameters = || values(Type::ParameterHandleValueMap);
        let mut invocation = match message.subject {
            Subject::Update(object, _) => {
                let values = values(Type::AttributeHandleValueMap);
                service!(OBJECT, "ReflectAttributeValues", object, values)
            }
            Subject::Interaction(class) => {
                service!(OBJECT, "ReceiveInteraction", class, values = parameters())
            }
            Subject::Directed(class, object) => {
                service!(OBJECT, "ReceiveDirectedInteraction", class, object, values = parameters())
            }
            Subject::Removal(object) => service!(OBJECT, "RemoveObjectInstance", object),
            Subject::Retraction => return Some(service!(TIME, "RequestRetraction", retraction)),
        };
        let arguments = &mut invocation.arguments;
        arguments.extend(named!(tag, sent_order));
        if message.subject.kind() != Kind::Removal {
            arguments.extend(named!(transportation));
        }
        arguments.extend(named!(producer, time, received_order, retraction));
        if matches!(message.subject.kind(), Kind::Update | Kind::Interaction) {
            arguments.extend(named!(regions));
        }
        Some(invocation)
    }

    /// `None` for a callback that is not one of the standard's services.
    pub fn of_callback(callback: &Callback) -> Option<Self> {
        use Callback::*;
        let confirmation = |label: &Arc<str>, reason: Option<Argument>| {
            let name = "ConfirmSynchronizationPointRegistration";
            service!(FEDERATION, name, label, success = reason.is_none(), reason)
        };
        Some(match callback {
            SynchronizationPointRegistered { label } => confirmation(label, None),
            SynchronizationPointNotRegistered { label, reason } => {
                confirmation(label, Some(reason.to_argument()))
            }
            AnnounceSynchronizationPoint { label, tag } => {
                service!(FEDERATION, "AnnounceSynchronizationPoint", label, tag)
            }
            FederationSynchronized { label, failed } => {
                service!(FEDERATION, "FederationSynchronized", label, failed)
            }
            Save(callback) => save(callback)?,

            ObjectClassRelevance { class, relevant: true } => {
                service!(DECLARATION, "StartRegistrationForObjectClass", class)
            }
            ObjectClassRelevance { class, relevant: false } => {
                service!(DECLARATION, "StopRegistrationForObjectClass", class)
            }
            InteractionRelevance { class, relevant: true } => {
                service!(DECLARATION, "TurnInteractionsOn", class)
            }
            InteractionRelevance { class, relevant: false } => {
                service!(DECLARATION, "TurnInteractionsOff", class)
            }

            NameReserved { name } => {
                service!(OBJECT, "ObjectInstanceNameReserved", name, success = true)
            }
            NameNotReserved { name } => {
                service!(OBJECT, "ObjectInstanceNameReserved", name, success = false)
            }
            NamesReserved { names } => {
                service!(OBJECT, "MultipleObjectInstanceNamesReserved", names, success = true)
            }
            NamesNotReserved { names } => {
                service!(OBJECT, "MultipleObjectInstanceNamesReserved", names, success = false)
            }
            Discover { object, class, name, producer } => {
                service!(OBJECT, "DiscoverObjectInstance", object, class, name, producer)
            }
            ProvideUpdate { object, attributes, tag } => {
                service!(OBJECT, "ProvideAttributeValueUpdate", object, attributes, tag)
            }
            AttributeTransportationChanged { object, attributes, transportation } => {
                let name = "ConfirmAttributeTransportationTypeChange";
                service!(OBJECT, name, object, attributes, transportation)
            }
            InteractionTransportationChanged { class, transportation } => service!(
                OBJECT,
                "ConfirmInteractionTransportationTypeChange",
                class,
                transportation
            ),
            AttributeTransportation { object, attribute, transportation } => {
                let name = "ReportAttributeTransportationType";
                service!(OBJECT, name, object, attribute, transportation)
            }
            InteractionTransportation { federate, class, transportation } => {
                let name = "ReportInteractionTransportationType";
                service!(OBJECT, name, federate, class, transportation)
            }
            AttributeRelevance { object, attributes, relevant: true, rate } => {
                service!(OBJECT, "TurnUpdatesOnForObjectInstance", object, attributes, rate)
            }
            AttributeRelevance { object, attributes, relevant: false, .. } => {
                service!(OBJECT, "TurnUpdatesOffForObjectInstance", object, attributes)
            }
            Scope { object, attributes, in_scope: true } => {
                service!(OBJECT, "AttributesInScope", object, attributes)
            }
            Scope { object, attributes, in_scope: false } => {
                service!(OBJECT, "AttributesOutOfScope", object, attributes)
            }

            Ownership { notice, object, attributes, tag } => {
                let tagged = |name: &str| service!(OWNERSHIP, name, object, attributes, tag);
                match notice {
                    OwnershipNotice::Acquired(_) => {
                        tagged("AttributeOwnershipAcquisitionNotification")
                    }
                    OwnershipNotice::Unavailable => tagged("AttributeOwnershipUnavailable"),
                    OwnershipNotice::ReleaseRequested => tagged("RequestAttributeOwnershipRelease"),
                    OwnershipNotice::ConfirmationRequested => {
                        tagged("RequestDivestitureConfirmation")
                    }
                    OwnershipNotice::Offered => tagged("RequestAttributeOwnershipAssumption"),
                    OwnershipNotice::AcquisitionCancelled => {
                        let name = "ConfirmAttributeOwnershipAcquisitionCancellation";
                        service!(OWNERSHIP, name, object, attributes)
                    }
                    OwnershipNotice::Owner(owner) => {
                        service!(OWNERSHIP, "InformAttributeOwnership", object, attributes, owner)
                    }
                }
            }

            TimeRegulationEnabled(time) => service!(TIME, "TimeRegulationEnabled", time),
            TimeConstrainedEnabled(time) => service!(TIME, "TimeConstrainedEnabled", time),
            TimeAdvanceGrant(time) => service!(TIME, "TimeAdvanceGrant", time),
            FlushQueueGrant { time, optimistic_time } => {
                service!(TIME, "FlushQueueGrant", time, optimistic_time)
            }
            MessagesAhead | Horizon(_) => return None,
            FederateLost { .. } | FederatesJoined | MeetingFailed { .. } | Performed(_) => {
                return None;
            }
        })
    }
}

fn save(callback: &SaveCallback) -> Option<Invocation> {
    use SaveCallback::*;
    let outcome = |name: &str, reason: Option<Argument>| {
        service!(FEDERATION, name, success = reason.is_none(), reason)
    };
    Some(match callback {
        InitiateSave { label, time, .. } => {
            service!(FEDERATION, "InitiateFederateSave", label, time)
        }
        Saved { .. } => outcome("FederationSaved", None),
        NotSaved { reason, .. } => outcome("FederationSaved", Some(reason.to_argument())),
        SaveStatus(all) => {
            let all = all.iter().map(|(federate, status)| {
                json!({ "handle": federate.to_argument().1, "status": save_status(*status) })
            });
            let statuses = Argument(Type::FederateHandleSaveStatusPairSet, all.collect());
            service!(FEDERATION, "FederationSaveStatusResponse", statuses)
        }
        RestoreAccepted { label } => {
            service!(FEDERATION, "ConfirmFederationRestorationRequest", label, success = true)
        }
        RestoreRefused { label, .. } => {
            service!(FEDERATION, "ConfirmFederationRestorationRequest", label, success = false)
        }
        RestoreBegun { .. } => service!(FEDERATION, "FederationRestoreBegun"),
        InitiateRestore { label, name, federate, .. } => {
            service!(FEDERATION, "InitiateFederateRestore", label, federate, name)
        }
        Restored { .. } => outcome("FederationRestored", None),
        NotRestored { reason, .. } => outcome("FederationRestored", Some(reason.to_argument())),
        RestoreStatus(all) => {
            let all = all.iter().map(|one| {
                json!({
                    "preRestoreHandle": one.before.to_argument().1,
                    "postRestoreHandle": one.after.to_argument().1,
                    "status": restore_status(one.status),
                })
            });
            let statuses = Argument(Type::FederateRestoreStatusSet, all.collect());
            service!(FEDERATION, "FederationRestoreStatusResponse", statuses)
        }
        SaveReplaced { .. } => return None,
    })
}

fn save_status(status: SaveStatus) -> &'static str {
    match status {
        SaveStatus::NoSaveInProgress => "NO_SAVE_IN_PROGRESS",
        SaveStatus::Instructed => "FEDERATE_INSTRUCTED_TO_SAVE",
        SaveStatus::Saving => "FEDERATE_SAVING",
        SaveStatus::WaitingForFederation => "FEDERATE_WAITING_FOR_FEDERATION_TO_SAVE",
    }
}

fn restore_status(status: RestoreStatus) -> &'static str {
    match status {
        RestoreStatus::NoRestoreInProgress => "NO_RESTORE_IN_PROGRESS",
        RestoreStatus::RequestPending => "FEDERATE_RESTORE_REQUEST_PENDING",
        RestoreStatus::WaitingToBegin => "FEDERATE_WAITING_FOR_RESTORE_TO_BEGIN",
        RestoreStatus::Prepared => "FEDERATE_PREPARED_TO_RESTORE",
        RestoreStatus::Restoring => "FEDERATE_RESTORING",
        RestoreStatus::WaitingForFederation => "FEDERATE_WAITING_FOR_FEDERATION_TO_RESTORE",
    }
}
