//! What the runs have exercised. A check that was never reached proves nothing, so a count of zero
//! is a failure.

use std::collections::BTreeMap;
use std::fmt;

use quartic_model::ErrorKind;

macro_rules! counted {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub enum $name { $($variant),* }

        impl $name {
            const ALL: &[Self] = &[$(Self::$variant),*];
        }
    )*};
}

counted! {
    /// A call that was accepted.
    Service {
        Join Lose Flush Status
        ResignDivesting ResignDeleting ResignCancelling ResignDeletingAndDivesting ResignDoingAll
        ResignDoingNothing GetAutomaticResignAction SetAutomaticResignAction GetSwitch SetSwitch
        RequestSave SaveBegun SaveComplete SaveNotComplete AbortSave QuerySaveStatus
        RequestRestore RestoreComplete RestoreNotComplete AbortRestore QueryRestoreStatus
        RegisterPoint AchievePoint AwaitFederates GetFederateHandle GetFederateName
        PublishAttributes UnpublishAttributes SubscribeAttributes UnsubscribeAttributes
        PublishInteraction UnpublishInteraction SubscribeInteraction UnsubscribeInteraction
        PublishDirected UnpublishDirected SubscribeDirected UnsubscribeDirected SendDirected
        ReserveName ReserveNames ReleaseName ReleaseNames
        Register RegisterByName Update SendInteraction Delete DeleteLocally
        RequestObjectUpdate RequestClassUpdate
        GetKnownClass GetObjectHandle GetObjectName GetUpdateRate
        QueryAttributeTransportation QueryInteractionTransportation
        DivestUnconditionally DivestByNegotiation ConfirmDivestiture CancelDivestiture
        DivestIfWanted DenyRelease Acquire AcquireIfAvailable CancelAcquisition
        QueryOwnership IsOwned
        CreateRegion SetBounds CommitRegions MoveRegion DeleteRegion GetDimensions GetBounds
        RegisterWithRegions Associate Unassociate SendInRegions RequestUpdateInRegions
        SubscribeAttributesInRegions UnsubscribeAttributesInRegions
        SubscribeInteractionInRegions UnsubscribeInteractionInRegions
        ChangeAttributeOrder ChangeDefaultAttributeOrder ChangeInteractionOrder
        ChangeAttributeTransportation ChangeDefaultAttributeTransportation
        ChangeInteractionTransportation
        TimeAdvance TimeAdvanceAvailable NextMessage NextMessageAvailable FlushQueue
        EnableRegulation EnablePacedRegulation DisableRegulation EnableConstrained
        DisableConstrained EnableAsynchronousDelivery DisableAsynchronousDelivery
        ModifyLookahead Retract
        QueryLogicalTime QueryLookahead QueryGalt QueryLits QueryClock
    }
    /// A kind of grant. One grant can be of several kinds.
    Grant {
        TimeAdvance TimeAdvanceAvailable NextMessage NextMessageAvailable FlushQueue
        NextMessageCutShort FlushCutShort OfARound AtTheFinalTime WithZeroLookahead
        Unconstrained WhileNobodyRegulates AfterWaitingForOthers AfterWaitingForTheClock
        RegulationInPlace RegulationFurtherOn Constraint ConstraintAfterWaiting
    }
    /// A callback that is neither a grant nor a message.
    Told {
        FederateLost FederatesJoined PointRegistered LabelNotUnique MemberNotJoined PointAnnounced
        Synchronized SynchronizedWithFailures
        NameReserved NameNotReserved NamesReserved NamesNotReserved Discover ProvideUpdate
        Acquired Unavailable AcquisitionCancelled ReleaseRequested ConfirmationRequested Offered
        Owner Unowned
        InScope OutOfScope UpdatesOn UpdatesOnAtARate UpdatesOff
        StartRegistration StopRegistration InteractionsOn InteractionsOff
    }
    /// Something else that a run should come across.
    Case {
        ReceiveOrder PriorityOrder CausalOrder TimestampOrder BestEffort
        SplitUpdate Held ReleasedBeforeItsGrant LaterRound TieComparedBetweenReceivers
        RetractedUnseen RetractionRequested DeletionRetracted HeldRemovalRetracted
        DroppedByRemoval DroppedByUnsubscribing RemovalBehindUpdates
        LateDatagram DroppedAtFullQueue EarlierSendRefused
        LookaheadShrinking GaltCountsAWakeUp MissedDeadline OutOfCredit
        OthersWaitBehindTheHeir InheritedFromALeaver LeftWhileAcquiring DeletedWhileWanted
        AutomaticActionRefused RemovalBehindAnothersUpdates
        RegionsMet RegionsMissed UnlikeRegionsMet WideRegionsCompared RegionsConveyed
        AutoProvide SentToAPassiveSubscriber ThinnedToARate DirectedAtAnOwner DirectedUniversally
        SavedWithUnreadCallbacks ComparedAfterARestore
    }
}

