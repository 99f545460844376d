//! Accepting connections, within limits, and draining them at the end.

use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

use super::{App, routes};

const MAX_HEAD_BYTES: usize = 64 << 10;
/// Less than the 30 s that Kubernetes waits by default.
const DRAIN: Duration = Duration::from_secs(20);
const TOO_MANY: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

pub(super) async fn accept_until(
    app: &Arc<App>,
    listener: TcpListener,
    stop: impl Future<Output = ()>,
) {
    let (router, open, mut stop) =
        (routes::router(app), GracefulShutdown::new(), std::pin::pin!(stop));
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        let (config, tls) = (app.live.current(), app.credentials.load().tls.clone());
        match accepted {
            Ok((stream, _)) if open.count() >= config.server.max_connections => {
                app.metrics.shed("connections");
                if tls.is_none() {
                    // Straight to the socket, which is new and has room, so that nothing is waited for.
                    let _ = socket2::SockRef::from(&stream).send(TOO_MANY);
                }
            }
            Ok((stream, _)) => {
                let (router, watcher, patience) =
                    (router.clone(), open.watcher(), config.server.client_timeout);
                tune(&stream, patience);
                tokio::spawn(async move {
                    let Some(tls) = tls else {
                        return serve(stream, router, watcher, patience).await;
                    };
                    if let Ok(Ok(stream)) = timeout(patience, tls.accept(stream)).await {
                        serve(stream, router, watcher, patience).await;
                    }
                });
            }
            // Most likely out of file descriptors, which only time will free.
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    tracing::info!(connections = open.count(), "draining");
    if timeout(DRAIN, open.shutdown()).await.is_err() {
        tracing::warn!("closing the connections that are still open after {DRAIN:?}");
    }
}

fn tune(stream: &TcpStream, patience: Duration) {
    let _ = stream.set_nodelay(true);
    // Drops a client that stops reading its answers.
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(stream).set_tcp_user_timeout(Some(patience));
}

async fn serve(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    router: axum::Router,
    watcher: Watcher,
    patience: Duration,
) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(MAX_HEAD_BYTES);
    if let Err(error) = watcher
        .watch(http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router)))
        .await
    {
        tracing::debug!(%error, "a connection ended badly");
    }
}
