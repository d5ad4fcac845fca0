//! Errors: the standard's exception name, and a message that names what was at fault.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The result of a call to the RTI.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refused or failed call. Match on its [`kind`](Self::kind); show its message to people.
///
/// An error that was caused by another, such as an I/O error, gives that one as its
/// [`source`](std::error::Error::source), for programs to inspect. The message already tells the
/// cause. The source stays in the process: it is neither serialized nor compared.
#[derive(Clone, Serialize, Deserialize)]
pub struct Error(Box<Details>);

#[derive(Clone, Serialize, Deserialize)]
struct Details(ErrorKind, String, #[serde(skip)] Option<Source>);

/// A source is only ever read, so a panic cannot leave it half changed.
type Source = Arc<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>;

impl Error {
    /// An error of this kind. The message names the class, attribute or federate at fault.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details(kind, message.into(), None)))
    }

    /// This error, with the error that caused it as its source. The message does not change.
    #[cold]
    pub fn with_source(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.2 = Some(Arc::new(AssertUnwindSafe(Box::new(source))));
        self
    }

    /// Which exception this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    /// What was wrong, without the exception's name.
    pub fn message(&self) -> &str {
        &self.0.1
    }

    /// This error, with what was being done put before its message.
    pub fn context(mut self, context: impl fmt::Display) -> Self {
        self.0.1 = format!("{context}: {}", self.message());
        self
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.kind() == other.kind() && self.message() == other.message()
    }
}

impl Eq for Error {}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.kind(), self.message())
    }
}

/// Prints what `Display` prints, since this is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.0.2.as_ref()?.0)
    }
}

