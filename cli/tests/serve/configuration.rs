//! The configuration file, the variables, and the files of tokens and certificates.

use quartic_rti::{ErrorKind, Module, Result};

use super::*;

const FIXTURE: &str = include_str!("version-1.toml");

/// Creates executions until one is refused for the limit, and says how many there were.
async fn executions(server: &Served) -> usize {
    let rti = server.connect().await.unwrap();
    for count in 0.. {
        if let Err(error) = rti.federation(count.to_string()).create().await {
            assert!(error.message().contains(&format!("(--max-executions) allows {count}")));
            return count;
        }
    }
    unreachable!()
}

#[tokio::test]
async fn the_fixture_sets_what_it_says_however_it_is_saved() -> Result<()> {
    let windows = format!("\u{feff}{}", FIXTURE.replace('\n', "\r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [FIXTURE.as_bytes(), windows.as_bytes(), &wide] {
        let user = User::new();
        user.write("etc/quartic.toml", content);
        let server =
            Served::start(user.quartic(&["serve"]).env("QUARTIC_CONFIG", "etc/quartic.toml"));
        assert!(user.0.path().join("etc/state/identity.pem").exists());

        let rti = server.connect().token("sésame").await?;
        let harbour = rti.federation("harbour").module(Module::builder("empty"));
        let long = harbour.join("x".repeat(1025)).await.unwrap_err();
        assert!(long.message().contains("(--name-bytes) allows 1024"), "{long}");
        let airport = rti.federation("airport").create().await;
        assert_eq!(airport.unwrap_err().kind(), ErrorKind::Unauthorized);
        assert!(succeeds(user.status(&server).args(["--token", "onlooker"])).contains("harbour"));
        let log = server.log();
        assert!(log.starts_with('{') && !log.contains("secret"), "{log}");
    }
    Ok(())
}

#[tokio::test]
async fn a_flag_comes_before_its_variable_and_that_before_the_file() {
    let user = User::new();
    user.write("quartic.toml", "listen = '127.0.0.1:0'\nmax-executions = 1");
    for (variable, flag, limit) in
        [("", None, 1), ("2", None, 2), ("2", Some("--max-executions=3"), 3)]
    {
        let mut serve = user.quartic(&["serve", "--config", "quartic.toml"]);
        serve.env("QUARTIC_MAX_EXECUTIONS", variable).env("QUARTIC_SINGLE_THREAD", "1").args(flag);
        assert_eq!(executions(&Served::start(&mut serve)).await, limit);
    }
}

#[test]
fn a_fault_in_a_file_is_named_by_its_line_and_quotes_no_token() {
    let user = User::new();
    let entry = "[[tokens]]\ntoken = 'sesame'\n";
    user.write("empty.toml", "version = 1");
    for (text, cause) in [
        (
            "\n\nidle-timout = 3",
            "a.toml:3: there is no key \"idle-timout\"; did you mean \"idle-timeout\"?",
        ),
        ("max_object = 3", "did you mean \"max-objects\"?"),
        ("[server]", "a.toml:1: this key is none of listen, "),
        ("sesame = 'join'", "a.toml:1: this key is none of"),
        ("\ntoken = sesame", "a.toml:2: "),
        ("token = 'sesame", "a.toml:1: "),
        ("token = 1234", "token: expected a text in quotes"),
        ("token = ''", "token: it is empty"),
        ("max-objects = 1\nmax_objects = 2", "a.toml:2: max-objects is set twice"),
        ("\nmax-objects = -1", "a.toml:2: max-objects: expected a whole number"),
        ("queue-bytes = '1 MiiB'", "queue-bytes: expected a size"),
        ("send-window-bytes = 0", "expected a size from 1 byte"),
        ("log-format = 'sesame'", "log-format: expected one of text, json"),
        ("single-thread = 'yes'", "expected true or false"),
        ("version = 2\nnew = 1", "version 2 is newer than this program"),
        ("tokens = ['sesame']", "each token needs a [[tokens]]"),
        (entry, "a.toml:1: this entry has no right"),
        (&format!("{entry}right = 'sesame'"), "a.toml:3: right: expected one of observe, join"),
        (&format!("{entry}federaton = 'a'"), "did you mean \"federation\"?"),
        (&format!("{entry}grace = 1"), "a.toml:3: this key is none of token, federation, right"),
        ("token-file = 'empty.toml'", "has no [[tokens]]"),
        ("token-file = 'absent.toml'", "cannot read \"absent.toml\""),
        ("key = 'own.key'", "--certificate"),
    ] {
        user.write("a.toml", text);
        let mut serve = user.quartic(&["serve", "--listen", "127.0.0.1:0", "--config", "a.toml"]);
        let Output { status, stderr, .. } = serve.output().unwrap();
        let stderr = String::from_utf8_lossy(&stderr);
        assert!(!status.success() && stderr.contains(cause), "{text}: {stderr}");
        assert!(!stderr.contains("sesame") && !user.0.path().join("identity.pem").exists());
    }
}

#[test]
fn a_code_page_is_not_guessed_for_a_value_but_may_be_in_a_comment() {
    let user = User::new();
    user.write("a.toml", b"# s\xe9same\n[[tokens]]\ntoken = 's\xe9same'\nright = 'join'");
    let mut serve = user.quartic(&["serve", "--listen", "127.0.0.1:0", "--config", "a.toml"]);
    fails(&mut serve, "a.toml:3: this text is in an unknown code page");
    user.write("a.toml", b"# s\xe9same\ntoken = 'sesame'");
    let server = Served::start(&mut serve);
    fails(&mut user.status(&server), "Unauthorized");
}

#[cfg(unix)]
#[test]
fn a_file_of_tokens_that_others_can_read_is_used_with_a_warning() {
    let user = User::new();
    user.write("tokens.toml", "[[tokens]]\ntoken = 'sesame'\nright = 'observe'");
    for (mode, warns) in [(0o600, false), (0o644, true)] {
        let mode = std::os::unix::fs::PermissionsExt::from_mode(mode);
        std::fs::set_permissions(user.0.path().join("tokens.toml"), mode).unwrap();
        let server = user.serve(&["--token-file", "tokens.toml", "--log", "trace"]);
        fails(&mut user.status(&server), "Unauthorized");
        succeeds(user.status(&server).env("QUARTIC_TOKEN", "sesame"));
        let log = server.log();
        assert!(log.contains("chmod") == warns && !log.contains("sesame"), "{log}");
    }
}

#[tokio::test]
async fn a_client_certificate_comes_from_a_flag_a_variable_or_the_program() -> Result<()> {
    let user = User::new();
    let made = rcgen::generate_simple_self_signed(["tug".to_owned()]).unwrap();
    user.write("tug.pem", made.cert.pem());
    user.write("tug.key", made.signing_key.serialize_pem());
    user.write("both.pem", made.cert.pem() + &made.signing_key.serialize_pem());
    let server = user.serve(&["--client-ca", "tug.pem"]);
    fails(&mut user.status(&server), "needs a client certificate");
    fails(user.status(&server).args(["--client-certificate", "tug.pem"]), "no unencrypted PEM");
    succeeds(user.status(&server).args(["--client-certificate=tug.pem", "--client-key=tug.key"]));
    succeeds(user.status(&server).env("QUARTIC_CLIENT_CERTIFICATE", "both.pem"));
    let [chain, key] = ["tug.pem", "tug.key"].map(|name| user.0.path().join(name));
    server.connect().certificate(chain, key).await?.federations().await.map(drop)
}

#[cfg(unix)]
#[test]
fn a_tilde_stands_for_the_home_folder_in_a_key_a_variable_and_a_flag() {
    let user = User::new();
    let home = user.0.path().join("home");
    let at_home = |arguments: &[&str]| {
        let mut command = user.quartic(arguments);
        command.env("HOME", &home).env("QUARTIC_HOME", "~/quartic");
        command
    };
    user.write("home/etc/quartic.toml", "listen = '127.0.0.1:0'\ndata = '~/state'");
    user.write("home/tokens.toml", "[[tokens]]\ntoken = 'sesame'\nright = 'observe'");
    let mut serve = at_home(&["serve", "--config=~/etc/quartic.toml"]);
    let server = Served::start(serve.env("QUARTIC_TOKEN_FILE", "~/tokens.toml"));
    assert!(home.join("state/identity.pem").exists() && home.join("quartic/servers").exists());

    let status = || at_home(&["status", "--rti", &server.address, "--token", "sesame"]);
    succeeds(status().env("QUARTIC_CA", "~/state/identity.pem"));
    succeeds(status().arg("--ca=~/state/identity.pem"));
    succeeds(&mut at_home(&["saves", "--data=~/state"]));
    assert!(!user.0.path().join("~").exists() && !home.join("etc/~").exists());
}

#[cfg(unix)]
#[test]
fn data_that_is_already_in_a_folder_named_tilde_stays_in_use() {
    let user = User::new();
    let kept = Identity::kept_in(&user.0.path().join("etc/~/state")).unwrap();
    user.write("etc/quartic.toml", "listen = '127.0.0.1:0'\ndata = '~/state'");
    let mut serve = user.quartic(&["serve", "--config", "etc/quartic.toml"]);
    let server = Served::start(serve.env("HOME", user.0.path()));
    assert_eq!(server.fingerprint, kept.fingerprint());
}
