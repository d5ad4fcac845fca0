//! One start of a run's server and federates, up to their end or the first failure.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::convert::Infallible;
use std::process::{Command, ExitStatus};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use quartic_rti::status::{Status, WaitReason};
use quartic_rti::{ErrorKind, Rti};
use quartic_transport::operation::{Operation, RESUME_LABEL};
use tokio::sync::{Notify, oneshot};
use tokio::task::JoinHandle;

use super::checkpoints::{Checkpoints, operate, saving};
use super::environment::{self, Company};
use super::plan::{Entry, Plan, RECORDER, SERVER};
use super::processes::{News, Processes, describe};
use super::server::{self, Server};
use super::watch::{Watch, time_of};
use super::{Ending, Run};
use crate::recording::Recorder;

/// The least time between two looks at the federation, while it runs and while the launcher waits on it.
const LOOK_EVERY: Duration = Duration::from_millis(100);
const LOOK_SOON: Duration = Duration::from_millis(10);
/// How long the RTI may take to answer when it may be gone.
const ANSWER_TIME: Duration = Duration::from_secs(2);

/// No cell of the run is borrowed across an await.
pub struct Attempt<'a> {
    run: &'a Run,
    plan: &'a Plan,
    server: Server,
    rti: Rti,
    /// The checkpoint that it goes on from, and the federates in that.
    resumed: Option<(String, BTreeSet<Arc<str>>)>,
    /// Tells that the checkpoint has been restored.
    restored: Notify,
    recording: RefCell<Option<Recording>>,
}

struct Recording {
    stop: oneshot::Sender<()>,
    task: JoinHandle<Result<i64>>,
}

/// Runs the federation until it ends, fails or is interrupted, and leaves no process.
pub async fn make(run: &Run, interruption: impl Future<Output = Ending>) -> Result<Ending> {
    let checkpoints =
        Checkpoints::find(&run.plan, &mut run.folder.borrow_mut(), &run.transcript.borrow())?;
    let resumed = checkpoints.latest().map(|it| (it.label.clone(), it.federates.clone()));
    run.begin(resumed.as_ref())?;
    let mut processes = Processes::new(&run.folder.borrow().lock)?;
    let mut attempt = None;
    let work = async {
        let server = match start_server(run, &mut processes).await? {
            Ok(server) => server,
            Err(ending) => return Ok(ending),
        };
        let rti = match connect(&run.plan, &server).await {
            Ok(rti) => rti,
            Err(error) => return Ok(Ending::Failed(format!("the server cannot be used: {error}"))),
        };
        let (restored, recording) = Default::default();
        let attempt = attempt.insert(Attempt {
            run,
            plan: &run.plan,
            server,
            rti,
            resumed,
            restored,
            recording,
        });
        tokio::select! {
            biased;
            ending = attempt.supervise(&mut processes) => ending,
            Err(error) = attempt.look_after(checkpoints) => Ok(Ending::Failed(format!("{error:#}"))),
        }
    };
    let ending = tokio::select! {
        ending = work => ending,
        ending = interruption => Ok(ending),
    };
    if let Ok(Ending::Failed(cause) | Ending::Stopped(cause)) = &ending {
        run.say(cause);
    }
    let recorded = match attempt {
        Some(attempt) => attempt.end_recording().await,
        None => Ok(()),
    };
    processes.stop(|news| run.note_while_stopping(news)).await;
    match (ending?, recorded) {
        (Ending::Complete, Err(error)) => Err(error),
        (ending, _) => Ok(ending),
    }
}

async fn start_server(run: &Run, processes: &mut Processes) -> Result<Result<Server, Ending>> {
    let host = run.allocation.as_ref().map_or(server::LOOPBACK, |it| &it.address);
    let names = [SERVER.into()];
    let mut command = server::command(&run.plan, &run.folder.borrow().path, host, &run.token)?;
    if let Some(allocation) = &run.allocation {
        command = allocation.step(&command, &names, None)?;
    }
    processes
        .start(command, &names, run.allocation.is_some())
        .context("cannot start the server")?;
    let mut introduction = Vec::new();
    loop {
        match processes.next().await {
            News::Line(_, line) if line.is_empty() => break,
            News::Line(name, line) => {
                run.transcript.borrow_mut().add(&name, &line);
                introduction.push(line);
            }
            News::Exit(name, status) => return Ok(Err(Ending::Failed(run.failure(&name, status)))),
        }
    }
    let server = Server::new(&introduction, host, &run.token)?;
    let exports = server.variables().map(|(name, value)| format!("export {name}={value}\n"));
    run.folder.borrow().write("connect.sh", exports.concat().as_bytes())?;
    if let Some(url) = &server.console {
        run.say(format!("the console is at {url}, and its password is the token in connect.sh"));
    }
    Ok(Ok(server))
}

