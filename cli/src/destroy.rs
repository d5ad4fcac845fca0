//! `quartic destroy`: ends an execution that nobody has joined.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use quartic_transport::DirectoryRequest;

use crate::connection::Connection;

#[derive(clap::Args)]
pub struct Arguments {
    /// The execution, as `quartic status` shows it
    federation: String,
    #[command(flatten)]
    connection: Connection,
}

pub fn run(Arguments { federation, connection }: Arguments) -> Result<ExitCode> {
    let done = format!("Destroyed {federation:?}.\n");
    connection.visit(async |link| Ok(link.call(DirectoryRequest::Destroy(federation)).await?))?;
    io::stdout().write_all(done.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
