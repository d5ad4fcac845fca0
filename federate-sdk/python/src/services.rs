//! Each service that the package's `Federate` calls by name, as a call of the SDK.

use std::ops::Range;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use quartic_rti::encoding::Handles;
use quartic_rti::{
    AttributeHandle, Bytes, DimensionHandle, FederateHandle, LogicalTime, ObjectHandle, Order,
    RegionHandle, ResignAction, Result, RetractionHandle, Switch, Transportation,
};

use crate::arguments::{ByName, Selection, argument};
use crate::call::{Call, pending};
use crate::events::{attribute_names, class_name, of_event, of_grant};
use crate::member::Member;
use crate::objects::Table;

type Names = Vec<String>;
type Regions = Vec<RegionHandle>;

/// A service without a body is the SDK's method of that name, with the same arguments.
macro_rules! services {
    (|$member:ident, $federate:ident| $($name:ident($($argument:ident: $type:ty),*) $(=> $body:expr)?;)*) => {
        pub fn begin(
            member: &Arc<Member>,
            service: &str,
            arguments: &Bound<'_, PyTuple>,
        ) -> PyResult<Call> {
            let $member = member.clone();
            let mut arguments = arguments.iter();
            let mut next = || arguments.next().ok_or_else(|| PyValueError::new_err("too few arguments"));
            let future = match service {
                $(stringify!($name) => {
                    $(let $argument: $type = argument(stringify!($argument), &next()?)?;)*
                    pending(async move {
                        #[allow(unused_variables, reason = "some services go through the member")]
                        let $federate = &$member.federate;
                        services!(@call $federate.$name($($argument),*) $($body)?)
                    })
                })*
                _ => return Err(PyValueError::new_err(format!("{service} is no service"))),
            };
            Ok(member.call(future))
        }
    };
    (@call $federate:ident.$name:ident($($argument:ident),*)) => { $federate.$name($($argument),*).await };
    (@call $federate:ident.$name:ident($($argument:ident),*) $body:expr) => { $body };
}

/// An ownership service, which goes by an object's name and the names of its attributes.
macro_rules! transfer {
    ($member:ident.$service:ident($name:ident, $attributes:ident, $tag:ident) $(-> $names:ident)?) => {{
        let (object, attributes) = $member.attributes(&$name, &$attributes)?;
        let outcome = $member.federate.$service(object, attributes).tag($tag).await;
        $(let outcome = outcome.map(|handles| -> $names { attribute_names(&$member, object, &handles) });)?
        outcome
    }};
}

fn dimensions(
    member: &Member,
    ranges: ByName<Range<u64>>,
) -> Result<Vec<(DimensionHandle, Range<u64>)>> {
    let by_handle = |(name, range): (String, _)| Ok((member.federate.dimension(&name)?, range));
    ranges.0.into_iter().map(by_handle).collect()
}

