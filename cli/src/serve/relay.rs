//! `quartic relay`: a site's own listeners, in front of one connection to a server elsewhere. It
//! holds no HLA rules and no tokens. The server judges each client's.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail, ensure};
use quartic_model::ErrorKind;
use quartic_transport::access::Tokens;
use quartic_transport::fedpro::Gateway;
use quartic_transport::quic::{self, Client, ClientOptions, DEFAULT_PORT, Server, ServerConfig};
use quartic_transport::{DirectoryRequest, Link, RelayedToken};

use super::log::{self, Log};
use super::{access, address, complete, fedpro, introduce, plain, stop_signal};
use crate::connection::Connection;

/// The log lines of one kind in a second.
const MOST_LOG_LINES: u64 = 1000;

#[derive(clap::Args)]
pub struct Arguments {
    /// The address at which the site's federates connect, over UDP and TCP
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:15164", value_parser = address)]
    listen: SocketAddr,
    /// Where the relay keeps its certificate [default: QUARTIC_HOME, or the user's data folder]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    #[command(flatten)]
    log: log::Arguments,
    #[command(flatten)]
    connection: Connection,
    #[command(flatten)]
    certificates: access::Certificates,
    #[command(flatten)]
    fedpro: fedpro::Arguments,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let Arguments { listen, data, log, connection, certificates, fedpro } = arguments;
    Log::start(&log, MOST_LOG_LINES);
    ensure!(
        !is_own_address(&connection.rti, listen),
        "--rti {:?} is this relay's own address, {listen}; give the server's, or another --listen",
        connection.rti
    );
    ensure!(
        !fedpro.fedpro_allow_anonymous,
        "a relay has no rights of its own to lend, so it cannot take --fedpro-allow-anonymous"
    );
    actix::System::new().block_on(async {
        let stopped = stop_signal()?;
        let options = ClientOptions { is_relay: true, ..connection.options() };
        let client = Arc::new(Client::connect(&connection.rti, options).await.map_err(plain)?);
        let needs_token = needs_token(&client).await?;
        ensure!(
            needs_token || listen.ip().to_canonical().is_loopback(),
            "listening on {listen} lets other machines in, so the server needs a token"
        );
        let mut config = ServerConfig {
            listen,
            tokens: Tokens::relayed(needs_token),
            relayed_frame_bytes: Some(client.frame_bytes()),
            max_tcp_sockets: u64::MAX,
            keeps_stopped_processes: true,
            announce_in: quic::home().ok(),
            ..ServerConfig::default()
        };
        let gateway = complete(&mut config, fedpro, &certificates, data).map_err(plain)?;
        let server = Server::start(client.clone(), config).map_err(plain)?;
        let gateway = Gateway::start(client.clone(), gateway).map_err(plain)?;
        introduce(&server, &gateway, None, needs_token);
        let outcome = tokio::select! {
            () = stopped => Ok(ExitCode::SUCCESS),
            () = client.closed() => {
                Err(anyhow!("{}", client.ending().map_or("lost the RTI", |error| error.message())))
            }
        };
        // So that the federates learn why, before their connections close.
        tokio::time::sleep(super::stop::HASTY_FAREWELL).await;
        tokio::join!(server.shut_down(), gateway.shut_down());
        outcome
    })
}

async fn needs_token(server: &Client) -> Result<bool> {
    let anonymous = RelayedToken { token: None };
    match server.call(DirectoryRequest::Relayed(anonymous, DirectoryRequest::List.into())).await {
        Ok(_) => Ok(false),
        Err(error) if error.kind() == ErrorKind::Unauthorized => Ok(true),
        Err(error) if error.kind() == ErrorKind::RTIinternalError => {
            bail!("the server is of a release that takes no relays")
        }
        Err(error) => Err(plain(error)),
    }
}

fn is_own_address(server: &str, listen: SocketAddr) -> bool {
    let Ok(server) = super::address_with::<DEFAULT_PORT>(server.trim()) else { return false };
    let is_own_ip = quic::names_of(listen).contains(&server.ip().to_canonical().to_string());
    server.port() == listen.port() && (is_own_ip || server.ip().is_unspecified())
}
