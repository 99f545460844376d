//! Accepting connections, within limits, and draining them at the end.

mod fragments;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

use super::app::App;
use super::handlers::Arrival;
use super::metrics::Shed;
use super::routes::{self, MAX_HEAD_BYTES};
use super::seats::{Seat, Seats};

const MAX_HEADERS: usize = 1000;
/// How long a connection beyond the limit has to start its request.
const PATIENCE_WHEN_FULL: Duration = Duration::from_secs(1);
const TOO_MANY: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

/// Returns the connections that are still open.
pub(super) async fn accept_until(
    app: &Arc<App>,
    listener: TcpListener,
    stop: impl Future<Output = ()>,
) -> GracefulShutdown {
    let (open, mut stop) = (GracefulShutdown::new(), std::pin::pin!(stop));
    let (seats, mut was_failing) = (Arc::new(Seats::default()), false);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => return open,
        };
        let capacity = app.capacity();
        if (accepted.is_err() || seats.count() >= capacity.all) && seats.close_oldest_guest().await
        {
            app.metrics.shed(Shed::Connections);
        } else if let Err(error) = &accepted {
            // Most likely out of file descriptors, which only time will free.
            if !std::mem::replace(&mut was_failing, true) {
                tracing::warn!(%error, "cannot accept a connection");
            }
            sleep(Duration::from_millis(100)).await;
        }
        if let Ok((stream, _)) = accepted {
            was_failing = false;
            let is_full = seats.count() >= capacity.members;
            seats.add(|seat| {
                Visit { app: Arc::clone(app), watcher: open.watcher(), seat }.run(stream, is_full)
            });
        }
    }
}

struct Visit {
    app: Arc<App>,
    watcher: Watcher,
    seat: Arc<Seat>,
}

impl Visit {
    async fn run(self, stream: TcpStream, is_full: bool) {
        let (patience, tls) = (
            self.app.live.current().server.client_timeout,
            self.app.credentials.load().tls.clone(),
        );
        tune(&stream, patience);
        if is_full && timeout(PATIENCE_WHEN_FULL, stream.peek(&mut [0])).await.is_err() {
            self.app.metrics.shed(Shed::Connections);
            if tls.is_none() {
                // Straight to the socket, which is new and has room, so that nothing is waited for.
                let _ = socket2::SockRef::from(&stream).send(TOO_MANY);
            }
            return;
        }
        let Some(tls) = tls else { return self.serve(stream, patience).await };
        if let Ok(Ok(stream)) = timeout(patience, tls.accept(stream)).await {
            self.serve(stream, patience).await;
        }
    }

    async fn serve(
        self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        patience: Duration,
    ) {
        let stream = TokioIo::new(fragments::Watched::new(stream, Arc::clone(&self.seat)));
        let Self { app, seat, watcher } = self;
        let service = service_fn(move |request| {
            let arrival = Arrival { app: Arc::clone(&app), seat: Arc::clone(&seat), request };
            async { Ok::<_, Infallible>(routes::answer(arrival).await) }
        });
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(MAX_HEAD_BYTES);
        http.max_headers(MAX_HEADERS).half_close(true);
        if let Err(error) = watcher.watch(http.serve_connection(stream, service)).await {
            tracing::debug!(%error, "a connection ended badly");
        }
    }
}

fn tune(stream: &TcpStream, patience: Duration) {
    let _ = stream.set_nodelay(true);
    // Drops a client that stops reading its answers.
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(stream).set_tcp_user_timeout(Some(patience));
}
