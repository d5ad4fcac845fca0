//! The `quartic` command. Each subcommand has a file of its own.
//!
//! It is a library so that the Python package can bring it along. Nothing here is a stable API.

#![doc(hidden)]

mod bench;
mod child_processes;
mod completions;
mod connection;
mod console;
mod demo;
mod destroy;
mod engine;
mod fom;
mod holders;
mod invocation;
mod new;
mod output;
mod paths;
mod proxy;
mod recording;
mod resign;
mod resources;
#[cfg(unix)]
mod run;
mod saves;
mod serve;
mod spacefom;
mod status;
mod steer;
mod web;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use self::output::{FlushAtExit, STDERR};
pub use self::recording::export::{Cell, read_columns};

/// A run-time infrastructure for HLA (IEEE 1516).
#[derive(Parser)]
#[command(name = "quartic", version)]
#[allow(clippy::large_enum_variant, reason = "there is one value, made once")]
enum Command {
    /// Write a new Cargo project with two federates and a test
    New(new::Arguments),
    /// Start a federation's server and federates from a file, and bring them back after a crash
    #[cfg(unix)]
    Run(run::Arguments),
    /// What `run` starts for its own use
    #[cfg(unix)]
    #[command(subcommand, hide = true)]
    RunPart(run::Part),
    /// Run an RTI that federates connect to over QUIC
    Serve(serve::Arguments),
    /// Serve a site's federates over one connection to an RTI elsewhere
    Relay(serve::relay::Arguments),
    /// Show where each federate is in time, and who holds whom
    Status(status::Arguments),
    /// Serve the web console for an RTI in another process
    Console(console::command::Arguments),
    /// Write all that a federation sends to a file
    Record(recording::record::Arguments),
    /// Play a recording into a federation
    Replay(recording::replay::Arguments),
    /// Print a recording as JSON lines or CSV
    Export(recording::export::Arguments),
    /// Feed live data into a federation, over HTTP and a WebSocket
    Engine(engine::Arguments),
    #[command(flatten)]
    Steer(steer::Command),
    /// Be the master of a Space FOM federation, or ask one to freeze, run or shut down
    Spacefom(spacefom::Arguments),
    /// Take a federate out of its federation, as if it were lost
    Resign(resign::Arguments),
    /// End a federation execution that has no federates, with the objects that it still holds
    Destroy(destroy::Arguments),
    /// Run a small simulation that checks its own result
    Demo(demo::Arguments),
    /// Measure a workload, checking every delivery
    Bench(bench::Arguments),
    /// List the saves in a data folder, and check that each is whole
    Saves(saves::Arguments),
    /// Check, show or generate types for object models
    #[command(subcommand)]
    Fom(fom::Command),
    /// Print the script with which a shell completes this command
    Completions(completions::Arguments),
}

fn run() -> anyhow::Result<ExitCode> {
    let (line, configuration) = serve::with_file(invocation::arguments())?;
    let given = paths::expand_in_all(Command::command()).get_matches_from(line);
    match Command::from_arg_matches(&given)? {
        Command::New(arguments) => new::run(arguments),
        #[cfg(unix)]
        Command::Run(arguments) => run::run(arguments),
        #[cfg(unix)]
        Command::RunPart(part) => run::run_part(part),
        Command::Serve(arguments) => serve::run(arguments, configuration),
        Command::Relay(arguments) => serve::relay::run(arguments),
        Command::Status(arguments) => status::run(arguments),
        Command::Console(arguments) => console::command::run(arguments),
        Command::Record(arguments) => recording::record::run(arguments),
        Command::Replay(arguments) => recording::replay::run(arguments),
        Command::Export(arguments) => recording::export::run(arguments),
        Command::Engine(arguments) => engine::run(arguments),
        Command::Steer(command) => steer::run(command),
        Command::Spacefom(arguments) => spacefom::run(arguments),
        Command::Resign(arguments) => resign::run(arguments),
        Command::Destroy(arguments) => destroy::run(arguments),
        Command::Demo(arguments) => demo::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::Saves(arguments) => saves::run(arguments),
        Command::Fom(command) => fom::run(command),
        Command::Completions(arguments) => completions::run(arguments),
    }
}

/// Runs the command inside an interpreter. The first argument is the script that does so.
pub fn main_in_interpreter(arguments: Vec<OsString>) -> ExitCode {
    invocation::set(arguments);
    main()
}

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    resources::survive_file_size_limit();
    let _flush = FlushAtExit;
    run().unwrap_or_else(|error| {
        // A reader such as `head` has seen all that it wants.
        if error.downcast_ref().is_some_and(|io: &io::Error| io.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        STDERR.say(format!("error: {}", with_causes(&error)));
        ExitCode::FAILURE
    })
}

fn with_causes(error: &anyhow::Error) -> String {
    // An error of the RTI tells its own causes in its message.
    let last = error.chain().position(|cause| cause.is::<quartic_model::Error>());
    let causes = error.chain().take(last.map_or(usize::MAX, |last| last + 1));
    Vec::from_iter(causes.map(ToString::to_string)).join(": ")
}
