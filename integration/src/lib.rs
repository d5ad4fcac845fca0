//! The harness of the scenario tests: one async body becomes a test for each link.
//!
//! ```
//! use quartic_integration::prelude::*;
//!
//! #[apply(scenario)]
//! async fn a_message_comes_with_its_grant(stage: Stage) -> Result<()> {
//!     let (tug, radar) = (stage.regulating("tug", 1).await?, stage.constrained("radar").await?);
//!     tug.send("ahoy", 5).await?;
//!     tug.advance_to(10).await?;
//!     assert_eq!(brief(radar.advance_to(10).await?.events()), ["receive ahoy@5"]);
//!     Ok(())
//! }
//! ```
//!
//! A scenario never sleeps. A federate's reliable outputs keep their order, so a round trip shows
//! what has and has not happened: see [`Player::arrived`] and [`Player::waits`].

mod expect;
pub mod fedpro;
mod harbour;
mod network;
mod player;
mod route;
mod stage;

pub use expect::{brief, refused};
pub use harbour::{Handles, harbour};
pub use network::{Network, Weather};
pub use player::Player;
pub use route::{Listener, Route};
pub use stage::{Stage, guarded, perform};

/// What nearly every scenario needs.
pub mod prelude {
    pub use macro_rules_attribute::apply;
    pub use quartic_rti::ErrorKind::*;
    pub use quartic_rti::{Event, Module, Order, Result, Transportation};

    pub use crate::{Player, Stage, brief, native_scenario, refused, scenario};
}

/// Turns `async fn name(stage: Stage) -> Result<()>` into a module `name` with a test for each
/// [`Route`]. Its attributes, such as `#[ignore]`, go to each of the tests.
#[macro_export]
macro_rules! scenario {
    ($(#[$attribute:meta])* async fn $name:ident $($rest:tt)*) => {
        $crate::scenario!(@with [fedpro FederateProtocol] $(#[$attribute])* async fn $name $($rest)*);
    };
    (@with [$($more:tt)*] $(#[$attribute:meta])* async fn $name:ident $($rest:tt)*) => {
        async fn $name $($rest)*

        mod $name {
            $crate::scenario!(@test [$(#[$attribute])*] $name embedded Embedded);
            $crate::scenario!(@test [$(#[$attribute])*] $name quic_shared QuicShared);
            $crate::scenario!(@test [$(#[$attribute])*] $name quic_separate QuicSeparate);
            $crate::scenario!(@test [$(#[$attribute])*] $name tcp_relay TcpRelay);
            $crate::scenario!(@test [$(#[$attribute])*] $name $($more)*);
        }
    };
    (@test [$($attributes:tt)*] $name:ident) => {};
    (@test [$($attributes:tt)*] $name:ident $test:ident $route:ident) => {
        #[test]
        $($attributes)*
        fn $test() {
            $crate::perform($crate::Route::$route, super::$name);
        }
    };
}

/// Like [`scenario!`], for one that needs something of Quartic's own which the standard's Federate
/// Protocol cannot carry. It runs on every other [`Route`].
#[macro_export]
macro_rules! native_scenario {
    ($($scenario:tt)*) => {
        $crate::scenario!(@with [] $($scenario)*);
    };
}
