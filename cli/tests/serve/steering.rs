//! `quartic pause`, `step` and `resume`.

use quartic_rti::{Module, Result, TimeType};

use super::{User, fails, succeeds};

#[tokio::test(flavor = "multi_thread")]
async fn an_administrator_pauses_steps_and_resumes_at_exact_times() -> Result<()> {
    let user = User::new();
    user.write("tokens.toml", "[[tokens]]\ntoken = \"member\"\nright = \"join\"\n");
    let server = user.serve(&["--token", "owner", "--token-file", "tokens.toml"]);
    let harbour = server.connect().token("member").await?.federation("harbour");
    let harbour = harbour.module(Module::builder("empty")).time_type(TimeType::Integer64);
    let tug = harbour.join("tug").await?;
    tug.enable_time_regulation(1).await?;
    let quartic = |token: &str, arguments: &[&str]| {
        let mut command = user.quartic(arguments);
        command.args(["harbour", "--rti", &server.address, "--token", token]);
        command
    };
    let owner = |arguments: &[&str]| succeeds(&mut quartic("owner", arguments));
    for command in ["pause", "step", "resume"] {
        fails(&mut quartic("member", &[command]), "the right to administer");
    }
    fails(&mut quartic("owner", &["pause", "--at", "noon"]), "\"noon\" is not a number");
    fails(&mut quartic("owner", &["pause", "--at", "0.5"]), "no exact value in HLAinteger64Time");

    let paused = owner(&["pause", "--at", "9007199254740993"]);
    assert_eq!(paused, "\"harbour\" pauses at 9007199254740993.\n");
    assert!(owner(&["status"]).contains(", pausing at 9007199254740993\n"));
    let mut advance = std::pin::pin!(tug.advance_to(9_007_199_254_740_997_i64));
    while tug.status().await?.federates[0].request.is_none() {
        assert!(futures::poll!(&mut advance).is_pending());
    }
    let status = owner(&["status"]);
    assert!(status.contains(", paused at 9007199254740993\n"), "{status}");
    assert!(status.contains("\"tug\" waits for a grant, held by the operator, for"), "{status}");

    assert_eq!(owner(&["step", "--by", "2"]), "\"harbour\" pauses at 9007199254740995.\n");
    assert_eq!(owner(&["step"]), "\"harbour\" pauses at 9007199254740997.\n");
    advance.await?;
    assert_eq!(owner(&["resume"]), "\"harbour\" runs freely.\n");
    tug.advance_to(i64::MAX).await.map(drop)
}
