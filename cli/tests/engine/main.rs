//! `quartic engine`, run as a user would run it, in a home of its own.

#[cfg(unix)]
mod files;
mod requests;
mod sockets;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;
use tokio_tungstenite::tungstenite::{self, Message, WebSocket};

const FOM: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/sky.xml");

struct Engine {
    child: Child,
    proxy: String,
    /// The address of its own RTI.
    rti: Option<String>,
    fingerprint: String,
}

fn command(home: &TempDir, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quartic"));
    for name in ["RTI", "FINGERPRINT", "CA", "TOKEN", "LOG"] {
        command.env_remove(format!("QUARTIC_{name}"));
    }
    command.env("QUARTIC_HOME", home.path()).env("QUARTIC_CONSOLE", "off");
    command.args(["engine", "--fom", FOM]).args(arguments);
    for (flag, unless) in [("--proxy", "--proxy"), ("--listen", "--rti")] {
        if !arguments.contains(&unless) {
            command.args([flag, "127.0.0.1:0"]);
        }
    }
    command
}

impl Engine {
    fn start(home: &TempDir, arguments: &[&str]) -> Self {
        Self::spawn(&mut command(home, arguments))
    }

    fn spawn(command: &mut Command) -> Self {
        let mut child = command.args(["--log", "error"]).stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let lines: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        let field = |key| lines.iter().find_map(|line| line.strip_prefix(key)).map(str::to_owned);
        let rti = field("listening: ");
        let fingerprint = field("fingerprint: ").unwrap_or_default();
        Self { child, proxy: field("proxy: http://").unwrap(), rti, fingerprint }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.proxy).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream
    }

    fn ask_with(&self, headers: &str, request: &str, body: &str) -> (u16, Value) {
        let mut stream = self.connect();
        let length = body.len();
        let head = format!("{request} HTTP/1.1\r\n{headers}\r\nContent-Length: {length}");
        // A refusal may close the connection before the whole body is in.
        _ = stream.write_all(format!("{head}\r\nConnection: close\r\n\r\n{body}").as_bytes());
        let mut answer = Vec::new();
        _ = stream.read_to_end(&mut answer);
        let (head, body) = str::from_utf8(&answer).unwrap().split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), serde_json::from_str(body).unwrap())
    }

    fn ask(&self, request: &str, body: impl ToString) -> (u16, Value) {
        self.ask_with("Host: localhost", request, &body.to_string())
    }

    fn get(&self, path: &str) -> Value {
        let (status, body) = self.ask(&format!("GET {path}"), "");
        assert_eq!(status, 200, "{body}");
        body
    }

    fn generated(&self) -> Vec<Value> {
        let all = self.get("/federates").as_array().unwrap().clone().into_iter();
        all.filter(|one| one["generated"] == true).map(|one| one["name"].clone()).collect()
    }

    fn listen(&self, query: &str) -> Socket {
        let url = format!("ws://{}/events?{query}", self.proxy);
        Socket(tungstenite::client(url, self.connect()).unwrap().0)
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

struct Socket(WebSocket<TcpStream>);

impl Socket {
    fn send(&mut self, message: impl ToString) {
        self.0.send(Message::text(message.to_string())).unwrap();
    }

    fn next(&mut self) -> Value {
        serde_json::from_str(self.0.read().unwrap().to_text().unwrap()).unwrap()
    }
}

#[test]
fn two_engines_in_separate_processes_share_one_federation() {
    let home = TempDir::new().unwrap();
    let first = Engine::start(&home, &["--federation", "shared"]);
    let rti = first.rti.as_deref().unwrap();
    let mut second = Engine::start(&home, &["--federation", "shared", "--rti", rti]);
    let mut radars = first.listen("class=Radar&event=update");
    let mut jets = second.listen("class=Aircraft.Jet&event=update");

    for number in 0..50 {
        let (_, jet) = first.ask("PUT /objects/Aircraft.Jet/red", json!({ "Missiles": number }));
        let (_, radar) = second.ask("PUT /objects/Radar/hill", json!({ "Range": number }));
        let at_second = jets.next();
        let at_first = radars.next();
        assert_eq!(at_second["values"], json!({ "Missiles": number }));
        assert_eq!((&at_second["sender"], &at_second["time"]), (&json!("red"), &jet["time"]));
        assert_eq!(at_first["values"], json!({ "Range": f64::from(number) }));
        assert_eq!((&at_first["sender"], &at_first["time"]), (&json!("hill"), &radar["time"]));
    }
    assert_eq!(first.get("/objects"), second.get("/objects"));
    assert_eq!((first.generated(), second.generated()), (vec![json!("red")], vec![json!("hill")]));
    for request in ["PUT /objects/Aircraft.Jet/red", "DELETE /objects/Aircraft.Jet/red"] {
        let (status, refusal) = second.ask(request, "{}");
        assert!(status == 409 && refusal["error"].as_str().unwrap().contains("\"red\""));
    }

    // The first has the RTI, so the second cannot go on without it.
    #[cfg(unix)]
    {
        Command::new("kill").arg(first.child.id().to_string()).status().unwrap();
        assert_eq!(second.child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn wrong_settings_are_refused_by_name() {
    let home = TempDir::new().unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    for (arguments, cause) in [
        (["--fom", "missing.xml"], "missing.xml"),
        (["--tick", "1us"], "10µs"),
        (["--proxy", "0.0.0.0:0"], "token"),
        (["--proxy", &taken], &taken),
    ] {
        let output = command(&home, &arguments).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && stderr.contains(cause), "{stderr}");
    }
}

#[test]
fn the_consoles_address_can_come_from_the_environment() {
    let home = TempDir::new().unwrap();
    let mut command = command(&home, &[]);
    let mut child =
        command.env("QUARTIC_CONSOLE", "127.0.0.1:0").stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let console =
        lines.take_while(|line| !line.is_empty()).find(|line| line.starts_with("console: "));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(console.is_some_and(|line| !line.ends_with(":15180")));
}
