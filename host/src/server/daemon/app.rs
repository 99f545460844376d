//! What all of a server's requests and threads share.

use std::collections::HashSet;
use std::sync::Mutex;

use arc_swap::ArcSwap;

use super::credentials::Credentials;
use super::currency::Currency;
use super::logs::Journal;
use super::metrics::Metrics;
use super::options::Options;
use super::room::Room;
use super::threads::Threads;
use crate::config::LiveConfig;

pub(super) struct App {
    pub options: Options,
    pub live: LiveConfig,
    pub credentials: ArcSwap<Credentials>,
    pub metrics: Metrics,
    pub journal: Option<Journal>,
    pub room: Room,
    pub working: Threads,
    pub currency: Currency,
    pub warned_of: Mutex<HashSet<String>>,
}

impl App {
    pub fn prepare_for_tokens(&self) {
        if let Some(verifier) = &self.live.current().server.jwt {
            verifier.prepare();
        }
    }
}
