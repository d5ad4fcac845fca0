//! What an observer may not do: it only looks on.

use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::{DeclarationRequest, Request, TimeRequest};

/// Refuses what only a federate that takes part may ask.
pub fn check_observer_request(name: &str, request: &Request) -> Result<()> {
    use DeclarationRequest::{PublishAttributes, PublishDirected, PublishInteraction};
    let refused = match request {
        Request::Declaration(
            PublishAttributes { .. } | PublishInteraction(_) | PublishDirected { .. },
        ) => "publish",
        Request::Advance(_)
        | Request::Time(
            TimeRequest::EnableRegulation { .. }
            | TimeRequest::EnableConstrained
            | TimeRequest::EnableRunAhead(_),
        ) => "take part in time management",
        Request::Save(_) => "take part in saves and restores",
        _ => return Ok(()),
    };
    let message = format!("federate {name:?} is an observer, so it cannot {refused}");
    Err(Error::new(ErrorKind::Unauthorized, message))
}
