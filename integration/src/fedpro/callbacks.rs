//! The protocol's callbacks as the SDK's outputs.

use std::collections::HashMap;

use quartic_rti::{
    Error, ErrorKind, FederateHandle, ObjectClassHandle, ObjectHandle, Order, Result,
    RetractionHandle, Transportation,
};
use quartic_transport::fedpro::wire::{Repeated, Take, Value};
use quartic_transport::{Callback, Extent, Message, Output, OwnershipNotice, Subject};

/// The class that each object is known as, which the protocol says only once.
pub type Classes = HashMap<ObjectHandle, ObjectClassHandle>;

/// A callback's fields, one after the other.
struct Fields<'a>(Value<'a>, u32);

impl Fields<'_> {
    fn next<T: Take>(&mut self) -> Result<T> {
        self.1 += 1;
        self.0.get(self.1)
    }
}

pub fn output(callback: &super::Callback, classes: &mut Classes) -> Result<Output> {
    let name = callback.name;
    let fields = &mut Fields(callback.source.root().choice()?.1, 0);
    let subject = match name.trim_end_matches("_with_time") {
        "reflect_attribute_values" => fields.next().map(|it| Subject::Update(it, classes[&it]))?,
        "receive_interaction" => Subject::Interaction(fields.next()?),
        "receive_directed_interaction" => Subject::Directed(fields.next()?, fields.next()?),
        "remove_object_instance" => Subject::Removal(fields.next()?),
        "request_retraction" => Subject::Retraction,
        "connection_lost" | "federate_resigned" => {
            let reason: String = fields.next()?;
            return Ok(Output::Closed(Error::new(ErrorKind::FederateNotExecutionMember, reason)));
        }
        _ => return other(name, fields, classes).map(Output::Callback),
    };
    let mut message = Message {
        sender: FederateHandle::RTI,
        serial: 0,
        subject,
        values: Default::default(),
        tag: Default::default(),
        time: None,
        sent_order: Order::Receive,
        transportation: Transportation::Reliable,
        regulated: false,
        regions: None,
        tie_break: Default::default(),
        source: Default::default(),
    };
    match subject {
        Subject::Retraction => {}
        Subject::Removal(_) => {
            message.tag = fields.next()?;
            message.sender = fields.next()?;
        }
        _ => {
            message.values = fields.next()?;
            message.tag = fields.next()?;
            message.transportation = fields.next()?;
            message.sender = fields.next()?;
            if !matches!(subject, Subject::Directed(..)) {
                message.regions = fields.next::<Option<Vec<Extent>>>()?.map(Into::into);
            }
        }
    }
    let mut order = Order::Receive;
    if name.ends_with("_with_time") {
        message.time = fields.next()?;
        message.sent_order = fields.next()?;
        order = fields.next()?;
    }
    if let Some(send) = fields.next::<Option<RetractionHandle>>()? {
        message.sender = send.sender();
        message.serial = send.serial();
        message.time = Some(send.time());
        message.regulated = true;
    }
    Ok(Output::Messages { run: message.into(), order, datagram: false })
}

fn other(name: &str, fields: &mut Fields<'_>, classes: &mut Classes) -> Result<Callback> {
    use Callback::*;
    /// The variant, with these taken from the fields in this order.
    macro_rules! read {
        ($variant:ident $($field:ident)* $(; $($rest:tt)*)?) => {
            $variant { $($field: fields.next()?,)* $($($rest)*)? }
        };
    }
    Ok(match name {
        "synchronization_point_registration_succeeded" => {
            read!(SynchronizationPointRegistered label)
        }
        "synchronization_point_registration_failed" => {
            read!(SynchronizationPointNotRegistered label reason)
        }
        "announce_synchronization_point" => read!(AnnounceSynchronizationPoint label tag),
        "federation_synchronized" => {
            read!(FederationSynchronized label; failed: fields.next::<Vec<_>>()?.into())
        }
        "start_registration_for_object_class" => read!(ObjectClassRelevance class; relevant: true),
        "stop_registration_for_object_class" => read!(ObjectClassRelevance class; relevant: false),
        "turn_interactions_on" => read!(InteractionRelevance class; relevant: true),
        "turn_interactions_off" => read!(InteractionRelevance class; relevant: false),
        "object_instance_name_reservation_succeeded" => read!(NameReserved name),
        "object_instance_name_reservation_failed" => read!(NameNotReserved name),
        "multiple_object_instance_name_reservation_succeeded" => {
            NamesReserved { names: fields.next::<Repeated<_>>()?.0 }
        }
        "multiple_object_instance_name_reservation_failed" => {
            NamesNotReserved { names: fields.next::<Repeated<_>>()?.0 }
        }
        "discover_object_instance" => {
            classes.insert(fields.0.get(1)?, fields.0.get(2)?);
            read!(Discover object class name producer)
        }
        "attributes_in_scope" => read!(Scope object attributes; in_scope: true),
        "attributes_out_of_scope" => read!(Scope object attributes; in_scope: false),
        "provide_attribute_value_update" => read!(ProvideUpdate object attributes tag),
        "turn_updates_on_for_object_instance" | "turn_updates_on_for_object_instance_with_rate" => {
            read!(AttributeRelevance object attributes rate; relevant: true)
        }
        "turn_updates_off_for_object_instance" => {
            read!(AttributeRelevance object attributes rate; relevant: false)
        }
        "confirm_attribute_transportation_type_change" => {
            read!(AttributeTransportationChanged object attributes transportation)
        }
        "report_attribute_transportation_type" => {
            read!(AttributeTransportation object attribute transportation)
        }
        "confirm_interaction_transportation_type_change" => {
            read!(InteractionTransportationChanged class transportation)
        }
        "report_interaction_transportation_type" => {
            read!(InteractionTransportation federate class transportation)
        }
        "time_regulation_enabled" => TimeRegulationEnabled(fields.next()?),
        "time_constrained_enabled" => TimeConstrainedEnabled(fields.next()?),
        "time_advance_grant" => TimeAdvanceGrant(fields.next()?),
        "flush_queue_grant" => read!(FlushQueueGrant time optimistic_time),
        "inform_attribute_ownership" => read!(Ownership object attributes;
            notice: OwnershipNotice::Owner(fields.next()?), tag: Default::default()
        ),
        _ => {
            read!(Ownership object attributes tag; notice: notice(name, fields.0.get(1)?, classes))
        }
    })
}

fn notice(name: &str, object: ObjectHandle, classes: &Classes) -> OwnershipNotice {
    use OwnershipNotice::*;
    match name {
        "request_attribute_ownership_assumption" => Offered,
        "request_divestiture_confirmation" => ConfirmationRequested,
        "attribute_ownership_acquisition_notification" => Acquired(classes[&object]),
        "attribute_ownership_unavailable" => Unavailable,
        "request_attribute_ownership_release" => ReleaseRequested,
        "confirm_attribute_ownership_acquisition_cancellation" => AcquisitionCancelled,
        "attribute_is_not_owned" => Owner(None),
        "attribute_is_owned_by_rti" => Owner(Some(FederateHandle::RTI)),
        _ => panic!("the SDK cannot be given {name} over the protocol: use `native_scenario`"),
    }
}
