//! The worked examples of the papers that Quartic's time management follows.

/// Carothers, Fujimoto, Weatherly and Wilson, "Design and Implementation of HLA Time Management in
/// the RTI Version F.0".
mod f0 {
    use quartic_integration::prelude::*;

    /// Figure 3: where the request stands to the head of the queue, and to a bound of 10.
    #[apply(scenario)]
    async fn the_six_cases_of_the_queue_grant_deliver_or_wait(stage: Stage) -> Result<()> {
        let cases = [
            (1, Some(6), 4, 0, true),
            (2, Some(6), 6, 1, true),
            (2, Some(6), 12, 1, false),
            (3, Some(10), 8, 0, true),
            (4, Some(10), 10, 0, false),
            (5, None, 8, 0, true),
            (6, None, 10, 0, false),
        ];
        for (case, head, request, delivered, granted) in cases {
            let tug = stage.regulating("tug", 1).await?;
            let radar = stage.constrained("radar").await?;
            if let Some(head) = head {
                tug.send("head", head).await?;
            }
            tug.advance_to(9).await?;
            let events = if granted {
                radar.advance_to(request).await?.events().count()
            } else {
                radar.waits(radar.advance_to(request)).await?;
                radar.arrived().await?.len()
            };
            assert_eq!(events, delivered, "case {case}");
            tokio::try_join!(tug.resign(), radar.resign())?;
        }
        Ok(())
    }

    #[apply(scenario)]
    async fn a_flush_grants_the_least_of_request_bound_and_first_message(
        stage: Stage,
    ) -> Result<()> {
        for (request, bound, message) in [(3, 5, 7), (7, 3, 5), (5, 7, 3)] {
            let tug = stage.regulating("tug", 1).await?;
            let radar = stage.constrained("radar").await?;
            tug.send("ahoy", message).await?;
            tug.advance_to(bound - 1).await?;
            let grant = radar.flush_queue(request).await?;
            assert_eq!((grant.time(), grant.events().count()), (3.into(), 1));
            tokio::try_join!(tug.resign(), radar.resign())?;
        }
        Ok(())
    }
}

/// Fujimoto and Weatherly, "HLA Time Management and DIS".
mod dis {
    use quartic_integration::prelude::*;

    /// Figure 1.
    #[apply(native_scenario)]
    async fn an_observer_sees_the_shot_before_the_destruction(stage: Stage) -> Result<()> {
        let gunner = stage.talking("gunner").await?;
        let target = stage.talking("target").await?;
        let observer = stage.talking("observer").await?;
        let the = gunner.the;
        observer.watch().await?;
        let tank = target.launch("tank").await?;
        gunner.change_interaction_order(the.horn, Order::Causal).await?;
        target.change_attribute_order(tank, [the.flag], Order::Causal).await?;
        observer.next_event().await?;
        for _ in 0..30 {
            // The larger message is the slower one on a network.
            gunner.horn("fire").tag(vec![0; 50_000]).await?;
            target.next_event().await?;
            target.update_attributes(tank, [(the.flag, "destroyed")]).await?;
            assert_eq!(brief(observer.take(2).await?), ["receive fire", "reflect destroyed"]);
        }
        Ok(())
    }

    #[apply(scenario)]
    async fn a_tank_fires_on_the_first_to_come_within_range(stage: Stage) -> Result<()> {
        let b = stage.regulating("b", 1).await?;
        let c = stage.regulating("c", 1).await?;
        let a = stage.constrained("a").await?;
        a.waits(a.advance_to_next_message(200)).await?;
        c.send("c in range", 103).await?;
        c.advance_to(200).await?;
        b.send("b in range", 102).await?;
        b.advance_to(200).await?;
        assert_eq!(brief(a.granted().await?.events()), ["receive b in range@102"]);
        Ok(())
    }

    #[apply(scenario)]
    async fn a_diversion_comes_before_the_attack_that_it_hides(stage: Stage) -> Result<()> {
        let main = stage.regulating("a", 1).await?;
        let feint = stage.regulating("b", 1).await?;
        let enemy = stage.constrained("enemy").await?;
        main.send("attack", 150).await?;
        feint.send("diversion", 100).await?;
        tokio::try_join!(main.resign(), feint.resign())?;
        assert_eq!(
            brief(enemy.advance_to(200).await?.events()),
            ["receive diversion@100", "receive attack@150"]
        );
        Ok(())
    }

    #[apply(scenario)]
    async fn a_federate_may_send_at_10_and_then_at_8(stage: Stage) -> Result<()> {
        let tug = stage.regulating("tug", 1).await?;
        let radar = stage.constrained("radar").await?;
        tug.horn("first").at(10).await?;
        tug.horn("second").at(8).await?;
        tug.advance_to(10).await?;
        let grant = radar.advance_to(10).await?;
        assert_eq!(brief(grant.events()), ["receive second@8", "receive first@10"]);
        Ok(())
    }
}

/// Liu, Yao, Tao and Wang, "Implementation of Time Management in a Runtime Infrastructure".
mod starlink {
    use quartic_integration::prelude::*;

    /// Theorems 1 and 2.
    #[apply(scenario)]
    async fn galt_is_the_least_stature_and_for_its_owner_the_next(stage: Stage) -> Result<()> {
        let least = stage.coordinated("a", 2).await?;
        let next = stage.coordinated("b", 5).await?;
        let last = stage.coordinated("c", 9).await?;
        let radar = stage.constrained("d").await?;
        for (federate, galt) in [(&least, 5), (&next, 2), (&last, 2), (&radar, 2)] {
            assert_eq!(federate.galt().await?, Some(galt.into()));
        }
        Ok(())
    }

    /// Section 2, with T = 0. The paper's stature for i falls from 4 to 3, and the GALT that j is
    /// told must not fall with it.
    #[apply(scenario)]
    async fn a_message_lowers_a_waiting_federates_stature(stage: Stage) -> Result<()> {
        let i = stage.coordinated("i", 1).await?;
        let j = stage.coordinated("j", 1).await?;
        i.waits(i.advance_to_next_message(3)).await?;
        assert_eq!(i.galt().await?, Some(1.into()));
        assert_eq!(j.galt().await?, Some(2.into()), "j could still wake i at 1");

        j.send("wake up", 2).await?;
        assert_eq!(j.galt().await?, Some(2.into()));
        j.waits(j.advance_to(3)).await?;
        assert_eq!(i.granted().await?.time(), 2);
        assert_eq!(j.galt().await?, Some(3.into()));
        i.send("answer", 3).await?;
        i.advance_to(3).await?;
        assert_eq!(brief(j.granted().await?.events()), ["receive answer@3"]);
        Ok(())
    }

    /// Rules 1 and 2.
    #[apply(scenario)]
    async fn a_rollback_is_the_federates_and_never_moves_time_back(stage: Stage) -> Result<()> {
        let tug = stage.regulating("tug", 2).await?;
        let bold = stage.coordinated("bold", 1).await?;
        let viewer = stage.join("viewer").await?;
        tug.send("later", 9).await?;
        assert_eq!(bold.flush_queue(20).await?.time(), 2);
        viewer.subscribe_interaction(viewer.the.horn).await?;
        let guess = bold.send("guess", 10).await?.unwrap();

        tug.send("straggler", 4).await?;
        assert_eq!(brief(bold.flush_queue(20).await?.events()), ["receive straggler@4"]);
        bold.retract(guess).await?;
        refused(bold.flush_queue(1).await, LogicalTimeAlreadyPassed, &[]);
        assert_eq!(brief(viewer.arrived().await?).last().unwrap(), "retract@10");
        Ok(())
    }
}
