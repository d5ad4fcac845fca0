//! The console over HTTP: where it listens, whom it answers, and that names stay text.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use quartic_rti::{HlaObject, Module, Rti};
use serde_json::{Value, json};

use super::{Served, User, fails, succeeds};

const AWKWARD: &str = "<b>\"a\\b\"\n/../é&x=1";

pub struct Console {
    pub server: Served,
    pub address: String,
    user: User,
}

impl Console {
    pub fn start(arguments: &[&str]) -> Self {
        Self::start_with(|user| user.quartic(&[&["serve"], arguments].concat()))
    }

    /// `serve` makes the command, but for its addresses.
    pub fn start_with(serve: impl FnOnce(&User) -> Command) -> Self {
        let user = User::new();
        let any = "127.0.0.1:0";
        let server = Served::start(serve(&user).args(["--listen", any, "--console", any]));
        Self { address: server.field("console: http://").to_owned(), server, user }
    }

    pub async fn rti(&self) -> Rti {
        Rti::connect(&self.server.address).fingerprint(&self.server.fingerprint).await.unwrap()
    }

    /// The answer's status, its head in lower case, and its body.
    pub fn ask(&self, request: &str, headers: &[&str], body: &str) -> (u16, String, String) {
        let mut text = format!("{request} HTTP/1.0\r\nContent-Length: {}\r\n", body.len());
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            text += &format!("Host: {}\r\n", self.address);
        }
        text.extend(headers.iter().map(|header| format!("{header}\r\n")));
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let mut answer = String::new();
        // A refusal can come, and the socket close, before all is sent.
        _ = stream.write_all(format!("{text}\r\n{body}").as_bytes());
        _ = stream.read_to_string(&mut answer);
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), head.to_lowercase(), body.to_owned())
    }

    fn get(&self, path: &str, federation: &str) -> Value {
        let name = String::from_iter(federation.bytes().map(|byte| format!("%{byte:02x}")));
        serde_json::from_str(&self.ask(&format!("GET {path}?federation={name}"), &[], "").2)
            .unwrap()
    }

    fn post(&self, path: &str, headers: &[&str], body: Value) -> (u16, String) {
        let headers = [headers, &["Content-Type: application/json"]].concat();
        let (status, _, body) = self.ask(&format!("POST {path}"), &headers, &body.to_string());
        (status, body)
    }
}

#[derive(HlaObject)]
struct Buoy {
    latitude: f64,
    longitude: f64,
    note: String,
}

#[tokio::test]
async fn another_sites_page_or_name_can_neither_read_nor_resign() {
    let console = Console::start(&[]);
    let _tug = console.server.join("harbour", "tug").await;
    let resign = json!({ "federation": "harbour", "federate": "tug" });
    for foreign in ["Origin: http://a.example", "Origin: null", "Host: a.example"] {
        let (status, body) = console.post("/api/resign", &[foreign], resign.clone());
        assert!(status == 403 && body.contains(&foreign[..4]), "{body}");
        for path in ["/", "/metrics", "/api/federations", "/absent"] {
            assert_eq!(console.ask(&format!("GET {path}"), &[foreign], "").0, 403, "{path}");
        }
    }
    assert_eq!(console.get("/api/status", "harbour")["federates"][0]["name"], "tug");
    assert!(console.ask("GET /", &[], "").1.contains("frame-ancestors 'none'"));

    let own = format!("Origin: http://{}", console.address);
    assert_eq!(console.post("/api/resign", &[&own], resign).0, 204);
    assert_eq!(console.get("/api/status", "harbour")["federates"], json!([]));
}

#[test]
fn a_servers_token_guards_its_console_and_is_never_logged() {
    let console = Console::start(&["--token", "sesame", "--log", "trace"]);
    for path in ["GET /", "GET /health", "GET /metrics", "GET /api/federations"] {
        let (status, head, _) = console.ask(path, &[], "");
        assert!(status == 401 && head.contains("www-authenticate: basic"), "{head}");
        assert_eq!(console.ask(path, &["Authorization: Bearer sesame2"], "").0, 401);
        assert_eq!(console.ask(path, &["Authorization: Bearer sesame"], "").0, 200);
    }
    assert!(!console.server.log().contains("sesame"));
}

