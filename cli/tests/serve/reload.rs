//! SIGHUP, at which a server reads its tokens and certificates again.

use quartic_rti::{Module, Result};

use super::*;

fn write_token(user: &User, file: &str, token: &str) {
    user.write(file, format!("[[tokens]]\ntoken = '{token}'\nright = 'administer'\n"));
}

fn write_certificate(user: &User) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    user.write("own.pem", made.cert.pem() + &made.signing_key.serialize_pem());
}

#[tokio::test]
async fn sighup_reloads_tokens_and_certificates_and_keeps_the_sessions() -> Result<()> {
    for flag in ["--token-file", "--config"] {
        let user = User::new();
        write_token(&user, "tokens.toml", "old");
        write_certificate(&user);
        let mut server =
            user.serve(&[flag, "tokens.toml", "--certificate", "own.pem", "--key", "own.pem"]);
        let mut log = Log::of(&mut server);
        let harbour = server.connect().token("old").await?.federation("harbour");
        let tug = harbour.module(Module::builder("empty")).join("tug").await?;

        write_token(&user, "tokens.toml", "new");
        write_certificate(&user);
        signal("HUP", &server.child);
        log.until("reloaded");
        tug.flush().await?;
        assert!(succeeds(user.status(&server).args(["--token", "new"])).contains("tug"));
        succeeds(user.status(&server).args(["--token", "new", "--ca", "own.pem"]));
        fails(user.status(&server).args(["--token", "old"]), "Unauthorized");
    }
    Ok(())
}

#[test]
fn a_reload_that_is_faulty_or_would_let_everyone_in_changes_nothing() {
    let user = User::new();
    write_token(&user, "quartic.toml", "old");
    let mut server = user.serve(&["--config", "quartic.toml"]);
    let mut log = Log::of(&mut server);
    for (content, cause) in [("[[tokens]", "quartic.toml:1"), ("", "no token is left")] {
        user.write("quartic.toml", content);
        signal("HUP", &server.child);
        log.until(cause);
        succeeds(user.status(&server).args(["--token", "old"]));
        fails(&mut user.status(&server), "Unauthorized");
    }
}
