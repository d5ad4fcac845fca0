//! The WebSocket at `/events`. Reading and writing go on apart, and each connection has its own
//! bounded queues, so a client that is slow at either holds only itself.

use std::time::Duration;

use axum::extract::ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade, close_code};
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use futures::future::{Either, ready};
use futures::stream::{FuturesOrdered, SplitSink, SplitStream};
use futures::{FutureExt, SinkExt, StreamExt};
use quartic_rti::ErrorKind;
use quartic_rti::engine::Events;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::filter::Filter;
use super::order::Order;
use super::{BODY_BYTES, Served, Serving};
use crate::web::Problem;

/// How many of a client's messages may be under way, and how many answers may wait for it.
const WINDOW: usize = 256;
const ID_BYTES: usize = 256;
/// How long a client may take nothing at all of what waits for it.
const TIME_LIMIT: Duration = Duration::from_secs(30);

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
enum Operation {
    Put { class: String, name: String, values: Option<Value> },
    Delete { class: String, name: String },
    Interact { class: String, values: Option<Value> },
    Filter(Map<String, Value>),
}

/// What the reading half has the writing half do, in order.
enum Step {
    Answer(Value),
    Filter(Box<Filter>, Option<Value>),
    Close(u16, String),
}

pub async fn open(
    State(served): Serving,
    Query(terms): Query<Vec<(String, String)>>,
    upgrade: WebSocketUpgrade,
) -> Result<Response, Problem> {
    let filter = Filter::new(&served.engine.model(), terms)?;
    let permit = served.sockets.clone().try_acquire_owned().map_err(|_| {
        Problem::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("at most {} sockets may be open", served.most_sockets),
        )
    })?;
    // From here, so that nothing is missed which happens once the client has its answer.
    let events = served.engine.events();
    let upgrade = upgrade.max_message_size(BODY_BYTES).max_frame_size(BODY_BYTES);
    Ok(upgrade.read_buffer_size(4096).on_upgrade(move |socket| async move {
        let (sink, stream) = socket.split();
        let (steps, taken) = mpsc::channel(WINDOW);
        tokio::join!(read(&served, stream, steps), write(sink, events, filter, taken));
        drop(permit);
    }))
}

/// All that it has read is applied, even if the client does not stay for the answers.
async fn read(served: &Served, mut stream: SplitStream<WebSocket>, steps: mpsc::Sender<Step>) {
    let mut under_way = FuturesOrdered::new();
    let mut is_open = true;
    while is_open || !under_way.is_empty() {
        tokio::select! {
            biased;
            Some(step) = under_way.next() => {
                if let Some(step) = step {
                    _ = steps.send(step).await;
                }
            }
            () = steps.closed(), if is_open => is_open = false,
            message = stream.next(), if is_open && under_way.len() < WINDOW => match message {
                Some(Ok(message @ (Message::Text(_) | Message::Binary(_)))) => {
                    // A stream is slowed where a request would be refused.
                    while let Err(wait) = served.rate.take() {
                        tokio::time::sleep(wait).await;
                    }
                    under_way.push_back(carry_out(served, message.into_data()).boxed());
                }
                Some(Ok(_)) => {}
                Some(Err(error)) => {
                    let close = Step::Close(close_code::POLICY, error.to_string());
                    under_way.push_back(ready(Some(close)).boxed());
                    is_open = false;
                }
                None => is_open = false,
            },
        }
    }
}

/// A refusal is always answered, and a success if the message has an `id`.
async fn carry_out(served: &Served, message: axum::body::Bytes) -> Option<Step> {
    let mut id = None;
    let order = match parse(&message, &mut id) {
        Ok(Operation::Put { class, name, values }) => {
            Ok(Order::Put { class, name, values: values.unwrap_or(json!({})) })
        }
        Ok(Operation::Delete { class, name }) => Ok(Order::Delete { class, name }),
        Ok(Operation::Interact { class, values }) => {
            Ok(Order::Interact { class, values: values.unwrap_or(json!({})) })
        }
        Ok(Operation::Filter(keys)) => {
            match terms(keys).and_then(|terms| Filter::new(&served.engine.model(), terms)) {
                Ok(filter) => return Some(Step::Filter(Box::new(filter), id)),
                Err(problem) => Err(problem),
            }
        }
        Err(problem) => Err(problem),
    };
    let outcome = async { order?.give(&served.engine).await };
    Some(Step::Answer(match outcome.await {
        Ok(receipt) => {
            json!({ "event": "done", "id": id?, "time": receipt.time, "generated": receipt.generated })
        }
        Err(Problem { status, message, exception }) => json!({
            "event": "error",
            "id": id,
            "status": status.as_u16(),
            "error": message,
            "exception": exception,
        }),
    }))
}

