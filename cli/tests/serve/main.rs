//! `quartic serve` and `quartic status`, run as a user would run them, in a home of their own.

mod configuration;
mod console;
#[cfg(unix)]
mod damaged_recordings;
#[cfg(unix)]
mod environment;
#[cfg(unix)]
mod flat_export;
#[cfg(target_os = "linux")]
mod lost_processes;
mod operation;
#[cfg(unix)]
mod recording;
#[cfg(unix)]
mod relay;
#[cfg(unix)]
mod reload;
mod steering;

use std::io::{BufRead, BufReader, Lines, Read};
use std::process::{Child, ChildStderr, Command, Output, Stdio};
use std::sync::Arc;

use quartic_transport::quic::{Client, ClientOptions, Identity};
use quartic_transport::{Create, DirectoryRequest, Join, Link, Port, Sink, queue};
use tempfile::TempDir;

struct User(TempDir);

struct Served {
    child: Child,
    address: String,
    fingerprint: String,
    /// The lines that say where it listens.
    introduction: Vec<String>,
}

impl User {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn quartic(&self, arguments: &[&str]) -> Command {
        self.command(env!("CARGO_BIN_EXE_quartic"), arguments)
    }

    /// Runs `quartic` under the limit that these flags of `ulimit` set.
    #[cfg(unix)]
    fn limited(&self, limit: &str, arguments: &[&str]) -> Command {
        let script = format!(r#"ulimit {limit} && exec "$0" "$@""#);
        let mut command = self.command("sh", &["-c", &script, env!("CARGO_BIN_EXE_quartic")]);
        command.args(arguments);
        command
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("QUARTIC_")) {
            command.env_remove(name);
        }
        command.env("QUARTIC_CONSOLE", "off");
        command.env("QUARTIC_HOME", self.0.path()).current_dir(&self.0).args(arguments);
        command
    }

    fn serve(&self, arguments: &[&str]) -> Served {
        Served::start(self.quartic(&["serve", "--listen", "127.0.0.1:0"]).args(arguments))
    }

    /// Writes a file that only this user can read.
    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        let file = tempfile::NamedTempFile::new_in(&self.0).unwrap();
        std::fs::write(&file, content).unwrap();
        file.persist(path).unwrap();
    }

    fn status(&self, server: &Served) -> Command {
        self.quartic(&["status", "--rti", &server.address])
    }
}

impl Served {
    fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let introduction: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        let address = introduction[0].strip_prefix("listening: ").unwrap().to_owned();
        let fingerprint = introduction[1].strip_prefix("fingerprint: ").unwrap().to_owned();
        Self { child, address, fingerprint, introduction }
    }

    /// The rest of the line of its introduction that starts with `key`.
    fn field(&self, key: &str) -> &str {
        self.introduction.iter().find_map(|line| line.strip_prefix(key)).expect(key)
    }

    fn connect(&self) -> quartic_rti::Connecting {
        quartic_rti::Rti::connect(&self.address).fingerprint(&self.fingerprint)
    }

    /// Creates an execution and joins one federate to it.
    async fn join(&self, federation: &str, name: &str) -> (Port, queue::Receiver<String>) {
        let fingerprint = Some(self.fingerprint.clone());
        let options = ClientOptions { fingerprint, ..ClientOptions::default() };
        let client = Client::connect(&self.address, options).await.unwrap();
        let create = Create { federation: federation.into(), ..Create::default() };
        client.call(DirectoryRequest::Create(create)).await.unwrap();
        let federation = federation.into();
        let name = Some(name.into());
        let join = Join { federation, name, federate_type: "test".into(), ..Join::default() };
        let (endings, ended) = queue::channel();
        (client.join(join, Arc::new(Endings(endings))).await.unwrap().1, ended)
    }

    /// Ends the server, and returns all that it logged.
    fn log(mut self) -> String {
        // A server that is killed may not have written its last lines.
        #[cfg(unix)]
        signal("TERM", &self.child);
        #[cfg(not(unix))]
        let _ = self.child.kill();
        let mut log = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut log).unwrap();
        log
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

struct Endings(queue::Sender<String>);

impl Sink for Endings {
    fn deliver(&self, outputs: &mut Vec<quartic_transport::Output>) {
        self.0.extend(outputs.drain(..).filter_map(|output| match output {
            quartic_transport::Output::Closed(error) => Some(error.to_string()),
            _ => None,
        }));
    }
}

struct Log(Lines<BufReader<ChildStderr>>);

