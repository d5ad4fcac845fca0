//! `quartic spacefom`: a Space FOM federation's master, pacing federate and root frame publisher,
//! and requests to a master.

use std::path::PathBuf;
use std::pin::pin;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail};
use humantime::parse_duration;
use quartic_rti::spacefom::{
    self, DVec3, Master, Mode, Participant, ReferenceFrame, Simulation, State, Step,
};
use quartic_rti::{ErrorKind, Federation, Rti};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::connection::Connection;
use crate::output::{STDERR, STDOUT};
use crate::serve::stop_signal;

/// 1970 in seconds of Terrestrial Time since 1968-05-24, with the leap seconds up to 2017.
const UNIX_EPOCH: f64 = 587.0 * 86_400.0 + 69.184;

#[derive(clap::Args)]
pub struct Arguments {
    /// What to ask a federation's master for. Without it, this is the master
    #[arg(conflicts_with = "Settings")]
    request: Option<Request>,
    /// The federation
    #[arg(long, value_name = "NAME", env = "QUARTIC_FEDERATION", default_value = "SpaceFOM")]
    federation: String,
    /// How long any wait but that in a freeze may last
    #[arg(long, value_name = "TIME", default_value = "1m", value_parser = parse_duration)]
    timeout: Duration,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    connection: Connection,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Request {
    Run,
    Freeze,
    Shutdown,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Master")]
struct Settings {
    /// Its name as a federate
    #[arg(long, default_value = "master")]
    name: String,
    /// A FOM file, in place of the built-in classes. Repeat it for each
    #[arg(long, value_name = "FILE")]
    fom: Vec<PathBuf>,
    /// The federates to wait for, with commas between them
    #[arg(long, value_name = "NAMES")]
    required: Vec<String>,
    /// Late joiners that achieve no synchronization points, and are not waited for
    #[arg(long, value_name = "NAMES")]
    leave_out: Vec<String>,
    /// A phase of initialization. Repeat it for each, in their order
    #[arg(long, value_name = "LABEL")]
    phase: Vec<String>,
    /// The scenario time at the start, in seconds of Terrestrial Time since 1968-05-24 [default: now]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    epoch: Option<f64>,
    /// The length of its frames
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = parse_duration)]
    step: Duration,
    /// The least common time step [default: --step]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    common_step: Option<Duration>,
    /// Seconds of scenario time in each second of the clock. With inf, as fast as it can
    #[arg(long, default_value_t = 1.0)]
    speed: f64,
    /// The root reference frame
    #[arg(long, value_name = "NAME", default_value = "MoonCentricInertial")]
    root_frame: String,
    /// A frame that turns about the root's z axis, in radians a second. Repeat it for each
    #[arg(long, value_name = "NAME=RATE", value_parser = name_and_rate)]
    rotating_frame: Vec<(String, f64)>,
    /// Freeze this long after the start. Repeat it for each freeze
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    freeze_at: Vec<Duration>,
    /// Shut down this long after the start
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    run_for: Option<Duration>,
}

fn name_and_rate(text: &str) -> Result<(String, f64)> {
    let (name, rate) = text.split_once('=').unwrap_or_default();
    let rate = rate.parse().ok().filter(|rate: &f64| rate.is_finite() && !name.is_empty());
    Ok((name.into(), rate.context("it must be like MoonCentricFixed=2.6617e-6")?))
}

impl Settings {
    fn master(&self) -> Result<Master> {
        let now = (SystemTime::UNIX_EPOCH.elapsed()?.as_secs_f64() + UNIX_EPOCH).floor();
        let master = Master::new(self.epoch.unwrap_or(now))
            .least_common_time_step(self.common_step.unwrap_or(self.step))
            .required(self.required.join(","))
            .leave_out(self.leave_out.join(","));
        let master = self.freeze_at.iter().copied().fold(master, Master::freeze_at);
        Ok(self.run_for.into_iter().fold(master, Master::run_for))
    }

