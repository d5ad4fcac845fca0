//! What a lease needs of the system, and gets only from Linux.

pub use self::this_system::{Alarm, watch};

#[cfg(target_os = "linux")]
#[allow(
    deprecated,
    reason = "AsyncFd's newer constructors are unsafe, and these descriptors are owned"
)]
mod this_system {
    use std::io;
    use std::net::UdpSocket;
    use std::os::fd::OwnedFd;
    use std::sync::Arc;
    use std::task::{Context, Poll};
    use std::time::{Duration, Instant};

    use rustix::time::{self, Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags};
    use tokio::io::Interest;
    use tokio::io::unix::AsyncFd;
    use tokio::runtime::Handle;

    use crate::quic::spin::{CAN_PAY, Spin};

    /// A timer that another thread can move without waking the one that waits for it. tokio's own
    /// count whole milliseconds, and wake their thread at each deadline that was put off.
    pub struct Alarm(AsyncFd<OwnedFd>);

    impl Alarm {
        /// One that is not set, and that this runtime waits for.
        pub fn new(runtime: &Handle) -> io::Result<Self> {
            let _entered = runtime.enter();
            let timer = time::timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::CLOEXEC)?;
            AsyncFd::with_interest(timer, Interest::READABLE).map(Self)
        }

        pub fn set(&self, delay: Duration) {
            let it_value = delay.try_into().expect("the delay is short");
            let once = Itimerspec { it_value, it_interval: Default::default() };
            time::timerfd_settime(&self.0, TimerfdTimerFlags::empty(), &once).expect("it is open");
        }

        /// Has the task woken when it next runs out.
        pub fn register(&self, context: &mut Context<'_>) {
            while let Poll::Ready(Ok(mut readiness)) = self.0.poll_read_ready(context) {
                readiness.clear_ready();
            }
        }
    }

    /// Calls `read` whenever packets have come, and spins while they come often. It panics on a runtime that was built without I/O.
    pub async fn watch(socket: Arc<UdpSocket>, read: impl Fn() -> usize) {
        let mut spin = Spin::new(Instant::now());
        while let Ok(watched) = AsyncFd::with_interest(socket.clone(), Interest::READABLE) {
            loop {
                // An error means that the runtime is stopping, and about to drop this task.
                let Ok(mut readiness) = watched.readable().await else {
                    return std::future::pending().await;
                };
                readiness.clear_ready();
                let bytes = read();
                if spin.note_packet(Instant::now(), bytes) && *CAN_PAY {
                    break;
                }
            }
            // Else each packet would wake one of the runtime's idle workers.
            drop(watched);
            tokio::task::yield_now().await;
            while spin.goes_on(Instant::now()) {
                spin.yield_core();
                if socket.peek(&mut []).is_ok() {
                    let bytes = read();
                    spin.note_packet(Instant::now(), bytes);
                }
                tokio::task::yield_now().await;
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod this_system {
    pub enum Alarm {}

    impl Alarm {
        pub fn new(_: &tokio::runtime::Handle) -> std::io::Result<Self> {
            Err(std::io::ErrorKind::Unsupported.into())
        }

        pub fn set(&self, _: std::time::Duration) {}

        pub fn register(&self, _: &mut std::task::Context<'_>) {}
    }

    pub async fn watch(_: std::sync::Arc<std::net::UdpSocket>, _: impl Fn() -> usize) {}
}
