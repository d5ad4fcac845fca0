//! `quartic relay`, as a process between its site and `quartic serve`.

use std::io::{Read, Write};

use super::{Log, Served, User, fails, signal, succeeds};

fn relay(user: &User, server: &Served, arguments: &[&str]) -> std::process::Command {
    let mut relay = user.quartic(&["relay", "--listen", "127.0.0.1:0", "--rti", &server.address]);
    relay.args(arguments);
    relay
}

#[tokio::test]
async fn a_relay_serves_both_protocols_and_says_when_its_server_has_gone() {
    let user = User::new();
    let server = user.serve(&[]);
    let mut relay = Served::start(&mut relay(&user, &server, &["--fedpro", "127.0.0.1:0"]));
    let (_port, ended) = relay.join("harbour", "radar").await;
    assert!(succeeds(&mut user.status(&server)).contains("\n  radar "));

    let mut stream = std::net::TcpStream::connect(relay.field("fedpro: ")).unwrap();
    stream.write_all([28, 0, 0, 0, 1 << 31, 1, 1].map(u32::to_be_bytes).as_flattened()).unwrap();
    let mut status = [0; 28];
    stream.read_exact(&mut status).unwrap();
    assert_eq!(status[20..], [0, 0, 0, 2, 0, 0, 0, 0]);

    signal("TERM", &server.child);
    Log::of(&mut relay).until(&format!("error: lost the RTI at {:?}", server.address));
    assert_eq!(relay.child.wait().unwrap().code(), Some(1));
    let mut endings = Vec::new();
    ended.take(&mut endings).await;
    assert!(endings[0].ends_with("the RTI is shutting down"), "{endings:?}");
}

#[test]
fn a_relay_passes_tokens_on_and_never_logs_them() {
    let user = User::new();
    let server = user.serve(&["--token", "sesame"]);
    fails(&mut relay(&user, &server, &[]), "needs a token");
    let relay = Served::start(&mut relay(&user, &server, &["--token", "sesame", "--log", "trace"]));
    fails(&mut user.status(&relay), "needs a token");
    succeeds(user.status(&relay).env("QUARTIC_TOKEN", "sesame"));
    assert!(!(relay.log() + &server.log()).contains("sesame"));
}

#[test]
fn a_relay_refuses_what_would_not_work_or_would_let_strangers_in() {
    let user = User::new();
    let server = user.serve(&[]);
    for listen in ["127.0.0.1:7", "0.0.0.0:7"] {
        let arguments = ["relay", "--rti", "localhost:7", "--listen", listen];
        fails(&mut user.quartic(&arguments), "this relay's own address");
    }
    let guarded = Served::start(&mut relay(&user, &server, &["--fedpro-ws", "127.0.0.1:0"]));
    let mut page = std::net::TcpStream::connect(guarded.field("fedpro-ws: ")).unwrap();
    let request = "GET / HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\
        Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\
        Origin: https://other.example\r\n\r\n";
    page.write_all(request.as_bytes()).unwrap();
    let mut status = [0; 12];
    page.read_exact(&mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 403");

    let open = ["relay", "--listen", "0.0.0.0:0", "--rti", &server.address];
    fails(&mut user.quartic(&open), "the server needs a token");
    fails(&mut relay(&user, &server, &["--fedpro-allow-anonymous"]), "no rights of its own");
}

#[tokio::test]
async fn clients_can_fall_back_to_tcp_beside_the_federate_protocol_unless_that_is_turned_off() {
    let user = User::new();
    let any = "127.0.0.1:0";
    let few_files = ["serve", "--listen", any, "--fedpro", any];
    let server = Served::start(&mut user.limited("-n 1024", &few_files));
    server.connect().tcp_only().await.unwrap();
    assert!(user.serve(&["--udp-only"]).connect().tcp_only().await.is_err());
}
