//! Twenty minutes of joins, kills, saves and restores. The server ends with the memory and the open
//! handles that it had once it was warm.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use quartic_rti::{Federate, ResignAction, Rti};

use crate::processes::Server;
use crate::{join_in_step, step};

const LENGTH: Duration = Duration::from_secs(20 * 60);
const GREATEST_GROWTH: f64 = 1.05;

pub async fn run() -> Result<()> {
    let server = Server::start("3")?;
    let first = server.connect().await?;
    let second = server.connect().await?;
    let pair = [join_in_step(&first, "tug").await?, join_in_step(&second, "ferry").await?];
    let start = Instant::now();
    let mut samples = Vec::new();
    while start.elapsed() < LENGTH {
        cycle(&server, &pair, samples.len() % 2 == 0).await?;
        samples.push((server.resident_mib()?, server.open_handles()?));
    }
    let quarter = |index: usize| {
        let length = samples.len() / 4;
        let mut part = samples[index * length..][..length].to_vec();
        part.sort_by(|left, right| left.0.total_cmp(&right.0));
        part[length / 2].0
    };
    let cycles = samples.len();
    let warm = quarter(1);
    let last = quarter(3);
    let handles = [samples[0].1, samples[cycles - 1].1];
    println!(
        "soak: {cycles} cycles; {warm:.1} MiB in the second quarter and {last:.1} in the last; \
         open handles first and last: {handles:?}"
    );
    ensure!(last <= GREATEST_GROWTH * warm && handles[1] <= handles[0], "the server leaks");
    Ok(())
}

async fn cycle(server: &Server, pair: &[Federate; 2], kills: bool) -> Result<()> {
    let mut guest = server.federate("guest")?;
    match kills {
        true => guest.child.kill()?,
        false => writeln!(guest.child.stdin.as_mut().expect("it is piped"))?,
    }
    // The guest regulates, so these steps wait until it has gone.
    for _ in 0..20 {
        step(pair).await?;
    }
    ensure!(pair[0].status().await?.federates.len() == 2, "the guest is still joined");

    pair[0].save("soak").await?;
    let saved_at = pair[0].time();
    for _ in 0..20 {
        step(pair).await?;
    }
    tokio::try_join!(pair[1].restored(), pair[0].restore("soak"))?;
    ensure!(pair.iter().all(|federate| federate.time() == saved_at), "it was not restored");

    let lake = server.connect().await?.federation("lake");
    lake.create().await?;
    lake.join("swan").await?.resign().await?;
    Ok(lake.destroy().await?)
}

/// Registers and updates objects, and then waits to be killed or to be told to resign.
pub async fn guest(address: &str, fingerprint: &str) -> Result<()> {
    let rti = Rti::connect(address).fingerprint(fingerprint).await?;
    let guest = join_in_step(&rti, &format!("guest {}", std::process::id())).await?;
    guest.set_automatic_resign_action(ResignAction::DeleteObjects).await?;
    let vessel = guest.object_class("Vessel")?;
    let position = guest.attribute(vessel, "Position")?;
    for _ in 0..50 {
        let boat = guest.register_object(vessel).await?;
        guest.update_attributes(boat, [(position, vec![0; 4000])]).at(guest.time() + 5).await?;
    }
    guest.flush().await?;
    println!("ready");
    io::stdin().read_line(&mut String::new())?;
    Ok(guest.resign().await?)
}
