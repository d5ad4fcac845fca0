//! Engine: jets send 56-byte updates through the proxy, over HTTP, to a radar's federate. A delay
//! lasts from just before the client writes its request until the radar has the decoded values.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::num::NonZeroU32;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, ensure};
use quartic_rti::engine::{Behaviour, Context, Declarations, Engine, Event, EventKind, json};
use quartic_rti::{HlaData, HlaObject, Module, Rti};
use serde::Serialize;

use crate::child_processes::{Link, Server};
use crate::proxy;

/// From all jets together, so that one jet sends 2,000 a second and each of 100 sends 20.
const UPDATES_PER_SECOND: u32 = 2000;
pub const USUAL_COUNT: u64 = 10_000;
const GENERATIONS: u64 = 100;
const TIME_LIMIT: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[group(id = "engine_workload")]
#[command(next_help_heading = "Engine")]
pub struct Arguments {
    /// How many jets send [default: a run with 1, and two with 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    jets: Option<u32>,
    /// Let the jets send at the same instant, and not in turn
    #[arg(long, requires = "jets")]
    together: bool,
    /// The length of a tick [default: 100us]
    #[arg(long, value_name = "LENGTH", value_parser = humantime::parse_duration)]
    tick: Option<Duration>,
}

impl Arguments {
    pub fn is_given(&self) -> bool {
        self.jets.is_some() || self.tick.is_some()
    }
}

/// Seven fields of eight bytes.
#[derive(Default, HlaData)]
struct Track {
    number: u64,
    latitude: f64,
    longitude: f64,
    altitude: f64,
    heading: f64,
    speed: f64,
    climb: f64,
}

#[derive(HlaObject)]
struct Jet {
    track: Track,
}

#[derive(HlaObject)]
struct Radar {
    range: f64,
}

struct Arrival {
    at: Instant,
    jet: String,
    number: Option<u64>,
}

struct Watch(mpsc::Sender<Arrival>);

impl Behaviour for Watch {
    fn declare(&self, declarations: Declarations) -> Declarations {
        declarations.subscribe_objects("Jet")
    }

