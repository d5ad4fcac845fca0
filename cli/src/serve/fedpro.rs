//! The flags of `quartic serve` for federates that speak the HLA 4 Federate Protocol.

use std::net::SocketAddr;
use std::path::PathBuf;

use quartic_transport::fedpro::{Carrier, Gateway, GatewayConfig};
use quartic_transport::quic::ServerConfig;

use super::address_with;
use crate::resources::Descriptors;

// The ports are those that clients try by default.
#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Federate Protocol")]
pub struct Arguments {
    /// Let Java and C++ federates join at this TCP address, by the HLA 4 Federate Protocol
    #[arg(long, value_name = "ADDR", value_parser = address_with::<15164>)]
    fedpro: Option<SocketAddr>,
    /// Let them join at this address over TLS
    #[arg(long, value_name = "ADDR", value_parser = address_with::<15165>)]
    fedpro_tls: Option<SocketAddr>,
    /// Let them join at this address over WebSocket
    #[arg(long, value_name = "ADDR", value_parser = address_with::<80>)]
    fedpro_ws: Option<SocketAddr>,
    /// Let them join at this address over WebSocket and TLS
    #[arg(long, value_name = "ADDR", value_parser = address_with::<443>)]
    fedpro_wss: Option<SocketAddr>,
    /// Serve the Federate Protocol beyond loopback without TLS
    #[arg(long)]
    fedpro_allow_plaintext: bool,
    /// Let Federate Protocol clients join without a token
    #[arg(long)]
    pub fedpro_allow_anonymous: bool,
    /// A folder of FOM modules that Federate Protocol clients may name instead of sending
    #[arg(long, value_name = "DIR")]
    fedpro_modules: Option<PathBuf>,
}

impl Arguments {
    /// Takes the rest from the QUIC server's settings, all but its identity.
    pub fn configure(self, server: &ServerConfig) -> quartic_model::Result<GatewayConfig> {
        let listeners = [
            (Carrier::Tcp, self.fedpro),
            (Carrier::Tls, self.fedpro_tls),
            (Carrier::WebSocket, self.fedpro_ws),
            (Carrier::SecureWebSocket, self.fedpro_wss),
        ];
        let listeners = listeners.into_iter().filter_map(|(carrier, at)| Some((carrier, at?)));
        let mut config = GatewayConfig {
            listeners: listeners.collect(),
            identity: None,
            tokens: server.tokens.clone(),
            max_connections: server.max_connections,
            max_handshakes: server.max_handshakes,
            allow_plaintext: self.fedpro_allow_plaintext,
            allow_anonymous: self.fedpro_allow_anonymous,
            grace: server.grace.unwrap_or(GatewayConfig::default().grace),
            // The server cannot tell these clients how often to send a heartbeat.
            idle_timeout: server.idle_timeout.map(|time| time.max(GatewayConfig::IDLE_TIMEOUT)),
            limits: server.limits,
            module_folder: self.fedpro_modules,
        };
        config.check()?;
        fit_to_descriptors(&mut config);
        Ok(config)
    }
}

/// Lowers the limits on sessions and handshakes, each of which has a socket, to what there is.
fn fit_to_descriptors(config: &mut GatewayConfig) {
    let Descriptors { limit, clients, .. } = Descriptors::divide();
    let sockets = clients as u64;
    let GatewayConfig { max_connections, max_handshakes, .. } = *config;
    if config.listeners.is_empty() || max_connections + max_handshakes <= sockets {
        return;
    }
    // Sessions come first, but those that resume need handshakes.
    let spare = sockets.saturating_sub(max_connections).max(sockets / 4);
    config.max_handshakes = max_handshakes.min(spare);
    config.max_connections = max_connections.min(sockets - config.max_handshakes);
    tracing::warn!(
        "the limit of {limit} open files leaves room for {} Federate Protocol sessions and {} \
         handshakes, where --max-connections is {max_connections} and --max-handshakes \
         {max_handshakes}; raise it to {} (ulimit -n, or LimitNOFILE in systemd)",
        config.max_connections,
        config.max_handshakes,
        Descriptors::limit_for(max_connections + max_handshakes),
    );
}

/// A line for each listener, which starts with the name of its flag.
pub fn introduce(gateway: &Gateway) -> String {
    let lines = gateway.local_addresses().iter().map(|(carrier, address)| {
        let suffix = match carrier {
            Carrier::Tcp => "",
            Carrier::Tls => "-tls",
            Carrier::WebSocket => "-ws",
            Carrier::SecureWebSocket => "-wss",
        };
        format!("fedpro{suffix}: {address}\n")
    });
    lines.collect()
}
