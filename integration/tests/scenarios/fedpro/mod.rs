//! What only the Federate Protocol has: its sessions, its access and its bytes. Sessions that make
//! calls by hand stand for Java federates, beside Rust federates in the RTI's process.

/// Turns `async fn name() -> Result<()>` into a test that fails instead of hanging.
macro_rules! guarded {
    ($(#[$attribute:meta])* async fn $name:ident() -> $result:ty $body:block) => {
        #[test]
        $(#[$attribute])*
        fn $name() {
            async fn body() -> $result $body
            quartic_integration::perform(quartic_integration::Route::FederateProtocol, |_| body());
        }
    };
}

mod access;
mod bad_input;
mod evolved;
mod exceptions;
mod modules;
mod numbers;
mod pace;
mod resuming;
mod services;

use std::net::SocketAddr;
use std::sync::Arc;

use quartic_integration::fedpro::{Session, Tap};
use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{Bytes, FederateHandle, Federation, LogicalTime, Rti};
use quartic_transport::Values;
use quartic_transport::fedpro::wire::{Put, Writer};
use quartic_transport::fedpro::{Gateway, GatewayConfig};

const NO_TAG: Bytes = Bytes::new();

/// An RTI with a gateway, and a Rust federate in "harbour" that publishes and subscribes to `Horn`.
struct Quay {
    gateway: Gateway,
    address: SocketAddr,
    tap: Arc<Tap>,
    harbour: Federation,
    pilot: Player,
}

impl Quay {
    async fn open() -> Result<Self> {
        Self::with(|_| {}).await
    }

    async fn with(change: impl FnOnce(&mut GatewayConfig)) -> Result<Self> {
        let mut config = GatewayConfig::default();
        change(&mut config);
        let settings = quartic_actors::Config { limits: config.limits, ..Default::default() };
        let rti = Arc::new(quartic_actors::Rti::spawn(settings)?);
        let tap = Tap::new(rti.clone());
        let gateway = Gateway::start(tap.clone(), config)?;
        let harbour = Rti::from_link(rti).federation("harbour").module(harbour());
        let pilot = Player::new(harbour.join("pilot").await?)?;
        pilot.publish_interaction(pilot.the.horn).await?;
        pilot.subscribe_interaction(pilot.the.horn).await?;
        Ok(Self { address: gateway.local_addresses()[0].1, gateway, tap, harbour, pilot })
    }

    /// Joins a federate over the protocol. It publishes and subscribes to `Horn`.
    async fn join(&self, name: &str) -> Result<Session> {
        let mut session = Session::connect(self.address).await?;
        self.seat(&mut session, name).await.map(|_| session)
    }

    /// Connects as Pitch's clients do for an HLA Evolved federate.
    async fn connect_evolved(&self) -> Result<Session> {
        let mut session = Session::open(self.address).await?;
        let settings = "API.version=IEEE 1516-2010\n";
        session.tell("ConnectWithConfiguration", &[&("", "", settings)]).await?;
        Ok(session)
    }

    async fn seat(&self, session: &mut Session, name: &str) -> Result<FederateHandle> {
        let (handle, time_type): (_, String) =
            session.ask("JoinFederationExecutionWithName", &[&name, &name, &"harbour"]).await?;
        session.time_type = time_type.parse()?;
        session.tell("PublishInteractionClass", &[&self.pilot.the.horn]).await?;
        session.tell("SubscribeInteractionClass", &[&self.pilot.the.horn]).await?;
        Ok(handle)
    }

    fn pitch(&self, pitch: impl Into<Bytes>) -> Values {
        [(self.pilot.the.pitch.raw(), pitch.into())].into()
    }

    /// Queues a `Horn`, without waiting for its response.
    fn horn(&self, session: &mut Session, pitch: impl Into<Bytes>) -> u32 {
        session.call("SendInteraction", &[&self.pilot.the.horn, &self.pitch(pitch), &NO_TAG])
    }

    /// Waits until the pilot hears that this federate is lost, for a reason with these words.
    async fn loses(&self, federate: &str, words: &str) -> Result<()> {
        match self.pilot.next_event().await? {
            Event::FederateLost { name, reason, .. } => {
                assert!(&*name == federate && reason.contains(words), "{name}: {reason}");
            }
            other => panic!("{other:?} is no loss"),
        }
        Ok(())
    }
}

/// A message whose only field has this number, such as an alternative of `FomModule`.
struct Sent(u32, Bytes);

impl Put for Sent {
    fn put(&self, field: u32, writer: &mut Writer) {
        writer.message(field, &mut |writer| writer.bytes(self.0, &self.1));
    }
}

/// An `HLAunicodeString`.
fn unicode(text: &str) -> Bytes {
    let units = text.encode_utf16().flat_map(u16::to_be_bytes);
    let count = (text.encode_utf16().count() as u32).to_be_bytes();
    count.into_iter().chain(units).collect()
}

fn at(time: i32) -> LogicalTime {
    f64::from(time).into()
}

/// Waits for a `Horn` without a time, answers it, and returns its pitch.
async fn hear(session: &mut Session) -> Result<Bytes> {
    Ok(session.expect("receive_interaction").await?.get::<Values>(2)?.remove(0).1)
}
