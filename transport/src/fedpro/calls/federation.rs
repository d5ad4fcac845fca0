//! Federation management.

use quartic_model::ResignAction;

use super::*;
use crate::FederationRequest::*;
use crate::SaveRequest::*;
use crate::fedpro::access::{Credentials, RtiConfiguration};

calls! { _ =>
    1 Connect() -> ConfigurationResult => connect(None, None);
    2 ConnectWithCredentials(credentials: Credentials) -> ConfigurationResult
        => connect(None, Some(credentials));
    3 ConnectWithConfiguration(configuration: RtiConfiguration) -> ConfigurationResult
        => connect(Some(configuration), None);
    4 ConnectWithConfigurationAndCredentials(
        configuration: RtiConfiguration, credentials: Credentials
    ) -> ConfigurationResult => connect(Some(configuration), Some(credentials));
    5 Disconnect() => Action::Disconnect;

    6 CreateFederationExecution(name: String, module: FomModule)
        => create(name, vec![module], None, "")?;
    7 CreateFederationExecutionWithTime(name: String, module: FomModule, time: String)
        => create(name, vec![module], None, &time)?;
    8 CreateFederationExecutionWithModules(name: String, modules: FomModuleSet)
        => create(name, modules, None, "")?;
    9 CreateFederationExecutionWithModulesAndTime(name: String, modules: FomModuleSet, time: String)
        => create(name, modules, None, &time)?;
    10 CreateFederationExecutionWithMIM(name: String, modules: FomModuleSet, mim: FomModule)
        => create(name, modules, Some(mim), "")?;
    11 CreateFederationExecutionWithMIMAndTime(
        name: String, modules: FomModuleSet, mim: FomModule, time: String
    ) => create(name, modules, Some(mim), &time)?;
    12 DestroyFederationExecution(name: String)
        => Action::Directory(DirectoryRequest::Destroy(name));
    13 ListFederationExecutions() => Action::Directory(DirectoryRequest::List);
    14 ListFederationExecutionMembers(name: String)
        => Action::Directory(DirectoryRequest::ListMembers(name));

    15 JoinFederationExecution(kind: String, federation: String) -> JoinResult
        => join(None, kind, federation, Vec::new());
    16 JoinFederationExecutionWithModules(kind: String, federation: String, modules: FomModuleSet)
        -> JoinResult => join(None, kind, federation, modules);
    17 JoinFederationExecutionWithName(name: String, kind: String, federation: String)
        -> JoinResult => join(Some(name), kind, federation, Vec::new());
    18 JoinFederationExecutionWithNameAndModules(
        name: String, kind: String, federation: String, modules: FomModuleSet
    ) -> JoinResult => join(Some(name), kind, federation, modules);
    19 ResignFederationExecution(action: ResignAction) => ask(Request::Resign(action));

    20 RegisterFederationSynchronizationPoint(label: String, tag: Bytes)
        => ask(RegisterSynchronizationPoint { label, tag, federates: Vec::new() });
    21 RegisterFederationSynchronizationPointWithSet(
        label: String, tag: Bytes, federates: FederateHandleSet
    ) => ask(RegisterSynchronizationPoint { label, tag, federates });
    22 SynchronizationPointAchieved(label: String, successfully: bool)
        => ask(AchieveSynchronizationPoint { label, successfully });

    23 RequestFederationSave(label: String) => ask(RequestSave { label, time: None });
    24 RequestFederationSaveWithTime(label: String, time: LogicalTime)
        => ask(RequestSave { label, time: Some(time) });
    25 FederateSaveBegun() => ask(SaveBegun);
    26 FederateSaveComplete() => ask(SaveComplete { state: Bytes::new() });
    27 FederateSaveNotComplete() => ask(SaveNotComplete { cause: String::new() });
    28 AbortFederationSave() => ask(AbortSave);
    29 QueryFederationSaveStatus() => ask(QuerySaveStatus);
    30 RequestFederationRestore(label: String) => ask(RequestRestore { label });
    31 FederateRestoreComplete() => ask(RestoreComplete);
    32 FederateRestoreNotComplete() => ask(RestoreNotComplete { cause: String::new() });
    33 AbortFederationRestore() => ask(AbortRestore);
    34 QueryFederationRestoreStatus() => ask(QueryRestoreStatus);
}

