//! The MIM of HLA Evolved (2010), as its differences from that of HLA 4.
//!
//! The data types that only HLA 4 has are left in, since every model has those anyway.

use super::names::{self, DataTypes};
use super::{Row, classes, declare, prefixed};
use crate::fom::ModuleBuilder;

const NAME: &str = "HLAstandardMIM-2010";

/// The attributes and parameters that HLA 4 brought, in whichever class they are.
const NEWER_MEMBERS: &str = "
directedInteractionsReceived directedInteractionsSent objectClassRelevanceAdvisory
attributeRelevanceAdvisory attributeScopeAdvisory interactionRelevanceAdvisory automaticResignAction
serviceReporting exceptionReporting sendServiceReportsToFile reportServiceFile
advisoriesUseKnownClass delaySubscriptionEvaluation nonRegulatedGrant allowRelaxedDDM serviceType
returnedArgument
";

/// What HLA 4 dropped, in the form of [`names::OBJECTS`].
const OLDER_OBJECTS: &str = "
manager;
  federate conveyProducingFederate:switch;
";

const OLDER_INTERACTIONS: &str = "
manager;
  federate;
    adjust;
      setServiceReporting reportingState:boolean;
      setExceptionReporting reportingState:boolean;
      setSwitches conveyProducingFederate:switch;
    report;
      reportServiceInvocation returnedArguments:argumentList;
";

/// Each replaces HLA 4's type of the same name, if there is one.
const OLDER_TYPES: DataTypes = DataTypes {
    simple: "integer32BE normalizedFederateHandle;",
    arrays: "
byte handle;
handle handleList;
unicodeChar transportationName;
unicodeString argumentList synchPointList;
synchPointFederate synchPointFederateList;
",
    records: "
interactionSubscription interactionClass:handle active:boolean;
objectClassBasedCount objectClass:handle count:count;
interactionCount interactionClass:handle interactionCount:count;
synchPointFederate federate:handle federateSynchStatus:synchPointStatus;
",
    enumerations: "
resignAction integer32BE DivestOwnership:1 DeleteObjectInstances CancelPendingAcquisitions
    DeleteObjectInstancesThenDivestOwnership
    CancelPendingAcquisitionsThenDeleteObjectInstancesThenDivestOwnership NoAction;
orderType integer32BE Receive TimeStamp;
synchPointStatus integer32BE NoActivity AttemptingToRegisterSynchPoint MovingToSynchPoint
    WaitingForRestOfFederation;
",
};

pub fn evolved() -> ModuleBuilder {
    let objects = without_newer(names::OBJECTS).chain(classes(OLDER_OBJECTS));
    let interactions = without_newer(names::INTERACTIONS).chain(classes(OLDER_INTERACTIONS));
    let mut mim = declare(NAME, &["federate"], objects, interactions);

    let document = &mut mim.document;
    for class in document.objects.iter_mut().chain(&mut document.interactions) {
        for member in &mut class.members {
            if let Some(older) = member.data_type.as_deref().and_then(older_type) {
                member.data_type = Some(prefixed(older).into());
            }
        }
    }
    let older = OLDER_TYPES.declared();
    document.data_types.retain(|(_, newer)| older.iter().all(|older| older.name != newer.name));
    older.into_iter().fold(mim, ModuleBuilder::data_type)
}

fn without_newer(table: &'static str) -> impl Iterator<Item = Row> {
    let is_newer = |word: &str| {
        let name = word.split_once(':').map(|(name, _)| name);
        NEWER_MEMBERS.split_whitespace().any(|newer| Some(newer) == name)
    };
    let older = classes(table).filter(|(class, _)| !class.contains("Directed"));
    older.map(move |(class, mut words)| {
        let has_none = class.ends_with("HLArequestSynchronizationPointStatus");
        words.retain(|word| !has_none && !is_newer(word));
        (class, words)
    })
}

/// The type that a member has instead of this one of HLA 4.
fn older_type(newer: &str) -> Option<&'static str> {
    match newer {
        "HLAtransportationTypeHandle" => Some("transportationName"),
        "HLAsyncPointList" => Some("synchPointList"),
        "HLAsyncPointFederateList" => Some("synchPointFederateList"),
        _ if newer.ends_with("Handle") || newer.ends_with("Reference") => Some("handle"),
        _ if newer.ends_with("HandleList") || newer.ends_with("ReferenceList") => {
            Some("handleList")
        }
        _ => None,
    }
}
