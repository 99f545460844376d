//! What the host keeps beside an instance, and what it lends to one call.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use scoped_tls_hkt::scoped_thread_local;

use super::claim::{Claim, Reception};
use super::deadline::{Allowance, Deadline};
use super::log::Output;
use super::memory::Memory;
use super::terms::Terms;
use super::timers::Timers;
use crate::model::reach::Query;
use crate::model::{Fault, FaultKind, Inquiry, Path};

pub(crate) struct State {
    pub terms: Arc<Terms>,
    pub memory: Memory,
    /// How much native stack a call needs.
    pub stack: usize,
    /// In a cell, since an import borrows the whole store for its arguments.
    pub deadline: RefCell<Deadline>,
    /// Whether this call has read anything that can change: a subject, content, a clock.
    pub has_read: Cell<bool>,
    pub reason: String,
    pub claim: Claim,
    /// Standard output and error, once this call has written to either.
    pub outputs: Option<Box<[Output; 2]>>,
    pub timers: Timers,
}

/// The request that a call is about. A store can hold nothing borrowed, so this is lent through
/// the thread, on which the gate's imports run too.
pub(super) struct Call<'a> {
    /// `None` during start-up.
    pub inquiry: Option<&'a Inquiry<'a>>,
    pub judged: Option<&'a Path>,
    pub allowed: &'a Allowance,
    pub reception: Reception,
}

scoped_thread_local!(pub(super) static CALL: for<'a> &'a Call<'a>);

pub(super) fn is_starting() -> bool {
    CALL.with(|call| call.inquiry.is_none())
}

pub(super) fn is_muted() -> bool {
    CALL.with(|call| call.inquiry.is_some_and(|inquiry| inquiry.is_muted))
}

impl State {
    /// Answers an import whose answer stays the same throughout a call.
    #[inline(always)]
    pub fn answer<T>(
        &self,
        query: impl FnOnce() -> Query,
        read: impl FnOnce(&Inquiry<'_>, Option<&Path>) -> wasmtime::Result<T>,
    ) -> wasmtime::Result<T> {
        if self.claim.is_noted() {
            self.note(query());
        }
        self.read(read)
    }

    /// Tells the claim of a query that the host answers as it would in the gate's place.
    #[inline(never)]
    pub fn note(&self, query: Query) {
        CALL.with(|call| {
            if let Some((inquiry, path)) = call.inquiry.zip(call.judged) {
                self.claim.note(query, |query, out| query.answer(inquiry, path, out));
            }
        });
    }

    /// Answers an import from the request, and the path being judged. The caller must tell the claim.
    #[inline(always)]
    pub fn read<T>(
        &self,
        read: impl FnOnce(&Inquiry<'_>, Option<&Path>) -> wasmtime::Result<T>,
    ) -> wasmtime::Result<T> {
        self.has_read.set(true);
        CALL.with(|call| match call.inquiry {
            Some(inquiry) => read(inquiry, call.judged),
            None => Err(no_request()),
        })
    }

    /// Runs a provider, whose time is not the gate's.
    #[inline]
    pub fn uncharged<T>(&self, work: impl FnOnce() -> T) -> T {
        self.deadline.borrow_mut().pause();
        let outcome = work();
        self.deadline.borrow_mut().resume();
        outcome
    }

    pub fn check_deadline(&mut self) -> Result<(), Fault> {
        CALL.with(|call| self.deadline.get_mut().remaining(call.allowed).map(drop))
    }

    pub fn sleep(&mut self, wanted: Duration) -> Result<(), Fault> {
        CALL.with(|call| self.deadline.get_mut().sleep(wanted, call.allowed))
    }

    /// The call has read what depends on the time of the request.
    pub fn note_the_time(&self) {
        self.has_read.set(true);
        self.claim.end_with_the_request();
    }

    /// The call has read what is different each time.
    pub fn note_chance(&self) {
        self.has_read.set(true);
        self.claim.void("read randomness or a monotonic clock");
    }

    pub fn now(&self) -> SystemTime {
        self.note_the_time();
        CALL.with(|call| call.inquiry.map_or_else(SystemTime::now, Inquiry::now))
    }
}

#[cold]
fn no_request() -> wasmtime::Error {
    let message = "there is no subject, request or content during start-up and `configure`";
    Fault::new(FaultKind::Forbidden, message).into()
}
