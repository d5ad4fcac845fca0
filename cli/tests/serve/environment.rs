//! A server with few file descriptors, a limit on the size of files, or output that nobody reads.

use std::io::{self, Write};
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use quartic_rti::{ErrorKind, Federate, Module, Result};

use super::console::Console;
use super::*;

const ANY: &str = "127.0.0.1:0";
/// How long a test waits for a server that may be stuck.
const TIME_LIMIT: Duration = Duration::from_secs(60);
const OUT_OF_RESOURCES: u8 = 2;

/// Opens a Federate Protocol session and connects. An error is the status with which the server
/// refused the session, or `None` if it gave no answer.
fn open_session(server: &Served) -> Result<TcpStream, Option<u8>> {
    let mut stream = TcpStream::connect(server.field("fedpro: ")).unwrap();
    stream.set_read_timeout(Some(TIME_LIMIT)).unwrap();
    let new_session = [28, 0, 0, 0, 1 << 31, 1, 1].map(u32::to_be_bytes);
    stream.write_all(new_session.as_flattened()).unwrap();
    let mut status = [0; 28];
    stream.read_exact(&mut status).map_err(|_| None)?;
    if status[27] != 0 {
        return Err(Some(status[27]));
    }
    let session = &status[8..16];
    let connect = [&[0, 0, 0, 26, 0, 0, 0, 1], session, &[128, 0, 0, 0, 0, 0, 0, 20, 0x0a, 0]];
    stream.write_all(&connect.concat()).unwrap();
    stream.read_exact(&mut [0; 24]).unwrap();
    Ok(stream)
}

async fn join(console: &Console, federation: &str) -> Result<Federate> {
    console.rti().await.federation(federation).module(Module::builder("empty")).join("tug").await
}

#[tokio::test]
async fn a_server_that_is_short_of_descriptors_refuses_sessions_and_still_creates_and_saves()
-> Result<()> {
    let serve = ["serve", "--fedpro", ANY, "--grace", "0"];
    let console = Console::start_with(|user| user.limited("-n 128", &serve));
    let _first = join(&console, "first").await?;
    let mut sessions = Vec::new();
    let refusal = loop {
        match open_session(&console.server) {
            Ok(session) => sessions.push(session),
            Err(refusal) => break refusal,
        }
    };
    join(&console, "second").await?.save("full").await?;
    assert_eq!(refusal, Some(OUT_OF_RESOURCES));
    assert_eq!(console.ask("GET /health", &[], "").0, 200);

    let room = sessions.len();
    sessions.truncate(1);
    assert!((0..10_000).any(|_| open_session(&console.server).is_ok()));
    join(&console, "third").await?;
    let warning = format!("room for {room} Federate Protocol sessions");
    assert!(Log::of(&mut { console.server }).until("created")[0].contains(&warning));
    Ok(())
}

#[test]
fn a_server_raises_its_soft_limit_on_descriptors() {
    let user = User::new();
    let serve = ["serve", "--listen", ANY, "--fedpro", ANY, "--max-connections", "100"];
    let server = Served::start(&mut user.limited("-S -n 64", &serve));
    let sessions: Result<Vec<_>, _> = (0..100).map(|_| open_session(&server)).collect();
    drop(sessions.unwrap());
    assert!(!server.log().contains("open files"));
}

#[tokio::test]
async fn silent_connections_to_the_console_stop_neither_saves_nor_joins_nor_the_console()
-> Result<()> {
    let console = Console::start_with(|user| user.limited("-n 256", &["serve", "--fedpro", ANY]));
    let tug = join(&console, "harbour").await?;
    let _silent = Vec::from_iter((0..300).map(|_| TcpStream::connect(&console.address).unwrap()));
    tug.save("crowded").await?;
    open_session(&console.server).unwrap();
    assert_eq!(console.ask("GET /health", &[], "").0, 200);
    Ok(())
}

/// Joins federates whose lines in the log come to 1.6 MB.
async fn flood_the_log(console: &Console) -> Result<()> {
    let name = "x".repeat(4000);
    let federation = console.rti().await.federation(&name).module(Module::builder("empty"));
    let joins = async {
        let _first = federation.join("first").await?;
        for _ in 0..200 {
            federation.join(&name).await?.resign().await?;
        }
        Ok(())
    };
    tokio::time::timeout(TIME_LIMIT, joins).await.expect("the server is stuck")
}

#[tokio::test]
async fn a_log_that_nobody_reads_holds_up_neither_federates_nor_sigterm() -> Result<()> {
    let mut console = Console::start(&[]);
    flood_the_log(&console).await?;
    signal("TERM", &console.server.child);
    assert!(console.server.child.wait().unwrap().success());
    Ok(())
}

#[tokio::test]
async fn lines_that_nobody_read_are_counted_in_the_metrics_and_in_the_log() -> Result<()> {
    let mut console = Console::start(&["--log-format", "json"]);
    flood_the_log(&console).await?;
    let metrics = console.ask("GET /metrics", &[], "").2;
    let mut samples = metrics.lines();
    let counted = samples.find_map(|line| line.strip_prefix("quartic_dropped_log_lines_total "));
    let counted: u64 = counted.unwrap().parse().unwrap();

    let lines = Log::of(&mut console.server).until("standard error");
    let lines: Vec<serde_json::Value> =
        lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(counted > 0 && lines.last().unwrap()["total"].as_u64().unwrap() >= counted);
    Ok(())
}

#[test]
fn a_server_whose_output_is_full_from_the_start_serves_and_ends() {
    let (mut output, _unread) = UnixStream::pair().unwrap();
    output.set_nonblocking(true).unwrap();
    io::copy(&mut io::repeat(0), &mut output).unwrap_err();
    output.set_nonblocking(false).unwrap();
    let user = User::new();
    let mut serve = user.quartic(&["serve", "--listen", ANY]);
    serve.stdout(OwnedFd::from(output.try_clone().unwrap())).stderr(OwnedFd::from(output));
    let (address, fingerprint, introduction) = Default::default();
    let mut server = Served { child: serve.spawn().unwrap(), address, fingerprint, introduction };

    // Only the name of its fingerprint's file tells its port.
    let port = loop {
        let mut files = user.0.path().join("servers").read_dir().into_iter().flatten();
        let port = files.find_map(|file| {
            Some(file.ok()?.file_name().to_str()?.strip_suffix(".fingerprint")?.to_owned())
        });
        match port {
            Some(port) => break port,
            None => assert_eq!(server.child.try_wait().unwrap(), None),
        }
        std::thread::yield_now();
    };
    server.address = format!("127.0.0.1:{port}");
    succeeds(&mut user.status(&server));
    signal("TERM", &server.child);
    assert!(server.child.wait().unwrap().success());
}

#[tokio::test]
async fn a_save_past_the_limit_on_file_size_fails_with_its_cause_and_the_next_succeeds()
-> Result<()> {
    let console = Console::start_with(|user| user.limited("-f 200", &["serve"]));
    let buoys = Module::builder("buoys").object("Buoy", |class| class);
    let tug = console.rti().await.federation("harbour").module(buoys).join("tug").await?;
    let class = tug.object_class("Buoy")?;
    tug.publish_attributes(class, [tug.model().privilege_to_delete()]).await?;
    for number in 0..100 {
        tug.register_named_object(class, &format!("{number:4000}")).await?;
    }
    let refusal = tug.save("large").await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::NotSaved, "{refusal}");
    assert!(refusal.message().contains("File too large"), "{refusal}");
    join(&console, "airport").await?.save("small").await
}
