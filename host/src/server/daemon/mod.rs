//! `gatehost serve`

mod authzen;
mod connections;
mod credentials;
mod forward;
mod journal;
mod judge;
mod metrics;
mod routes;
mod watch;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;

use anyhow::{Context, Result, bail};
use arc_swap::ArcSwap;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Semaphore;

use self::credentials::Credentials;
use self::journal::Journal;
use self::metrics::Metrics;
use crate::config::LiveConfig;

/// How many requests are with the gates at once, each on a thread of its own.
const MAX_WORKING: usize = 256;

/// What is fixed for as long as the server runs.
pub(crate) struct Options {
    pub listen: SocketAddr,
    pub token_file: Option<PathBuf>,
    pub no_auth: bool,
    /// The certificate chain and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
    pub decision_log: Option<PathBuf>,
    pub public_url: Option<String>,
}

struct App {
    options: Options,
    live: LiveConfig,
    credentials: ArcSwap<Credentials>,
    metrics: Metrics,
    journal: Option<Journal>,
    working: Arc<Semaphore>,
    /// A bit for each kind of `Ignored`.
    warned_of: AtomicU8,
}

/// Serves until SIGTERM or SIGINT, and tells `listening` its address once it is ready.
pub(crate) fn serve(
    config: &std::path::Path,
    options: Options,
    listening: impl FnOnce(String) -> std::io::Result<()>,
) -> Result<()> {
    let credentials = Credentials::read(&options)?;
    if !options.listen.ip().to_canonical().is_loopback()
        && !credentials.has_token()
        && !options.no_auth
    {
        bail!(
            "{} is not a loopback address, so it needs a bearer token, from --token-file or GATEHOST_TOKEN; or --no-auth to go without",
            options.listen
        );
    }
    let app = Arc::new(App {
        live: LiveConfig::load(config)?,
        credentials: ArcSwap::from_pointee(credentials),
        metrics: Metrics::new(),
        journal: options.decision_log.as_deref().map(Journal::open).transpose()?,
        working: Arc::new(Semaphore::new(MAX_WORKING)),
        warned_of: AtomicU8::new(0),
        options,
    });
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .max_blocking_threads(MAX_WORKING)
        .build()?;
    let served = runtime.block_on(async {
        let (mut hangup, mut terminate, mut interrupt) = (
            signal(SignalKind::hangup())?,
            signal(SignalKind::terminate())?,
            signal(SignalKind::interrupt())?,
        );
        let reloader = watch::start(Arc::clone(&app))?;
        let listener = tokio::net::TcpListener::bind(app.options.listen)
            .await
            .with_context(|| format!("cannot listen on {}", app.options.listen))?;
        listening(format!("{}://{}", app.scheme(), listener.local_addr()?))?;
        let stop = async {
            loop {
                tokio::select! {
                    _ = hangup.recv() => reloader.reload_now(),
                    _ = terminate.recv() => break,
                    _ = interrupt.recv() => break,
                }
            }
        };
        connections::accept_until(&app, listener, stop).await;
        Ok(())
    });
    runtime.shutdown_background();
    app.journal.iter().for_each(Journal::flush);
    served
}

impl App {
    fn scheme(&self) -> &'static str {
        if self.options.tls.is_some() { "https" } else { "http" }
    }
}
