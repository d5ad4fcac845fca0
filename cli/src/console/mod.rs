//! The web console: its flag, its listener and its routes.

mod api;
pub mod command;
mod health;
mod map;
mod metrics;
mod objects;
mod observer;
mod pages;
mod places;
mod readable;
mod rpr;
mod saves;
mod scenario;
mod status;
mod types;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use axum::extract::DefaultBodyLimit;
use axum::routing::get;
use axum::{Json, Router};
use quartic_rti::Rti;
use quartic_rti::engine::Engine;
use quartic_transport::access::Tokens;

use self::health::Health;
use self::observer::Observer;
use crate::output::STDERR;
use crate::resources::Descriptors;
use crate::web::{self, Listener};

const DEFAULT_PORT: u16 = 15180;
const BODY_BYTES: usize = 1 << 20;
/// Well within the time for which the RTI keeps values after an observation.
const RENEWAL: Duration = Duration::from_secs(30);

#[derive(clap::Args, Clone)]
#[group(id = "web_console")]
pub struct Arguments {
    /// Where the web console listens, or "off" [default: 127.0.0.1:15180, if that is free]
    #[arg(long, value_name = "ADDR", env = "QUARTIC_CONSOLE", value_parser = place)]
    console: Option<Place>,
}

#[derive(Clone)]
enum Place {
    Off,
    At(SocketAddr),
}

fn place(text: &str) -> Result<Place, String> {
    match text {
        "off" => Ok(Place::Off),
        _ => crate::serve::address_with::<DEFAULT_PORT>(text).map(Place::At),
    }
}

impl Arguments {
    /// Like [`bind_for`](Self::bind_for), with what `--token` gives.
    pub fn bind(&self, token: Option<&str>) -> Result<Option<Console>> {
        self.bind_for(&web::tokens(token)?)
    }

    /// `None` if the console is off, or if its default port is taken, which is said on standard
    /// error. An address that the user has given must be free.
    pub fn bind_for(&self, tokens: &Tokens) -> Result<Option<Console>> {
        self.bind_or((Ipv4Addr::LOCALHOST, DEFAULT_PORT).into(), tokens)
    }

    fn bind_or(&self, default: SocketAddr, tokens: &Tokens) -> Result<Option<Console>> {
        let address = match self.console {
            Some(Place::Off) => return Ok(None),
            Some(Place::At(address)) => address,
            None => default,
        };
        match Listener::bind_for(address, tokens) {
            Ok(listener) => Ok(Some(Console { listener, health: Health::default() })),
            Err(error) if self.console.is_none() => {
                let cause = match error.kind() {
                    io::ErrorKind::AddrInUse => "is taken".to_owned(),
                    _ => format!("cannot be used ({error})"),
                };
                STDERR.say(format!(
                    "{address} {cause}, so there is no console; --console ADDR moves it"
                ));
                Ok(None)
            }
            Err(error) => {
                Err(error).with_context(|| format!("the console cannot listen on {address}"))
            }
        }
    }
}

/// A console whose socket is bound.
pub struct Console {
    listener: Listener,
    pub health: Health,
}

impl Console {
    pub fn url(&self) -> String {
        self.listener.url()
    }

    /// Serves the console of an RTI until the process ends.
    pub fn start(self, rti: Rti) -> io::Result<()> {
        let no_engine = Router::new().route("/api/scenario", get(Json(())));
        self.spawn(Observer::new(rti), no_engine)
    }

    /// Serves it with an engine, which plays the scenarios that users draw. The values of the
    /// engine's federation are kept from now on, so call this before data is fed in.
    pub async fn start_with(self, rti: Rti, federation: &str, engine: Engine) -> Result<()> {
        let observer = Observer::new(rti);
        let federation = federation.to_owned();
        observer.model(&federation).await.map_err(|problem| anyhow!(problem.message))?;
        let scenario = scenario::routes(observer.clone(), federation.clone(), engine);
        self.spawn(observer.clone(), scenario)?;
        tokio::spawn(async move {
            while observer.model(&federation).await.is_ok() {
                tokio::time::sleep(RENEWAL).await;
            }
        });
        Ok(())
    }

    /// It has a thread of its own, so that no page's work delays a federation.
    fn spawn(self, observer: Observer, scenario: Router) -> io::Result<()> {
        let routes = Router::new()
            .nest("/api", api::routes())
            .route("/health", get(|observer| self.health.answer(observer)))
            .route("/metrics", get(metrics::metrics))
            .with_state(observer)
            .merge(scenario)
            .merge(pages::routes())
            .layer(DefaultBodyLimit::max(BODY_BYTES));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let serving = self.listener.serve(routes, Descriptors::divide().console);
        let serve = move || {
            if let Err(error) = runtime.block_on(serving) {
                tracing::error!(%error, "the console has stopped");
            }
        };
        std::thread::Builder::new().name("quartic-console".into()).spawn(serve).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_taken_default_port_only_leaves_the_console_out() {
        let unsaid = Arguments { console: None };
        let free = (Ipv4Addr::LOCALHOST, 0).into();
        let taken = std::net::TcpListener::bind(free).unwrap();
        assert!(unsaid.bind_or(taken.local_addr().unwrap(), &Tokens::default()).unwrap().is_none());
        assert!(unsaid.bind_or(free, &Tokens::default()).unwrap().is_some());
    }
}
