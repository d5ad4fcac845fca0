//! A run's own `quartic serve`: its command, and how to reach it.

use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use quartic_rti::Rti;
use quartic_transport::quic::{Client, ClientOptions};
use ring::rand::{SecureRandom, SystemRandom};

use super::plan::Plan;

pub const LOOPBACK: &str = "127.0.0.1";

pub struct Server {
    address: String,
    fingerprint: String,
    token: String,
    pub console: Option<String>,
    /// For the clients of the Federate Protocol.
    pub fedpro_settings: Option<String>,
}

pub fn fresh_token() -> Result<String> {
    let mut bytes = [0; 16];
    SystemRandom::new().fill(&mut bytes).ok().context("the system gives no random numbers")?;
    Ok(format!("{:032x}", u128::from_be_bytes(bytes)))
}

/// For a server that others reach at `host`.
pub fn command(plan: &Plan, folder: &Path, host: &str, token: &str) -> Result<Command> {
    let mut command = Command::new(crate::invocation::program()?);
    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"QUARTIC_") {
            command.env_remove(name);
        }
    }
    command.env("QUARTIC_HOME", folder).env("QUARTIC_TOKEN", token);
    let is_local = [LOOPBACK, "localhost"].contains(&host);
    command.args(["serve", "--listen", if is_local { "127.0.0.1:0" } else { "0.0.0.0:0" }]);
    command.args(plan.server.iter().flat_map(|(_, words)| words));
    if !plan.sets_server_key(|key| key == "console") {
        command.args(["--console", "off"]);
    }
    // A Java or C++ federate has no way to present the token without a change to its code.
    if plan.entries.iter().any(|entry| entry.uses_fedpro)
        && !plan.sets_server_key(|key| key.starts_with("fedpro") && key != "fedpro-modules")
    {
        ensure!(is_local, "across nodes, `fedpro = true` needs a listener in [server]");
        command.args(["--fedpro", "127.0.0.1:0", "--fedpro-allow-anonymous"]);
    }
    Ok(command)
}

impl Server {
    /// From the lines with which it introduces itself.
    pub fn new(introduction: &[String], host: &str, token: &str) -> Result<Self> {
        let field = |key: &str| {
            introduction.iter().find_map(|line| line.strip_prefix(key)?.strip_prefix(": "))
        };
        let reached = |key| {
            let address: SocketAddr = field(key)?.parse().ok()?;
            let is_anywhere = address.ip().is_unspecified();
            Some((
                if is_anywhere { host.to_owned() } else { address.ip().to_string() },
                address.port(),
            ))
        };
        let protocols = [
            ("fedpro", "tcp"),
            ("fedpro-tls", "tls"),
            ("fedpro-ws", "websocket"),
            ("fedpro-wss", "websocketsecure"),
        ];
        let fedpro_settings = protocols.into_iter().find_map(|(key, protocol)| {
            let (host, port) = reached(key)?;
            Some(format!("connect.protocol={protocol},connect.hostname={host},connect.port={port}"))
        });
        let (host, port) =
            reached("listening").context("the server has not said where it listens")?;
        Ok(Self {
            address: format!("{host}:{port}"),
            fingerprint: field("fingerprint").context("the server has no fingerprint")?.into(),
            token: token.into(),
            console: field("console").map(String::from),
            fedpro_settings,
        })
    }

    pub fn variables(&self) -> [(&'static str, &str); 3] {
        [
            ("QUARTIC_RTI", &self.address),
            ("QUARTIC_TOKEN", &self.token),
            ("QUARTIC_FINGERPRINT", &self.fingerprint),
        ]
    }

    pub async fn connect(&self) -> quartic_rti::Result<Rti> {
        let fingerprint = Some(self.fingerprint.clone());
        let token = Some(self.token.clone());
        let options = ClientOptions { fingerprint, token, ..ClientOptions::default() };
        Ok(Rti::from_link(Arc::new(Client::connect(&self.address, options).await?)))
    }
}