exceptions! {
    Connect ConnectWithConfiguration => ANY AlreadyConnected ConnectionFailed Unauthorized;
    ConnectWithCredentials ConnectWithConfigurationAndCredentials
        => ANY AlreadyConnected ConnectionFailed InvalidCredentials Unauthorized;
    Disconnect => ANY FederateIsExecutionMember;
    CreateFederationExecution CreateFederationExecutionWithModules
        => CONNECTED CouldNotOpenFOM ErrorReadingFOM FederationExecutionAlreadyExists
           InconsistentFOM InvalidFOM Unauthorized;
    CreateFederationExecutionWithTime CreateFederationExecutionWithModulesAndTime
        => CONNECTED CouldNotCreateLogicalTimeFactory CouldNotOpenFOM ErrorReadingFOM
           FederationExecutionAlreadyExists InconsistentFOM InvalidFOM Unauthorized;
    CreateFederationExecutionWithMIM
        => CONNECTED CouldNotOpenFOM CouldNotOpenMIM DesignatorIsHLAstandardMIM ErrorReadingFOM
           ErrorReadingMIM FederationExecutionAlreadyExists InconsistentFOM InvalidFOM InvalidMIM
           Unauthorized;
    CreateFederationExecutionWithMIMAndTime
        => CONNECTED CouldNotCreateLogicalTimeFactory CouldNotOpenFOM CouldNotOpenMIM
           DesignatorIsHLAstandardMIM ErrorReadingFOM ErrorReadingMIM
           FederationExecutionAlreadyExists InconsistentFOM InvalidFOM InvalidMIM Unauthorized;
    DestroyFederationExecution
        => CONNECTED FederatesCurrentlyJoined FederationExecutionDoesNotExist Unauthorized;
    ListFederationExecutions ListFederationExecutionMembers => CONNECTED;
    JoinFederationExecution
        => CONNECTED CouldNotCreateLogicalTimeFactory FederateAlreadyExecutionMember
           FederationExecutionDoesNotExist RestoreInProgress SaveInProgress Unauthorized;
    JoinFederationExecutionWithModules
        => CONNECTED CouldNotCreateLogicalTimeFactory CouldNotOpenFOM ErrorReadingFOM
           FederateAlreadyExecutionMember FederationExecutionDoesNotExist InconsistentFOM InvalidFOM
           RestoreInProgress SaveInProgress Unauthorized;
    JoinFederationExecutionWithName
        => CONNECTED CouldNotCreateLogicalTimeFactory FederateAlreadyExecutionMember
           FederateNameAlreadyInUse FederationExecutionDoesNotExist RestoreInProgress SaveInProgress
           Unauthorized;
    JoinFederationExecutionWithNameAndModules
        => CONNECTED CouldNotCreateLogicalTimeFactory CouldNotOpenFOM ErrorReadingFOM
           FederateAlreadyExecutionMember FederateNameAlreadyInUse FederationExecutionDoesNotExist
           InconsistentFOM InvalidFOM RestoreInProgress SaveInProgress Unauthorized;
    ResignFederationExecution
        => JOINED FederateOwnsAttributes InvalidResignAction OwnershipAcquisitionPending;
    RegisterFederationSynchronizationPoint RequestFederationSave RequestFederationRestore => IDLE;
    RegisterFederationSynchronizationPointWithSet => IDLE InvalidFederateHandle;
    SynchronizationPointAchieved => IDLE SynchronizationPointLabelNotAnnounced;
    RequestFederationSaveWithTime
        => IDLE FederateUnableToUseTime InvalidLogicalTime LogicalTimeAlreadyPassed;
    FederateSaveBegun => JOINED RestoreInProgress SaveNotInitiated;
    FederateSaveComplete FederateSaveNotComplete
        => JOINED FederateHasNotBegunSave RestoreInProgress;
    AbortFederationSave => JOINED SaveNotInProgress;
    QueryFederationSaveStatus => JOINED RestoreInProgress;
    FederateRestoreComplete FederateRestoreNotComplete => JOINED RestoreNotRequested SaveInProgress;
    AbortFederationRestore => JOINED RestoreNotInProgress;
    QueryFederationRestoreStatus => JOINED SaveInProgress;
}

fn connect(configuration: Option<RtiConfiguration>, credentials: Option<Credentials>) -> Action {
    Action::Connect(Greeting { configuration, credentials })
}

fn create(
    federation: String,
    modules: FomModuleSet,
    mim: Option<FomModule>,
    time: &str,
) -> Result<Action> {
    let time_type = if time.is_empty() { None } else { Some(time.parse()?) };
    let create = Create { federation, time_type, ..Create::default() };
    Ok(Action::Create(Box::new(create), modules, mim))
}

fn join(
    name: Option<String>,
    federate_type: String,
    federation: String,
    modules: FomModuleSet,
) -> Action {
    Action::Join(Join { federation, name, federate_type, ..Join::default() }, modules)
}
