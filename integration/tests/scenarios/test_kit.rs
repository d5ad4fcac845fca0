//! What the SDK's test kit says when a federate is wrong. `examples/lunar/tests.rs` has tests that pass.

use std::panic::{AssertUnwindSafe, catch_unwind};

use quartic_integration::prelude::*;
use quartic_rti::testing::{Counterpart, assert_repeatable};
use quartic_rti::{Federation, HlaInteraction, Rti};

use super::tables::{Ship, ship};

#[derive(HlaInteraction)]
struct Bid {
    price: u32,
}

fn market(rti: &Rti) -> Federation {
    rti.federation("market").module(Module::builder("market").class::<Bid>().class::<Ship>())
}

#[track_caller]
fn fails_with(test: impl FnOnce(), parts: &[&str]) {
    let panic = catch_unwind(AssertUnwindSafe(test)).expect_err("it should fail");
    let message = panic.downcast_ref::<String>().unwrap();
    for part in parts {
        assert!(message.contains(part), "{part:?} is missing from: {message}");
    }
}

/// Runs a script under paused time, beside a tug that has sent up to time 3 and stays there.
fn beside_a_tug(script: impl AsyncFnOnce(&mut Counterpart)) {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let outcome: Result<()> =
        runtime.enable_all().start_paused(true).build().unwrap().block_on(async {
            let market = market(&Rti::embedded()?);
            let mut radar = Counterpart::new(market.join("radar").await?);
            radar.start().subscribe::<Ship>().subscribe::<Bid>().constrained().await?;
            let tug = market.join("tug").await?;
            tug.start().publish::<Bid>().regulating(1).await?;
            tug.own("boat", ship(0.0)).await?.update(|boat| boat.miles = 2.5).at(2).await?;
            tug.send(&Bid { price: 7 }).at(3).await?;
            tug.advance_to(3).await?;
            radar.advance_to(3).await;
            script(&mut radar).await;
            Ok(())
        });
    outcome.unwrap();
}

#[test]
fn an_expectation_that_is_not_met_shows_what_came_instead() {
    let bid = async |radar: &mut Counterpart| {
        radar.expect_interaction(|bid: &Bid| bid.price == 8).await;
    };
    let instead = [r#"an update of "boat" {"Miles":2.5} at 2"#, r#"Bid {"Price":7} at 3"#];
    fails_with(|| beside_a_tug(bid), &["test_kit.rs", "a matching Bid", instead[0], instead[1]]);

    let boat = async |radar: &mut Counterpart| {
        assert_eq!(radar.expect_object("boat", |it: &Ship| *it == ship(2.5)).await, Some(2.into()));
        radar.expect_object("boat", |it: &Ship| it.miles == 0.0).await;
    };
    fails_with(|| beside_a_tug(boat), &["a matching Ship named \"boat\"", instead[1]]);
}

#[test]
fn a_grant_that_does_not_come_shows_who_holds_it() {
    let advance = async |radar: &mut Counterpart| radar.advance_to(9).await;
    fails_with(|| beside_a_tug(advance), &["a grant of time 9", r#"held by "tug""#]);
}

/// Two bid at the same time, and the seller takes the first bid that it gets.
async fn auction(rti: Rti, is_constrained: bool) -> Result<u32> {
    const NAMES: [&str; 3] = ["ann", "bob", "seller"];
    let market = market(&rti).create_run(0).await?;
    let bid = async |name, price| {
        let bidder = market.join(name).await?;
        bidder.start().publish::<Bid>().publish::<Ship>().regulating(1).wait_for(NAMES).await?;
        // Its name and its handle depend on who is first.
        let boat = bidder.register::<Ship>().await?;
        bidder.send(&Bid { price }).at(1).await?;
        if is_constrained {
            bidder.update(boat, &ship(1.0)).at(1).await?;
        }
        bidder.advance_to(5).await?;
        bidder.meet("sold", NAMES).await
    };
    let sell = async {
        let seller = market.join("seller").await?;
        let start = seller.start().subscribe::<Bid>().subscribe::<Ship>().wait_for(NAMES);
        if is_constrained { start.constrained() } else { start }.await?;
        let mut events = Vec::new();
        if is_constrained {
            events.extend(seller.advance_to(2).await?.events());
        }
        seller.meet("sold", NAMES).await?;
        events.extend(std::iter::from_fn(|| seller.try_next_event()));
        let first = events.iter().find_map(|event| match event {
            Event::Receive(bid) => seller.decode::<Bid>(bid).unwrap(),
            _ => None,
        });
        Ok(first.unwrap().price)
    };
    tokio::try_join!(bid("ann", 1), bid("bob", 2), sell).map(|(_, _, price)| price)
}

#[test]
fn the_schedule_check_catches_a_dependence_on_arrival_order() {
    assert_repeatable(20, async |rti| auction(rti, true).await);
    let planted = || assert_repeatable(20, async |rti| auction(rti, false).await);
    let bids = [r#"Bid {"Price":1} at 1 from "ann""#, r#"Bid {"Price":2} at 1 from "bob""#];
    fails_with(planted, &[r#"event 1 of "seller""#, bids[0], bids[1], "in receive order"]);
}

#[test]
fn the_schedule_check_compares_results_and_reports_a_failure() {
    let first_handle = async |rti: Rti| {
        let market = market(&rti);
        market.create().await?;
        Ok(tokio::try_join!(market.join("ann"), market.join("bob"))?.0.handle())
    };
    fails_with(|| assert_repeatable(20, first_handle), &["the result depends on the schedule"]);
    let missing = async |rti: Rti| rti.federation("nowhere").members().await;
    fails_with(|| assert_repeatable(2, missing), &["schedule 1 has failed", "nowhere"]);
}
