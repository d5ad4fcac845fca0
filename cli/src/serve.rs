//! `quartic serve`: an RTI behind its listeners. How to connect goes to standard output, and the
//! log to standard error.

mod access;
mod configuration;
pub mod document;
mod fedpro;
mod limits;
pub mod log;
pub mod relay;
mod reload;
mod stop;

use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use quartic_actors::{Config, Rti, Store};
use quartic_transport::access::Tokens;
use quartic_transport::fedpro::{Carrier, Gateway, GatewayConfig};
use quartic_transport::quic::{self, DEFAULT_PORT, Identity, Server, ServerConfig};

#[cfg(unix)]
pub use self::configuration::flags_of;
pub use self::configuration::with_file;
use self::document::Document;
use self::log::Log;
use self::reload::Reloader;
use self::stop::Signals;
pub use self::stop::stop_signal;
use crate::console::Console;
use crate::output::STDOUT;
use crate::resources::Descriptors;

const VARIABLES: &str = "Each flag is also a variable and a key of the configuration: \
    --idle-timeout is QUARTIC_IDLE_TIMEOUT and idle-timeout. The flag comes first, and the key last.";

#[derive(clap::Args)]
#[command(mut_args = configuration::with_variable, after_help = VARIABLES)]
pub struct Arguments {
    /// A TOML file whose keys are these flags
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The address to listen on, over UDP and TCP; port 0 takes any that is free
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:15164", value_parser = address)]
    listen: SocketAddr,
    /// Leave the TCP port of that number alone, so that clients need UDP
    #[arg(long)]
    udp_only: bool,
    /// Where the server keeps its certificate and saves [default: QUARTIC_HOME, or the user's data folder]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// The silence after which a federate is lost; 0 or "off" for never [default: 30, but not for a stopped process on this machine]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    idle_timeout: Option<Duration>,
    /// How long a dropped connection may take to resume; 0 or "off" for not at all [default: the rest of the idle time-out, and 30 for the Federate Protocol]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    grace: Option<Duration>,
    /// How long a signal to stop waits for the saves in progress; 0 or "off" for not at all
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    shutdown_timeout: Duration,
    #[command(flatten)]
    console: crate::console::Arguments,
    /// Run every execution and every connection on one thread
    #[arg(long)]
    single_thread: bool,
    /// End when standard input closes
    #[arg(long, hide = true)]
    end_with_parent: bool,
    #[command(flatten)]
    log: log::Arguments,
    #[command(flatten)]
    access: access::Arguments,
    #[command(flatten)]
    fedpro: fedpro::Arguments,
    #[command(flatten)]
    limits: limits::Arguments,
}

pub fn run(arguments: Arguments, configuration: Option<Document>) -> Result<ExitCode> {
    let log = Log::start(&arguments.log, arguments.limits.max_log_lines);
    if arguments.end_with_parent {
        crate::child_processes::end_with_parent();
    }
    let mut rti = Config { limits: arguments.limits.of_the_rti(), ..Config::default() };
    if arguments.single_thread {
        rti.threads = 1;
    }
    if let Some(data) = arguments.data.clone().or_else(|| quic::home().ok()) {
        rti.store = Store::in_data_folder(&data);
    }
    let tokens = arguments.access.tokens(configuration.as_ref())?;
    let time_limit = arguments.shutdown_timeout;
    drop(configuration);
    let console = arguments.console.bind_for(&tokens)?;
    let configuration_file = arguments.config.clone();
    let (config, gateway) = configure(arguments, tokens, &rti).map_err(plain)?;
    let needs_token = !config.tokens.is_empty();
    let system = actix::System::new();
    let outcome = system.block_on(async {
        // Whoever reads the address may stop the server at once.
        let signals = Signals::catch()?;
        let reloader = Reloader::catch(config.tokens.clone(), configuration_file)?;
        let rti = Arc::new(Rti::start(rti));
        let server = Arc::new(Server::start(rti.clone(), config).map_err(plain)?);
        let gateway = Arc::new(Gateway::start(rti.clone(), gateway).map_err(plain)?);
        introduce(&server, &gateway, console.as_ref(), needs_token);
        if let Some(mut console) = console {
            console.health.watch(&rti, Rti::check_health);
            console.health.watch(&server, Server::check_health);
            console.health.watch(&gateway, Gateway::check_health);
            console.start(quartic_rti::Rti::from_link(rti.clone()))?;
        }
        let farewell = async || _ = tokio::join!(server.shut_down(), gateway.shut_down());
        tokio::select! {
            code = signals.shut_down(&rti, time_limit, farewell) => Ok(code),
            never = reloader.run(&server) => match never {},
        }
    });
    log.account();
    if outcome.is_ok() {
        // Dropping it would wait for a write that was given up on.
        std::mem::forget(system);
    }
    outcome
}

/// The standard's exception names mean nothing to an operator who starts a server.
pub fn plain(error: quartic_model::Error) -> anyhow::Error {
    anyhow!("{}", error.message())
}

