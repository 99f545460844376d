//! `gatehost serve`

mod app;
mod connections;
mod credentials;
mod currency;
mod handlers;
mod judge;
mod logs;
mod metrics;
mod options;
mod reload;
mod room;
mod routes;
mod seats;
mod threads;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use arc_swap::ArcSwap;
use tokio::signal::unix::{SignalKind, signal};

use self::app::App;
use self::credentials::Credentials;
use self::currency::Currency;
use self::logs::Journal;
pub(crate) use self::logs::messages;
use self::metrics::{Metrics, Shed};
pub(crate) use self::options::{Options, TlsFiles};
use self::reload::Attempt;
use self::room::{FEWEST_WORKING, Room};
use self::threads::Threads;
use crate::config::LiveConfig;

/// For requests, and then the decision log. Less than the 30 s that Kubernetes waits by default.
const DRAIN: Duration = Duration::from_secs(20);
/// What the log gets even if requests have used up all of that.
const LAST_LINES: Duration = Duration::from_secs(3);

/// How the server ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    Clean,
    LinesLost,
}

/// Serves until SIGTERM or SIGINT, and tells `listening` its address once it is ready.
pub(crate) fn serve(
    config: &std::path::Path,
    options: Options,
    listening: impl FnOnce(String) -> std::io::Result<()>,
) -> Result<Ending> {
    let room = Room::claim()?;
    let runtime = runtime(room.working)?;
    let has_hung_up = hangup_flag(&runtime)?;
    let credentials = reload::load_first(&has_hung_up, || {
        let files = Credentials::files(&options);
        Attempt { outcome: Credentials::read(&options, files.clone()), files }
    })?;
    if !options.listen.ip().to_canonical().is_loopback()
        && !credentials.has_token()
        && !options.no_auth
    {
        bail!(
            "{} is not a loopback address, so it needs a bearer token, from --token-file or GATEHOST_TOKEN; or --no-auth to go without",
            options.listen
        );
    }
    // Otherwise a file that reaches its size limit ends the process.
    let _too_large = runtime.block_on(async { signal(SignalKind::from_raw(libc::SIGXFSZ)) })?;
    let metrics = Metrics::new();
    let open =
        |file| Journal::open(file, options.is_log_required, metrics.shed_counter(Shed::LogLines));
    let app = Arc::new(App {
        live: reload::load_first(&has_hung_up, || {
            let mut files = Vec::new();
            Attempt { outcome: LiveConfig::load_noting(config.to_owned(), &mut files), files }
        })?,
        credentials: ArcSwap::from_pointee(credentials),
        journal: options.decision_log.as_deref().map(open).transpose()?,
        working: Threads::new(room.working),
        currency: Currency::default(),
        warned_of: Default::default(),
        room,
        metrics,
        options,
    });
    let ending =
        runtime.block_on(answer_until_stopped(&app, listening)).map(|stop| finish_log(&app, &stop));
    runtime.shutdown_background();
    messages::finish();
    ending
}

/// Its threads stay, so that there are some to decide on when the system gives no more.
fn runtime(working: usize) -> Result<tokio::runtime::Runtime> {
    const NO_THREADS: &str = "the system lets it start too few threads";
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    builder
        .enable_all()
        .max_blocking_threads(working)
        .thread_keep_alive(Duration::from_secs(1 << 30));
    // Tokio panics where it gets none.
    room::try_threads(room::threads_besides_working() + FEWEST_WORKING).context(NO_THREADS)?;
    let runtime = builder.build()?;
    let (all_there, (report, reported)) =
        (Arc::new(Barrier::new(FEWEST_WORKING)), std::sync::mpsc::channel());
    for (all_there, report) in std::iter::repeat_n((all_there, report), FEWEST_WORKING) {
        runtime.spawn_blocking(move || report.send(all_there.wait()));
    }
    if reported.recv_timeout(Duration::from_secs(10)).is_err() {
        runtime.shutdown_background();
        bail!(NO_THREADS);
    }
    Ok(runtime)
}

/// Is set by SIGHUP, which would otherwise end a server that is still starting.
fn hangup_flag(runtime: &tokio::runtime::Runtime) -> Result<Arc<AtomicBool>> {
    let mut hangup = runtime.block_on(async { signal(SignalKind::hangup()) })?;
    let flag = Arc::new(AtomicBool::new(false));
    let set = Arc::clone(&flag);
    runtime.spawn(async move {
        while hangup.recv().await.is_some() {
            set.store(true, Ordering::SeqCst);
        }
    });
    Ok(flag)
}

/// The moment at which the server was told to stop.
struct Stop {
    at: Instant,
    lines_lost: u64,
}

async fn answer_until_stopped(
    app: &Arc<App>,
    listening: impl FnOnce(String) -> std::io::Result<()>,
) -> Result<Stop> {
    let (mut hangup, mut terminate, mut interrupt) = (
        signal(SignalKind::hangup())?,
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    let reloader = reload::start(app).context("cannot follow the files")?;
    let listener = tokio::net::TcpListener::bind(app.options.listen)
        .await
        .with_context(|| format!("cannot listen on {}", app.options.listen))?;
    if app.room.connections < app.live.current().server.max_connections {
        tracing::warn!(
            "the limit on open files leaves room for only {} connections",
            app.room.connections
        );
    }
    messages::divert(app.metrics.shed_counter(Shed::Messages)).context("cannot start to log")?;
    app.prepare_for_tokens();
    listening(format!("{}://{}", app.options.scheme(), listener.local_addr()?))?;
    let stop = async {
        loop {
            tokio::select! {
                _ = hangup.recv() => {
                    app.journal.iter().for_each(Journal::reopen);
                    reloader.reload_now();
                }
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
            }
        }
    };
    let open = connections::accept_until(app, listener, stop).await;
    let stopped =
        Stop { at: Instant::now(), lines_lost: app.metrics.shed_counter(Shed::LogLines).get() };
    tracing::info!(connections = open.count(), "draining");
    // Work outlasts a caller that hangs up, and its decisions are logged too.
    let drained = async {
        open.shutdown().await;
        app.working.until_all_are_free().await;
    };
    if tokio::time::timeout(DRAIN, drained).await.is_err() {
        tracing::warn!("giving up on the requests that are not answered after {DRAIN:?}");
    }
    Ok(stopped)
}

fn finish_log(app: &App, stop: &Stop) -> Ending {
    let Some(journal) = &app.journal else { return Ending::Clean };
    let lost = app.metrics.shed_counter(Shed::LogLines);
    let unwritten = journal.finish((stop.at + DRAIN).max(Instant::now() + LAST_LINES)) as u64;
    // Nobody can read the counter any more.
    let total = lost.get() + unwritten;
    if total > 0 {
        tracing::error!("{total} decisions in all were not written to the decision log");
    }
    if total > stop.lines_lost { Ending::LinesLost } else { Ending::Clean }
}
