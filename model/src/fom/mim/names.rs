//! The names and types of HLA 4's management object model, as compact tables.
//!
//! A row ends with a semicolon. Every name but an enumerator's is written without its `HLA`.

/// `class @dimension attribute:type`, with subclasses indented.
pub(super) const OBJECTS: &str = "
manager;
  federate @federate federateHandle:federateHandle federateName:unicodeString
      federateType:unicodeString federateHost:unicodeString RTIversion:unicodeString
      FOMmoduleDesignatorList:moduleDesignatorList timeConstrained:boolean timeRegulating:boolean
      asynchronousDelivery:boolean federateState:federateState timeManagerState:timeState
      logicalTime:logicalTime lookahead:timeInterval GALT:logicalTime LITS:logicalTime
      ROlength:count TSOlength:count reflectionsReceived:count updatesSent:count
      interactionsReceived:count interactionsSent:count directedInteractionsReceived:count
      directedInteractionsSent:count objectInstancesThatCanBeDeleted:count
      objectInstancesUpdated:count objectInstancesReflected:count objectInstancesDeleted:count
      objectInstancesRemoved:count objectInstancesRegistered:count objectInstancesDiscovered:count
      timeGrantedTime:msec timeAdvancingTime:msec objectClassRelevanceAdvisory:switch
      attributeRelevanceAdvisory:switch attributeScopeAdvisory:switch
      interactionRelevanceAdvisory:switch conveyRegionDesignatorSets:switch
      automaticResignAction:resignAction serviceReporting:switch exceptionReporting:switch
      sendServiceReportsToFile:switch reportServiceFile:unicodeString;
  federation federationName:unicodeString federatesInFederation:federateReferenceList
      RTIversion:unicodeString MIMdesignator:unicodeString
      FOMmoduleDesignatorList:moduleDesignatorList currentFDD:unicodeString
      timeImplementationName:unicodeString lastSaveName:unicodeString lastSaveTime:logicalTime
      nextSaveName:unicodeString nextSaveTime:logicalTime autoProvide:switch
      advisoriesUseKnownClass:switch delaySubscriptionEvaluation:switch nonRegulatedGrant:switch
      allowRelaxedDDM:switch;
";