fn configure(
    arguments: Arguments,
    tokens: Tokens,
    rti: &Config,
) -> quartic_model::Result<(ServerConfig, GatewayConfig)> {
    let mut config = ServerConfig {
        listen: arguments.listen,
        identity: None,
        tokens,
        max_connections: arguments.limits.max_connections,
        max_handshakes: arguments.limits.max_handshakes,
        max_tcp_sockets: if arguments.udp_only { 0 } else { u64::MAX },
        relayed_frame_bytes: None,
        idle_timeout: match arguments.idle_timeout {
            None => ServerConfig::default().idle_timeout,
            Some(timeout) => Some(timeout).filter(|timeout| !timeout.is_zero()),
        },
        keeps_stopped_processes: arguments.idle_timeout.is_none(),
        grace: arguments.grace,
        threads: rti.threads,
        limits: rti.limits,
        announce_in: quic::home().ok(),
    };
    let gateway =
        complete(&mut config, arguments.fedpro, &arguments.access.certificates, arguments.data)?;
    Ok((config, gateway))
}

/// Gives a server its identity and its share of the sockets, and returns its gateway's settings.
fn complete(
    config: &mut ServerConfig,
    fedpro: fedpro::Arguments,
    certificates: &access::Certificates,
    data: Option<PathBuf>,
) -> quartic_model::Result<GatewayConfig> {
    // Settings that are refused leave no files behind.
    config.check()?;
    let mut gateway = fedpro.configure(config)?;
    config.max_tcp_sockets = config.max_tcp_sockets.min(tcp_sockets(config.listen, &gateway));
    let listeners = gateway.listeners.iter().filter(|(carrier, _)| carrier.is_encrypted());
    let addresses = listeners.map(|&(_, address)| address).chain([config.listen]);
    let names: Vec<_> = addresses.flat_map(quic::names_of).collect();
    let identity = certificates.identity(data, &names)?;
    if certificates.has_own_certificate() {
        warn_of_missing_names(&identity, &gateway);
    }
    config.identity = Some(identity.clone());
    gateway.identity = Some(identity);
    Ok(gateway)
}

/// The sockets that the Federate Protocol leaves for clients whose network blocks UDP.
fn tcp_sockets(listen: SocketAddr, gateway: &GatewayConfig) -> u64 {
    let port = listen.port();
    if port != 0 && gateway.listeners.iter().any(|(_, address)| address.port() == port) {
        tracing::info!("the Federate Protocol has TCP port {port}, so other clients need UDP");
        return 0;
    }
    let taken = match gateway.listeners.is_empty() {
        true => 0,
        false => gateway.max_connections + gateway.max_handshakes,
    };
    let Descriptors { clients, spare, .. } = Descriptors::divide();
    (clients as u64).saturating_sub(taken) + spare as u64
}

/// A WebSocket's client checks the address that it has dialled against the certificate.
fn warn_of_missing_names(identity: &Identity, gateway: &GatewayConfig) {
    let listeners = gateway.listeners.iter().filter(|(it, _)| *it == Carrier::SecureWebSocket);
    let mut names: Vec<_> = listeners.flat_map(|&(_, address)| quic::names_of(address)).collect();
    names.retain(|name| !identity.has_name(name));
    if !names.is_empty() {
        let names = names.join(",");
        tracing::warn!(
            "the kept certificate does not name {names}, so --fedpro-wss fails at that address; \
             --certificate-name {names} makes a new one, with a new fingerprint"
        );
    }
}

fn introduce(server: &Server, gateway: &Gateway, console: Option<&Console>, needs_token: bool) {
    let address = server.local_address();
    let fingerprint = server.fingerprint();
    let reached = match address.ip().is_unspecified() {
        true => format!("HOST:{}", address.port()),
        false => address.to_string(),
    };
    let token = if needs_token { " Every federate needs a token in QUARTIC_TOKEN." } else { "" };
    let mut others = fedpro::introduce(gateway);
    others.extend(console.map(|console| format!("console: {}\n", console.url())));
    STDOUT.say(format!(
        "listening: {address}\nfingerprint: {fingerprint}\n{others}\n\
         Federates connect with Rti::connect(\"{reached}\").{token}\n\
         Those of another user or machine need the fingerprint in QUARTIC_FINGERPRINT."
    ));
}

fn address(text: &str) -> Result<SocketAddr, String> {
    address_with::<DEFAULT_PORT>(text)
}

/// Of a name's addresses, IPv4 is preferred: it is what clients try unless they are told otherwise.
pub fn address_with<const PORT: u16>(text: &str) -> Result<SocketAddr, String> {
    if let Ok(ip) = text.trim_matches(['[', ']']).parse::<IpAddr>() {
        return Ok((ip, PORT).into());
    }
    let found = match text.contains(':') {
        true => text.to_socket_addrs(),
        false => (text, PORT).to_socket_addrs(),
    };
    let found = found.map_err(|error| format!("expected HOST or HOST:PORT ({error})"))?;
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the host has no address".into())
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = if text == "off" { Some(0.0) } else { text.parse().ok() };
    (seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
        .ok_or("expected a number of seconds, or \"off\"")
}
