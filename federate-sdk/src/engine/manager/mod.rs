//! The real-time manager. Its federate regulates, and holds time at the end of the last tick.
//!
//! A tick starts as soon as there is data for it, unless that is more than a heartbeat ahead of
//! the wall clock. Ticks without data are passed over together, once in each heartbeat.

pub mod clock;
pub mod intake;
pub mod pauses;
pub mod queues;
pub mod stall;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use futures::future::{join_all, maybe_done};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until, timeout};

use self::clock::{Clock, HEARTBEAT, Micros};
use self::intake::{Action, Command, Receipt, Ticket, stopped};
use self::queues::{ObjectQueues, Turn};
use crate::engine::Shared;
use crate::engine::data::values::Parameters;
use crate::engine::generator::federate_list::MANAGER_TYPE;
use crate::engine::generator::member::{answer_event, is_lost, resign};
use crate::engine::generator::observer::Observer;
use crate::engine::generator::publish_interaction;
use crate::{Error, ErrorKind, InteractionClassHandle, LogicalTime, Result};

const INTERACTIONS_IN_A_TICK: usize = 1024;
/// How long resigning may take, as when a save is stuck. After that its federates are lost instead.
const PARTING_TIME: Duration = Duration::from_secs(5);

pub struct Manager {
    shared: Arc<Shared>,
    commands: mpsc::UnboundedReceiver<Command>,
    queues: ObjectQueues,
    interactions: VecDeque<(InteractionClassHandle, Parameters, Ticket)>,
    published: BTreeSet<InteractionClassHandle>,
    clock: Clock,
    /// Whether the federation has a clock of its own, which the engine's then follows.
    is_paced: bool,
    last_tick: i64,
    next_heartbeat: Instant,
    /// How much of the pauses it has left out of its clock.
    paused: Duration,
}

impl Manager {
    pub async fn start(
        shared: Arc<Shared>,
        commands: mpsc::UnboundedReceiver<Command>,
    ) -> Result<Self> {
        shared.manager.enable_time_regulation(0).await?;
        let mut manager = Self {
            commands,
            queues: ObjectQueues::new(shared.clone()),
            interactions: VecDeque::new(),
            published: BTreeSet::new(),
            clock: Clock::reading(0),
            is_paced: shared.manager.clock().await?.is_some(),
            last_tick: 0,
            next_heartbeat: Instant::now(),
            paused: Duration::ZERO,
            shared,
        };
        manager.catch_up().await?;
        Ok(manager)
    }

    /// Moves up to the time of its own federate and of any other engine.
    async fn catch_up(&mut self) -> Result<()> {
        let Shared { manager, grid, .. } = &*self.shared;
        let status = manager.status().await?;
        let engines = status.federates.iter().filter(|other| other.federate_type == MANAGER_TYPE);
        let time = engines.map(|engine| engine.time).fold(manager.time(), LogicalTime::max);
        let now = grid.micros(time);
        if now == grid.latest() {
            let message = format!("the federation's time, {time}, is too late for an engine");
            return Err(Error::new(ErrorKind::InvalidLogicalTime, message));
        }
        self.clock.catch_up(now);
        self.last_tick = self.last_tick.max(grid.tick_of(now));
        Ok(())
    }

    /// Runs the engine until it is stopped or loses its federation.
    pub async fn run(mut self, observer: Observer) -> Result<()> {
        let shared = self.shared.clone();
        let generator = observer.federate.clone();
        let mut observing = tokio::spawn(observer.run());
        let outcome = tokio::select! {
            () = shared.stop.notified() => Ok(()),
            lost = self.keep_time() => Err(lost),
            never = stall::watch(&shared, &generator) => match never {},
            never = pauses::watch(&shared, &generator) => match never {},
            lost = &mut observing => Err(lost.unwrap_or_else(|_| stopped())),
        };
        self.commands.close();
        while let Ok(command) = self.commands.try_recv() {
            if let Command::Generated(name, member @ Ok(_)) = command {
                self.queues.generated(name, member);
            }
        }
        let parting = async {
            self.queues.shut_down().await;
            observing.abort();
            futures::join!(resign(&generator), resign(&shared.manager));
        };
        _ = timeout(PARTING_TIME, parting).await;
        observing.abort();
        shared.listeners.lock().close();
        outcome
    }