    fn simulation(&self, federation: Federation) -> Result<Simulation> {
        let mut simulation = Simulation::new(federation.foms(&self.fom), self.step)
            .master(self.master()?)
            .pacing(self.speed)
            .reference_frame(ReferenceFrame::root(&self.root_frame));
        for (name, rate) in &self.rotating_frame {
            let state = State { angular_velocity: DVec3::Z * rate, ..State::default() };
            simulation =
                simulation.reference_frame(ReferenceFrame::new(name, &self.root_frame, state));
        }
        if !self.fom.is_empty() {
            simulation = simulation.without_module();
        }
        Ok(self.phase.iter().fold(simulation, Simulation::phase))
    }
}

#[tokio::main]
pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let Arguments { request, federation, timeout, settings, connection } = arguments;
    let federation = Rti::from_link(Arc::new(connection.connect().await?)).federation(federation);
    match request {
        Some(request) => ask(&federation, request, timeout).await?,
        None => lead(&settings.simulation(federation)?.timeout(timeout), &settings).await?,
    }
    Ok(ExitCode::SUCCESS)
}

async fn ask(federation: &Federation, request: Request, timeout: Duration) -> Result<()> {
    let wanted = match request {
        Request::Run => Mode::Running,
        Request::Freeze => Mode::Freeze,
        Request::Shutdown => Mode::Shutdown,
    };
    let name = format!("request-{}", std::process::id());
    let mode = spacefom::request(federation, &name, wanted, timeout).await?;
    let federation = federation.name();
    STDOUT.say(match mode == wanted {
        true => format!("{federation:?} is in {mode} mode."),
        false => {
            format!("{federation:?} is still initializing, and has been asked for {wanted} mode.")
        }
    });
    Ok(())
}

async fn lead(simulation: &Simulation, settings: &Settings) -> Result<()> {
    // The SDK logs the requests that the master ignores.
    let log = tracing_subscriber::fmt::layer().with_writer(|| &STDERR).with_ansi(false);
    let warnings = Targets::new().with_target("quartic", LevelFilter::WARN);
    tracing_subscriber::registry().with(log.with_target(false)).with(warnings).init();

    let mut stop = pin!(stop_signal()?);
    if !settings.required.is_empty() {
        STDOUT.say(format!("Waiting for {}.", settings.required.join(",")));
    }
    let mut master = tokio::select! {
        master = simulation.join(&settings.name) => master?,
        () = &mut stop => bail!("stopped before the federation had started"),
    };
    STDOUT.say(format!(
        "The epoch is {} s. Ctrl-C shuts the federation down.",
        master.scenario_time()
    ));
    let outcome = tokio::select! {
        outcome = follow(&mut master) => outcome,
        () = stop => Ok(()),
    };
    let time = master.time();
    let resigned = master.resign().await;
    outcome.and(resigned)?;
    STDOUT.say(format!("Shut down at {time:?}."));
    Ok(())
}

/// Prints each change of mode, and each fault that leaves the federation able to go on.
async fn follow(master: &mut Participant) -> quartic_rti::Result<()> {
    let mut is_running = false;
    loop {
        match master.next_step().await {
            Ok(Step::Run(frame)) if !is_running => {
                is_running = true;
                STDOUT.say(format!("Running from {:?}.", frame.time()));
            }
            Ok(Step::Run(_)) => {}
            Ok(Step::Freeze(time)) => {
                is_running = false;
                STDOUT.say(format!("Frozen at {time:?}."));
            }
            Ok(Step::Shutdown) => return Ok(()),
            Err(error) => match error.kind() {
                ErrorKind::TimedOut | ErrorKind::RuleViolated
                    if master.mode() != Mode::Shutdown =>
                {
                    STDERR.say(format!("warning: {}", error.message()));
                }
                _ => return Err(error),
            },
        }
    }
}