async fn connect(plan: &Plan, server: &Server) -> quartic_rti::Result<Rti> {
    let rti = server.connect().await?;
    // Otherwise the first federate to join creates it, with its own modules and kind of time.
    if !plan.modules.is_empty() {
        let federation = rti.federation(&plan.federation);
        plan.modules
            .iter()
            .cloned()
            .fold(federation, |it, module| it.module(module))
            .create()
            .await?;
    }
    Ok(rti)
}

impl Attempt<'_> {
    fn is_first(&self, name: &Arc<str>) -> bool {
        self.resumed.as_ref().is_none_or(|(_, saved)| saved.contains(name))
    }

    /// Starts the federates, and follows their output and their exits.
    async fn supervise(&self, processes: &mut Processes) -> Result<Ending> {
        let entries: HashMap<_, _> = self.plan.federates().collect();
        let mut restarts: HashMap<Arc<str>, u32> = HashMap::new();
        self.start_all(processes, &self.first_company(), |name| self.is_first(name))?;
        while !self.run.has_finished_all() {
            let news = tokio::select! {
                news = processes.next() => news,
                // An optional federate that is not in the checkpoint would have failed its restore.
                () = self.restored.notified() => {
                    let is_due = |name: &_| !self.is_first(name) && !self.run.has_finished(name);
                    self.start_all(processes, &Company::default(), is_due)?;
                    continue;
                }
            };
            let (name, status) = match news {
                News::Exit(name, status) => (name, status),
                News::Line(name, line) => {
                    self.run.transcript.borrow_mut().add(&name, &line);
                    continue;
                }
            };
            let Some(entry) = entries.get(&name) else {
                return Ok(Ending::Failed(self.run.failure(&name, status)));
            };
            let restarts = restarts.entry(name.clone()).or_default();
            if let Some(ending) =
                self.follow_exit(processes, (&name, entry), status, restarts).await?
            {
                return Ok(ending);
            }
        }
        Ok(Ending::Complete)
    }

    async fn follow_exit(
        &self,
        processes: &mut Processes,
        (name, entry): (&Arc<str>, &Entry),
        status: ExitStatus,
        restarts: &mut u32,
    ) -> Result<Option<Ending>> {
        self.run.exits.borrow_mut().insert(name.clone(), describe(status));
        if status.success() {
            return self.run.note_finished(name).map(|()| None);
        }
        let failure = self.run.failure(name, status);
        // Before the restore, a federate that starts alone would not wait for that.
        let is_resuming =
            self.resumed.is_some() && self.is_first(name) && !self.run.is_restored.get();
        let may_restart = *restarts < entry.restarts;
        if is_resuming || !(may_restart || entry.is_optional) {
            return Ok(Some(Ending::Failed(failure)));
        }
        self.run.say(failure);
        // The RTI may not have noticed yet, and keeps the name and holds time until it has.
        let resign = operate(&self.rti, self.plan, Operation::Resign(name.to_string()));
        _ = tokio::time::timeout(ANSWER_TIME, resign).await;
        if may_restart {
            *restarts += 1;
            self.run.say(format!("starting {name} again ({restarts} of {})", entry.restarts));
            let company = Company { checkpoint: None, joining: Vec::new(), ..self.first_company() };
            let company = if self.resumed.is_some() { Company::default() } else { company };
            self.start(processes, entry, std::slice::from_ref(name), &company)?;
        }
        Ok(None)
    }

    /// The required federates, or at a resumption those of the checkpoint.
    fn first_company(&self) -> Company<'_> {
        let mut company =
            Company { checkpoint: self.resumed.as_ref().map(|it| &*it.0), ..Company::default() };
        for (name, entry) in self.plan.federates().filter(|(name, _)| self.is_first(name)) {
            match (entry.is_optional, entry.uses_fedpro) {
                (true, _) => {}
                (false, true) => company.joining.push(name.clone()),
                (false, false) => company.starting.push(name.clone()),
            }
        }
        company.joining.extend(self.plan.records.then(|| RECORDER.into()));
        company
    }

    fn start_all(
        &self,
        processes: &mut Processes,
        company: &Company,
        is_due: impl Fn(&Arc<str>) -> bool,
    ) -> Result<()> {
        self.plan.entries.iter().try_for_each(|entry| {
            let names: Vec<_> = entry.names.iter().filter(|name| is_due(name)).cloned().collect();
            self.start(processes, entry, &names, company)
        })
    }

    fn start(
        &self,
        processes: &mut Processes,
        entry: &Entry,
        names: &[Arc<str>],
        company: &Company,
    ) -> Result<()> {
        let allocation = self.run.allocation.as_ref();
        for names in names.chunks(if allocation.is_some() { usize::MAX } else { 1 }) {
            let mut command = Command::new(&entry.program);
            command.args(&entry.arguments).current_dir(&entry.folder);
            environment::set(&mut command, &self.plan.federation, &self.server, company);
            command.envs(entry.variables.iter().cloned());
            match allocation {
                Some(allocation) => {
                    command = allocation.step(&command, names, Some(entry.resources))?
                }
                None => _ = command.env(environment::FEDERATE, &*names[0]),
            }
            let started = processes.start(command, names, allocation.is_some());
            started.with_context(|| format!("cannot start {} as {:?}", names[0], entry.program))?;
        }
        Ok(())
    }

    /// Watches the federation, restores it, records it and takes its checkpoints.
    async fn look_after(&self, mut checkpoints: Checkpoints) -> Result<Infallible> {
        let Err(error) = self.look(&mut checkpoints).await;
        // If the server has died, its exit says more than this.
        tokio::time::sleep(ANSWER_TIME).await;
        Err(error)
    }

    async fn look(&self, checkpoints: &mut Checkpoints) -> Result<Infallible> {
        let mut watch = Watch::new();
        let mut seen = BTreeSet::new();
        let mut has_asked_to_restore = false;
        loop {
            let started = Instant::now();
            let status = match self.rti.federation(&self.plan.federation).status().await {
                Err(error) if error.kind() == ErrorKind::FederationExecutionDoesNotExist => None,
                status => Some(status?),
            };
            let cost = started.elapsed();
            let is_unrecorded = self.plan.records && self.recording.borrow().is_none();
            if is_unrecorded && status.is_some() {
                self.start_recording().await?;
            }
            let status = status.unwrap_or_default();
            seen.extend(status.federates.iter().map(|federate| federate.name.clone()));
            let is_absent =
                |name: &&Arc<str>| !seen.contains(&***name) && !self.run.has_finished(name);
            let absent: Vec<_> = self.plan.required().filter(is_absent).cloned().collect();
            let is_resuming = self.resumed.is_some() && !self.run.is_restored.get();
            if is_resuming {
                self.resume(&status, &mut has_asked_to_restore).await?;
            } else if checkpoints.is_taking() {
                if let Some(outcome) = checkpoints.outcome(&self.rti, self.plan).await? {
                    let Run { folder, transcript, .. } = self.run;
                    checkpoints.follow(outcome, self.plan, &folder.borrow(), &transcript.borrow());
                }
            } else if absent.is_empty() {
                checkpoints.start_if_due(&self.rti, self.plan, time_of(&status)).await;
            }

            self.run.transcript.borrow().show_state(watch.state(&status));
            if let Some(explanation) = watch.explain_standstill(&status, absent) {
                self.run.say(explanation);
            }
            let is_urgent = is_resuming || is_unrecorded || checkpoints.is_taking();
            // Looking takes at most a tenth of the server's time.
            tokio::time::sleep(
                if is_urgent { LOOK_SOON } else { LOOK_EVERY }.max(cost.min(LOOK_EVERY) * 10),
            )
            .await;
        }
    }

    /// Restores the checkpoint once all its federates are ready for that.
    async fn resume(&self, status: &Status, has_asked: &mut bool) -> Result<()> {
        let Some((label, saved)) = &self.resumed else { return Ok(()) };
        if *has_asked {
            match saving(&self.rti, self.plan).await?.last_restore.map(|outcome| outcome.failure) {
                Some(Some(cause)) => bail!("{label} cannot be restored: {cause}"),
                Some(None) => {
                    self.run.is_restored.set(true);
                    self.restored.notify_one();
                }
                None => {}
            }
            return Ok(());
        }
        if let Some(name) = saved.iter().find(|name| self.run.has_finished(name)) {
            bail!("{name} is in {label}, and has ended before that was restored");
        }
        let ready = WaitReason::Synchronization(RESUME_LABEL.into());
        let joined: BTreeMap<_, _> =
            status.federates.iter().map(|it| (&*it.name, &it.waits)).collect();
        let is_ready = |(name, entry): (&Arc<str>, &Entry)| {
            joined
                .get(&**name)
                .is_some_and(|waits| entry.uses_fedpro || waits.iter().any(|it| it.reason == ready))
        };
        if self.plan.federates().filter(|(name, _)| saved.contains(*name)).all(is_ready) {
            operate(&self.rti, self.plan, Operation::Restore(label.clone())).await?;
            *has_asked = true;
        }
        Ok(())
    }

    async fn start_recording(&self) -> Result<()> {
        let path = {
            let folder = self.run.folder.borrow();
            folder.path.join(format!("recording-{}.db", folder.progress.starts))
        };
        let recorder = Recorder::start(&self.rti, &self.plan.federation, &path).await?;
        let (stop, stopped) = oneshot::channel();
        let task = tokio::spawn(recorder.run(async { _ = stopped.await }));
        self.recording.replace(Some(Recording { stop, task }));
        Ok(())
    }

    async fn end_recording(self) -> Result<()> {
        let Some(Recording { stop, task }) = self.recording.into_inner() else { return Ok(()) };
        drop(stop);
        let recorded = tokio::time::timeout(5 * ANSWER_TIME, task).await;
        recorded.context("the recording has not ended")??.map(drop)
    }
}