    async fn keep_time(&mut self) -> Error {
        let mut outcome = Ok(());
        loop {
            outcome = match outcome {
                Ok(()) => self.step().await,
                Err(error) if error.kind() == ErrorKind::Restored => self.recover().await,
                Err(error) => return error,
            };
        }
    }

    /// The world outside does not go back, so after a restore the engine goes on from where it was.
    async fn recover(&mut self) -> Result<()> {
        self.shared.manager.grant().await?;
        self.published.clear();
        for member in self.queues.members() {
            if member.recover().await.is_err() {
                self.queues.close(&member).await;
            }
        }
        self.catch_up().await?;
        // The save may have caught the tick after its federate's time under way.
        self.last_tick += 1;
        Ok(())
    }

    /// Waits until a tick is due, and runs it.
    async fn step(&mut self) -> Result<()> {
        let shared = self.shared.clone();
        let mut is_urged = false;
        let grid = shared.grid;
        loop {
            // Those that come meanwhile wait for the next round, so a flood cannot keep a tick from starting.
            for _ in 0..self.commands.len() {
                if let Ok(command) = self.commands.try_recv() {
                    self.take(command).await;
                }
            }
            if Instant::now() >= self.next_heartbeat {
                self.on_heartbeat().await?;
                // The tick that the clock is in stays open for data.
                let passed = grid.tick_of(self.clock.now()) - 1;
                if !(is_urged || self.has_data()) {
                    return self.tick(passed.max(self.last_tick), false).await;
                }
            }
            // Another engine starts its ticks no further ahead of its own clock than this.
            let led_to = shared.intake.led_to();
            self.clock.catch_up(led_to - HEARTBEAT);
            let tick = grid.tick_of(self.clock.now().max(led_to)).max(self.last_tick + 1);
            let mut wake = self.next_heartbeat;
            if is_urged || self.has_data() {
                wake = wake.min(self.clock.moment(grid.start(tick) - HEARTBEAT));
                if grid.start(tick) - HEARTBEAT <= self.clock.now() {
                    return self.tick(tick, true).await;
                }
            }
            tokio::select! {
                biased;
                Some(command) = self.commands.recv() => self.take(command).await,
                () = shared.intake.request_tick.notified(), if !is_urged => is_urged = true,
                () = sleep_until(wake) => {}
            }
        }
    }

    fn has_data(&self) -> bool {
        self.queues.is_ready() || !self.interactions.is_empty()
    }

    async fn take(&mut self, command: Command) {
        match command {
            Command::Object(name, datum) => self.queues.route(name, datum),
            Command::Interaction(class, values, ticket) => {
                self.interactions.push_back((class, values, ticket));
            }
            Command::Generated(name, member) => self.queues.generated(name, member),
            Command::Left(member) => self.queues.close(&member).await,
        }
    }

    async fn on_heartbeat(&mut self) -> Result<()> {
        self.next_heartbeat = Instant::now() + Duration::from_micros(HEARTBEAT.unsigned_abs());
        for member in self.queues.silent() {
            tracing::info!(federate = ?member.federate.name(), "resigns after a long silence");
            self.queues.close(&member).await;
        }
        self.queues.refuse_overdue();
        if self.is_paced
            && let Some(reading) = self.shared.manager.clock().await?
        {
            self.clock = Clock::reading(self.shared.grid.micros(reading));
        }
        Ok(())
    }

