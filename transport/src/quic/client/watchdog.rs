//! A timer that another thread can put off without waking the one that waits for it. With tokio's
//! own, that thread would wake at each deadline that was put off.

use std::io;
use std::time::Duration;

#[cfg(target_os = "linux")]
pub struct Watchdog(tokio::io::unix::AsyncFd<std::os::fd::OwnedFd>);

#[cfg(target_os = "linux")]
impl Watchdog {
    /// One that is not set, on the current runtime.
    pub fn new() -> io::Result<Self> {
        use rustix::time::{TimerfdClockId, TimerfdFlags, timerfd_create};
        let flags = TimerfdFlags::NONBLOCK | TimerfdFlags::CLOEXEC;
        let timer = timerfd_create(TimerfdClockId::Monotonic, flags)?;
        #[allow(deprecated, reason = "its successor is unsafe, and an owned timer cannot change")]
        tokio::io::unix::AsyncFd::with_interest(timer, tokio::io::Interest::READABLE).map(Self)
    }

    pub fn set(&self, delay: Duration) {
        use rustix::time::{Itimerspec, TimerfdTimerFlags, timerfd_settime};
        let it_value = delay.try_into().expect("the delay is short");
        let once = Itimerspec { it_value, it_interval: Default::default() };
        timerfd_settime(&self.0, TimerfdTimerFlags::empty(), &once).expect("the timer is open");
    }

    /// Resolves once the latest delay is over, or its runtime stops.
    pub async fn expired(&self) {
        let read = |timer: &_| Ok(rustix::io::read(timer, &mut [0; 8])?);
        _ = self.0.async_io(tokio::io::Interest::READABLE, read).await;
    }
}

/// Other systems have none.
#[cfg(not(target_os = "linux"))]
pub enum Watchdog {}

#[cfg(not(target_os = "linux"))]
impl Watchdog {
    pub fn new() -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn set(&self, _: Duration) {}

    pub async fn expired(&self) {}
}
