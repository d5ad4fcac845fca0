//! The thin actor around each manager's state machine.
//!
//! A manager has no task of its own: whoever sends it a message then runs its mailbox. So an execution
//! and its managers are one task, which can move to the thread of a federate that waits for it.

use actix::dev::channel::{AddressReceiver, AddressSender, channel};
use actix::dev::{Envelope, EnvelopeProxy, MessageResponse, OneshotSender, ToEnvelope};
use actix::{Actor, ActorContext, ActorState, Handler, Message};
use futures::{FutureExt, StreamExt};
use parking_lot::Mutex;

/// Declares an actor that owns a state machine, and an address through which it is asked.
///
/// Each line gives a message and the method that serves it. The state machine has that method with
/// a last argument `&mut Effects`, and the address gets an async one with the same arguments.
macro_rules! manager {
    (
        $address:ident -> $actor:ident($state:ty) {
            $($message:ident: fn $method:ident($($name:ident: $argument:ty),*) $(-> $answer:ty)?;)*
        }
    ) => {
        struct $actor($state);

        impl actix::Actor for $actor {
            type Context = $crate::core::manager::ManagerContext;
        }

        /// The manager's address. The manager stops when this is dropped.
        pub struct $address($crate::core::manager::Manager<$actor>);

        impl $address {
            pub fn start(state: $state) -> Self {
                Self($crate::core::manager::Manager::start($actor(state)))
            }

            $(pub async fn $method(
                &self,
                $($name: $argument,)*
                effects: &mut $crate::core::effects::Effects,
            ) $(-> $answer)? {
                let message = $message { $($name,)* effects: std::mem::take(effects) };
                let (answer, returned) = self.0.send(message).await;
                *effects = returned;
                answer
            })*
        }

        $(
            struct $message {
                $($name: $argument,)*
                effects: $crate::core::effects::Effects,
            }

            #[allow(unused_parens)]
            impl actix::Message for $message {
                type Result = (($($answer)?), $crate::core::effects::Effects);
            }

            impl actix::Handler<$message> for $actor {
                type Result = actix::MessageResult<$message>;

                fn handle(&mut self, message: $message, _: &mut Self::Context) -> Self::Result {
                    let $message { $($name,)* mut effects } = message;
                    let answer = self.0.$method($($name,)* &mut effects);
                    actix::MessageResult((answer, effects))
                }
            }
        )*
    };
}

pub(crate) use manager;

/// A running actor, with its address and its mailbox.
pub struct Manager<A: Actor> {
    address: AddressSender<A>,
    actor: Mutex<(A, AddressReceiver<A>)>,
}

impl<A: Actor<Context = ManagerContext>> Manager<A> {
    pub fn start(actor: A) -> Self {
        // It needs no bound, since each sender takes a message out.
        let (address, mailbox) = channel(0);
        Self { address, actor: Mutex::new((actor, mailbox)) }
    }

    /// Has the actor handle a message on this thread. If that panics, so does this.
    pub fn send<M>(&self, message: M) -> impl Future<Output = M::Result>
    where
        A: Handler<M>,
        M: Message<Result: Send> + Send + 'static,
    {
        let (actor, mailbox) = &mut *self.actor.lock();
        let answer = self.address.send(message).expect("the mailbox is open, and has no bound");
        let envelope = mailbox.next().now_or_never().flatten();
        envelope.expect("it has just been sent").handle(actor, &mut ManagerContext);
        answer.map(|answer| answer.expect("every handler answers"))
    }
}

/// A manager spawns nothing and sets no timer, so unlike actix's own context this holds nothing that
/// must stay on one thread.
pub struct ManagerContext;

impl ActorContext for ManagerContext {
    fn stop(&mut self) {
        unreachable!("a manager stops only when it is dropped");
    }

    fn terminate(&mut self) {
        self.stop();
    }

    fn state(&self) -> ActorState {
        ActorState::Running
    }
}

impl<A, M> ToEnvelope<A, M> for ManagerContext
where
    A: Actor<Context = Self> + Handler<M>,
    M: Message<Result: Send> + Send + 'static,
{
    fn pack(message: M, answer: Option<OneshotSender<M::Result>>) -> Envelope<A> {
        Envelope::with_proxy(Box::new(Unhandled { message: Some(message), answer }))
    }
}

/// A message in a mailbox, and where its answer goes.
struct Unhandled<M: Message> {
    message: Option<M>,
    answer: Option<OneshotSender<M::Result>>,
}

impl<A: Handler<M>, M: Message> EnvelopeProxy<A> for Unhandled<M> {
    fn handle(&mut self, actor: &mut A, context: &mut A::Context) {
        let message = self.message.take().expect("a message is handled once");
        actor.handle(message, context).handle(context, self.answer.take());
    }
}