    async fn tick(&mut self, tick: i64, takes_data: bool) -> Result<()> {
        let shared = self.shared.clone();
        let stamp = shared.grid.start(tick);
        let end = shared.grid.end(tick);
        let turns = if takes_data { self.queues.take_turns() } else { Vec::new() };
        self.last_tick = tick;

        let sends = turns.iter().map(|turn| turn.member.send(&shared, &turn.datum.action, stamp));
        let sent = join_all(sends).await;
        let interacted = if takes_data { self.send_interactions(stamp).await } else { Ok(()) };
        shared.horizon.send_if_modified(|horizon| std::mem::replace(horizon, end) != end);
        let releases = join_all(turns.iter().map(|turn| turn.member.release(&shared, stamp)));
        let advance = shared.manager.advance_to(shared.grid.time(end));
        shared.pauses.lock().begin_tick();
        let (released, grant) = futures::join!(releases, advance);
        shared.pauses.lock().end_tick();
        self.leave_out_pauses();

        for (turn, (sent, released)) in turns.into_iter().zip(sent.into_iter().zip(released)) {
            self.conclude(turn, stamp, sent.and(released)).await;
        }
        interacted?;
        for event in grant?.events() {
            answer_event(&shared.manager, &event).await?;
        }
        Ok(())
    }

    fn leave_out_pauses(&mut self) {
        let total = self.shared.pauses.lock().total();
        let length = total - std::mem::replace(&mut self.paused, total);
        if !length.is_zero() {
            self.clock.set_back(length);
            self.queues.excuse_silence(length);
        }
    }

    async fn conclude(&mut self, turn: Turn, stamp: Micros, outcome: Result<()>) {
        let Turn { member, datum, is_first } = turn;
        let time = self.shared.grid.time(stamp);
        match (&outcome, &datum.action) {
            (Ok(()), Action::Update(values)) => {
                let values = values.iter().map(|(attribute, bytes)| (*attribute, bytes));
                self.shared.objects.lock().update(member.object(), Some(time), values);
            }
            (Ok(()), Action::Delete) => self.queues.retire(&member).await,
            // An object whose first datum was refused would be half of that datum.
            (Err(error), _) if is_first || is_lost(error) => self.queues.close(&member).await,
            _ => {}
        }
        if is_first {
            self.shared.objects.lock().set_incomplete(member.federate.name(), false);
        }
        datum.ticket.answer(outcome.map(|()| Receipt { time, generated: is_first }));
    }

    /// Each is followed by its own flush, which is what a refusal fails.
    async fn send_interactions(&mut self, stamp: Micros) -> Result<()> {
        let shared = self.shared.clone();
        let manager = &shared.manager;
        let time = shared.grid.time(stamp);
        let mut sent = Vec::new();
        while sent.len() < INTERACTIONS_IN_A_TICK
            && let Some((class, values, ticket)) = self.interactions.pop_front()
        {
            if !ticket.claim() {
                continue;
            }
            let sending = async {
                self.publish(class).await?;
                manager.send_interaction(class, values).at(time).await
            };
            let sending = sending.await;
            let mut confirmed = Box::pin(maybe_done(async { sending.and(manager.flush().await) }));
            _ = futures::poll!(&mut confirmed);
            sent.push((confirmed, ticket));
        }
        let mut restored = Ok(());
        for (mut confirmed, ticket) in sent {
            (&mut confirmed).await;
            let outcome = confirmed.as_mut().take_output().unwrap_or_else(|| Err(stopped()));
            if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Restored) {
                restored.clone_from(&outcome);
            }
            ticket.answer(outcome.map(|()| Receipt { time, generated: false }));
        }
        restored
    }

    async fn publish(&mut self, class: InteractionClassHandle) -> Result<()> {
        let Shared { manager, federate_list, .. } = &*self.shared;
        if !self.published.contains(&class) {
            publish_interaction(manager, class).await?;
            self.published.insert(class);
            federate_list.lock().declare(manager.model(), manager.handle(), |topics| {
                topics.published.interactions.insert(class);
            });
        }
        Ok(())
    }
}
