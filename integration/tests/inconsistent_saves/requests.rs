//! Random requests about the objects, regions and classes of a restored sample.

use quartic_rti::ObjectModel;
use quartic_rti::{Bytes, ObjectHandle, RegionHandle, RetractionHandle};
use quartic_transport::{
    Advance, AdvanceKind, DeclarationRequest, FederationRequest, ObjectRequest, OwnershipRequest,
    OwnershipService, RegionRequest, Request, SendRequest, Target, TimeRequest,
};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};

pub fn random_request(
    model: &ObjectModel,
    retractable: &[RetractionHandle],
    dice: &mut StdRng,
) -> Request {
    use AdvanceKind::*;
    use DeclarationRequest::*;
    use OwnershipService::*;

    // The samples' own classes come after the MIM's.
    let class = model.object_classes().choose(dice).unwrap().handle();
    let class = model.object_class_handle("Vessel").ok().filter(|_| dice.random()).unwrap_or(class);
    let all = model.object_class(class).unwrap().attributes();
    let attribute = *all.choose(dice).unwrap();
    let attributes = vec![attribute];
    let interaction = model.interaction_classes().last().unwrap().handle();
    let interaction = model.interaction_class_handle("Horn").unwrap_or(interaction);
    let object = ObjectHandle::from_raw(dice.random_range(1..=10));
    let region = RegionHandle::from_raw(dice.random_range(1..=8));
    let time = dice.random_range(0..12).into();
    let tag = Bytes::new();
    let send = |target, values| {
        let tag = Bytes::new();
        let regions = Box::default();
        Request::Send(Box::new(SendRequest { target, values, tag, time: Some(time), regions }))
    };
    let reception = Default::default();
    let terms = Default::default();

    match dice.random_range(0..32) {
        0..6 => send(Target::Object(object), vec![(attribute.raw(), tag)].into()),
        6..9 => send(Target::Interaction(interaction), Default::default()),
        9 => send(Target::Directed(interaction, object), Default::default()),
        10..12 => {
            let kinds = [TimeAdvance, NextMessage, NextMessageAvailable, FlushQueue];
            Request::Advance(Advance { kind: *kinds.choose(dice).unwrap(), time })
        }
        12..16 => {
            let services = [DivestUnconditionally, DivestIfWanted, Acquire, CancelAcquisition];
            let service = *services.choose(dice).unwrap();
            Request::Ownership(OwnershipRequest { service, object, attributes, tag })
        }
        16..19 => Request::Time(
            retractable.choose(dice).copied().map_or(TimeRequest::QueryLits, TimeRequest::Retract),
        ),
        19 => Request::Time(TimeRequest::EnableRegulation { lookahead: 0.into(), paced: false }),
        20 => Request::Time(TimeRequest::EnableConstrained),
        21 => Request::Delete { object, tag, time: None },
        22 => Request::DeleteLocally(object),
        23 => Request::Object(ObjectRequest::Register { class, name: None, associations: vec![] }),
        24 => Request::Object(ObjectRequest::RequestClassUpdate { class, attributes, tag }),
        25 => Request::Declaration(PublishAttributes { class, attributes: all.to_vec() }),
        26 => Request::Declaration(UnpublishAttributes { class, attributes: Some(attributes) }),
        27 => Request::Declaration(SubscribeAttributes { class, attributes, reception, terms }),
        28 => Request::Declaration(UnsubscribeInteraction(interaction)),
        29 => Request::Region(RegionRequest::Commit(vec![region])),
        30 => Request::Region(RegionRequest::Delete(region)),
        _ => Request::Federation(FederationRequest::AchieveSynchronizationPoint {
            label: "noon".into(),
            successfully: true,
        }),
    }
}
