//! Standard output and standard error, for commands that must go on when nobody reads them.
//!
//! A write waits for its reader only as long as SIGTERM can end the process. Once that is caught,
//! each stream has a thread that writes, and text that finds its queue full is dropped and counted.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::Duration;

pub static STDOUT: Stream = Stream::new(|text| io::stdout().write_all(text));
pub static STDERR: Stream = Stream::new(|text| io::stderr().write_all(text));

const QUEUE_BYTES: usize = 1 << 20;
/// How long a process that ends waits for each stream's reader.
const LAST_WAIT: Duration = Duration::from_secs(1);
const UNPOISONED: &str = "nothing panics while it is locked";

pub struct Stream {
    write: fn(&[u8]) -> io::Result<()>,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    has_thread: bool,
    queue: VecDeque<Vec<u8>>,
    /// Of the queue, and of the text that is being written.
    bytes: usize,
    dropped: u64,
}

/// From now on no write waits, not even that of a panic's message.
pub fn write_in_background() -> io::Result<()> {
    STDOUT.start_thread()?;
    STDERR.start_thread()?;
    std::panic::set_hook(Box::new(|panic| {
        let thread = std::thread::current();
        let mut text = format!("thread {:?} {panic}", thread.name().unwrap_or_default());
        let backtrace = std::backtrace::Backtrace::capture();
        if backtrace.status() == std::backtrace::BacktraceStatus::Captured {
            text += &format!("\n{backtrace}");
        }
        STDERR.say(text);
    }));
    Ok(())
}

/// When it is dropped, it gives the readers a last moment to take what is queued.
pub struct FlushAtExit;

impl Drop for FlushAtExit {
    fn drop(&mut self) {
        for stream in [&STDOUT, &STDERR] {
            let is_unwritten = |state: &mut State| state.bytes > 0;
            drop(stream.changed.wait_timeout_while(stream.state(), LAST_WAIT, is_unwritten));
        }
    }
}

impl Stream {
    const fn new(write: fn(&[u8]) -> io::Result<()>) -> Self {
        let state = State { has_thread: false, queue: VecDeque::new(), bytes: 0, dropped: 0 };
        Self { write, state: Mutex::new(state), changed: Condvar::new() }
    }

    /// Writes this and a line feed at once, so that a reader may close the pipe after any line.
    pub fn say(&self, text: impl Into<String>) {
        self.send((text.into() + "\n").into());
    }

    #[cfg(unix)]
    pub fn is_written(&self) -> bool {
        self.state().bytes == 0
    }

    /// How many writes found the queue full, or failed.
    pub fn dropped(&self) -> u64 {
        self.state().dropped
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect(UNPOISONED)
    }

    fn send(&self, text: Vec<u8>) {
        let mut state = self.state();
        if !state.has_thread {
            drop(state);
            self.write_now(&text);
        } else if state.bytes >= QUEUE_BYTES {
            state.dropped += 1;
        } else {
            state.bytes += text.len();
            state.queue.push_back(text);
            self.changed.notify_all();
        }
    }

    fn write_now(&self, text: &[u8]) {
        if (self.write)(text).is_err() {
            self.state().dropped += 1;
        }
    }

    fn start_thread(&'static self) -> io::Result<()> {
        let mut state = self.state();
        if !state.has_thread {
            std::thread::Builder::new().name("quartic-output".into()).spawn(|| self.drain())?;
            state.has_thread = true;
        }
        Ok(())
    }

    fn drain(&self) {
        loop {
            let waited = self.changed.wait_while(self.state(), |state| state.queue.is_empty());
            let text = waited.expect(UNPOISONED).queue.pop_front().expect("it has waited for one");
            self.write_now(&text);
            self.state().bytes -= text.len();
            self.changed.notify_all();
        }
    }
}

/// Each write is kept or dropped as a whole, and none fails.
impl Write for &Stream {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.send(text.into());
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
