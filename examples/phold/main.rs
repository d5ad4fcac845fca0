//! PHOLD, the usual benchmark of parallel simulation: sites pass jobs to each other at random.
//!
//! Each site is a federate. Run conservatively or optimistically, they commit exactly the jobs
//! that one sequential program does.
//!
//! `cargo run --release --example phold`

mod conservative;
pub mod model;
mod optimistic;
mod post;

use quartic_rti::{Result, Rti};

use self::model::Job;
use self::post::Post;

/// How a site keeps its jobs in order.
#[derive(Clone, Copy, Debug)]
pub enum Mode {
    /// It does a job only once no earlier one can come.
    Conservative,
    /// It does jobs as it gets them, and undoes them when an earlier one comes.
    Optimistic,
}

/// What a site, or a whole run, has done.
#[derive(Default)]
pub struct Outcome {
    /// The jobs that were done for good, in order.
    pub committed: Vec<Job>,
    /// How many jobs were undone.
    pub rolled_back: usize,
    /// How many sends were taken back.
    pub retracted: usize,
    /// How many of those had already reached their site.
    pub cancelled: usize,
}

#[tokio::main]
async fn main() -> Result<()> {
    const SITES: usize = 64;
    let rti = Rti::embedded()?;
    let expected = model::run_sequentially(SITES);
    println!("Sequential: {} jobs", expected.len());
    for mode in [Mode::Conservative, Mode::Optimistic] {
        let outcome = run(&vec![rti.clone(); SITES], mode).await?;
        assert!(outcome.committed == expected, "the {mode:?} run has committed other jobs");
        let Outcome { rolled_back, retracted, cancelled, .. } = outcome;
        println!(
            "{mode:?}: the same jobs, after undoing {rolled_back} and retracting {retracted} sends, \
             of which {cancelled} had arrived"
        );
    }
    Ok(())
}

/// Runs one site on each of these handles, which all lead to the same RTI.
pub async fn run(rtis: &[Rti], mode: Mode) -> Result<Outcome> {
    let module = post::module(rtis.len());
    let mut sites = tokio::task::JoinSet::new();
    for (site, rti) in rtis.iter().enumerate() {
        let federation = rti.federation("phold").module(module.clone());
        let count = rtis.len();
        sites.spawn(async move {
            let post = Post::open(&federation, site, count).await?;
            let outcome = match mode {
                Mode::Conservative => conservative::run(&post).await?,
                Mode::Optimistic => optimistic::run(&post).await?,
            };
            post.federate.resign().await.map(|()| outcome)
        });
    }

    let mut total = Outcome::default();
    while let Some(outcome) = sites.join_next().await {
        let outcome = outcome.expect("a site has panicked")?;
        total.committed.extend(outcome.committed);
        total.rolled_back += outcome.rolled_back;
        total.retracted += outcome.retracted;
        total.cancelled += outcome.cancelled;
    }
    total.committed.sort();
    rtis[0].federation("phold").destroy().await.map(|()| total)
}