const REFUSALS: &[ErrorKind] = &[
    ErrorKind::AsynchronousDeliveryAlreadyDisabled,
    ErrorKind::AsynchronousDeliveryAlreadyEnabled,
    ErrorKind::AttributeAcquisitionWasNotRequested,
    ErrorKind::AttributeAlreadyBeingAcquired,
    ErrorKind::AttributeAlreadyBeingDivested,
    ErrorKind::AttributeAlreadyOwned,
    ErrorKind::AttributeDivestitureWasNotRequested,
    ErrorKind::AttributeNotDefined,
    ErrorKind::AttributeNotOwned,
    ErrorKind::AttributeNotPublished,
    ErrorKind::DeletePrivilegeNotHeld,
    ErrorKind::FederateHandleNotKnown,
    ErrorKind::FederateHasNotBegunSave,
    ErrorKind::FederateOwnsAttributes,
    ErrorKind::IllegalName,
    ErrorKind::InTimeAdvancingState,
    ErrorKind::InteractionClassNotDefined,
    ErrorKind::InteractionClassNotPublished,
    ErrorKind::InteractionParameterNotDefined,
    ErrorKind::InvalidClock,
    ErrorKind::InvalidFederateHandle,
    ErrorKind::InvalidLogicalTime,
    ErrorKind::InvalidLookahead,
    ErrorKind::InvalidMessageRetractionHandle,
    ErrorKind::InvalidRangeBound,
    ErrorKind::InvalidRegion,
    ErrorKind::InvalidRegionContext,
    ErrorKind::InvalidUpdateRateDesignator,
    ErrorKind::LimitExceeded,
    ErrorKind::LogicalTimeAlreadyPassed,
    ErrorKind::MessageCanNoLongerBeRetracted,
    ErrorKind::NameNotFound,
    ErrorKind::NameSetWasEmpty,
    ErrorKind::NoAcquisitionPending,
    ErrorKind::ObjectClassNotPublished,
    ErrorKind::ObjectInstanceNameInUse,
    ErrorKind::ObjectInstanceNameNotReserved,
    ErrorKind::ObjectInstanceNotKnown,
    ErrorKind::OwnershipAcquisitionPending,
    ErrorKind::RTIinternalError,
    ErrorKind::RegionDoesNotContainSpecifiedDimension,
    ErrorKind::RegionInUseForUpdateOrSubscription,
    ErrorKind::RegionNotCreatedByThisFederate,
    ErrorKind::RequestForTimeConstrainedPending,
    ErrorKind::RequestForTimeRegulationPending,
    ErrorKind::RestoreInProgress,
    ErrorKind::RestoreNotInProgress,
    ErrorKind::RestoreNotRequested,
    ErrorKind::SaveNotInProgress,
    ErrorKind::SaveNotInitiated,
    ErrorKind::SynchronizationPointLabelNotAnnounced,
    ErrorKind::TimeConstrainedAlreadyEnabled,
    ErrorKind::TimeConstrainedIsNotEnabled,
    ErrorKind::TimeRegulationAlreadyEnabled,
    ErrorKind::TimeRegulationIsNotEnabled,
];

/// How often each service, refusal, kind of grant and notable case has come up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    /// The seeds that have passed.
    pub seeds: u64,
    /// The calls that the RTI took in them.
    pub calls: u64,
    services: Vec<u64>,
    grants: Vec<u64>,
    told: Vec<u64>,
    cases: Vec<u64>,
    refusals: BTreeMap<ErrorKind, u64>,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            seeds: 0,
            calls: 0,
            services: vec![0; Service::ALL.len()],
            grants: vec![0; Grant::ALL.len()],
            told: vec![0; Told::ALL.len()],
            cases: vec![0; Case::ALL.len()],
            refusals: REFUSALS.iter().map(|&kind| (kind, 0)).collect(),
        }
    }
}

impl Tally {
    pub(crate) fn service(&mut self, service: Service) {
        self.services[service as usize] += 1;
    }

    pub(crate) fn grant(&mut self, grant: Grant, happened: bool) {
        self.grants[grant as usize] += u64::from(happened);
    }

    pub(crate) fn case(&mut self, case: Case, happened: bool) {
        self.cases[case as usize] += u64::from(happened);
    }

    pub(crate) fn cases(&mut self, cases: impl IntoIterator<Item = (Case, bool)>) {
        cases.into_iter().for_each(|(case, happened)| self.case(case, happened));
    }

    pub(crate) fn told(&mut self, told: Told) {
        self.told[told as usize] += 1;
    }

    pub(crate) fn refusal(&mut self, kind: ErrorKind) {
        *self.refusals.entry(kind).or_default() += 1;
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.seeds += other.seeds;
        self.calls += other.calls;
        let ours = [&mut self.services, &mut self.grants, &mut self.told, &mut self.cases];
        let theirs = [&other.services, &other.grants, &other.told, &other.cases];
        let pairs = ours.into_iter().flatten().zip(theirs.into_iter().flatten());
        pairs.for_each(|(ours, theirs)| *ours += theirs);
        for (&kind, count) in &other.refusals {
            *self.refusals.entry(kind).or_default() += count;
        }
    }

    fn rows(&self) -> Vec<(String, u64)> {
        fn named(group: &str, names: &[impl fmt::Debug], counts: &[u64]) -> Vec<(String, u64)> {
            names.iter().map(|name| format!("{group} {name:?}")).zip(counts.to_vec()).collect()
        }
        let (kinds, refusals): (Vec<ErrorKind>, Vec<u64>) = self.refusals.iter().unzip();
        [
            named("service", Service::ALL, &self.services),
            named("refusal", &kinds, &refusals),
            named("grant", Grant::ALL, &self.grants),
            named("callback", Told::ALL, &self.told),
            named("case", Case::ALL, &self.cases),
        ]
        .concat()
    }

    /// The names of what never came up.
    pub fn missing(&self) -> Vec<String> {
        self.rows().into_iter().filter(|(_, count)| *count == 0).map(|(name, _)| name).collect()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rows().iter().try_for_each(|(name, count)| writeln!(formatter, "{count:>10}  {name}"))
    }
}
