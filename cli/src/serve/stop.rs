//! How a server ends: at a signal it lets the saves in progress finish, and tells its federates.

use std::io;
use std::process::ExitCode;
use std::time::Duration;

use quartic_actors::Rti;
use tokio::time::{sleep, timeout};

/// Closing a connection drops what is still on its way, such as the outcome of a save.
const DELIVERY: Duration = Duration::from_millis(500);
/// Long enough for one packet to each client to leave.
pub const HASTY_FAREWELL: Duration = Duration::from_millis(50);

/// Ctrl-C and SIGTERM, which are caught for as long as this lives.
pub struct Signals {
    #[cfg(unix)]
    caught: [tokio::signal::unix::Signal; 2],
    #[cfg(windows)]
    caught: [tokio::signal::windows::CtrlC; 1],
}

impl Signals {
    /// The signals then no longer end a write that waits for its reader, so none may wait.
    pub fn catch() -> io::Result<Self> {
        crate::output::write_in_background()?;
        Self::register()
    }

    #[cfg(unix)]
    fn register() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self { caught: [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?] })
    }

    #[cfg(windows)]
    fn register() -> io::Result<Self> {
        Ok(Self { caught: [tokio::signal::windows::ctrl_c()?] })
    }

    async fn next(&mut self) {
        let each = self.caught.iter_mut().map(|signal| Box::pin(signal.recv()));
        futures::future::select_all(each).await;
    }

    /// Waits for a signal, and shuts down. `farewell` tells the clients. It fails if it has to
    /// give up on a save, or is hurried by a second signal.
    pub async fn shut_down(
        mut self,
        rti: &Rti,
        time_limit: Duration,
        farewell: impl AsyncFn(),
    ) -> ExitCode {
        self.next().await;
        tracing::info!("shutting down");
        let orderly = async {
            let saves = finish_saves(rti, time_limit).await;
            farewell().await;
            saves
        };
        tokio::select! {
            code = orderly => code,
            () = self.next() => {
                tracing::warn!("ending at once, at a second signal");
                _ = timeout(HASTY_FAREWELL, farewell()).await;
                ExitCode::FAILURE
            }
        }
    }
}

/// Resolves at Ctrl-C or SIGTERM, either of which is caught from this call on.
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut signals = Signals::catch()?;
    Ok(async move { signals.next().await })
}

async fn finish_saves(rti: &Rti, time_limit: Duration) -> ExitCode {
    match timeout(time_limit, rti.finish_saves()).await {
        _ if time_limit.is_zero() => {}
        Ok(0) => {}
        Ok(_) => sleep(DELIVERY).await,
        Err(_) => {
            tracing::error!(
                "gave up on a save in progress after {time_limit:?} (--shutdown-timeout)"
            );
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