macro_rules! kinds {
    (standard: $($standard:ident)*; ours: $($(#[$doc:meta])* $ours:ident)*) => {
        /// The exceptions of HLA 4 by their standard names, and a few of Quartic's own.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $(#[doc = concat!("The standard's `", stringify!($standard), "`.")] $standard,)*
            $($(#[$doc])* $ours,)*
        }

        impl ErrorKind {
            /// The standard's name for this exception; `RTIinternalError` for Quartic's own kinds.
            pub const fn standard_name(self) -> &'static str {
                match self {
                    $(Self::$standard => stringify!($standard),)*
                    $(Self::$ours)|* => "RTIinternalError",
                }
            }

            fn named(name: &str) -> Self {
                match name {
                    $(stringify!($standard) => Self::$standard,)*
                    $(stringify!($ours) => Self::$ours,)*
                    _ => Self::RTIinternalError,
                }
            }
        }
    };
}

kinds! {
    standard:
    AlreadyConnected
    AsynchronousDeliveryAlreadyDisabled
    AsynchronousDeliveryAlreadyEnabled
    AttributeAcquisitionWasNotRequested
    AttributeAlreadyBeingAcquired
    AttributeAlreadyBeingChanged
    AttributeAlreadyBeingDivested
    AttributeAlreadyOwned
    AttributeDivestitureWasNotRequested
    AttributeNotDefined
    AttributeNotOwned
    AttributeNotPublished
    CallNotAllowedFromWithinCallback
    ConnectionFailed
    CouldNotCreateLogicalTimeFactory
    CouldNotDecode
    CouldNotEncode
    CouldNotOpenFOM
    CouldNotOpenMIM
    DeletePrivilegeNotHeld
    DesignatorIsHLAstandardMIM
    ErrorReadingFOM
    ErrorReadingMIM
    FederateAlreadyExecutionMember
    FederateHandleNotKnown
    FederateHasNotBegunSave
    FederateInternalError
    FederateIsExecutionMember
    FederateNameAlreadyInUse
    FederateNotExecutionMember
    FederateOwnsAttributes
    FederateServiceInvocationsAreBeingReportedViaMOM
    FederateUnableToUseTime
    FederatesCurrentlyJoined
    FederationExecutionAlreadyExists
    FederationExecutionDoesNotExist
    IllegalName
    IllegalTimeArithmetic
    InTimeAdvancingState
    InconsistentFOM
    InteractionClassAlreadyBeingChanged
    InteractionClassNotDefined
    InteractionClassNotPublished
    InteractionParameterNotDefined
    InvalidAttributeHandle
    InvalidCredentials
    InvalidDimensionHandle
    InvalidFOM
    InvalidFederateHandle
    InvalidInteractionClassHandle
    InvalidLogicalTime
    InvalidLogicalTimeInterval
    InvalidLookahead
    InvalidMIM
    InvalidMessageRetractionHandle
    InvalidObjectClassHandle
    InvalidObjectInstanceHandle
    InvalidOrderName
    InvalidOrderType
    InvalidParameterHandle
    InvalidRangeBound
    InvalidRegion
    InvalidRegionContext
    InvalidResignAction
    InvalidServiceGroup
    InvalidTransportationName
    InvalidTransportationTypeHandle
    InvalidUpdateRateDesignator
    LogicalTimeAlreadyPassed
    MessageCanNoLongerBeRetracted
    NameNotFound
    NameSetWasEmpty
    NoAcquisitionPending
    NotConnected
    ObjectClassNotDefined
    ObjectClassNotPublished
    ObjectInstanceNameInUse
    ObjectInstanceNameNotReserved
    ObjectInstanceNotKnown
    OwnershipAcquisitionPending
    RTIinternalError
    RegionDoesNotContainSpecifiedDimension
    RegionInUseForUpdateOrSubscription
    RegionNotCreatedByThisFederate
    ReportServiceInvocationsAreSubscribed
    RequestForTimeConstrainedPending
    RequestForTimeRegulationPending
    RestoreInProgress
    RestoreNotInProgress
    RestoreNotRequested
    SaveInProgress
    SaveNotInProgress
    SaveNotInitiated
    SynchronizationPointLabelNotAnnounced
    TimeConstrainedAlreadyEnabled
    TimeConstrainedIsNotEnabled
    TimeRegulationAlreadyEnabled
    TimeRegulationIsNotEnabled
    Unauthorized
    UnsupportedCallbackModel;

    ours:
    /// Federates wait for each other in a cycle, so this call would never end.
    Deadlock
    /// A value, a name or a queue is past one of the stated limits.
    LimitExceeded
    /// The call needs a real-time federation, or its clock was given impossible settings.
    InvalidClock
    /// A scenario or a track cannot be read, or makes no sense.
    InvalidScenario
    /// A wait outlasted the time-out that its caller set.
    TimedOut
    /// A save has failed. Earlier saves are whole, and the federation goes on.
    NotSaved
    /// A restore was refused or has failed. The federation goes on as it was.
    NotRestored
    /// The federation has been restored, so this call belongs to a run that is over.
    Restored
    /// A federate under IMSim's or the Space FOM's execution control cannot start, or has not.
    NotStarted
    /// A federate has broken a rule of the Space FOM.
    RuleViolated
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, formatter)
    }
}

impl Serialize for ErrorKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A kind that only a later version knows is read as `RTIinternalError`.
impl<'de> Deserialize<'de> for ErrorKind {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::named(&String::deserialize(deserializer)?))
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error as _;
    use std::io;
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use super::*;

    fn wrapped() -> Error {
        Error::new(ErrorKind::NotSaved, "full").with_source(io::Error::other("disk"))
    }

    #[test]
    fn context_and_clone_keep_the_source() {
        let error = wrapped().context("noon").clone();
        assert_eq!(format!("{error} {error:?}"), "NotSaved: noon: full NotSaved: noon: full");
        assert_eq!(
            error.source().unwrap().downcast_ref::<io::Error>().unwrap().to_string(),
            "disk"
        );
    }

    #[test]
    fn the_source_is_neither_serialized_nor_compared() {
        let bytes = rmp_serde::to_vec_named(&wrapped()).unwrap();
        assert_eq!(bytes, b"\x92\xa8NotSaved\xa4full");
        assert_eq!(serde_json::to_string(&wrapped()).unwrap(), r#"["NotSaved","full"]"#);
        let read: Error = rmp_serde::from_slice(&bytes).unwrap();
        assert!(read.source().is_none());
        assert_eq!(read, wrapped());
        assert_ne!(read, wrapped().context("noon"));
    }

    #[test]
    fn an_error_is_one_pointer_that_crosses_threads_and_panics() {
        fn size<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() -> usize {
            size_of::<T>()
        }
        assert_eq!(size::<Result<()>>(), size_of::<usize>());
    }
}
