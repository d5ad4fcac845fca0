//! The exception that a failed call gets. It is always one that the call's method declares in the
//! federate's API: Java clients throw whatever they are told, past every `catch` of their caller.

#[cfg(test)]
mod tests;

use quartic_model::ErrorKind::{self, *};

use super::access::Edition;
use super::calls::{self, declared};

/// The name of the exception for an error of the call with this number, unless none that the call
/// declares has its meaning.
pub fn name(call: u32, kind: ErrorKind, edition: Edition) -> Option<&'static str> {
    let call = calls::signatures().find(|signature| signature.number == call)?.name;
    let declared = declared(call)?;
    let kind = [kind, in_look_ups(kind)].into_iter().find(|kind| declared.contains(kind))?;
    match edition {
        Edition::Hla4 => Some(kind.standard_name()),
        Edition::Evolved => evolved_name(call, kind),
    }
}

/// The look-ups have names of their own for a class that is not defined.
fn in_look_ups(kind: ErrorKind) -> ErrorKind {
    match kind {
        ObjectClassNotDefined => InvalidObjectClassHandle,
        InteractionClassNotDefined => InvalidInteractionClassHandle,
        other => other,
    }
}

/// HLA Evolved's name for an exception that HLA 4 declares for this call, if it has one. Pitch's Java
/// client renames `CouldNotOpenFOM` and `ErrorReadingFOM` itself, and knows no other names for them.
fn evolved_name(call: &str, kind: ErrorKind) -> Option<&'static str> {
    Some(match kind {
        InconsistentFOM => "InconsistentFDD",
        InvalidFOM => "ErrorReadingFOM",
        InvalidMIM => "ErrorReadingMIM",
        InvalidTransportationTypeHandle => "InvalidTransportationType",
        Unauthorized | InvalidCredentials if call.starts_with("Connect") => "ConnectionFailed",
        Unauthorized => return None,
        SaveInProgress | RestoreInProgress if call.ends_with("ResignDirective") => return None,
        _ => kind.standard_name(),
    })
}
