//! `quartic demo`: small simulations that check their own results. Each has a folder, and prints
//! the same account on both links.

mod air_defence;
mod harbour;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use quartic_rti::Rti;

use crate::child_processes::{Link, Server};

#[derive(clap::Args)]
pub struct Arguments {
    /// What to simulate
    #[arg(default_value = "harbour")]
    scenario: Scenario,
    /// Where the RTI is
    #[arg(long, default_value = "local")]
    link: Link,
    #[command(flatten)]
    air_defence: air_defence::Arguments,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Scenario {
    /// Ships that step through time, a port that reacts to them, and a logbook that watches
    Harbour,
    /// Jets, radars and a missile battery in the real-time engine, live on the console's map
    AirDefence,
}

#[tokio::main]
pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let server = (arguments.link != Link::Local).then(|| Server::start(false)).transpose()?;
    let (rti, place) = match &server {
        None => (Rti::embedded()?, "in this process".to_owned()),
        Some(Server { address, fingerprint, .. }) => {
            let rti = arguments.link.connect(address, fingerprint).await?;
            let link = arguments.link.name().to_uppercase();
            (rti, format!("in a process of its own, over {link} at {address}"))
        }
    };
    writeln!(io::stdout(), "The RTI runs {place}.\n")?;
    match arguments.scenario {
        Scenario::Harbour => harbour::run(&rti).await?,
        Scenario::AirDefence => air_defence::run(&rti, arguments.air_defence).await?,
    }
    Ok(ExitCode::SUCCESS)
}