impl Log {
    fn of(server: &mut Served) -> Self {
        Self(BufReader::new(server.child.stderr.take().unwrap()).lines())
    }

    /// The lines up to and with the next that has this text.
    fn until(&mut self, text: &str) -> Vec<String> {
        let mut lines = Vec::<String>::new();
        while lines.last().is_none_or(|line| !line.contains(text)) {
            lines.push(self.0.next().expect(text).unwrap());
        }
        lines
    }
}

#[cfg(unix)]
fn signal(name: &str, process: &Child) {
    succeeds(Command::new("sh").args(["-c", &format!("kill -s {name} {}", process.id())]));
}

fn succeeds(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

fn fails(command: &mut Command, cause: &str) {
    let Output { status, stderr, .. } = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&stderr);
    assert!(matches!(status.code(), Some(1 | 2)) && stderr.contains(cause), "{status}: {stderr}");
}

#[test]
fn the_same_user_needs_no_set_up_and_another_needs_the_fingerprint() {
    let user = User::new();
    let other = User::new();
    let server = user.serve(&["--data", "elsewhere", "--idle-timeout", "off"]);
    assert_eq!(succeeds(&mut user.status(&server)), "No federation executions.\n");
    fails(&mut other.status(&server), "QUARTIC_FINGERPRINT");
    succeeds(other.status(&server).env("QUARTIC_FINGERPRINT", &server.fingerprint));
    succeeds(other.status(&server).args(["--fingerprint", &server.fingerprint]));
    fails(user.status(&server).args(["--fingerprint", &"0".repeat(64)]), &server.fingerprint);
}

#[test]
fn a_server_runs_without_a_home_that_it_can_write_in() {
    let user = User::new();
    std::fs::write(user.0.path().join("servers"), "not a folder").unwrap();
    let server = user.serve(&[]);
    succeeds(user.status(&server).args(["--fingerprint", &server.fingerprint]));
    assert!(server.log().contains("local clients need the fingerprint too"));
}

#[test]
fn a_server_keeps_its_certificate_where_only_its_owner_can_read_it() {
    let user = User::new();
    let [first, again, other] =
        ["one", "one", "two"].map(|data| user.serve(&["--data", data]).fingerprint.clone());
    assert!(first == again && first != other);
    #[cfg(unix)]
    for path in ["one", "one/identity.pem"] {
        let metadata = user.0.path().join(path).metadata().unwrap();
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&metadata) & 0o077, 0, "{path}");
    }
}

#[test]
fn the_servers_own_certificate_names_its_addresses_and_changes_only_when_asked() {
    let user = User::new();
    let has_name = |name| Identity::kept_in(user.0.path()).unwrap().has_name(name);
    let first = user.serve(&["--fedpro-wss", "127.0.0.1:0"]);
    assert!(has_name("localhost") && has_name("127.0.0.1") && !has_name("rti.example"));
    succeeds(user.status(&first).args(["--ca", "identity.pem"]));

    let names = ["--certificate-name", "rti.example,192.0.2.7"];
    let renamed = user.serve(&names).fingerprint.clone();
    assert!(renamed != first.fingerprint && has_name("rti.example") && has_name("192.0.2.7"));
    assert_eq!(user.serve(&names).fingerprint, renamed);
    assert_eq!(user.serve(&[]).fingerprint, renamed);
    let mut serve = user.quartic(&["serve", "--listen", "127.0.0.1:0"]);
    fails(serve.args(["--certificate-name", "no name"]), "neither a host name nor an IP address");
}

#[test]
fn a_kept_certificate_that_lacks_the_address_stays_and_is_warned_of() {
    let user = User::new();
    let made = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    user.write("identity.pem", made.cert.pem() + &made.signing_key.serialize_pem());
    let pinned = Identity::kept_in(user.0.path()).unwrap().fingerprint();
    let server = user.serve(&["--fedpro-wss", "127.0.0.1:0"]);
    assert_eq!(server.fingerprint, pinned);
    assert!(server.log().contains("--certificate-name 127.0.0.1"));
}

#[test]
fn an_operators_own_certificate_is_verified_by_its_authority() {
    let user = User::new();
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    std::fs::write(user.0.path().join("own.pem"), made.cert.pem()).unwrap();
    std::fs::write(user.0.path().join("own.key"), made.signing_key.serialize_pem()).unwrap();
    let server = user.serve(&["--certificate", "own.pem", "--key", "own.key"]);
    succeeds(user.status(&server).args(["--ca", "own.pem"]));
    fails(user.status(&server).env("QUARTIC_CA", "own.key"), "holds no PEM certificate");
}