#[test]
fn white_space_around_a_token_counts_neither_on_the_console_nor_over_quic() {
    let user = User::new();
    let console = Console::start(&["--token", "sesame \t"]);
    for token in ["sesame \t", "sesame", " sesame"] {
        let header = format!("Authorization: Bearer {token}");
        assert_eq!(console.ask("GET /health", &[&header], "").0, 200, "{token:?}");
        let mut status = user.status(&console.server);
        succeeds(status.args(["--fingerprint", &console.server.fingerprint, "--token", token]));
    }
    assert_eq!(console.ask("GET /health", &["Authorization: Bearer ses ame"], "").0, 401);
    let mut blank = user.quartic(&["serve", "--listen", "127.0.0.1:0", "--token", " "]);
    fails(&mut blank, "without the white space around it");
}

#[tokio::test]
async fn control_characters_in_metrics_are_spelled_out_and_no_two_names_look_alike() {
    let console = Console::start(&[]);
    let _raw = console.server.join("a\r\0\u{9b}", "\u{1b}[2J").await;
    let _spelled = console.server.join(r"a\u{d}\u{0}\u{9b}", "tug").await;
    let metrics = console.ask("GET /metrics", &[], "").2;
    assert!(!metrics.contains(|letter: char| letter.is_control() && letter != '\n'), "{metrics:?}");
    for labels in [
        r#"{federation="a\\u{d}\\u{0}\\u{9b}",federate="\\u{1b}[2J"}"#,
        r#"{federation="a\\u{5c}u{d}\\u{5c}u{0}\\u{5c}u{9b}",federate="tug"}"#,
    ] {
        assert!(metrics.contains(labels), "{metrics}");
    }
}

#[test]
fn an_address_that_was_asked_for_must_be_free_and_have_a_token_beyond_loopback() {
    let user = User::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    let serve = |console| user.quartic(&["serve", "--listen", "127.0.0.1:0", "--console", console]);
    fails(&mut serve(&taken), &format!("the console cannot listen on {taken}"));
    // It is refused before anything listens.
    fails(&mut serve("0.0.0.0:0"), "beyond loopback needs a token");
}

