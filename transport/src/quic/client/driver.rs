//! Lets a process's only federate run its connection, which saves two thread wake-ups in each step.
//!
//! When the federate waits, it polls the connection itself, and its runtime takes a [`Lease`]. During
//! that, a task on that runtime watches the socket in place of the connection's own thread, and inputs
//! wait for the federate's next poll. Each poll puts off the lease's end. So if the federate computes,
//! or its runtime stops, the connection's own thread soon takes over again. After a lease in which the
//! runtime saw no packet, as when it is blocked, the next is refused for a pause that doubles.
//!
//! With several federates there is no lease, since one that computes would hold up the others' packets.

mod system;

use std::net::UdpSocket;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Context;
use std::time::{Duration, Instant};

use futures::FutureExt;
use parking_lot::Mutex;
use tokio::runtime::{self, Handle};
use tokio::task::JoinHandle;
use tokio::task::coop::unconstrained;

use self::system::{Alarm, watch};
use crate::{Driver, SharedTask};

/// Less than the delay for acknowledgements on loopback, so that QUIC's timers need not be set.
const TERM: Duration = Duration::from_millis(20);
/// How long an input waits for its federate to poll the connection.
const SEND_DELAY: Duration = Duration::from_micros(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

thread_local! {
    /// The federates of all connections whose home is this thread.
    static FEDERATES: Arc<AtomicUsize> = Arc::default();
}

/// Which runtime watches a connection's socket.
///
/// While `end` is set, the alarm is set for that time, and wakes the connection's task. The first poll
/// from then on ends the lease. So whatever a lease keeps waiting is found by its end.
pub struct Lease {
    state: Mutex<State>,
    home: Handle,
    federates: Arc<AtomicUsize>,
    pub latest_packet_bytes: AtomicUsize,
}

#[derive(Default)]
struct State {
    /// `None` while the session has no connection.
    socket: Option<Arc<UdpSocket>>,
    end: Option<Instant>,
    alarm: Option<Alarm>,
    watcher: Option<Watcher>,
    /// Whether the watcher has seen a packet during this lease.
    has_watched: bool,
    /// Whether it has seen one since the last poll.
    has_packets: bool,
    /// Whether the next poll is for an input that has just been sent.
    is_sending: bool,
    pause: Duration,
    paused_until: Option<Instant>,
    /// Set if the user wants no leases, or once the system or a runtime has proved unfit for them.
    is_off: bool,
}

/// The task that watches the socket on a federate's runtime.
struct Watcher {
    runtime: runtime::Id,
    task: JoinHandle<()>,
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl State {
    fn end_after(&mut self, now: Instant, delay: Duration) {
        self.end = Some(now + delay);
        self.alarm.as_ref().expect("a lease has an alarm").set(delay);
    }

    /// Setting the alarm is a system call, so this does it only once in half a term.
    fn renew(&mut self) {
        let now = Instant::now();
        if self.end.is_none_or(|end| end < now + TERM / 2) {
            self.end_after(now, TERM);
        }
    }
}

impl Lease {
    /// For a connection whose home is the current runtime.
    pub fn new(is_off: bool) -> Arc<Self> {
        // Only by a panic does tokio say that a runtime was built without I/O.
        let state = State { is_off: is_off || cfg!(panic = "abort"), ..State::default() };
        let federates = FEDERATES.with(Arc::clone);
        Arc::new(Self {
            state: Mutex::new(state),
            home: Handle::current(),
            federates,
            latest_packet_bytes: AtomicUsize::new(0),
        })
    }

    /// Ends any lease, and sets the socket for the next.
    pub fn set_socket(&self, socket: Option<Arc<UdpSocket>>) {
        let mut state = self.state.lock();
        state.socket = socket;
        state.end = None;
        state.watcher = None;
    }

    /// When the lease ends, if one holds. The connection's task asks this at the start of every poll.
    pub fn poll_end(&self, context: &mut Context<'_>) -> Option<Instant> {
        let mut state = self.state.lock();
        state.alarm.as_ref()?.register(context);
        if let Some(end) = state.end.take_if(|end| *end <= Instant::now()) {
            let has_watched = std::mem::take(&mut state.has_watched);
            state.pause = if has_watched {
                Duration::ZERO
            } else {
                (2 * state.pause).clamp(TERM, LONGEST_PAUSE)
            };
            state.paused_until = Some(end + state.pause);
        }
        state.end
    }

    /// Whether this poll need not read the socket, since it only sends. An answer that is read in the
    /// poll that asks for it makes tokio wake another worker, which is slow on contended cores.
    pub fn take_only_sends(&self) -> bool {
        let mut state = self.state.lock();
        let has_packets = std::mem::take(&mut state.has_packets);
        std::mem::take(&mut state.is_sending) && !has_packets
    }

    /// Brings the lease's end within [`SEND_DELAY`]. Returns whether one holds.
    pub fn end_soon(&self) -> bool {
        let mut state = self.state.lock();
        let Some(end) = state.end else { return false };
        let now = Instant::now();
        if end > now + SEND_DELAY {
            state.end_after(now, SEND_DELAY);
        }
        true
    }

    fn holds(&self) -> bool {
        self.state.lock().end.is_some()
    }

    fn is_alone(&self) -> bool {
        self.federates.load(Relaxed) == 1
    }

    /// Begins or renews a lease for the current runtime. If it does, the task must then be polled.
    fn take(self: &Arc<Self>, task: &Arc<SharedTask>) -> Option<()> {
        let runtime =
            Handle::try_current().ok().filter(|runtime| runtime.id() != self.home.id())?;
        let mut state = self.state.lock();
        if let Some(mut watcher) = state.watcher.take_if(|watcher| watcher.task.is_finished()) {
            let outcome = unconstrained(&mut watcher.task).now_or_never();
            state.is_off |= matches!(outcome, Some(Err(error)) if error.is_panic());
        }
        state.paused_until.take_if(|until| *until <= Instant::now());
        if state.is_off || state.paused_until.is_some() || state.socket.is_none() {
            return None;
        }
        if state.alarm.is_none() {
            state.alarm = Alarm::new(&self.home).ok();
            state.is_off = state.alarm.is_none();
            state.alarm.as_ref()?;
        }
        if state.watcher.as_ref().is_none_or(|watcher| watcher.runtime != runtime.id()) {
            let lease = self.clone();
            let task = task.clone();
            // The last watcher may not have left yet, and a runtime watches a descriptor only once.
            let socket = state.socket.as_ref()?.try_clone().ok()?;
            let watching = watch(socket.into(), move || lease.take_packets(&task));
            state.watcher = Some(Watcher { runtime: runtime.id(), task: runtime.spawn(watching) });
        }
        state.renew();
        Some(())
    }

    /// Follows each packet that the watcher sees. Returns the size of the latest.
    fn take_packets(&self, task: &SharedTask) -> usize {
        let mut state = self.state.lock();
        if state.end.is_none() {
            state.watcher = None;
            return 0;
        }
        state.has_watched = true;
        state.has_packets = true;
        if self.is_alone() {
            state.renew();
        }
        drop(state);
        task.poll_here();
        self.latest_packet_bytes.load(Relaxed)
    }
}

/// One federate's way to run its connection.
pub struct ConnectionDriver {
    task: Arc<SharedTask>,
    lease: Arc<Lease>,
}

impl ConnectionDriver {
    pub fn new(task: Arc<SharedTask>, lease: Arc<Lease>) -> Self {
        lease.federates.fetch_add(1, Relaxed);
        Self { task, lease }
    }
}

impl Driver for ConnectionDriver {
    fn defer(&self, precedes_run: bool) -> bool {
        if !self.lease.is_alone() {
            return false;
        }
        if !precedes_run {
            return self.lease.end_soon();
        }
        let mut state = self.lease.state.lock();
        state.is_sending = state.end.is_some();
        state.is_sending
    }

    /// Setting the alarm and putting it off again can cost more than a packet.
    fn sends_at_once(&self) -> bool {
        self.lease.is_alone()
    }

    fn run(&self, will_wait: bool) {
        let is_taken = will_wait && self.lease.is_alone() && self.lease.take(&self.task).is_some();
        if is_taken || self.lease.holds() {
            self.task.poll_here();
        }
    }
}

impl Drop for ConnectionDriver {
    fn drop(&mut self) {
        self.lease.federates.fetch_sub(1, Relaxed);
    }
}
