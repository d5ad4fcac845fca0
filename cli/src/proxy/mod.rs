//! The engine's proxy: objects, interactions and events as JSON, over HTTP and a WebSocket.

mod filter;
mod openapi;
mod order;
mod rate;
mod socket;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU32;
use std::sync::Arc;

use anyhow::{Context, Result};
use axum::body::Bytes;
use axum::extract::rejection::BytesRejection;
use axum::extract::{DefaultBodyLimit, Path, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use quartic_rti::engine::{Engine, FederateInfo, Object, Receipt};
use serde_json::{Value, json};
use tokio::sync::Semaphore;

use self::order::Order;
use self::rate::Rate;
use crate::output::STDERR;
use crate::resources::Descriptors;
use crate::web::{Listener, Problem};

const DEFAULT_PORT: u16 = 15181;
/// The most that a body or a WebSocket's message may hold.
const BODY_BYTES: usize = 1 << 20;
/// The most WebSockets and other connections, if there are descriptors enough.
const SOCKETS: usize = 256;
const CONNECTIONS: usize = 16_384;

#[derive(clap::Args)]
#[group(id = "proxy_settings")]
#[command(next_help_heading = "Proxy")]
pub struct Arguments {
    /// Where the proxy listens [default: 127.0.0.1:15181, or a free port]
    #[arg(long, value_name = "ADDR", value_parser = crate::serve::address_with::<DEFAULT_PORT>)]
    pub proxy: Option<SocketAddr>,
    /// How many requests and WebSocket messages it takes in a second, from all clients together
    #[arg(long, value_name = "N", default_value = "50000")]
    pub rate: NonZeroU32,
}

impl Arguments {
    /// An address that the user has given must be free.
    pub fn bind(&self, token: Option<&str>) -> Result<Proxy> {
        let address = self.proxy.unwrap_or((Ipv4Addr::LOCALHOST, DEFAULT_PORT).into());
        let listener = match Listener::bind(address, token) {
            Err(error) if self.proxy.is_none() && error.kind() == io::ErrorKind::AddrInUse => {
                Listener::bind((address.ip(), 0).into(), token).inspect(|listener| {
                    STDERR
                        .say(format!("{address} is taken, so the proxy is at {}", listener.url()));
                })
            }
            bound => bound,
        };
        let listener = listener.with_context(|| format!("the proxy cannot listen on {address}"))?;
        Ok(Proxy { listener, rate: self.rate })
    }
}

/// A proxy whose socket is bound.
pub struct Proxy {
    listener: Listener,
    rate: NonZeroU32,
}

struct Served {
    engine: Engine,
    rate: Rate,
    sockets: Arc<Semaphore>,
    most_sockets: usize,
}

type Serving = State<Arc<Served>>;
type Body = Result<Bytes, BytesRejection>;

impl Proxy {
    pub fn url(&self) -> String {
        self.listener.url()
    }

    /// Answers requests until the future is dropped.
    pub async fn serve(self, engine: Engine) -> io::Result<()> {
        let descriptors = Descriptors::divide().clients;
        let most_sockets = SOCKETS.min(descriptors / 2);
        let sockets = Arc::new(Semaphore::new(most_sockets));
        let served = Arc::new(Served { engine, rate: Rate::new(self.rate), sockets, most_sockets });
        let routes = Router::new()
            .route("/objects", get(objects))
            .route("/objects/{class}/{name}", get(object).put(put).delete(delete))
            .route("/interactions/{class}", post(interact))
            .route("/federates", get(federates))
            .route("/events", get(socket::open))
            .route("/openapi.json", get(description))
            .route("/", get(Redirect::temporary("/openapi.json")))
            .layer(DefaultBodyLimit::max(BODY_BYTES))
            .layer(middleware::from_fn_with_state(served.clone(), limit_rate))
            .with_state(served);
        self.listener.serve(routes, CONNECTIONS.min(descriptors - most_sockets)).await
    }
}

async fn limit_rate(State(served): Serving, request: Request, next: Next) -> Response {
    match served.rate.take() {
        Ok(()) => next.run(request).await,
        Err(_) => {
            let message = format!("the proxy takes {} requests a second", served.rate.each_second);
            let problem = Problem::new(StatusCode::TOO_MANY_REQUESTS, message);
            ([(header::RETRY_AFTER, "1")], problem).into_response()
        }
    }
}

/// The content type is not looked at: `curl -d` gives a wrong one, and the guard keeps forms out.
fn values(body: Body) -> Result<Value, Problem> {
    let body = body.map_err(|rejection| match rejection.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => {
            Problem::new(status, format!("a body has at most {BODY_BYTES} bytes"))
        }
        status => Problem::new(status, rejection.body_text()),
    })?;
    match body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body).trim_ascii() {
        [] => Ok(json!({})),
        text => serde_json::from_slice(text).map_err(|error| {
            Problem::new(StatusCode::BAD_REQUEST, format!("the body is not JSON in UTF-8: {error}"))
        }),
    }
}

async fn put(
    State(served): Serving,
    Path((class, name)): Path<(String, String)>,
    body: Body,
) -> Result<(StatusCode, Json<Receipt>), Problem> {
    let receipt = Order::Put { class, name, values: values(body)? }.give(&served.engine).await?;
    Ok((if receipt.generated { StatusCode::CREATED } else { StatusCode::OK }, Json(receipt)))
}

async fn delete(
    State(served): Serving,
    Path((class, name)): Path<(String, String)>,
) -> Result<Json<Receipt>, Problem> {
    Order::Delete { class, name }.give(&served.engine).await.map(Json)
}

async fn interact(
    State(served): Serving,
    Path(class): Path<String>,
    body: Body,
) -> Result<Json<Receipt>, Problem> {
    Order::Interact { class, values: values(body)? }.give(&served.engine).await.map(Json)
}

async fn object(
    State(served): Serving,
    Path((class, name)): Path<(String, String)>,
) -> Result<Json<Object>, Problem> {
    Ok(Json(served.engine.get(&class, &name)?))
}

async fn objects(State(served): Serving) -> Json<Vec<Object>> {
    Json(served.engine.objects())
}

async fn federates(State(served): Serving) -> Json<Vec<FederateInfo>> {
    Json(served.engine.federates())
}

/// A large FOM takes a while, which the engine's thread must not spend.
async fn description(State(served): Serving) -> Response {
    let model = served.engine.model();
    let written =
        tokio::task::spawn_blocking(move || Json(openapi::describe(&model)).into_response());
    written.await.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}
