//! A federate on the SDK. Its choices depend only on the seed and on what it has been handed.

use std::cell::RefCell;
use std::pin::pin;
use std::sync::{Arc, LazyLock};

use futures::FutureExt;
use quartic_model::RetractionHandle;
use quartic_model::fom::{Module, ObjectModel};
use quartic_rti::{Event, Federate, Grant, Order, Result, Rti, Transportation};
use quartic_transport::AdvanceKind;

use super::plan::{MOST_FEDERATES, Plan, Role, name_of};
use crate::federates::dice::Dice;

/// A federate sends nothing after this time, and leaves with a plain advance beyond all messages.
const END: u32 = 40;
const MOST_STEPS: usize = 40;

/// Each federate has an interaction class of its own.
pub static MODEL: LazyLock<Arc<ObjectModel>> = LazyLock::new(|| {
    let module = (0..MOST_FEDERATES).fold(Module::builder("sites"), |module, index| {
        module.interaction(&name_of(index), Order::Timestamp, Transportation::Reliable, |it| it)
    });
    Arc::new(ObjectModel::load(&[module.build()]).expect("the module is valid"))
});

/// A message, by its sender and its number among that one's.
pub type Id = (usize, usize);

#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    /// From here on it gets these federates' messages, in timestamp order if it is constrained.
    Ready {
        senders: Vec<usize>,
        is_constrained: bool,
        time: u32,
    },
    Sent {
        number: usize,
        time: u32,
    },
    Retracted {
        number: usize,
    },
    Granted {
        kind: AdvanceKind,
        asked: u32,
        time: u32,
        events: Vec<Heard>,
        is_at_once: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Heard {
    Message { id: Id, time: u32, order: Order },
    Retraction(Id),
}

pub struct Simulated<'a> {
    plan: &'a Plan,
    role: &'a Role,
    index: usize,
    log: &'a RefCell<Vec<(usize, Entry)>>,
    federate: Federate,
    dice: Dice,
    sent: usize,
    /// The least time at which it may send.
    floor: u32,
    retractable: Vec<(usize, RetractionHandle)>,
    heard: Vec<(RetractionHandle, Id)>,
}

pub async fn run(
    plan: &Plan,
    index: usize,
    rti: Rti,
    log: &RefCell<Vec<(usize, Entry)>>,
) -> Result<()> {
    let federation = rti.federation("sites").federate_type(plan.type_of(index));
    let mut simulated = Simulated {
        plan,
        role: &plan.roles[index],
        index,
        log,
        federate: federation.join(name_of(index)).await?,
        dice: Dice::new(plan.seed << 8 | index as u64),
        sent: 0,
        floor: 0,
        retractable: Vec::new(),
        heard: Vec::new(),
    };
    simulated.set_up().await?;
    for _ in 0..MOST_STEPS {
        if simulated.now() < END {
            simulated.step().await?;
        }
    }
    simulated.advance(AdvanceKind::TimeAdvance, simulated.now().max(2 * END)).await?;
    simulated.federate.resign().await
}