/// `class @dimension parameter:type`, with subclasses indented.
pub(super) const INTERACTIONS: &str = "
manager;
  federate federate:federateReference;
    adjust;
      setTiming reportPeriod:seconds;
      modifyAttributeState objectInstance:objectInstanceHandle attribute:attributeHandle
          attributeState:ownership;
      setSwitches objectClassRelevanceAdvisory:switch attributeRelevanceAdvisory:switch
          attributeScopeAdvisory:switch interactionRelevanceAdvisory:switch
          conveyRegionDesignatorSets:switch automaticResignAction:resignAction
          serviceReporting:switch exceptionReporting:switch sendServiceReportsToFile:switch;
    request;
      requestPublications;
      requestSubscriptions;
      requestObjectInstancesThatCanBeDeleted;
      requestObjectInstancesUpdated;
      requestObjectInstancesReflected;
      requestUpdatesSent;
      requestInteractionsSent;
      requestDirectedInteractionsSent;
      requestReflectionsReceived;
      requestInteractionsReceived;
      requestDirectedInteractionsReceived;
      requestObjectInstanceInformation objectInstance:objectInstanceHandle;
      requestFOMmoduleData FOMmoduleIndicator:index;
    report;
      reportObjectClassPublication @federate numberOfClasses:count objectClass:objectClassHandle
          attributeList:attributeHandleList;
      reportInteractionPublication @federate interactionClassList:interactionClassHandleList;
      reportDirectedInteractionPublication @federate numberOfClasses:count
          objectClass:objectClassHandle interactionClassList:interactionClassHandleList;
      reportObjectClassSubscription @federate numberOfClasses:count objectClass:objectClassHandle
          active:boolean maxUpdateRate:updateRateName attributeList:attributeHandleList;
      reportInteractionSubscription @federate interactionClassList:interactionSubList;
      reportDirectedInteractionSubscription @federate numberOfClasses:count
          objectClass:objectClassHandle interactionClassList:interactionClassHandleList;
      reportObjectInstancesThatCanBeDeleted @federate objectInstanceCounts:objectClassBasedCounts;
      reportObjectInstancesUpdated @federate objectInstanceCounts:objectClassBasedCounts;
      reportObjectInstancesReflected @federate objectInstanceCounts:objectClassBasedCounts;
      reportUpdatesSent @federate transportation:transportationTypeHandle
          updateCounts:objectClassBasedCounts;
      reportReflectionsReceived @federate transportation:transportationTypeHandle
          reflectCounts:objectClassBasedCounts;
      reportInteractionsSent @federate transportation:transportationTypeHandle
          interactionCounts:interactionCounts;
      reportInteractionsReceived @federate transportation:transportationTypeHandle
          interactionCounts:interactionCounts;
      reportDirectedInteractionsSent @federate transportation:transportationTypeHandle
          interactionCounts:interactionCounts;
      reportDirectedInteractionsReceived @federate transportation:transportationTypeHandle
          interactionCounts:interactionCounts;
      reportObjectInstanceInformation @federate objectInstance:objectInstanceReference
          ownedInstanceAttributeList:attributeHandleList registeredClass:objectClassHandle
          knownClass:objectClassHandle;
      reportException @federate service:unicodeString exception:unicodeString;
      reportServiceInvocation @federate @serviceGroup service:unicodeString
          serviceType:serviceTypeEnum successIndicator:boolean suppliedArguments:argumentList
          returnedArgument:argument exception:unicodeString serialNumber:count;
      reportMOMexception @federate service:unicodeString exception:unicodeString
          parameterError:boolean;
      reportFederateLost @federate federateName:unicodeString timeStamp:logicalTime
          faultDescription:unicodeString;
      reportFOMmoduleData @federate FOMmoduleIndicator:index FOMmoduleData:unicodeString;
    service;
      resignFederationExecution resignAction:resignAction;
      synchronizationPointAchieved label:unicodeString;
      federateSaveBegun;
      federateSaveComplete successIndicator:boolean;
      federateRestoreComplete successIndicator:boolean;
      publishObjectClassAttributes objectClass:objectClassHandle attributeList:attributeHandleList;
      unpublishObjectClassAttributes objectClass:objectClassHandle
          attributeList:attributeHandleList;
      publishInteractionClass interactionClass:interactionClassHandle;
      unpublishInteractionClass interactionClass:interactionClassHandle;
      publishObjectClassDirectedInteractions objectClass:objectClassHandle
          interactionClassList:interactionClassHandleList;
      unpublishObjectClassDirectedInteractions objectClass:objectClassHandle
          interactionClassList:interactionClassHandleList;
      subscribeObjectClassAttributes objectClass:objectClassHandle attributeList:attributeHandleList
          active:boolean;
      unsubscribeObjectClassAttributes objectClass:objectClassHandle
          attributeList:attributeHandleList;
      subscribeInteractionClass interactionClass:interactionClassHandle active:boolean;
      unsubscribeInteractionClass interactionClass:interactionClassHandle;
      subscribeObjectClassDirectedInteractions objectClass:objectClassHandle
          interactionClassList:interactionClassHandleList;
      unsubscribeObjectClassDirectedInteractions objectClass:objectClassHandle
          interactionClassList:interactionClassHandleList;
      deleteObjectInstance objectInstance:objectInstanceHandle tag:opaqueData timeStamp:logicalTime;
      localDeleteObjectInstance objectInstance:objectInstanceHandle;
      requestAttributeTransportationTypeChange objectInstance:objectInstanceHandle
          attributeList:attributeHandleList transportation:transportationTypeHandle;
      requestInteractionTransportationTypeChange interactionClass:interactionClassHandle
          transportation:transportationTypeHandle;
      unconditionalAttributeOwnershipDivestiture objectInstance:objectInstanceHandle
          attributeList:attributeHandleList;
      enableTimeRegulation lookahead:timeInterval;
      disableTimeRegulation;
      enableTimeConstrained;
      disableTimeConstrained;
      timeAdvanceRequest timeStamp:logicalTime;
      timeAdvanceRequestAvailable timeStamp:logicalTime;
      nextMessageRequest timeStamp:logicalTime;
      nextMessageRequestAvailable timeStamp:logicalTime;
      flushQueueRequest timeStamp:logicalTime;
      enableAsynchronousDelivery;
      disableAsynchronousDelivery;
      modifyLookahead lookahead:timeInterval;
      changeAttributeOrderType objectInstance:objectInstanceHandle attributeList:attributeHandleList
          sendOrder:orderType;
      changeInteractionOrderType interactionClass:interactionClassHandle sendOrder:orderType;
  federation;
    adjust;
      setSwitches autoProvide:switch;
    request;
      requestSynchronizationPoints;
      requestSynchronizationPointStatus syncPointName:unicodeString;
      requestFOMmoduleData FOMmoduleIndicator:index;
      requestMIMdata;
    report;
      reportSynchronizationPoints syncPoints:syncPointList;
      reportSynchronizationPointStatus syncPointName:unicodeString
          syncPointFederates:syncPointFederateList;
      reportFOMmoduleData FOMmoduleIndicator:index FOMmoduleData:unicodeString;
      reportMIMdata MIMdata:unicodeString;