#[tokio::test]
async fn names_and_values_stay_text_in_answers_and_metrics() {
    let console = Console::start(&[]);
    let model = Module::builder("buoys").class::<Buoy>();
    let keeper = console.rti().await.federation(AWKWARD).module(model).join(AWKWARD).await.unwrap();
    keeper.publish::<Buoy>().await.unwrap();
    let class = keeper.object_class("Buoy").unwrap();
    let buoy = keeper.register_named_object(class, AWKWARD).await.unwrap();
    assert_eq!(console.get("/api/map", AWKWARD)["unplaced"], 1);
    let values = Buoy { latitude: 54.5, longitude: -3.25, note: AWKWARD.into() };
    keeper.update(buoy, &values).await.unwrap();
    keeper.flush().await.unwrap();

    let marker = &console.get("/api/map", AWKWARD)["markers"][0];
    assert_eq!((&marker["name"], &marker["longitude"]), (&json!(AWKWARD), &json!(-3.25)));
    let attributes = &console.get("/api/objects", AWKWARD)["objects"][0]["attributes"];
    let note = attributes.as_array().unwrap().iter().find(|one| one["name"] == "Note").unwrap();
    assert_eq!((&note["value"], &note["owner"]), (&json!(AWKWARD), &json!(AWKWARD)));

    let (name, metrics) = (r#""<b>\"a\\b\"\n/../é&x=1""#, console.ask("GET /metrics", &[], "").2);
    let sample =
        format!("\nquartic_federate_logical_time{{federation={name},federate={name}}} 0\n");
    assert!(metrics.contains(&sample), "{metrics}");
    assert!(metrics.lines().all(|line| line.starts_with("# ") || line.starts_with("quartic_")));
}

#[tokio::test]
async fn the_map_sends_only_what_has_changed() -> quartic_rti::Result<()> {
    let console = Console::start(&[]);
    let sea =
        console.rti().await.federation("sea").module(Module::builder("buoys").class::<Buoy>());
    let keeper = sea.join("keeper").await?;
    keeper.publish::<Buoy>().await?;
    // The RTI keeps values only from the first observation on.
    console.get("/api/map", "sea");
    let at = |latitude| Buoy { latitude, longitude: 8.0, note: String::new() };
    let mut buoys = Vec::new();
    for name in ["still", "drifting", "replaced"] {
        buoys.push(keeper.register_named::<Buoy>(name).await?);
        keeper.update(buoys[buoys.len() - 1], &at(54.0)).await?;
    }
    keeper.flush().await?;
    let first = console.get("/api/map", "sea");
    let id = |index: usize| first["markers"][index]["id"].clone();

    keeper.update(buoys[1], &at(54.5)).await?;
    keeper.delete_object(buoys[2]).await?;
    keeper.update(keeper.register_named::<Buoy>("replaced").await?, &at(10.0)).await?;
    keeper.flush().await?;
    // A page that has just been opened makes the console observe at once.
    let latest = console.get("/api/map", "sea");
    let since = |version: &Value| {
        let request = format!("GET /api/map?federation=sea&since={version}");
        serde_json::from_str::<Value>(&console.ask(&request, &[], "").2).unwrap()
    };
    let changes = since(&first["version"]);
    let list = |answer: &Value, key: &str| answer[key].as_array().unwrap().clone();
    assert_eq!(["markers", "moves"].map(|key| list(&changes, key).len()), [1, 1], "{changes}");
    assert_eq!(
        changes["moves"][0].as_array().unwrap()[..3],
        [id(1), json!(5_450_000), json!(800_000)]
    );
    assert_eq!(
        (list(&changes, "removed"), &changes["markers"][0]["name"]),
        (vec![id(2)], &json!("replaced"))
    );
    assert_eq!(
        ["markers", "moves", "removed"].map(|key| list(&since(&latest["version"]), key).len()),
        [0; 3]
    );
    assert_eq!(
        (list(&since(&json!(1)), "markers").len(), &since(&json!(1))["is_whole"]),
        (3, &json!(true))
    );
    Ok(())
}

#[tokio::test]
async fn a_wrong_request_is_answered_in_json_with_its_cause() {
    let console = Console::start(&[]);
    let _tug = console.server.join("harbour", "tug").await;
    let large = json!({ "federation": "harbour", "label": "x".repeat(1 << 20) });
    for (path, body, status, cause) in [
        ("/api/resign", json!({ "federation": "harbour", "federate": "tag" }), 404, "\"tag\""),
        ("/api/resign", json!({ "federation": "harbor", "federate": "tug" }), 404, "\"harbor\""),
        ("/api/resign", json!({ "federation": "harbour" }), 422, "federate"),
        ("/api/saves", json!({ "federation": "harbour", "label": "x".repeat(5000) }), 400, "label"),
        ("/api/steer", json!({ "federation": "harbour", "action": "step" }), 400, "not paused"),
        (
            "/api/steer",
            json!({ "federation": "harbour", "action": "pause", "time": "1,5" }),
            400,
            "\"1,5\" is not a number",
        ),
        ("/api/saves", large, 413, "limit"),
        ("/api/status", json!({}), 405, "does not take POST"),
        ("/absent", json!({}), 404, "/absent"),
    ] {
        let answer = console.post(path, &[], body);
        let error: Value = serde_json::from_str(&answer.1).unwrap();
        assert!(
            answer.0 == status && error["error"].as_str().unwrap().contains(cause),
            "{answer:?}"
        );
    }
}

#[tokio::test]
async fn a_save_that_cannot_be_read_still_takes_its_label() {
    let console = Console::start(&[]);
    let harbour = console.rti().await.federation("harbour").module(Module::builder("empty"));
    let tug = harbour.join("tug").await.unwrap();
    tug.save("noon").await.unwrap();
    let mut saves = std::fs::read_dir(console.user.0.path().join("saves")).unwrap();
    let file = saves.find_map(|entry| {
        Some(entry.unwrap().path()).filter(|path| path.to_string_lossy().contains("noon"))
    });
    std::fs::write(file.unwrap(), "damaged").unwrap();

    let save = |label| json!({ "federation": "harbour", "label": label, "keep_existing": true });
    assert_eq!(console.post("/api/saves", &[], save("noon")).0, 412);
    assert_eq!(console.post("/api/saves", &[], save("dusk")).0, 202);
}

#[tokio::test]
async fn a_token_reaches_no_further_in_the_console_than_over_quic() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tokens.toml");
    let scope = "[[tokens]]\ntoken = \"guest\"\nright = \"observe\"\nfederation = \"harbour\"\n";
    std::fs::write(&file, scope).unwrap();
    let console = Console::start(&["--token", "owner", "--token-file", file.to_str().unwrap()]);
    let rti = Rti::connect(&console.server.address).fingerprint(&console.server.fingerprint);
    let rti = rti.token("owner").await.unwrap();
    let mut joined = Vec::new();
    for name in ["harbour", "airport"] {
        joined
            .push(rti.federation(name).module(Module::builder("empty")).join("tug").await.unwrap());
    }

    let guest = ["Authorization: Bearer guest"];
    let get = |path: &str| console.ask(&format!("GET {path}"), &guest, "");
    assert_eq!(get("/api/federations").2, r#"["harbour"]"#);
    assert_eq!(get("/api/objects?federation=harbour").0, 200);
    for path in ["objects", "saves", "model", "map"] {
        assert_eq!(get(&format!("/api/{path}?federation=airport")).0, 403, "{path}");
    }
    for federate in &joined {
        federate.save("dawn").await.unwrap();
    }
    let saves = get("/api/saves").2;
    assert!(saves.contains("harbour") && !saves.contains("airport"), "{saves}");
    assert!(!get("/metrics").2.contains("airport"));
    let order =
        json!({ "federation": "harbour", "federate": "tug", "label": "noon", "action": "pause" });
    for path in ["/api/resign", "/api/saves", "/api/restore", "/api/request-values", "/api/steer"] {
        assert_eq!(console.post(path, &guest, order.clone()).0, 403, "{path}");
    }
    assert_eq!(console.post("/api/resign", &["Authorization: Bearer owner"], order).0, 204);
}

#[cfg(unix)]
#[tokio::test]
async fn a_console_of_its_own_follows_an_rti_that_ends_and_starts_again() {
    let user = User::new();
    let first = user.serve(&["--token", "secret"]);
    let address = first.address.clone();
    let mut command = user.quartic(&["console", "--listen", "127.0.0.1:0", "--rti", &address]);
    fails(&mut command, "token");
    command.env("QUARTIC_TOKEN", "secret").stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let server = Served { child, address, fingerprint: String::new(), introduction: vec![line] };
    let console =
        Console { address: server.field("console: http://").into(), server, user: User::new() };
    let listing = || console.ask("GET /api/federations", &["Authorization: Bearer secret"], "");
    assert_eq!(console.ask("GET /api/federations", &[], "").0, 401);

    first.connect().token("secret").await.unwrap().federation("first").create().await.unwrap();
    assert!(listing().2.contains("first"), "{:?}", listing());
    first.log();

    let again = ["serve", "--token", "secret", "--listen", &console.server.address];
    let second = Served::start(&mut user.quartic(&again));
    second.connect().token("secret").await.unwrap().federation("second").create().await.unwrap();
    assert!((0..3).any(|_| listing().2.contains("second")), "{:?}", listing());
}