fn malformed(cause: impl std::fmt::Display) -> Problem {
    let cause: String = cause.to_string().chars().take(1024).collect();
    Problem::new(StatusCode::BAD_REQUEST, format!("the message is not understood: {cause}"))
}

fn parse(message: &[u8], id: &mut Option<Value>) -> Result<Operation, Problem> {
    let mut fields: Map<String, Value> = serde_json::from_slice(message).map_err(malformed)?;
    *id = match fields.remove("id") {
        Some(Value::String(id)) if id.len() <= ID_BYTES => Some(id.into()),
        Some(Value::Null) | None => None,
        Some(number @ Value::Number(_)) => Some(number),
        Some(_) => return Err(malformed(format!("an id is a number or {ID_BYTES} bytes of text"))),
    };
    serde_json::from_value(fields.into()).map_err(malformed)
}

fn terms(keys: Map<String, Value>) -> Result<Vec<(String, String)>, Problem> {
    let mut terms = Vec::new();
    for (key, value) in keys {
        let values = if let Value::Array(values) = value { values } else { vec![value] };
        for value in values {
            let text = value.as_str().ok_or_else(|| malformed(format!("{key:?} needs text")))?;
            terms.push((key.clone(), text.to_owned()));
        }
    }
    Ok(terms)
}

async fn write(
    mut sink: SplitSink<WebSocket, Message>,
    mut events: Events,
    mut filter: Filter,
    mut steps: mpsc::Receiver<Step>,
) {
    let mut is_flushed = true;
    let (code, reason) = loop {
        let next = async {
            tokio::select! {
                step = steps.recv() => Either::Left(step),
                event = events.next_event() => Either::Right(event),
            }
        };
        // What is at hand goes out in one write.
        let next = if is_flushed { Some(next.await) } else { next.now_or_never() };
        let text = match next {
            None => None,
            Some(Either::Left(None)) => break (close_code::NORMAL, String::new()),
            Some(Either::Left(Some(Step::Close(code, reason)))) => break (code, reason),
            Some(Either::Left(Some(Step::Answer(answer)))) => Some(answer.to_string()),
            Some(Either::Left(Some(Step::Filter(new, id)))) => {
                filter = *new;
                let Some(id) = id else { continue };
                Some(json!({ "event": "done", "id": id }).to_string())
            }
            Some(Either::Right(Ok(event))) if !filter.passes(&event) => continue,
            Some(Either::Right(Ok(event))) => serde_json::to_string(&*event).ok(),
            Some(Either::Right(Err(error))) if error.kind() == ErrorKind::LimitExceeded => {
                tracing::warn!(reason = error.message(), "a WebSocket is dropped");
                break (close_code::POLICY, error.message().to_owned());
            }
            Some(Either::Right(Err(error))) => {
                break (close_code::AWAY, error.message().to_owned());
            }
        };
        is_flushed = text.is_none();
        let written = match text {
            Some(text) => timeout(TIME_LIMIT, sink.feed(Message::text(text))).await,
            None => timeout(TIME_LIMIT, sink.flush()).await,
        };
        match written {
            Ok(Ok(())) => {}
            // The client has gone, and the reading half has yet to see the last that it sent.
            Ok(Err(_)) => {
                drop(events);
                while steps.recv().await.is_some() {}
                return;
            }
            Err(_) => {
                let reason = format!("the reader is too slow: it took nothing for {TIME_LIMIT:?}");
                tracing::warn!(reason, "a WebSocket is dropped");
                break (close_code::POLICY, reason);
            }
        }
    };
    drop((events, steps));
    // A close frame has room for no more.
    let reason = reason[..reason.floor_char_boundary(123)].into();
    _ = timeout(TIME_LIMIT, sink.send(Message::Close(Some(CloseFrame { code, reason })))).await;
}