    fn receive(&mut self, event: &Event, _: &mut Context) -> quartic_rti::Result<()> {
        if event.kind == EventKind::Update {
            let at = Instant::now();
            let number = event.values["Track"]["Number"].as_u64();
            _ = self.0.send(Arrival { at, jet: event.sender.clone(), number });
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Serialize)]
struct Run {
    jets: u32,
    together: bool,
    count: u64,
}

#[derive(Serialize)]
struct Figures {
    workload: &'static str,
    #[serde(flatten)]
    run: Run,
    delay_p50_us: f64,
    delay_p99_us: f64,
    generation_p50_us: f64,
    generation_p99_us: f64,
}

pub fn run(arguments: &super::Arguments) -> Result<()> {
    let Arguments { jets, together, tick } = arguments.engine;
    let count = arguments.count.unwrap_or(USUAL_COUNT);
    ensure!(arguments.federates == 2 && arguments.processes.is_none(), "engine is sized by --jets");
    ensure!(arguments.kinds.is_none(), "--kinds is for mixed");
    ensure!(
        arguments.link != Link::Tcp && arguments.delay.is_none() && arguments.loss.is_none(),
        "engine takes no --link tcp, --delay or --loss"
    );
    ensure!(
        arguments.lookahead.is_none() && !arguments.run_ahead && !arguments.neighbours,
        "engine takes no --lookahead, --run-ahead or --neighbours"
    );
    ensure!(arguments.executions == 1, "engine runs one execution");
    ensure!(count <= 10_000_000, "engine measures at most 10,000,000 updates");
    let usual = vec![(1, false), (100, false), (100, true)];
    for (jets, together) in jets.map_or(usual, |jets| vec![(jets, together)]) {
        let server = (arguments.link == Link::Quic).then(|| Server::start(true)).transpose()?;
        let measuring = measure(Run { jets, together, count }, tick, server.as_ref());
        let figures = quartic_rti::single_thread(measuring)?;
        let text = if arguments.json { serde_json::to_string(&figures)? } else { figures.text() };
        writeln!(io::stdout(), "{text}")?;
    }
    Ok(())
}

/// As in `quartic engine`, the proxy, the engine and an embedded RTI share one thread.
async fn measure(run: Run, tick: Option<Duration>, server: Option<&Server>) -> Result<Figures> {
    let rti = match server {
        Some(server) => Rti::connect(&server.address).fingerprint(&server.fingerprint).await?,
        None => Rti::embedded()?,
    };
    let model = Module::builder("sky").class::<Jet>().class::<Radar>();
    let (arrivals, arrived) = mpsc::channel();
    let mut builder = Engine::builder(rti.federation("bench").module(model))
        .behaviour("Radar", move |_| Watch(arrivals.clone()));
    if let Some(tick) = tick {
        builder = builder.tick(tick);
    }
    let engine = builder.start().await?;
    engine.put("Radar", "radar", json!({ "Range": 250e3 })).await?;
    let address = Some((Ipv4Addr::LOCALHOST, 0).into());
    let proxy = proxy::Arguments { proxy: address, rate: NonZeroU32::MAX }.bind(None)?;
    let address = proxy.url().replace("http://", "");
    tokio::spawn(proxy.serve(engine.clone()));
    let figures = tokio::task::spawn_blocking(move || fly(run, &address, &arrived)).await?;
    engine.stop().await?;
    figures
}

fn fly(run: Run, address: &str, arrived: &mpsc::Receiver<Arrival>) -> Result<Figures> {
    let connect = |jet| Client::connect(address, format!("jet-{jet}"));
    let mut jets = (0..run.jets).map(connect).collect::<Result<Vec<_>>>()?;
    let next_arrival = || arrived.recv_timeout(TIME_LIMIT).context("an update is lost");
    for jet in &mut jets {
        jet.put(0)?;
        jet.settle()?;
        next_arrival()?;
    }

    let warm_up = run.count / 20;
    let start = Instant::now();
    let mut sent = Vec::new();
    for number in 0..warm_up + run.count {
        let jet = number % u64::from(run.jets);
        let due = if run.together { number - jet } else { number };
        let due = start + Duration::from_secs(due) / UPDATES_PER_SECOND;
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        sent.push(Some(jets[jet as usize].put(number)?));
    }
    jets.iter_mut().try_for_each(Client::settle)?;
    let mut delays = Vec::new();
    for _ in 0..sent.len() {
        let Arrival { at, jet, number } = next_arrival()?;
        let number = number.context("an update has no number")?;
        ensure!(jet == jets[number as usize % jets.len()].name, "{jet} did not send {number}");
        let left = sent.get_mut(number as usize).and_then(Option::take);
        let left = left.with_context(|| format!("update {number} came twice"))?;
        delays.extend((number >= warm_up).then(|| at - left));
    }

    let mut newcomer = connect(run.jets)?;
    let mut generations = Vec::new();
    for _ in 0..run.count.min(GENERATIONS) {
        let left = newcomer.put(0)?;
        generations.push(next_arrival()?.at - left);
        newcomer.request("DELETE", "")?;
    }
    newcomer.settle()?;
    let [delay_p50_us, delay_p99_us] = percentiles(delays);
    let [generation_p50_us, generation_p99_us] = percentiles(generations);
    let workload = "engine";
    Ok(Figures { workload, run, delay_p50_us, delay_p99_us, generation_p50_us, generation_p99_us })
}

fn percentiles(mut times: Vec<Duration>) -> [f64; 2] {
    times.sort_unstable();
    [50, 99].map(|percent| times[times.len() * percent / 100].as_nanos() as f64 / 1e3)
}

/// One jet's connection. It reads an answer only before its next request, so jets do not wait for
/// each other.
struct Client {
    stream: BufReader<TcpStream>,
    name: String,
    is_owed: bool,
}

impl Client {
    fn connect(address: &str, name: String) -> Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(TIME_LIMIT))?;
        Ok(Self { stream: BufReader::new(stream), name, is_owed: false })
    }

    fn put(&mut self, number: u64) -> Result<Instant> {
        let body = format!(
            r#"{{"Track":{{"Number":{number},"Latitude":33.6844,"Longitude":73.0479,"Altitude":9144.0,"Heading":271.5,"Speed":257.2,"Climb":-1.5}}}}"#
        );
        self.request("PUT", &body)
    }

    /// Yields when it left.
    fn request(&mut self, method: &str, body: &str) -> Result<Instant> {
        self.settle()?;
        let name = &self.name;
        let length = body.len();
        let request = format!(
            "{method} /objects/Jet/{name} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n{body}"
        );
        let left = Instant::now();
        self.stream.get_mut().write_all(request.as_bytes())?;
        self.is_owed = true;
        Ok(left)
    }

    fn settle(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_owed) {
            return Ok(());
        }
        let mut head = String::new();
        while self.stream.read_line(&mut head)? > "\r\n".len() {}
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; length.context("the proxy did not answer")?.parse()?];
        self.stream.read_exact(&mut body)?;
        ensure!(head.starts_with("HTTP/1.1 20"), "refused: {}", String::from_utf8_lossy(&body));
        Ok(())
    }
}

impl Figures {
    fn text(&self) -> String {
        let Run { jets, together, count } = self.run;
        let manner = match (jets, together) {
            (1, _) => "jet",
            (_, false) => "jets in turn",
            (_, true) => "jets together",
        };
        let line = |name, median: f64, slow: f64| {
            format!(
                "\n  {name:<12} {median:>9.1} µs at the median, {slow:.1} at the 99th percentile"
            )
        };
        format!("engine: {jets} {manner}, count {count}")
            + &line("delay", self.delay_p50_us, self.delay_p99_us)
            + &line("a new jet", self.generation_p50_us, self.generation_p99_us)
    }
}
