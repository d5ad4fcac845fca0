//! `quartic record`: records a federation on a server until it is stopped.

use std::path::PathBuf;
use std::pin::pin;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use quartic_rti::Rti;

use super::Recorder;
use super::recorder::EndedUnrecorded;
use super::writer::refuse_existing;
use crate::connection::Connection;
use crate::output::{STDERR, STDOUT};
use crate::serve::stop_signal;

const LOOK_EVERY: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub struct Arguments {
    /// The SQLite file to make
    file: PathBuf,
    /// The federation, which is waited for [default: the server's only one]
    #[arg(long, value_name = "NAME")]
    federation: Option<String>,
    #[command(flatten)]
    connection: Connection,
}

#[tokio::main]
pub async fn run(Arguments { file, federation, connection }: Arguments) -> Result<ExitCode> {
    refuse_existing(&file)?;
    let mut stop = pin!(stop_signal()?);
    let rti = Rti::from_link(Arc::new(connection.connect().await?));
    loop {
        let name = tokio::select! {
            name = find(&rti, federation.clone()) => name?,
            () = &mut stop => bail!("stopped before there was a federation to record"),
        };
        let recorder = Recorder::start(&rti, &name, &file).await?;
        STDOUT.say(format!("Recording {name:?} to {file:?}. Ctrl-C ends it."));
        match recorder.run(&mut stop).await {
            // It had joined what an earlier run left, and the run to record comes now.
            Err(error) if error.is::<EndedUnrecorded>() => std::fs::remove_file(&file)?,
            count => {
                STDOUT.say(format!("Recorded {} events.", count?));
                return Ok(ExitCode::SUCCESS);
            }
        }
    }
}

async fn find(rti: &Rti, wanted: Option<String>) -> Result<String> {
    let mut has_waited = false;
    loop {
        let mut names: Vec<_> = rti.federations().await?.into_iter().map(|one| one.name).collect();
        names.retain(|name| wanted.as_ref().is_none_or(|wanted| wanted == name));
        match (&names[..], &wanted) {
            ([name], _) => return Ok(name.clone()),
            ([], _) if has_waited => {}
            ([], Some(name)) => {
                STDERR.say(format!("Waiting for federation {name:?} to be created."))
            }
            ([], None) => STDERR.say("Waiting for a federation to be created."),
            _ => bail!("--federation must choose one of {names:?}"),
        }
        has_waited = true;
        tokio::time::sleep(LOOK_EVERY).await;
    }
}
