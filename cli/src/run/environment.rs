//! What a run's federates find in their environment.

use std::process::Command;
use std::sync::Arc;

use super::server::Server;

pub const FEDERATE: &str = "QUARTIC_FEDERATE";

/// The launcher sets these, or else takes them away.
const OWN: [&str; 9] = [
    "QUARTIC_RTI",
    "QUARTIC_TOKEN",
    "QUARTIC_FINGERPRINT",
    "QUARTIC_CA",
    "QUARTIC_FEDERATION",
    FEDERATE,
    "QUARTIC_FEDERATES",
    "QUARTIC_AWAITED",
    "QUARTIC_RESUME",
];

pub fn is_own(variable: &str) -> bool {
    OWN.contains(&variable)
}

/// What differs between the federates that start a run and those that join it later.
#[derive(Default)]
pub struct Company<'a> {
    /// Those that `wait_for_all` waits for to start.
    pub starting: Vec<Arc<str>>,
    /// Those that it only waits for to join.
    pub joining: Vec<Arc<str>>,
    /// The checkpoint that they go on from.
    pub checkpoint: Option<&'a str>,
}

pub fn set(command: &mut Command, federation: &str, server: &Server, company: &Company) {
    for variable in OWN {
        command.env_remove(variable);
    }
    command.envs(server.variables());
    command.env("QUARTIC_FEDERATION", federation);
    command.env("QUARTIC_FEDERATES", company.starting.join(","));
    command.env("QUARTIC_AWAITED", company.joining.join(","));
    command.envs(company.checkpoint.map(|label| ("QUARTIC_RESUME", label)));
    command.envs(server.fedpro_settings.as_ref().map(|it| ("FEDPRO_CLIENT_OVERRIDES", it)));
}
