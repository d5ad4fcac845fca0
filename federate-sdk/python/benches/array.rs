//! The time to send a million floats from Rust, to set beside `speed.py array`.

use std::time::Instant;

use quartic_rti::{HlaInteraction, Module, Result, Rti};

const FLOATS: u32 = 1_000_000;
const SENDS: usize = 200;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(HlaInteraction)]
#[hla(order = Receive)]
struct Field {
    samples: Vec<f64>,
}

#[tokio::main]
async fn main() -> Result<()> {
    let field = Field { samples: (0..FLOATS).map(f64::from).collect() };
    let module = Module::builder("array").class::<Field>();
    let sender = Rti::embedded()?.federation("array").module(module).join("sender").await?;
    sender.publish::<Field>().await?;
    let mut durations = Vec::new();
    for _ in 0..SENDS {
        let start = Instant::now();
        sender.send(&field).await?;
        sender.flush().await?;
        durations.push(start.elapsed());
    }
    durations.sort_unstable();
    println!("{:.2?}", durations[SENDS / 2]);
    sender.resign().await
}