impl Simulated<'_> {
    fn note(&self, entry: Entry) {
        self.log.borrow_mut().push((self.index, entry));
    }

    fn now(&self) -> u32 {
        self.plan.units(self.federate.time())
    }

    async fn set_up(&mut self) -> Result<()> {
        let Self { plan, role, federate, .. } = &*self;
        federate.publish_interaction(federate.interaction_class(&name_of(self.index))?).await?;
        let is_constrained_first = self.index.is_multiple_of(2);
        if role.is_constrained && is_constrained_first {
            federate.enable_time_constrained().await?;
        }
        if let Some(lookahead) = role.lookahead {
            federate.enable_time_regulation(plan.time(lookahead)).await?;
        }
        if role.is_constrained && !is_constrained_first {
            federate.enable_time_constrained().await?;
        }
        for &sender in &role.senders {
            federate.subscribe_interaction(federate.interaction_class(&name_of(sender))?).await?;
        }
        let Role { is_constrained, .. } = **role;
        self.note(Entry::Ready { senders: role.senders.clone(), is_constrained, time: self.now() });
        if plan.is_repeatable {
            federate.meet("ready", (0..plan.roles.len()).map(name_of)).await?;
        }
        if let Some(span) = role.span {
            federate.enable_run_ahead(plan.time(span)).await?;
        }
        // One that lands among others may not send at their time itself.
        self.floor = self.now() + role.lookahead.unwrap_or(0).max(1);
        Ok(())
    }

    async fn step(&mut self) -> Result<()> {
        while self.role.lookahead.is_some() && self.dice.percent(self.role.send_percent) {
            self.send().await?;
        }
        let floor = self.floor;
        self.retractable.retain(|(_, send)| self.plan.units(send.time()) > floor);
        if self.dice.percent(10)
            && let Some((number, send)) = self.retractable.pop()
        {
            self.federate.retract(send).await?;
            self.note(Entry::Retracted { number });
        }
        let kind = self.dice.pick(&self.role.kinds);
        let asked = self.now() + self.dice.below(self.role.longest_step + 1);
        self.advance(kind, asked).await
    }

    async fn send(&mut self) -> Result<()> {
        let time = self.floor + self.dice.pick(&[0, 0, 0, 1, 2, 7]);
        let number = self.sent;
        self.sent += 1;
        let class = self.federate.interaction_class(&name_of(self.index))?;
        let sending = self.federate.send_interaction(class, Vec::<(_, Vec<u8>)>::new());
        self.note(Entry::Sent { number, time });
        let send =
            sending.tag(vec![self.index as u8, number as u8]).at(self.plan.time(time)).await?;
        self.retractable.extend(send.map(|send| (number, send)));
        Ok(())
    }

    async fn advance(&mut self, kind: AdvanceKind, asked: u32) -> Result<()> {
        let (grant, is_at_once) = {
            let mut request = pin!(request(&self.federate, kind, self.plan.time(asked)));
            match (&mut request).now_or_never() {
                Some(grant) => (grant?, true),
                None => (request.await?, false),
            }
        };
        let time = self.now();
        if let Some(lookahead) = self.role.lookahead {
            let is_open = lookahead == 0 && kind.is_plain();
            self.floor = self.floor.max(time + lookahead + u32::from(is_open));
        }
        let events = grant.events().filter_map(|event| self.hear(event)).collect();
        self.note(Entry::Granted { kind, asked, time, events, is_at_once });
        Ok(())
    }

    fn hear(&mut self, event: Event) -> Option<Heard> {
        match event {
            Event::Receive(message) => {
                let id = (message.tag()[0].into(), message.tag()[1].into());
                self.heard.push((message.retraction()?, id));
                // Its later choices depend on what it has heard, and in which order.
                let seed = u64::from(self.dice.below(1 << 30)) << 16 | (id.0 << 8 | id.1) as u64;
                self.dice = Dice::new(seed);
                let time = self.plan.units(message.time()?);
                Some(Heard::Message { id, time, order: message.order() })
            }
            Event::Retract(send) => {
                let known = self.heard.iter().find(|(known, _)| *known == send);
                Some(Heard::Retraction(known.expect("only what was heard is retracted").1))
            }
            _ => None,
        }
    }
}

async fn request(
    federate: &Federate,
    kind: AdvanceKind,
    time: quartic_rti::LogicalTime,
) -> Result<Grant> {
    match kind {
        AdvanceKind::TimeAdvance => federate.advance_to(time).await,
        AdvanceKind::TimeAdvanceAvailable => federate.advance_to_available(time).await,
        AdvanceKind::NextMessage => federate.advance_to_next_message(time).await,
        AdvanceKind::NextMessageAvailable => federate.advance_to_next_message_available(time).await,
        AdvanceKind::FlushQueue => federate.flush_queue(time).await,
    }
}
