//! `quartic pause`, `step` and `resume`: an operator holds a federation at a logical time.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use quartic_model::LogicalTime;
use quartic_transport::DirectoryRequest;
use quartic_transport::operation::{Operation, Steering};

use crate::connection::Connection;
use crate::status::status;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Hold a federation at a logical time
    Pause {
        /// The last time that is granted [default: the time that it has reached]
        #[arg(long, value_name = "TIME", value_parser = logical_time)]
        at: Option<LogicalTime>,
        #[command(flatten)]
        target: Target,
    },
    /// Let a paused federation go a little further
    Step {
        /// How much logical time [default: to the next time that a federate waits for]
        #[arg(long, value_name = "LENGTH", value_parser = logical_time)]
        by: Option<LogicalTime>,
        #[command(flatten)]
        target: Target,
    },
    /// Let a paused federation go on
    Resume(Target),
}

#[derive(clap::Args)]
pub struct Target {
    /// The execution
    federation: String,
    #[command(flatten)]
    connection: Connection,
}

/// An integer stays exact, however large it is.
pub fn logical_time(text: &str) -> Result<LogicalTime, String> {
    let text = text.trim();
    let integer = text.parse().map(LogicalTime::Integer);
    let time = integer.or_else(|_| text.parse().map(LogicalTime::Float));
    time.map_err(|_| format!("{text:?} is not a number such as 12 or 0.5"))
}

pub fn run(command: Command) -> Result<ExitCode> {
    let (steering, Target { federation, connection }) = match command {
        Command::Pause { at, target } => (Steering::Pause(at), target),
        Command::Step { by, target } => (Steering::Step(by), target),
        Command::Resume(target) => (Steering::Resume, target),
    };
    let status = connection.visit(async |link| {
        link.call(DirectoryRequest::Operate(federation.clone(), Operation::Steer(steering)))
            .await?;
        status(link.call(DirectoryRequest::Status(federation.clone())).await?)
    })?;
    match status.paused_at {
        Some(time) => writeln!(io::stdout(), "{federation:?} pauses at {time}.")?,
        None => writeln!(io::stdout(), "{federation:?} runs freely.")?,
    }
    Ok(ExitCode::SUCCESS)
}