services! { |member, federate|
    // Federation management
    start(
        publish: Vec<Selection>, subscribe: Vec<Selection>, regulating: Option<LogicalTime>,
        constrained: bool, wait_for: Names, wait_for_all: bool
    ) => {
        let mut starting = federate.start().wait_for(wait_for);
        for class in publish {
            starting = starting.publish_handles(member.handles(&class)?);
        }
        for class in subscribe {
            starting = starting.subscribe_handles(member.handles(&class)?);
        }
        if let Some(lookahead) = regulating {
            starting = starting.regulating(lookahead);
        }
        if constrained {
            starting = starting.constrained();
        }
        if wait_for_all {
            starting = starting.wait_for_all();
        }
        starting.await
    };
    resign_with(action: ResignAction);
    fail(reason: String);
    flush();
    status();
    next_event() => {
        let undelivered = member.undelivered.lock().pop_front();
        match undelivered {
            Some(event) => Ok(of_event(&member, event)),
            None => Ok(of_event(&member, federate.next_event().await?)),
        }
    };
    try_next_event() => {
        let undelivered = member.undelivered.lock().pop_front();
        let event = undelivered.or_else(|| federate.try_next_event());
        Ok(event.map(|event| of_event(&member, event)))
    };
    meet(label: String, federates: Names) => federate.meet(&label, federates).await;
    await_federates(federates: Names);
    register_synchronization_point(label: String, among: Vec<FederateHandle>, tag: Bytes) =>
        federate.register_synchronization_point(&label).among(among).tag(tag).await;
    synchronize(label: String) => federate.synchronize(&label).await;
    achieve(label: String, successfully: bool) => federate.achieve(&label, successfully).await;

    // Save and restore
    save(label: String) => federate.save(&label).await;
    save_at(label: String, at: LogicalTime) => federate.save_at(&label, at).await;
    request_save(label: String, at: Option<LogicalTime>) => federate.request_save(&label, at).await;
    saved(label: String) => federate.saved(&label).await;
    restore(label: String) => federate.restore(&label).await;
    restored();
    abort_save();
    abort_restore();
    save_status();
    restore_status() => {
        let federates = federate.restore_status().await?;
        Ok(Vec::from_iter(federates.iter().map(|it| (it.before, it.after, it.status))))
    };
    save_begun();
    save_complete();
    save_not_complete(cause: String) => federate.save_not_complete(&cause).await;
    request_restore(label: String) => federate.request_restore(&label).await;
    restore_complete();
    restore_not_complete(cause: String) => federate.restore_not_complete(&cause).await;

    // Declaration management
    publish(class: Selection) => federate.publish_class(member.handles(&class)?).await;
    unpublish(class: Selection) => match member.handles(&class)? {
        Handles::Object(handle, _) if class.members.is_none() => {
            federate.unpublish_object_class(handle).await
        }
        Handles::Object(class, attributes) => federate.unpublish_attributes(class, attributes).await,
        Handles::Interaction(class) => federate.unpublish_interaction(class).await,
    };
    subscribe(
        class: Selection, regions: Option<Regions>, passively: bool, rate: Option<String>,
        order: Option<Order>, transportation: Option<Transportation>
    ) => {
        let mut subscribing = federate.subscribe_class(member.handles(&class));
        if let Some(regions) = regions {
            subscribing = subscribing.in_regions(regions);
        }
        if passively {
            subscribing = subscribing.passively();
        }
        if let Some(rate) = rate {
            subscribing = subscribing.rate(rate);
        }
        if let Some(order) = order {
            subscribing = subscribing.order(order);
        }
        if let Some(transportation) = transportation {
            subscribing = subscribing.transportation(transportation);
        }
        subscribing.await
    };
    unsubscribe(class: Selection, regions: Option<Regions>) => match (member.handles(&class)?, regions) {
        (Handles::Object(handle, _), None) if class.members.is_none() => {
            federate.unsubscribe_object_class(handle).await
        }
        (Handles::Object(class, attributes), None) => {
            federate.unsubscribe_attributes(class, attributes).await
        }
        (Handles::Object(class, attributes), Some(regions)) => {
            federate.unsubscribe_attributes_in_regions(class, attributes, regions).await
        }
        (Handles::Interaction(class), None) => federate.unsubscribe_interaction(class).await,
        (Handles::Interaction(class), Some(regions)) => {
            federate.unsubscribe_interaction_in_regions(class, regions).await
        }
    };
    publish_directed(class: String, interactions: Names) => {
        let interactions = member.interaction_classes(&interactions)?;
        federate.publish_directed(member.object_class(&class)?, interactions).await
    };
    unpublish_directed(class: String, interactions: Option<Names>) => {
        let interactions = interactions.map(|it| member.interaction_classes(&it)).transpose()?;
        federate.unpublish_directed(member.object_class(&class)?, interactions.as_deref()).await
    };
    subscribe_directed(class: String, interactions: Names, universally: bool) => {
        let class = member.object_class(&class)?;
        let interactions = member.interaction_classes(&interactions)?;
        match universally {
            true => federate.subscribe_directed_universally(class, interactions).await,
            false => federate.subscribe_directed(class, interactions).await,
        }
    };
    unsubscribe_directed(class: String, interactions: Option<Names>) => {
        let interactions = interactions.map(|it| member.interaction_classes(&it)).transpose()?;
        federate.unsubscribe_directed(member.object_class(&class)?, interactions.as_deref()).await
    };

    // Object management
    table(class: Selection) => {
        let binding = Arc::new(member.select_attributes(class)?);
        Ok(Table::new(&member, federate.table_with(binding).await?))
    };
    register(class: String, name: Option<String>, regions: ByName<Regions>) => {
        let class = member.class(&class, true)?;
        let mut associations = Vec::new();
        for (attribute, regions) in regions.0 {
            let attribute = AttributeHandle::from_raw(class.member(&attribute)?.handle());
            associations.push((vec![attribute], regions));
        }
        let class = class.object_class();
        let object = federate.register_object_in_regions(class, name.as_deref(), associations).await?;
        match name {
            Some(name) => Ok(name),
            None => federate.learn_object_name(object, class).await,
        }
    };
    delete(name: String, at: Option<LogicalTime>, tag: Bytes) => {
        let (object, _) = member.object(&name)?;
        let sending = federate.delete_object(object).tag(tag);
        let retraction = crate::federate::stamped(sending, at).await?;
        federate.note_deletion(object, retraction);
        Ok(retraction)
    };
    delete_locally(name: String) => {
        let (object, _) = member.object(&name)?;
        federate.note_deletion(object, None);
        federate.delete_locally(object).await
    };
    reserve_name(name: String) => federate.reserve_name(&name).await;
    release_name(name: String) => federate.release_name(&name).await;
    reserve_names(names: Names);
    release_names(names: Names);
    request_object_update(name: String, attributes: Names, tag: Bytes) => {
        let (object, attributes) = member.attributes(&name, &attributes)?;
        federate.request_object_update(object, attributes, tag).await
    };
    request_class_update(class: Selection, regions: Option<Regions>, tag: Bytes) => {
        let (class, attributes) = member.class_attributes(class)?;
        match regions {
            Some(regions) => federate.request_update_in_regions(class, attributes, regions, tag).await,
            None => federate.request_class_update(class, attributes, tag).await,
        }
    };
    change_attribute_transportation(name: String, attributes: Names, transportation: Transportation) => {
        let (object, attributes) = member.attributes(&name, &attributes)?;
        federate.change_attribute_transportation(object, attributes, transportation).await
    };
    change_default_attribute_transportation(class: Selection, transportation: Transportation) => {
        let (class, attributes) = member.class_attributes(class)?;
        federate.change_default_attribute_transportation(class, attributes, transportation).await
    };
    change_interaction_transportation(class: String, transportation: Transportation) => {
        let class = member.interaction_class(&class)?;
        federate.change_interaction_transportation(class, transportation).await
    };
    attribute_transportation(name: String, attribute: String) => {
        let (object, attribute) = member.attribute(&name, &attribute)?;
        federate.attribute_transportation(object, attribute).await
    };
    interaction_transportation(sender: FederateHandle, class: String) =>
        federate.interaction_transportation(sender, member.interaction_class(&class)?).await;
    update_rate(name: String, attribute: String) => {
        let (object, attribute) = member.attribute(&name, &attribute)?;
        federate.update_rate(object, attribute).await
    };

    // Ownership management
    acquire(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.acquire(name, attributes, tag) -> Names);
    acquire_if_available(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.acquire_if_available(name, attributes, tag) -> Names);
    begin_acquisition(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.begin_acquisition(name, attributes, tag));
    divest(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.divest(name, attributes, tag) -> Names);
    begin_divestiture(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.begin_divestiture(name, attributes, tag));
    confirm_divestiture(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.confirm_divestiture(name, attributes, tag));
    divest_unconditionally(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.divest_unconditionally(name, attributes, tag));
    divest_if_wanted(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.divest_if_wanted(name, attributes, tag) -> Names);
    deny_release(name: String, attributes: Names, tag: Bytes) =>
        transfer!(member.deny_release(name, attributes, tag));
    cancel_acquisition(name: String, attributes: Names) => {
        let (object, attributes) = member.attributes(&name, &attributes)?;
        federate.cancel_acquisition(object, attributes).await
    };
    cancel_divestiture(name: String, attributes: Names) => {
        let (object, attributes) = member.attributes(&name, &attributes)?;
        federate.cancel_divestiture(object, attributes).await
    };
    owner(name: String, attribute: String) => {
        let (object, attribute) = member.attribute(&name, &attribute)?;
        federate.owner(object, attribute).await
    };
    owns(name: String, attribute: String) => {
        let (object, attribute) = member.attribute(&name, &attribute)?;
        federate.owns(object, attribute).await
    };

    // Time management
    enable_time_regulation(lookahead: LogicalTime);
    enable_paced_regulation(lookahead: LogicalTime);
    disable_time_regulation();
    enable_time_constrained();
    disable_time_constrained();
    enable_asynchronous_delivery();
    disable_asynchronous_delivery();
    advance_to(time: LogicalTime) => Ok(of_grant(&member, federate.advance_to(time).await?));
    advance_to_available(time: LogicalTime) =>
        Ok(of_grant(&member, federate.advance_to_available(time).await?));
    advance_to_next_message(limit: LogicalTime) =>
        Ok(of_grant(&member, federate.advance_to_next_message(limit).await?));
    advance_to_next_message_available(limit: LogicalTime) =>
        Ok(of_grant(&member, federate.advance_to_next_message_available(limit).await?));
    flush_queue(limit: LogicalTime) => Ok(of_grant(&member, federate.flush_queue(limit).await?));
    grant() => Ok(federate.grant().await?.map(|grant| of_grant(&member, grant)));
    modify_lookahead(lookahead: LogicalTime);
    enable_run_ahead(span: LogicalTime);
    lookahead();
    galt();
    lits();
    clock();
    retract(retraction: RetractionHandle) =>
        federate.retract(retraction).await.map(|()| federate.note_retraction(retraction));
    change_attribute_order(name: String, attributes: Names, order: Order) => {
        let (object, attributes) = member.attributes(&name, &attributes)?;
        federate.change_attribute_order(object, attributes, order).await
    };
    change_default_attribute_order(class: Selection, order: Order) => {
        let (class, attributes) = member.class_attributes(class)?;
        federate.change_default_attribute_order(class, attributes, order).await
    };
    change_interaction_order(class: String, order: Order) =>
        federate.change_interaction_order(member.interaction_class(&class)?, order).await;

    // Data distribution management
    region(ranges: ByName<Range<u64>>) => federate.region(dimensions(&member, ranges)?).await;
    move_region(region: RegionHandle, ranges: ByName<Range<u64>>) =>
        federate.move_region(region, dimensions(&member, ranges)?).await;
    create_region(dimensions: Names) => {
        let handles: Result<Vec<_>> = dimensions.iter().map(|it| federate.dimension(it)).collect();
        federate.create_region(handles?).await
    };
    set_range_bounds(region: RegionHandle, dimension: String, bounds: Range<u64>) =>
        federate.set_range_bounds(region, federate.dimension(&dimension)?, bounds).await;
    commit_regions(regions: Regions);
    delete_region(region: RegionHandle);
    range_bounds(region: RegionHandle, dimension: String) =>
        federate.range_bounds(region, federate.dimension(&dimension)?).await;
    region_dimensions(region: RegionHandle) => {
        let dimensions = federate.region_dimensions(region).await?;
        let model = federate.model();
        let name = |dimension| Ok(model.dimension(dimension)?.name().to_owned());
        dimensions.into_iter().map(name).collect::<Result<Names>>()
    };
    associate_regions(name: String, attributes: Names, regions: Regions) => {
        let (object, attributes) = member.attributes(&name, &attributes)?;
        federate.associate_regions(object, attributes, regions).await
    };
    unassociate_regions(name: String, attributes: Names, regions: Regions) => {
        let (object, attributes) = member.attributes(&name, &attributes)?;
        federate.unassociate_regions(object, attributes, regions).await
    };

    // Support services
    federate_handle(name: String) => federate.federate_handle(&name).await;
    federate_name(handle: FederateHandle);
    object_handle(name: String) => federate.object_handle(&name).await;
    object_name(handle: ObjectHandle);
    known_class(name: String) => {
        let class = federate.known_class(member.object(&name)?.0).await?;
        Ok(class_name(&*member.class_of_object(class)?))
    };
    switch(switch: Switch);
    set_switch(switch: Switch, on: bool);
    automatic_resign_action();
    set_automatic_resign_action(action: ResignAction);
}
