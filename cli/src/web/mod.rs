//! What the console and the proxy share: a listener that puts the guard before any routes, and
//! answers every failure in JSON.

mod connections;
mod guard;
mod problem;

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use axum::{Router, middleware};
use quartic_transport::access::Tokens;

use self::connections::Connections;
use self::guard::Guard;
pub use self::problem::Problem;

/// What `--token` gives: one token with every right, or none if it is unset or empty.
pub fn tokens(token: Option<&str>) -> io::Result<Tokens> {
    let tokens =
        token.filter(|token| !token.is_empty()).map_or(Ok(Tokens::default()), Tokens::only);
    tokens.map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error.message()))
}

/// A bound socket. Clients may connect at once, and are answered once it serves.
pub struct Listener {
    socket: std::net::TcpListener,
    address: SocketAddr,
    guard: Guard,
}

impl Listener {
    /// Like [`bind_for`](Self::bind_for), with what `--token` gives.
    pub fn bind(address: SocketAddr, token: Option<&str>) -> io::Result<Self> {
        Self::bind_for(address, &tokens(token)?)
    }

    /// Binds `address`, which needs no runtime. If there are tokens, every request must present one.
    /// Without any, an address beyond loopback is refused.
    pub fn bind_for(address: SocketAddr, tokens: &Tokens) -> io::Result<Self> {
        let guard = Guard::new(address.ip(), tokens.clone())?;
        let socket = std::net::TcpListener::bind(address)?;
        socket.set_nonblocking(true)?;
        Ok(Self { address: socket.local_addr()?, socket, guard })
    }

    /// Where a browser on this machine finds it, without a closing slash.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(match address {
                SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
                SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
            });
        }
        format!("http://{address}")
    }

    /// Answers requests on at most so many connections, and accepts them until the future is dropped.
    pub async fn serve(self, routes: Router, most_connections: usize) -> io::Result<()> {
        let routes = routes
            .layer(middleware::from_fn_with_state(Arc::new(self.guard), guard::admit))
            .layer(middleware::from_fn(problem::in_json));
        let mut socket = tokio::net::TcpListener::from_std(self.socket)?;
        let mut connections = Connections::new(routes, most_connections);
        loop {
            // Unlike tokio's, this waits and tries again after an error.
            let (stream, _) = axum::serve::Listener::accept(&mut socket).await;
            connections.add(stream).await;
        }
    }
}
