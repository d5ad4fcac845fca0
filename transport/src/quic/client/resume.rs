//! Dials again after a dropped connection, until the server takes the session back or its grace is over.

use std::time::Duration;

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, Result};
use tokio::time::{Instant, sleep};

use super::Pipe;
use super::connect::Dialer;
use crate::quic::pipe::EXPIRED;
use crate::quic::wire::greeting::{Resume, Welcome};

/// An attempt fails at once while the machine has no route.
const PAUSE: Duration = Duration::from_millis(200);
/// A pause that takes longer than this shows that the process was stopped.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub struct Resumer {
    dialer: Dialer,
    session: Bytes,
    grace: Duration,
    attempts: u64,
}

impl Resumer {
    pub fn new(dialer: Dialer, welcome: &Welcome) -> Self {
        let grace = Duration::from_millis(welcome.grace_milliseconds);
        Self { dialer, session: welcome.session.clone(), grace, attempts: 0 }
    }

    /// Gives `pipe`, which was dropped for this `cause`, a new connection.
    pub async fn resume(&mut self, pipe: &mut Pipe, cause: Error) -> Result<()> {
        let grace = self.grace;
        let received = pipe.frames.received;
        if grace.is_zero() {
            return Err(cause);
        }
        let attempts = async {
            loop {
                self.attempts += 1;
                let session = self.session.clone();
                let attempt = self.attempts;
                match self.dialer.redial(Resume { session, attempt, received }).await {
                    Err(error) if !matches!(error.kind(), EXPIRED | ErrorKind::Unauthorized) => {
                        sleep(PAUSE).await;
                    }
                    answer => return answer,
                }
            }
        };
        let failure = tokio::select! {
            answer = attempts => match answer {
                Ok((fresh, welcome)) => return pipe.resume(fresh, welcome.received),
                Err(refusal) => refusal.message().to_owned(),
            },
            () = run_for(grace) => format!("the server was not reached again within {grace:?}"),
        };
        let message = format!("{}, and {failure}", cause.message());
        Err(Error::new(ErrorKind::NotConnected, message).with_source(cause))
    }
}

/// Waits until the process has run for this long. The time for which a debugger stops it does not
/// count, since the server may be waiting for it.
async fn run_for(mut left: Duration) {
    while !left.is_zero() {
        let start = Instant::now();
        sleep(PAUSE.min(left)).await;
        if start.elapsed() <= LONGEST_PAUSE {
            left = left.saturating_sub(start.elapsed());
        }
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;
    use tokio::time::advance;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn the_time_for_which_the_process_is_stopped_does_not_count() {
        let mut grace = Box::pin(run_for(10 * PAUSE));
        for _ in 0..20 {
            assert_eq!((&mut grace).now_or_never(), None);
            advance(Duration::from_secs(6)).await;
        }
        let start = Instant::now();
        grace.await;
        assert!((10 * PAUSE..11 * PAUSE).contains(&start.elapsed()));
    }
}
