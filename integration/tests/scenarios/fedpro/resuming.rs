//! Sessions outlive their sockets, and end when they must.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use quartic_integration::fedpro::Client;
use quartic_transport::fedpro::wire::Kind;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use super::*;

const CUTS: usize = 100;
const STEPS: i32 = 150;

/// A way to the gateway that breaks each connection after a random number of bytes, in either
/// direction and so mostly within a frame, for as long as cuts are left.
async fn cutter(gateway: SocketAddr, cuts_left: Arc<AtomicUsize>) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let mut random = StdRng::seed_from_u64(6);
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            let ends = [client, TcpStream::connect(gateway).await.unwrap()];
            tokio::spawn(relay(ends, random.random_range(1..3000), cuts_left.clone()));
        }
    });
    address
}

async fn relay(
    ends: [TcpStream; 2],
    mut room: usize,
    cuts: Arc<AtomicUsize>,
) -> std::io::Result<()> {
    ends.iter().try_for_each(|end| end.set_nodelay(true))?;
    let [mut client, mut server] = ends;
    let mut up = [0; 4096];
    let mut down = [0; 4096];
    loop {
        let (bytes, to) = tokio::select! {
            count = client.read(&mut up) => (&up[..count?], &mut server),
            count = server.read(&mut down) => (&down[..count?], &mut client),
        };
        let cut = || cuts.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |n| n.checked_sub(1));
        if bytes.is_empty() || (bytes.len() > room && cut().is_ok()) {
            return to.write_all(&bytes[..room.min(bytes.len())]).await;
        }
        if cuts.load(Ordering::SeqCst) > 0 {
            room = room.saturating_sub(bytes.len());
        }
        to.write_all(bytes).await?;
    }
}

/// What two federates hear in a run in which each one's messages depend on all that it has heard.
async fn run(cuts: usize) -> Result<[Vec<String>; 2]> {
    let quay = Quay::open().await?;
    let cuts_left = Arc::new(AtomicUsize::new(0));
    quay.pilot.unsubscribe_interaction(quay.pilot.the.horn).await?;
    let link = Client::new(cutter(quay.address, cuts_left.clone()).await, quay.tap.clone());
    let harbour = Rti::from_link(link).federation("harbour");
    let join = async |name| {
        let player = Player::new(harbour.join(name).await?)?;
        player.publish_interaction(player.the.horn).await?;
        player.subscribe_interaction(player.the.horn).await?;
        player.enable_time_regulation(1).await?;
        player.enable_time_constrained().await.map(|_| player)
    };
    let tug = join("tug").await?;
    let radar = join("radar").await?;

    cuts_left.store(cuts, Ordering::SeqCst);
    let (tug, radar) = tokio::try_join!(sail(&tug), sail(&radar))?;
    assert_eq!(cuts_left.load(Ordering::SeqCst), 0, "the run is too short for its cuts");
    Ok([tug, radar])
}

async fn sail(player: &Player) -> Result<Vec<String>> {
    let mut heard = Vec::new();
    let mut digest = player.name().len() as u32;
    for step in 1..=STEPS {
        for part in 0..3 {
            player.horn(format!("{step}.{part} {digest}")).at(step).await?;
        }
        for line in brief(player.advance_to(step).await?.events()) {
            digest = line.bytes().fold(digest, |sum, byte| sum.wrapping_mul(31) ^ u32::from(byte));
            heard.push(line);
        }
    }
    Ok(heard)
}

#[apply(guarded)]
async fn a_run_that_is_cut_at_100_random_moments_equals_the_unbroken_one() -> Result<()> {
    let unbroken = run(0).await?;
    let cut = run(CUTS).await?;
    for heard in &cut {
        let sends = heard.iter().map(|line| line.split(' ').nth(1).unwrap().to_owned());
        let due = (1..=STEPS).flat_map(|step| (0..3).map(move |part| format!("{step}.{part}")));
        assert!(sends.eq(due), "each comes once, in order: {heard:?}");
    }
    assert_eq!(cut, unbroken);
    Ok(())
}

#[apply(guarded)]
async fn a_resume_takes_over_from_a_socket_that_still_seems_open() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    // A heartbeat and its response leave gaps in what is sent again.
    let heartbeat = tug.next_header(Kind::Heartbeat);
    tug.write(heartbeat.with(&[]));
    let mut response = tug.receive().await?;
    assert_eq!(
        (response.header.kind, response.word()?),
        (Kind::HeartbeatResponse, heartbeat.number)
    );

    quay.pilot.say("unread").await?;
    quay.horn(&mut tug, "unsent");
    tug.resume(quay.address).await?;
    tug.outcome::<()>("SendInteraction").await?;
    assert_eq!(hear(&mut tug).await?, "unread");
    assert_eq!(quay.pilot.news().await?, ["receive unsent"]);
    Ok(())
}

#[apply(guarded)]
async fn a_session_that_does_not_resume_within_the_grace_time_is_lost() -> Result<()> {
    let quay = Quay::with(|config| config.grace = Duration::from_millis(50)).await?;
    let mut tug = quay.join("tug").await?;
    tug.cut();
    quay.loses("tug", "did not resume within 0.05 s").await?;
    refused(tug.resume(quay.address).await, FederateNotExecutionMember, &["status 1"]);
    Ok(())
}

#[apply(guarded)]
async fn a_silent_session_is_lost() -> Result<()> {
    let quay = Quay::with(|config| {
        config.idle_timeout = Some(Duration::from_secs(3));
        config.grace = Duration::ZERO;
    });
    let quay = quay.await?;
    let _tug = quay.join("tug").await?;
    quay.loses("tug", "silent for 3 s").await
}

#[apply(guarded)]
async fn a_session_that_ends_without_resigning_is_lost_at_once() -> Result<()> {
    let quay = Quay::with(|config| config.grace = Duration::MAX).await?;
    let mut tug = quay.join("tug").await?;
    quay.horn(&mut tug, "farewell");
    tug.terminate().await?;
    assert_eq!(brief(quay.pilot.take(1).await?), ["receive farewell"]);
    quay.loses("tug", "its session ended").await
}

#[apply(guarded)]
async fn only_its_own_id_resumes_a_session_and_ids_follow_no_count() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    let next = Session::connect(quay.address).await?;
    assert!(tug.id.abs_diff(next.id) > 1 << 24);
    tug.id ^= 1;
    refused(tug.resume(quay.address).await, FederateNotExecutionMember, &["status 1"]);
    tug.id ^= 1;
    tug.resume(quay.address).await?;
    quay.pilot.say("still there").await?;
    assert_eq!(hear(&mut tug).await?, "still there");
    Ok(())
}

#[apply(guarded)]
async fn a_gateway_that_shuts_down_tells_its_federates() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    quay.gateway.shut_down().await;
    assert_eq!(tug.expect("connection_lost").await?.get::<String>(1)?, "the RTI is shutting down");
    quay.loses("tug", "shutting down").await
}
