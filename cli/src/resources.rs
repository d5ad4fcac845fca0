//! The system's limits on this process: how many files it may have open, and how large one may be.

/// However many descriptors there are.
const CONSOLE_CONNECTIONS: usize = 256;
/// The least and the most descriptors that no connection may take. Each save or restore in progress
/// needs up to three, and the process itself about twenty.
const RESERVE: (usize, usize) = (48, 1024);

/// How the file descriptors are shared, so that no kind of client can take those of another or
/// those of saves. QUIC needs only one for all its clients.
pub struct Descriptors {
    pub limit: usize,
    /// For the console's connections.
    pub console: usize,
    /// For the sockets of the Federate Protocol in a server, and of the proxy in an engine.
    pub clients: usize,
    /// A part of the reserve, so that some clients can fall back to TCP whoever has the others.
    pub spare: usize,
}

impl Descriptors {
    /// Raises the soft limit as far as the system allows, and divides that.
    pub fn divide() -> Self {
        let limit = system::raise_open_files();
        let reserve = (limit / 8).clamp(RESERVE.0, RESERVE.1);
        let console = (limit / 8).clamp(1, CONSOLE_CONNECTIONS);
        let clients = limit.saturating_sub(reserve + console).max(4);
        Self { limit, console, clients, spare: reserve / 4 }
    }

    /// A limit that leaves this many for clients.
    pub fn limit_for(clients: u64) -> u64 {
        clients + (RESERVE.1 + CONSOLE_CONNECTIONS) as u64
    }
}

pub use self::system::{file_size_limit, survive_file_size_limit};

#[cfg(unix)]
mod system {
    use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit, setrlimit};
    use nix::sys::signal::{SigSet, Signal};

    pub fn raise_open_files() -> usize {
        let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) else { return usize::MAX };
        let mut wanted = hard;
        // macOS allows less than its hard limit says.
        while wanted > soft && setrlimit(Resource::RLIMIT_NOFILE, wanted, hard).is_err() {
            wanted /= 2;
        }
        wanted.max(soft).try_into().unwrap_or(usize::MAX)
    }

    /// The most bytes that this process may write to one file, if there is such a limit.
    pub fn file_size_limit() -> Option<usize> {
        let (soft, _) = getrlimit(Resource::RLIMIT_FSIZE).ok()?;
        soft.try_into().ok().filter(|_| soft != RLIM_INFINITY)
    }

    /// Makes a write past that limit fail, where SIGXFSZ would end the process. It holds for this
    /// thread and for those that start later.
    pub fn survive_file_size_limit() {
        SigSet::from(Signal::SIGXFSZ).thread_block().expect("it is a valid signal");
    }
}

#[cfg(not(unix))]
mod system {
    pub fn raise_open_files() -> usize {
        usize::MAX
    }

    pub fn file_size_limit() -> Option<usize> {
        None
    }

    pub fn survive_file_size_limit() {}
}
