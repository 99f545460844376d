//! The process's wasmtime engines, and the thread that lets a running gate be interrupted.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, fence};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;

use wasmtime::{Config, Engine, WasmBacktraceDetails};

use crate::model::Error;

/// How often a running gate looks at its deadline.
const TICK: Duration = Duration::from_millis(2);

/// One for each stack limit in use, which is a setting of the whole engine.
static ENGINES: Mutex<Vec<(usize, Engine)>> = Mutex::new(Vec::new());
static TICKER: OnceLock<Thread> = OnceLock::new();
static TICK_WANTED: AtomicBool = AtomicBool::new(false);
static LONG_CALLS: AtomicUsize = AtomicUsize::new(0);

pub(super) fn with_stack(stack_bytes: usize) -> Result<Engine, Error> {
    let mut engines = lock(&ENGINES);
    if let Some((_, engine)) = engines.iter().find(|(stack, _)| *stack == stack_bytes) {
        return Ok(engine.clone());
    }
    let unavailable = |cause: String| Error::new(format!("cannot start the sandbox: {cause}"));
    if TICKER.get().is_none() {
        let ticker = thread::Builder::new().name("gatehost-ticker".into()).spawn(tick_while_wanted);
        let _ =
            TICKER.set(ticker.map_err(|error| unavailable(error.to_string()))?.thread().clone());
    }
    let mut config = Config::new();
    config
        .epoch_interruption(true)
        .max_wasm_stack(stack_bytes)
        // Unused, but wasmtime wants it to be the larger of the two.
        .async_stack_size(stack_bytes)
        .wasm_backtrace_details(WasmBacktraceDetails::Disable)
        .wasm_memory64(false);
    let engine = Engine::new(&config).map_err(|error| unavailable(format!("{error:#}")))?;
    engines.push((stack_bytes, engine.clone()));
    Ok(engine)
}

/// Our locks guard nothing that a panic could leave half changed.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sleeps until a call starts, so that an idle host uses no CPU.
fn tick_while_wanted() {
    loop {
        if TICK_WANTED.swap(false, Ordering::SeqCst) || LONG_CALLS.load(Ordering::SeqCst) > 0 {
            thread::sleep(TICK);
            // Whoever sees the new epoch also sees that their wish is not yet on record.
            fence(Ordering::Release);
            lock(&ENGINES).iter().for_each(|(_, engine)| engine.increment_epoch());
        } else {
            thread::park();
        }
    }
}

/// Makes sure of one more tick. Call it after reading the epoch.
#[inline]
pub(super) fn want_tick() {
    fence(Ordering::Acquire);
    // Most calls only read here, so threads do not fight over the cache line.
    if !TICK_WANTED.load(Ordering::Relaxed) {
        TICK_WANTED.store(true, Ordering::SeqCst);
        TICKER.get().into_iter().for_each(Thread::unpark);
    }
}

/// Keeps the ticks coming for as long as it lives.
pub(super) struct Ticking(());

impl Ticking {
    pub fn start() -> Self {
        LONG_CALLS.fetch_add(1, Ordering::SeqCst);
        TICKER.get().into_iter().for_each(Thread::unpark);
        Self(())
    }
}

impl Drop for Ticking {
    fn drop(&mut self) {
        LONG_CALLS.fetch_sub(1, Ordering::SeqCst);
    }
}