";

pub(super) struct DataTypes {
    pub simple: &'static str,
    pub arrays: &'static str,
    pub records: &'static str,
    pub enumerations: &'static str,
}

pub(super) const DATA_TYPES: DataTypes = DataTypes {
    simple: SIMPLE_TYPES,
    arrays: ARRAYS,
    records: RECORDS,
    enumerations: ENUMERATIONS,
};

/// A representation, and the simple types that have it.
const SIMPLE_TYPES: &str = "
octet ASCIIchar byte;
octetPairBE unicodeChar;
integer32BE count seconds msec index;
integer64BE normalizedFederateHandle normalizedObjectClassHandle normalizedInteractionClassHandle
    normalizedObjectInstanceHandle integer64Time;
float64BE float64Time;
";

/// An element type, and the variable arrays of it.
const ARRAYS: &str = "
ASCIIchar ASCIIstring;
unicodeChar unicodeString updateRateName;
byte opaqueData federateHandle objectClassHandle attributeHandle objectInstanceHandle
    interactionClassHandle parameterHandle dimensionHandle regionHandle messageRetractionHandle
    logicalTime timeInterval transportationTypeHandle;
federateHandle federateHandleList;
attributeHandle attributeHandleList;
interactionSubscription interactionSubList;
argument argumentList;
objectClassBasedCount objectClassBasedCounts;
interactionCount interactionCounts;
unicodeString syncPointList moduleDesignatorList;
syncPointFederate syncPointFederateList;
federateReference federateReferenceList;
interactionClassHandle interactionClassHandleList;
";

/// `record field:type`
const RECORDS: &str = "
interactionSubscription interactionClass:interactionClassHandle active:boolean;
objectClassBasedCount objectClass:objectClassHandle count:count;
interactionCount interactionClass:interactionClassHandle interactionCount:count;
syncPointFederate federate:federateReference federateSyncStatus:syncPointStatus;
argument argumentType:argumentType argumentName:unicodeString argumentValue:unicodeString;
";

/// `enumeration representation enumerator:value`. Values left out count up from 0.
const ENUMERATIONS: &str = "
boolean integer32BE HLAfalse HLAtrue;
federateState integer32BE ActiveFederate:1 FederateSaveInProgress:3 FederateRestoreInProgress:5;
timeState integer32BE TimeGranted TimeAdvancing;
ownership integer32BE Unowned Owned;
resignAction integer32BE DivestOwnership DeleteObjectInstances CancelPendingAcquisitions
    DeleteObjectInstancesThenDivestOwnership
    CancelPendingAcquisitionsThenDeleteObjectInstancesThenDivestOwnership NoAction;
orderType integer32BE Receive:1 TimeStamp;
switch integer32BE Enabled:1 Disabled:0;
syncPointStatus integer32BE NoActivity AttemptingToRegisterSyncPoint MovingToSyncPoint
    WaitingForRestOfFederation;
normalizedServiceGroup integer32BE FederationManagement DeclarationManagement ObjectManagement
    OwnershipManagement TimeManagement DataDistributionManagement SupportServices;
argumentType integer32BE AttributeHandle AttributeHandleSet AttributeHandleValueMap
    AttributeSetRegionSetPair AttributeSetRegionSetPairList BinaryData Boolean CallbackModel
    ConfigurationResult Credentials DimensionHandle DimensionHandleSet FactoryClass
    FederateAmbassador FederateAttributes FederateHandle FederateHandleSaveStatusPair
    FederateHandleSaveStatusPairSet FederateHandleSet FederateRestoreStatus FederateRestoreStatusSet
    FederationExecutionInformation FederationExecutionInformationSet FederationExecutionMember
    FederationExecutionMemberSet FomDesignator FomDesignatorSet InteractionClassHandle
    InteractionClassHandleSet HLAargument HLAreturnedArgument LogicalTime LogicalTimeInterval
    MessageRetractionHandle Null Number ObjectClassHandle ObjectInstanceHandle OrderType
    ParameterHandle ParameterHandleValueMap RangeBounds RegionHandle RegionHandleSet ResignAction
    RestoreFailureReason RestoreStatus RtiConfiguration SaveFailureReason SaveStatus ServiceGroup
    ServiceReportInitialRecord ServiceReportRecord String StringSet SuppliedArgumentList
    SynchronizationPointFailureReason TimeIntervalQueryReturn TimeQueryReturn
    TransportationTypeHandle UserSuppliedTag VariableLengthData MessageRetractionReturn;
serviceTypeEnum integer16BE FederationManagement DeclarationManagement ObjectManagement
    OwnershipManagement TimeManagement DataDistributionManagement SupportServices;
";
