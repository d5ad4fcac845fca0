//! How long a silent client is waited for. Its connection is dropped well before its federates are
//! lost, so that the client dials again while that can still save them.

use std::time::Duration;

const SHORTEST_SILENCE: Duration = Duration::from_secs(1);
const LONGEST_SILENCE: Duration = Duration::from_secs(10);
/// For a connection that breaks although it has no time-out.
const USUAL_GRACE: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timeouts {
    /// The silence after which a connection is dropped.
    pub silence: Option<Duration>,
    /// How long its session then waits to be resumed.
    pub grace: Duration,
}

impl Timeouts {
    /// The two together are never less than `idle_timeout`, and without a `grace` no more either.
    pub fn new(idle_timeout: Option<Duration>, grace: Option<Duration>) -> Self {
        match (idle_timeout, grace) {
            (silence, Some(Duration::ZERO)) => Self { silence, grace: Duration::ZERO },
            (None, grace) => Self { silence: None, grace: grace.unwrap_or(USUAL_GRACE) },
            (Some(idle), grace) => {
                let silence = (idle / 3).clamp(SHORTEST_SILENCE, LONGEST_SILENCE).min(idle);
                let grace = (idle - silence).max(grace.unwrap_or_default());
                Self { silence: Some(silence), grace }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_grace_keeps_a_silent_federate_past_the_idle_time_out() {
        for (idle, grace, silence, waited) in [
            (Some(30), None, Some(10), 20),
            (Some(600), None, Some(10), 590),
            (Some(1), None, Some(1), 0),
            (Some(30), Some(5), Some(10), 20),
            (Some(3), Some(60), Some(1), 60),
            (Some(30), Some(0), Some(30), 0),
            (None, None, None, 30),
        ] {
            let seconds = |count: Option<u64>| count.map(Duration::from_secs);
            let expected =
                Timeouts { silence: seconds(silence), grace: Duration::from_secs(waited) };
            assert_eq!(Timeouts::new(seconds(idle), seconds(grace)), expected);
        }
    }
}
