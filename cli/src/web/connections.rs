//! A listener's open connections. There are never more than its limit, and those that are silent
//! make way for new ones.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpStream;
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep};

/// How long a client may take to send a request's headers, from when it connected or was answered.
const HEADER_TIMEOUT: Duration = Duration::from_secs(30);
/// How long a connection keeps its place from a new one: in a request, and between requests.
const BUSY_TIME: Duration = Duration::from_secs(30);
const IDLE_TIME: Duration = Duration::from_millis(250);
const RETRY: Duration = Duration::from_millis(10);

pub struct Connections {
    routes: TowerToHyperService<Router>,
    most: usize,
    /// It may have some that have ended.
    open: Vec<Connection>,
}

/// One that becomes a WebSocket counts as ended.
struct Connection {
    task: JoinHandle<()>,
    closable: Closable,
}

/// The time from which a connection may be closed to make room.
#[derive(Clone)]
struct Closable(Arc<Mutex<Instant>>);

impl Closable {
    fn time(&self) -> Instant {
        *self.0.lock().expect("nothing panics while it is locked")
    }

    fn after(&self, wait: Duration) {
        *self.0.lock().expect("nothing panics while it is locked") = Instant::now() + wait;
    }
}

impl Connections {
    pub fn new(routes: Router, most: usize) -> Self {
        // Otherwise axum prepares the routes again for each request.
        let routes = TowerToHyperService::new(routes.with_state(()));
        Self { routes, most, open: Vec::new() }
    }

    /// Waits for room, and then answers the client's requests in a task of its own.
    pub async fn add(&mut self, stream: TcpStream) {
        while self.open.len() >= self.most {
            self.make_room().await;
        }
        let closable = Closable(Arc::new(Mutex::new(Instant::now() + IDLE_TIME)));
        let task = tokio::spawn(serve(stream, self.routes.clone(), closable.clone()));
        self.open.push(Connection { task, closable });
    }

    async fn make_room(&mut self) {
        self.open.retain(|connection| !connection.task.is_finished());
        if self.open.len() < self.most {
            return;
        }
        let times = self.open.iter().map(|connection| connection.closable.time());
        match times.zip(0..).min() {
            Some((time, index)) if time <= Instant::now() => {
                let Connection { task, .. } = self.open.swap_remove(index);
                task.abort();
                _ = task.await;
                tracing::warn!(limit = self.most, "closed a silent HTTP connection to make room");
            }
            _ => sleep(RETRY).await,
        }
    }
}

async fn serve(stream: TcpStream, routes: TowerToHyperService<Router>, closable: Closable) {
    // Small answers and events must not wait for the peer's acknowledgement.
    _ = stream.set_nodelay(true);
    let answer = service_fn(move |request| {
        closable.after(BUSY_TIME);
        let response = routes.call(request);
        let closable = closable.clone();
        async move {
            let response = response.await;
            closable.after(IDLE_TIME);
            response
        }
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HEADER_TIMEOUT);
    // An error is the client's: it has gone, was too slow, or does not speak HTTP.
    _ = http.serve_connection(TokioIo::new(stream), answer).with_upgrades().await;
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use axum::routing::post;
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::TcpListener;
    use tokio::time::timeout;

    use super::*;

    const HEAD: &[u8] = b"POST / HTTP/1.1\r\nContent-Length: 1\r\nExpect: 100-continue\r\n\r\n";

    fn echo(most: usize) -> Connections {
        Connections::new(Router::new().route("/", post(async |body: String| body)), most)
    }

    async fn connect(connections: &mut Connections) -> TcpStream {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        connections.add(listener.accept().await.unwrap().0).await;
        client
    }

    /// Sends this, and reads until the answer ends with that.
    async fn exchange(client: &mut TcpStream, sent: &[u8], end: &[u8]) {
        client.write_all(sent).await.unwrap();
        let mut answer = Vec::new();
        while !answer.ends_with(end) {
            answer.push(client.read_u8().await.unwrap());
        }
    }

    async fn assert_closed(mut client: TcpStream) {
        let read = timeout(Duration::from_secs(60), client.read_u8()).await;
        assert!(read.expect("it is still open").is_err());
    }

    #[tokio::test]
    async fn a_connection_that_sends_no_whole_headers_in_time_is_closed() {
        let mut connections = echo(8);
        let silent = connect(&mut connections).await;
        let mut slow = connect(&mut connections).await;
        exchange(&mut slow, HEAD, b"\r\n\r\n").await;
        exchange(&mut slow, b"!", b"!").await;
        slow.write_all(&HEAD[..20]).await.unwrap();
        tokio::time::pause();
        sleep(HEADER_TIMEOUT).await;
        tokio::time::resume();
        assert_closed(silent).await;
        assert_closed(slow).await;
    }

    #[tokio::test]
    async fn at_the_limit_a_silent_connection_makes_way_and_one_in_a_request_stays() {
        let mut connections = echo(2);
        let mut busy = connect(&mut connections).await;
        exchange(&mut busy, HEAD, b"\r\n\r\n").await;
        let silent = connect(&mut connections).await;
        let mut new = connect(&mut connections).await;
        assert_eq!(connections.open.len(), 2);
        assert_closed(silent).await;
        exchange(&mut new, HEAD, b"\r\n\r\n").await;
        exchange(&mut busy, b"!", b"!").await;
    }
}