#[test]
fn a_token_is_demanded_and_never_logged() {
    let user = User::new();
    let server = user.serve(&["--token", "sesame", "--log", "trace"]);
    fails(&mut user.status(&server), "Unauthorized");
    fails(user.status(&server).args(["--token", "sesame?"]), "Unauthorized");
    succeeds(user.status(&server).env("QUARTIC_TOKEN", "sesame"));
    let log = server.log();
    assert!(log.contains("the token is not the server's") && !log.contains("sesame"), "{log}");
}

#[test]
fn settings_that_cannot_work_are_refused_with_their_cause() {
    let user = User::new();
    let server = user.serve(&[]);
    std::fs::create_dir(user.0.path().join("broken")).unwrap();
    std::fs::write(user.0.path().join("broken/identity.pem"), "lost").unwrap();
    let serve = |listen: &str| user.quartic(&["serve", "--listen", listen]);
    fails(&mut serve(&server.address), &format!("cannot listen on UDP {}", server.address));
    fails(&mut serve("127.0.0.1:65536"), "HOST:PORT");
    for (arguments, cause) in [
        (&["--idle-timeout", "NaN"][..], "a number of seconds"),
        (&["--idle-timeout", "0.001"], "at least 0.1 s"),
        (&["--idle-timeout", "1e18"], "too long"),
        (&["--data", "broken"], "identity.pem\" holds no PEM certificate"),
        (&["--certificate", "absent", "--key", "absent"], "cannot read \"absent\""),
    ] {
        fails(serve("127.0.0.1:0").args(arguments), cause);
    }
    // The server that was refused its port has left the first one's fingerprint alone.
    succeeds(&mut user.status(&server));
}

#[tokio::test]
async fn status_shows_each_federate_and_names_stay_text() {
    let user = User::new();
    let server = user.serve(&[]);
    let _harbour = server.join("harbour", "radar").await;
    let _forged = server.join("a\nb", "\u{1b}[2J").await;

    let all = succeeds(&mut user.status(&server));
    assert!(all.contains("\n  radar ") && all.contains(r#""a\nb": 1 federate"#), "{all}");
    let json = succeeds(user.status(&server).args(["--json", "harbour"]));
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!((json[0]["federates"][0]["name"].as_str(), json.get(1)), (Some("radar"), None));
    fails(user.status(&server).arg("airport"), "FederationExecutionDoesNotExist");
    let log = server.log();
    assert!(log.contains(r#""a\nb""#) && !(log + &all).contains('\u{1b}'));
}

#[cfg(unix)]
#[tokio::test]
async fn ctrl_c_and_sigterm_tell_the_federates_and_end_cleanly() {
    for name in ["INT", "TERM"] {
        let user = User::new();
        let mut server = user.serve(&["--single-thread"]);
        let (_port, ended) = server.join("harbour", "radar").await;
        signal(name, &server.child);
        let mut endings = Vec::new();
        ended.take(&mut endings).await;
        assert!(endings[0].ends_with("the RTI is shutting down"), "{endings:?}");
        assert!(server.child.wait().unwrap().success());
        fails(&mut user.status(&server), "this user runs no server on port");
    }
}

#[test]
fn the_federate_protocol_listens_where_it_is_told_and_needs_tls_beyond_loopback() {
    let user = User::new();
    let any = "127.0.0.1:0";
    let server = user.serve(&["--fedpro", any, "--fedpro-wss", any, "--grace", "2.5"]);
    assert!(server.field("fedpro-wss: ").starts_with("127.0.0.1:"));

    let mut stream = std::net::TcpStream::connect(server.field("fedpro: ")).unwrap();
    let new_session = [28, 0, 0, 0, 1 << 31, 1, 1].map(u32::to_be_bytes);
    let mut status = [0; 28];
    std::io::Write::write_all(&mut stream, new_session.as_flattened()).unwrap();
    stream.read_exact(&mut status).unwrap();
    assert_eq!(status[20..], [0, 0, 0, 2, 0, 0, 0, 0]);

    // Both are refused before anything listens.
    fails(&mut user.quartic(&["serve", "--fedpro", "0.0.0.0"]), "--fedpro-allow-plaintext");
    fails(&mut user.quartic(&["serve", "--fedpro-tls", "0.0.0.0"]), "--fedpro-allow-anonymous");
}
