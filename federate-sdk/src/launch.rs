//! Joining as `quartic run` says in the environment.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures::future::BoxFuture;

use crate::hook::AnyHook;
use crate::{Error, ErrorKind, Federate, Federation, Result, Rti, SaveHook};

/// How long a join waits before it tries again during a save or a restore.
const RETRY: Duration = Duration::from_millis(20);

/// Connects and joins as the environment says, which `quartic run` sets for each federate.
///
/// | Variable | Gives |
/// |---|---|
/// | `QUARTIC_RTI` | The server, or else `localhost`. [`Rti::connect`] has the variables for access. |
/// | `QUARTIC_FEDERATION` | The execution's name. |
/// | `QUARTIC_FEDERATE` | The federate's name. |
/// | `QUARTIC_FEDERATES` | The names for [`wait_for_all`](crate::Starting::wait_for_all), with commas between. |
///
/// When the run goes on from a checkpoint, the program starts as always. Its first advance then yields
/// the grant that it was waiting for at the checkpoint, with its hook's state, its time, its owned
/// objects and its tables as they were. So let its loop go by those, and not by a counter of its own.
///
/// ```no_run
/// use quartic_rti::{SavedState, join_from_env};
///
/// # async fn run() -> quartic_rti::Result<()> {
/// let miles = SavedState::new(0.0);
/// let tug = join_from_env().saving(miles.clone()).await?;
/// tug.start().regulating(1).constrained().wait_for_all().await?;
/// while tug.time() < 100 {
///     tug.advance_to(tug.time() + 1).await?;
///     miles.with(|miles| *miles += 0.5);
/// }
/// tug.resign().await
/// # }
/// ```
///
/// # Errors
///
/// `IllegalName` if a name's variable is not set, and those of [`Rti::connect`] and
/// [`Federation::join`], except that it waits for the end of a save or a restore.
pub fn join_from_env() -> Joining {
    Joining { configure: Box::new(|federation| federation), hook: None }
}

/// A join that is made when this is awaited. See [`join_from_env`].
#[must_use = "nothing happens until this is awaited"]
pub struct Joining {
    configure: Box<dyn FnOnce(Federation) -> Federation + Send>,
    hook: Option<AnyHook>,
}

/// Whom a federate has been told to wait for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listed {
    pub starting: Vec<String>,
    /// Those that only join, since they do not use this SDK's start.
    pub joining: Vec<String>,
}

impl Joining {
    /// Gives the federation its modules or other settings, as in `.with(|it| it.module(model))`.
    pub fn with(self, configure: impl FnOnce(Federation) -> Federation + Send + 'static) -> Self {
        let earlier = self.configure;
        Self { configure: Box::new(|federation| configure(earlier(federation))), ..self }
    }

    /// Puts the federate's own state into saves and checkpoints, as [`Federation::join_saving`] does.
    pub fn saving(self, hook: impl SaveHook) -> Self {
        Self { hook: Some(AnyHook::new(hook)), ..self }
    }

    async fn run(self) -> Result<Federate> {
        let federation = required("QUARTIC_FEDERATION")?;
        let name = required("QUARTIC_FEDERATE")?;
        let listed =
            Listed { starting: names("QUARTIC_FEDERATES"), joining: names("QUARTIC_AWAITED") };
        let rti = Rti::connect(variable("QUARTIC_RTI").unwrap_or("localhost".into())).await?;
        let federation = (self.configure)(rti.federation(federation).with_listed(listed));
        let federate = loop {
            use ErrorKind::{RestoreInProgress, SaveInProgress};
            match federation.join_with(name.clone(), self.hook.clone()).await {
                Err(error) if matches!(error.kind(), SaveInProgress | RestoreInProgress) => {}
                joined => break joined?,
            }
            tokio::time::sleep(RETRY).await;
        };
        let resumes = variable("QUARTIC_RESUME").is_some();
        federate.shared.lock().note_launch(name, resumes);
        federate.shared.resumes.store(resumes, Relaxed);
        Ok(federate)
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn required(name: &str) -> Result<String> {
    variable(name).ok_or_else(|| {
        let message =
            format!("{name} is not set; start this program with `quartic run`, or set it");
        Error::new(ErrorKind::IllegalName, message)
    })
}

fn names(name: &str) -> Vec<String> {
    let list = variable(name).unwrap_or_default();
    list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect()
}

impl IntoFuture for Joining {
    type Output = Result<Federate>;
    type IntoFuture = BoxFuture<'static, Result<Federate>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(self.run())
    }
}

impl fmt::Debug for Joining {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Joining").finish_non_exhaustive()
    }
}
