//! The object manager's mailbox.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, LogicalTime, ObjectClassHandle,
    ObjectHandle, ResignAction, Result,
};
use quartic_transport::operation::Selection;
use quartic_transport::{
    DeclarationRequest, Extent, Message, ObjectRequest, RegionRequest, Reply, Switch, Values,
};

use super::{
    DeclaredBy, Demand, ObjectCounts, ObjectInformation, ObjectListing, Objects, Resignation,
    SavedObjects,
};
use crate::core::batch::{Addressed, Audience, Batch, Caller};
use crate::core::declarations::Declared;
use crate::core::effects::TimeFact;
use crate::core::manager::manager;
use crate::core::owners::{Decision, KnownObject, Released};
use crate::core::waiting::{Filtered, Withdrawal};

manager! {
    ObjectManager -> ObjectActor(Objects) {
        Extend: fn extend(model: Arc<ObjectModel>);
        Join: fn join(federate: FederateHandle, name: Arc<str>, replays: bool);
        Resign: fn resign(federate: FederateHandle, action: ResignAction) -> Result<Resignation>;
        Declare: fn declare(federate: FederateHandle, declared: Declared) -> (Withdrawal, Released);
        Review: fn review();
        CheckRegions: fn check_regions(federate: FederateHandle, request: DeclarationRequest) -> Result<()>;
        ServeRegion: fn serve_region(federate: FederateHandle, request: RegionRequest) -> Result<Reply>;
        SetSwitch: fn set_switch(federate: FederateHandle, switch: Switch, on: bool);
        FindKnownObject: fn known_object(federate: FederateHandle, object: ObjectHandle, attributes: Vec<AttributeHandle>) -> Result<KnownObject>;
        Apply: fn apply(decisions: Vec<Decision>);
        DeleteLocally: fn delete_locally(federate: FederateHandle, object: ObjectHandle) -> Result<()>;
        Learn: fn learn(facts: Vec<TimeFact>);
        Address: fn address(batch: Box<Batch>) -> Box<Batch>;
        Serve: fn serve(federate: FederateHandle, request: ObjectRequest) -> Result<Reply>;
        AddressRemoval: fn address_removal(
            caller: Caller,
            object: ObjectHandle,
            tag: Bytes,
            time: Option<LogicalTime>
        ) -> Result<Addressed>;
        Delete: fn delete(federate: FederateHandle, object: ObjectHandle, told_later: Option<Audience>);
        FindDemand: fn demand_for_management() -> Demand;
        RegisterOwn: fn register_own(class: ObjectClassHandle, objects: Vec<(String, Extent)>) -> Vec<ObjectHandle>;
        DeleteOwn: fn delete_own(object: ObjectHandle) -> Addressed;
        AddressOwn: fn address_own(object: ObjectHandle, values: Values) -> Option<Addressed>;
        AddressReport: fn address_report(class: InteractionClassHandle, values: Values, extent: Extent) -> Addressed;
        Listens: fn listens(federate: FederateHandle, class: InteractionClassHandle) -> bool;
        SetAutoProvide: fn set_auto_provide(on: bool);
        FindDeclarations: fn declared_by(federate: FederateHandle) -> DeclaredBy;
        Count: fn count() -> u64;
        CountObjects: fn object_counts(federate: FederateHandle) -> ObjectCounts;
        FindObjectInformation: fn object_information(federate: FederateHandle, object: ObjectHandle) -> Option<ObjectInformation>;
        Filter: fn filter(federate: FederateHandle, sends: Vec<Arc<Message>>) -> Filtered;
        ListObjects: fn list_objects(selection: Selection) -> ObjectListing;
        FindGone: fn gone(objects: Vec<ObjectHandle>) -> Vec<ObjectHandle>;
        RequestAllValues: fn request_all_values();
        Save: fn save() -> Bytes;
        Restore: fn restore(saved: SavedObjects, model: Arc<ObjectModel>);
    }
}
