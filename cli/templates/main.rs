//! Two federates in lockstep: one updates an entity, and the other prints what changes.

mod model;

use quartic_rti::{Federation, Result, Rti};

use crate::model::Entity;

const FEDERATES: [&str; 2] = ["mover", "watcher"];
const END: i32 = 10;

#[tokio::main]
async fn main() -> Result<()> {
    // With `Rti::connect("localhost").await?` the federates join `quartic serve` instead.
    let federation = federation(&Rti::embedded()?);
    tokio::try_join!(mover(&federation), watcher(&federation))?;
    Ok(())
}

fn federation(rti: &Rti) -> Federation {
    let federation = rti.federation(env!("CARGO_PKG_NAME"));
    model::modules().into_iter().fold(federation, Federation::module)
}

async fn mover(federation: &Federation) -> Result<()> {
    let mover = federation.join("mover").await?;
    mover.start().regulating(1).constrained().wait_for(FEDERATES).await?;
    let entity = mover.own("first", Entity::default()).await?;
    while mover.time() < END {
        let next = mover.time() + 1;
        entity.update(model::step).at(next).await?;
        mover.advance_to(next).await?;
    }
    mover.resign().await
}

async fn watcher(federation: &Federation) -> Result<()> {
    let watcher = federation.join("watcher").await?;
    watcher.start().subscribe::<Entity>().regulating(1).constrained().wait_for(FEDERATES).await?;
    let entities = watcher.table::<Entity>().await?;
    while watcher.time() < END {
        let grant = watcher.advance_to(watcher.time() + 1).await?;
        for change in entities.apply(&grant).await? {
            let attributes: Vec<_> = change.attributes().collect();
            let name = change.row().name();
            println!("time {}: {:?} {name} {attributes:?}", grant.time(), change.kind());
        }
    }
    watcher.resign().await
}

#[cfg(test)]
mod tests {
    use quartic_rti::testing::Counterpart;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn the_mover_takes_a_step_at_each_time() -> Result<()> {
        let federation = federation(&Rti::embedded()?);
        let script = async {
            let mut watcher = Counterpart::new(federation.join("watcher").await?);
            let start = watcher.start().subscribe::<Entity>().constrained().wait_for(FEDERATES);
            watcher.expect_ok(start).await;
            let mut expected = Entity::default();
            for time in 1..=3 {
                model::step(&mut expected);
                watcher.advance_to(time).await;
                watcher.expect_object("first", |entity: &Entity| *entity == expected).await;
            }
            Ok(())
        };
        tokio::try_join!(mover(&federation), script)?;
        Ok(())
    }
}
