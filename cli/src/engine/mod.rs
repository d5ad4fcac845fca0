//! `quartic engine`: the real-time engine behind its proxy. Where to reach it goes to standard
//! output, and the log to standard error.

mod files;
mod host;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use quartic_rti::engine::Engine;
use quartic_transport::quic::Server;

use self::host::Host;
use crate::console::{self, Console};
use crate::output::STDOUT;
use crate::proxy::{self, Proxy};
use crate::serve::log::{self, Log};
use crate::serve::{seconds, stop_signal};

/// Of one kind, in a second.
const LOG_LINES: u64 = 100;

#[derive(clap::Args)]
pub struct Arguments {
    /// The FOM modules, in the order in which they merge
    #[arg(long, value_name = "FILES", num_args = 1.., required = true)]
    fom: Vec<PathBuf>,
    /// The federation to join, or to create
    #[arg(long, value_name = "NAME", default_value = "live")]
    federation: String,
    /// The length of a tick, from 10us to 1min [default: 100us]
    #[arg(long, value_name = "LENGTH", value_parser = humantime::parse_duration)]
    tick: Option<Duration>,
    /// The silence after which a generated federate resigns; 0 or "off" for never [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    silence: Option<Duration>,
    /// How many generated federates there may be at once [default: 1024]
    #[arg(long, value_name = "N")]
    most_federates: Option<usize>,
    /// What the RTI, the console and the proxy ask of their clients; needed to listen beyond loopback
    #[arg(long, env = "QUARTIC_TOKEN", hide_env_values = true)]
    token: Option<String>,
    #[command(flatten)]
    files: files::Arguments,
    #[command(flatten)]
    log: log::Arguments,
    #[command(flatten)]
    proxy: proxy::Arguments,
    #[command(flatten)]
    console: console::Arguments,
    #[command(flatten)]
    host: host::Arguments,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    Log::start(&arguments.log, LOG_LINES);
    let token = arguments.token.filter(|token| !token.is_empty());
    let proxy = arguments.proxy.bind(token.as_deref())?;
    let console = arguments.console.bind(token.as_deref())?;
    actix::System::new().block_on(async {
        // Whoever reads the address may stop the engine at once.
        let stop = stop_signal()?;
        let host = arguments.host.start(token).await?;
        let federation = host.rti.federation(&arguments.federation).foms(&arguments.fom);
        let mut builder = Engine::builder(federation);
        if let Some(tick) = arguments.tick {
            builder = builder.tick(tick);
        }
        if let Some(silence) = arguments.silence {
            builder = builder.silence(if silence.is_zero() { Duration::MAX } else { silence });
        }
        if let Some(most) = arguments.most_federates {
            builder = builder.most_federates(most);
        }
        let engine = builder.start().await?;
        let url = console.as_ref().map(Console::url);
        if let Some(mut console) = console {
            if let Some(server) = &host.server {
                console.health.watch(server, Server::check_health);
            }
            console.start_with(host.rti.clone(), &arguments.federation, engine.clone()).await?;
        }

        let serve = async {
            introduce(&proxy, &host, url, &arguments.federation);
            let outcome = tokio::select! {
                () = stop => Ok(()),
                lost = engine.stopped() => lost.context("the engine has lost its federation"),
                failed = proxy.serve(engine.clone()) => failed.context("the proxy has failed"),
            };
            tracing::info!("shutting down");
            outcome
        };
        let outcome =
            arguments.files.around(&engine, &host.rti, &arguments.federation, serve).await;
        if let Some(server) = host.server {
            server.shut_down().await;
        }
        outcome.map(|()| ExitCode::SUCCESS)
    })
}

fn introduce(proxy: &Proxy, host: &Host, console: Option<String>, federation: &str) {
    let url = proxy.url();
    let mut text = format!("proxy: {url}\n");
    if let Some(server) = &host.server {
        let address = server.local_address();
        let fingerprint = server.fingerprint();
        text += &format!("listening: {address}\nfingerprint: {fingerprint}\n");
    }
    text.extend(console.map(|url| format!("console: {url}\n")));
    text += &format!("\nThe federation is {federation:?}. {url}/openapi.json describes the proxy.");
    STDOUT.say(text);
}
