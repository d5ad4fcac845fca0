//! Our callbacks and messages as the protocol's. Those that the standard lacks are left out, and an
//! HLA Evolved federate gets its own edition's, as its client drops those that came with HLA 4.

mod table;

use quartic_model::{FederateHandle, Order};

use self::table::*;
pub use self::table::{
    connection_lost, federate_resigned, report_federation_execution_does_not_exist,
    report_federation_execution_members, report_federation_executions,
};
use super::Signature;
use super::access::Edition;
use super::wire::{Repeated, Writer};
use crate::{Callback, Message, OwnershipNotice, SaveCallback, Subject};

/// Every callback that the gateway makes.
pub fn signatures() -> impl Iterator<Item = &'static Signature> {
    SIGNATURES.iter()
}

pub fn of_message(message: &Message, received: &Order) -> Writer {
    let Message { sender, values, tag, sent_order: sent, transportation: way, .. } = message;
    let regions = &message.regions.as_deref().map(Vec::as_slice);
    let handle = &message.retraction();
    match (&message.subject, &message.time) {
        (Subject::Update(object, _), None) => {
            reflect_attribute_values(object, values, tag, way, sender, regions)
        }
        (Subject::Update(object, _), Some(time)) => reflect_attribute_values_with_time(
            object, values, tag, way, sender, regions, time, sent, received, handle,
        ),
        (Subject::Interaction(class), None) => {
            receive_interaction(class, values, tag, way, sender, regions)
        }
        (Subject::Interaction(class), Some(time)) => receive_interaction_with_time(
            class, values, tag, way, sender, regions, time, sent, received, handle,
        ),
        (Subject::Directed(class, object), None) => {
            receive_directed_interaction(class, object, values, tag, way, sender)
        }
        (Subject::Directed(class, object), Some(time)) => receive_directed_interaction_with_time(
            class, object, values, tag, way, sender, time, sent, received, handle,
        ),
        (Subject::Removal(object), None) => remove_object_instance(object, tag, sender),
        (Subject::Removal(object), Some(time)) => {
            remove_object_instance_with_time(object, tag, sender, time, sent, received, handle)
        }
        (Subject::Retraction, _) => request_retraction(handle),
    }
}

pub fn of_callback(callback: &Callback, edition: Edition) -> Option<Writer> {
    use Callback::*;
    Some(match callback {
        FederateLost { .. } | FederatesJoined | MeetingFailed { .. } | Performed(_) => return None,
        MessagesAhead | Horizon(_) => return None,
        SynchronizationPointRegistered { label } => {
            synchronization_point_registration_succeeded(label)
        }
        SynchronizationPointNotRegistered { label, reason } => {
            synchronization_point_registration_failed(label, reason)
        }
        AnnounceSynchronizationPoint { label, tag } => announce_synchronization_point(label, tag),
        FederationSynchronized { label, failed } => federation_synchronized(label, failed),
        Save(callback) => return of_save(callback),

        ObjectClassRelevance { class, relevant: true } => {
            start_registration_for_object_class(class)
        }
        ObjectClassRelevance { class, .. } => stop_registration_for_object_class(class),
        InteractionRelevance { class, relevant: true } => turn_interactions_on(class),
        InteractionRelevance { class, .. } => turn_interactions_off(class),

        NameReserved { name } => object_instance_name_reservation_succeeded(name),
        NameNotReserved { name } => object_instance_name_reservation_failed(name),
        NamesReserved { names } => {
            multiple_object_instance_name_reservation_succeeded(&Repeated(names))
        }
        NamesNotReserved { names } => {
            multiple_object_instance_name_reservation_failed(&Repeated(names))
        }
        Discover { object, class, name, producer } => {
            discover_object_instance(object, class, name, producer)
        }
        Scope { object, attributes, in_scope: true } => attributes_in_scope(object, attributes),
        Scope { object, attributes, .. } => attributes_out_of_scope(object, attributes),
        ProvideUpdate { object, attributes, tag } => {
            provide_attribute_value_update(object, attributes, tag)
        }
        AttributeRelevance { object, attributes, relevant, rate } => match (relevant, rate) {
            (false, _) => turn_updates_off_for_object_instance(object, attributes),
            (true, None) => turn_updates_on_for_object_instance(object, attributes),
            (true, Some(rate)) => {
                turn_updates_on_for_object_instance_with_rate(object, attributes, rate)
            }
        },
        AttributeTransportationChanged { object, attributes, transportation } => {
            confirm_attribute_transportation_type_change(object, attributes, transportation)
        }
        AttributeTransportation { object, attribute, transportation } => {
            report_attribute_transportation_type(object, attribute, transportation)
        }
        InteractionTransportationChanged { class, transportation } => {
            confirm_interaction_transportation_type_change(class, transportation)
        }
        InteractionTransportation { federate, class, transportation } => {
            report_interaction_transportation_type(federate, class, transportation)
        }

        Ownership { notice, object, attributes: set, tag } => {
            use OwnershipNotice::*;
            match notice {
                Offered => request_attribute_ownership_assumption(object, set, tag),
                ConfirmationRequested => request_divestiture_confirmation(object, set, tag),
                Acquired(_) => attribute_ownership_acquisition_notification(object, set, tag),
                Unavailable => attribute_ownership_unavailable(object, set, tag),
                ReleaseRequested => request_attribute_ownership_release(object, set, tag),
                AcquisitionCancelled => {
                    confirm_attribute_ownership_acquisition_cancellation(object, set)
                }
                Owner(None) => attribute_is_not_owned(object, set),
                Owner(Some(FederateHandle::RTI)) => attribute_is_owned_by_rti(object, set),
                Owner(Some(owner)) => inform_attribute_ownership(object, set, owner),
            }
        }

        TimeRegulationEnabled(time) => time_regulation_enabled(time),
        TimeConstrainedEnabled(time) => time_constrained_enabled(time),
        TimeAdvanceGrant(time) => time_advance_grant(time),
        FlushQueueGrant { time, .. } if edition == Edition::Evolved => time_advance_grant(time),
        FlushQueueGrant { time, optimistic_time } => flush_queue_grant(time, optimistic_time),
    })
}

fn of_save(callback: &SaveCallback) -> Option<Writer> {
    use SaveCallback::*;
    Some(match callback {
        SaveReplaced { .. } => return None,
        InitiateSave { label, time: None, .. } => initiate_federate_save(label),
        InitiateSave { label, time: Some(time), .. } => {
            initiate_federate_save_with_time(label, time)
        }
        Saved { .. } => federation_saved(),
        NotSaved { reason, .. } => federation_not_saved(reason),
        SaveStatus(statuses) => federation_save_status_response(statuses),
        RestoreAccepted { label } => request_federation_restore_succeeded(label),
        RestoreRefused { label, .. } => request_federation_restore_failed(label),
        RestoreBegun { .. } => federation_restore_begun(),
        InitiateRestore { label, name, federate, .. } => {
            initiate_federate_restore(label, name, federate)
        }
        Restored { .. } => federation_restored(),
        NotRestored { reason, .. } => federation_not_restored(reason),
        RestoreStatus(statuses) => {
            // Clients cannot hold an absent handle, so one that is not yet known is the present one.
            let rows =
                statuses.iter().map(|it| (it.before, it.after.unwrap_or(it.before), it.status));
            federation_restore_status_response(&rows.collect::<Vec<_>>())
        }
    })
}
