//! Reading a request's body, within limits on its size, its time, and all bodies together.

use std::sync::atomic::{AtomicUsize, Ordering};

use http::StatusCode;
use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};

use super::Failure;
use crate::server::daemon::judge::Judge;
use crate::server::daemon::metrics::Shed;
use crate::text::units::{MIB, show_size};

/// Unless one body may be larger.
const MAX_BYTES_OF_ALL: usize = 128 * MIB;
/// These always have room, so that large bodies cannot crowd out ordinary ones.
pub(super) const SMALL: usize = 16 << 10;

static BYTES_OF_ALL: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
pub(super) struct Held(Vec<u8>);

impl Held {
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        BYTES_OF_ALL.fetch_sub(self.0.len(), Ordering::Relaxed);
    }
}

pub(super) async fn read(body: Incoming, judge: &Judge) -> Result<Held, Failure> {
    let too_slow = |_| Failure::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly");
    tokio::time::timeout(judge.config.server.client_timeout, gather(body, judge))
        .await
        .map_err(too_slow)?
}

async fn gather(mut body: Incoming, judge: &Judge) -> Result<Held, Failure> {
    let (limit, mut held) = (judge.config.server.max_body, Held::default());
    while (held.0.len() as u64).saturating_add(body.size_hint().lower()) <= limit as u64 {
        let Some(frame) = body.frame().await else { return Ok(held) };
        let frame = frame.map_err(|_| "the body could not be read".to_owned())?;
        let bytes = frame.into_data().unwrap_or_default();
        held.0.extend_from_slice(&bytes);
        let of_all = BYTES_OF_ALL.fetch_add(bytes.len(), Ordering::Relaxed) + bytes.len();
        if held.0.len() > SMALL && of_all > MAX_BYTES_OF_ALL.max(limit) {
            judge.metrics().shed(Shed::Requests);
            return Err(Failure::overloaded());
        }
    }
    Err(Failure::new(
        StatusCode::PAYLOAD_TOO_LARGE,
        format!("the body is larger than the limit of {}", show_size(limit)),
    ))
}
