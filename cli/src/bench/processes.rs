//! A run over a network: a server, and workers that each run a share of the federates and print what
//! they measured. The first worker that fails ends the run.

use std::io::{self, Read, Write};
use std::net::SocketAddr;
use std::sync::mpsc;
use std::time::SystemTime;

use anyhow::{Context, Result};
use futures::FutureExt;

use super::report::{Measured, peak_rss_kib};
use super::{Plan, Workload};
use crate::child_processes::{self, ChildProcess, Server};

/// How many workers connect at once. A thousand would starve the server until they timed out.
const CONNECTING: u32 = 64;

/// The flags that make `quartic bench` a worker of another.
#[derive(clap::Args)]
#[group(requires_all = ["worker", "server", "fingerprint"])]
pub struct Worker {
    #[arg(long, hide = true, required = false)]
    worker: u32,
    #[arg(long, hide = true, required = false)]
    server: SocketAddr,
    #[arg(long, hide = true, required = false)]
    fingerprint: String,
}

impl Worker {
    pub(super) fn run(self, plan: Plan) -> Result<()> {
        child_processes::end_with_parent();
        let address = plan.network.in_front_of(self.server, plan.link, self.worker.into())?;
        let rti = plan.link.connect(address, &self.fingerprint).into_future();
        // An empty line says that it is no longer connecting.
        let rti = rti.inspect(|_| _ = writeln!(io::stdout()));
        let measured = plan.run_share(self.worker, rti)?;
        Ok(writeln!(io::stdout(), "{}", serde_json::to_string(&measured)?)?)
    }
}

/// Yields when the first worker was launched, and what all processes measured.
pub(super) fn run(plan: Plan) -> Result<(SystemTime, Measured)> {
    let server = Server::start(plan.single_thread)?;
    let launched = SystemTime::now();
    let (results, finished) = mpsc::channel();
    let (connections, connected) = mpsc::channel();
    let mut workers = Vec::new();
    for index in 0..plan.processes {
        if index >= CONNECTING {
            connected.recv()?;
        }
        let (worker, mut output) = ChildProcess::start(|command| {
            command
                .args(["bench", &plan.workload.name(), "--link", plan.link.name()])
                .arg(format!("--federates={}", plan.federates))
                .arg(format!("--count={}", plan.count))
                .args((plan.workload == Workload::Mixed).then(|| format!("--kinds={}", plan.kinds)))
                .args(plan.has_helpers.then_some("--helpers"))
                .args(plan.work.map(|work| format!("--work={}ns", work.as_nanos())))
                .args((plan.lookahead > 1).then(|| format!("--lookahead={}", plan.lookahead)))
                .args(plan.runs_ahead.then_some("--run-ahead"))
                .args(plan.has_topology.then_some("--neighbours"))
                .args(plan.network.delay.map(|delay| format!("--delay={}ns", delay.as_nanos())))
                .args(plan.network.loss.map(|loss| format!("--loss={loss}")))
                .arg(format!("--executions={}", plan.executions))
                .arg(format!("--processes={}", plan.processes))
                .args(plan.single_thread.then_some("--single-thread"))
                .arg(format!("--worker={index}"))
                .args(["--server", &server.address, "--fingerprint", &server.fingerprint])
        })?;
        workers.push(worker);
        let results = results.clone();
        let connections = connections.clone();
        std::thread::Builder::new().spawn(move || {
            _ = output.read_exact(&mut [0]);
            _ = connections.send(());
            let measured = serde_json::from_reader::<_, Measured>(output).ok();
            _ = results.send(measured.with_context(|| format!("worker {index} has failed")));
        })?;
    }
    drop(results);

    let mut all = finished.recv()??;
    for measured in finished {
        all.merge(measured?);
    }
    for process in [server.process.id(), std::process::id()] {
        all.add_memory(peak_rss_kib(process));
    }
    Ok((launched, all))
}
