//! One running copy of a gate, and the calls into it.

use std::cell::Cell;
use std::sync::Arc;

use wasmtime::component::{self, ComponentExportIndex, ComponentNamedList, Lift, Lower, TypedFunc};
use wasmtime::{Result, Store, Trap, UpdateDeadline, WasmBacktrace};

use super::claim::{Claim, Reception};
use super::compiled::Compiled;
use super::deadline::Deadline;
use super::kept::Asked;
use super::memory::Memory;
use super::state::{CALL, Call, State};
use super::terms::Terms;
use super::timers::Timers;
use super::{abi, ticker};
use crate::model::{Fault, FaultKind, Operation, Topic, Verdict};
use crate::text::units::{KIB, show_size};

/// Native stack for wasmtime, the imports and a provider, on top of the gate's own.
const HOST_STACK: usize = 256 * KIB;
/// Handles live outside the gate's memory, so they have a limit of their own.
const MAX_HANDLES: usize = 10_000;

type Text = &'static str;
/// For each operation, looked up when first needed, since that costs more than a call.
type ByOperation<Params, Answer> = [Option<TypedFunc<Params, (Answer,)>>; 6];

pub(super) struct Instance {
    pub store: Store<State>,
    exports: Exports,
    has_restrictions: ByOperation<(), bool>,
    can: ByOperation<(Text,), abi::Verdict>,
    can_all_values: ByOperation<(Text,), bool>,
    can_value: ByOperation<(Text, Text), abi::Verdict>,
    /// The memory in use beyond which it counts as leaking.
    worn_out_at: usize,
    /// Whether it has yet to learn anything of any request.
    pub is_pristine: bool,
}

struct Exports {
    instance: component::Instance,
    gate: ComponentExportIndex,
    batch: Option<ComponentExportIndex>,
}

pub(super) enum StartError {
    /// Before it has seen its settings.
    Instantiating(Fault),
    Configuring(Fault),
    Rejected(String),
}

/// All that it takes to start another instance of a gate.
#[derive(Clone)]
pub(super) struct Recipe {
    pub compiled: Arc<Compiled>,
    pub terms: Arc<Terms>,
    pub settings: Arc<str>,
}

impl From<StartError> for Fault {
    fn from(error: StartError) -> Self {
        match error {
            StartError::Rejected(message) => {
                Self::new(FaultKind::Crash, format!("it now rejects its settings: {message}"))
            }
            // A new fault, since it says nothing of the request that needed the instance.
            StartError::Instantiating(fault) | StartError::Configuring(fault) => {
                Self::new(fault.kind(), format!("while starting, {}", fault.message()))
                    .with_backtrace(fault.backtrace().iter().cloned())
            }
        }
    }
}

impl Instance {
    /// Instantiates and configures, each within the start-up time limit.
    pub fn start(Recipe { compiled, terms, settings }: &Recipe) -> Result<Self, StartError> {
        let limits = terms.limits;
        let allowed = limits.for_starting();
        let call =
            &Call { inquiry: None, judged: None, allowed: &allowed, reception: Reception::Refused };
        let mut store = new_store(compiled, terms);
        let instance = enter(&mut store, call, |store| compiled.ready.instantiate(store))
            .map_err(StartError::Instantiating)?;
        let exports = Exports { instance, gate: compiled.gate, batch: compiled.batch };
        let (accepted,): (Result<(), String>,) = enter(&mut store, call, |store| {
            exports.function(store, "configure")?.call(store, (&**settings,))
        })
        .map_err(StartError::Configuring)?;
        accepted.map_err(StartError::Rejected)?;
        store.data_mut().deadline.get_mut().count_among(&terms.long_calls);
        let used = store.data().memory.used;
        Ok(Self {
            store,
            exports,
            has_restrictions: Default::default(),
            can: Default::default(),
            can_all_values: Default::default(),
            can_value: Default::default(),
            worn_out_at: used + limits.memory.saturating_sub(used) / 2,
            is_pristine: true,
        })
    }

    /// Makes sure that every export is there and has the right type.
    pub fn check_exports(&mut self) -> Result<()> {
        let (exports, store) = (&self.exports, &mut self.store);
        for &operation in Operation::ALL {
            exports.cached(
                store,
                &mut self.has_restrictions,
                ("has", operation, "-restrictions"),
            )?;
            exports.cached(store, &mut self.can, ("can", operation, ""))?;
            if operation.governing_values().is_some() {
                exports.cached(
                    store,
                    &mut self.can_all_values,
                    ("can", operation, "-all-values"),
                )?;
                exports.cached(store, &mut self.can_value, ("can", operation, "-value"))?;
            }
        }
        exports.batch.map(|batch| exports.can_many(store, batch)).transpose()?;
        exports.transform_query(store).map(drop)
    }

    #[inline]
    pub fn is_worn_out(&self) -> bool {
        self.store.data().memory.used > self.worn_out_at
    }

    pub fn has_restrictions(
        &mut self,
        call: &Call<'_>,
        operation: Operation,
    ) -> Result<bool, Fault> {
        ask(&mut self.store, call, |store| {
            self.exports
                .cached(store, &mut self.has_restrictions, ("has", operation, "-restrictions"))?
                .call(store, ())
        })
    }

    /// "All values" is answered with a verdict too: granted for true.
    #[inline(always)]
    pub fn judge(&mut self, call: &Call<'_>, asked: Asked<'_>) -> Result<Verdict, Fault> {
        let (exports, path) = (&self.exports, asked.path.as_str());
        ask(&mut self.store, call, |store| {
            let verdict = match asked.topic {
                Topic::Resource(operation) => {
                    let can = exports.cached(store, &mut self.can, ("can", operation, ""))?;
                    can.call(store, (path,))?.0.into()
                }
                Topic::AllValues(operation) => {
                    let name = ("can", operation, "-all-values");
                    let stands = exports.cached(store, &mut self.can_all_values, name)?;
                    Verdict::granted_if(stands.call(store, (path,))?.0)
                }
                Topic::Value(operation) => {
                    let can =
                        exports.cached(store, &mut self.can_value, ("can", operation, "-value"))?;
                    can.call(store, (path, asked.name.unwrap_or_default()))?.0.into()
                }
            };
            Ok((verdict,))
        })
    }

    pub fn can_many(
        &mut self,
        call: &Call<'_>,
        batch: ComponentExportIndex,
        operation: Operation,
        paths: &[&str],
    ) -> Result<Vec<Verdict>, Fault> {
        let verdicts = ask(&mut self.store, call, |store| {
            self.exports.can_many(store, batch)?.call(store, (operation.into(), paths))
        })?;
        if verdicts.len() != paths.len() {
            return Err(Fault::new(
                FaultKind::Crash,
                format!("`can-many` gave {} answers for {} paths", verdicts.len(), paths.len()),
            ));
        }
        Ok(verdicts.into_iter().map(Verdict::from).collect())
    }

    pub fn transform_query(
        &mut self,
        call: &Call<'_>,
        query: &str,
        language: &str,
    ) -> Result<Result<String, String>, Fault> {
        ask(&mut self.store, call, |store| {
            self.exports.transform_query(store)?.call(store, (query, language))
        })
    }
}

type CanMany<'a> = TypedFunc<(abi::Operation, &'a [&'a str]), (Vec<abi::Verdict>,)>;
type TransformQuery<'a> = TypedFunc<(&'a str, &'a str), (Result<String, String>,)>;

impl Exports {
    #[inline(always)]
    fn cached<'a, Params: ComponentNamedList + Lower, Answer: Lift>(
        &self,
        store: &mut Store<State>,
        functions: &'a mut ByOperation<Params, Answer>,
        (verb, operation, suffix): (&str, Operation, &str),
    ) -> Result<&'a TypedFunc<Params, (Answer,)>> {
        match functions.get_mut(operation as usize) {
            Some(Some(function)) => Ok(function),
            Some(slot) => {
                Ok(slot
                    .insert(self.function(store, &[verb, "-", operation.name(), suffix].concat())?))
            }
            None => wasmtime::bail!("gates have no operation {operation}"),
        }
    }

    fn transform_query<'a>(&self, store: &mut Store<State>) -> Result<TransformQuery<'a>> {
        self.function(store, "transform-query")
    }

    fn can_many<'a>(
        &self,
        store: &mut Store<State>,
        batch: ComponentExportIndex,
    ) -> Result<CanMany<'a>> {
        self.function_of(store, batch, "can-many")
    }

    fn function<Params: ComponentNamedList + Lower, Answer: Lift>(
        &self,
        store: &mut Store<State>,
        name: &str,
    ) -> Result<TypedFunc<Params, (Answer,)>> {
        self.function_of(store, self.gate, name)
    }

    #[cold]
    fn function_of<Params: ComponentNamedList + Lower, Answer: Lift>(
        &self,
        store: &mut Store<State>,
        interface: ComponentExportIndex,
        name: &str,
    ) -> Result<TypedFunc<Params, (Answer,)>> {
        let index = self.instance.get_export_index(&mut *store, Some(&interface), name);
        let function = index.and_then(|index| self.instance.get_func(&mut *store, index));
        let function = function
            .ok_or_else(|| wasmtime::format_err!("it does not export the function `{name}`"))?;
        function.typed(&*store).map_err(|error| {
            wasmtime::format_err!("its function `{name}` has the wrong type: {error:#}")
        })
    }
}

fn new_store(compiled: &Compiled, terms: &Arc<Terms>) -> Store<State> {
    let state = State {
        terms: Arc::clone(terms),
        memory: Memory::new(terms.limits.memory, terms.budget.clone()),
        stack: terms.limits.stack + HOST_STACK,
        deadline: Deadline::new().into(),
        has_read: Cell::new(false),
        reason: String::new(),
        claim: Claim::default(),
        outputs: None,
        timers: Timers::new(),
    };
    let mut store = Store::new(compiled.ready.engine(), state);
    store.limiter(|state| &mut state.memory);
    store.set_hostcall_fuel(terms.limits.transfer);
    store.set_max_component_handles(MAX_HANDLES);
    store.epoch_deadline_callback(|mut store| {
        store.data_mut().check_deadline()?;
        Ok(UpdateDeadline::Continue(1))
    });
    store
}

#[inline(always)]
fn ask<T>(
    store: &mut Store<State>,
    call: &Call<'_>,
    question: impl FnOnce(&mut Store<State>) -> Result<(T,)>,
) -> Result<T, Fault> {
    enter(store, call, question).map(|(answer,)| answer)
}

/// The one way into a gate's code.
#[inline(always)]
fn enter<T>(
    store: &mut Store<State>,
    call: &Call<'_>,
    run: impl FnOnce(&mut Store<State>) -> Result<T>,
) -> Result<T, Fault> {
    let state = store.data_mut();
    state.deadline.get_mut().start();
    state.has_read.set(false);
    state.reason.clear();
    state.claim.start(call.reception);
    let stack = state.stack;
    store.set_epoch_deadline(1);
    ticker::want_tick()?;
    // A gate runs on its caller's stack, and overflowing that would abort the process.
    let result = CALL.set(call, || match stacker::remaining_stack() {
        Some(left) if left >= stack => run(store),
        _ => on_a_new_stack(stack, || run(store)),
    });
    let state = store.data_mut();
    let in_time = state.deadline.get_mut().stop(call.allowed);
    let last_words = state.outputs.is_some().then(|| finish_output(state));
    let answer =
        result.map_err(|error| fault_of(&error, &state.terms, last_words.unwrap_or_default()))?;
    in_time.map(|()| answer)
}

#[cold]
#[inline(never)]
fn on_a_new_stack<T>(size: usize, run: impl FnOnce() -> T) -> T {
    stacker::grow(size, run)
}

#[cold]
fn finish_output(state: &mut State) -> String {
    state.claim.void("printed");
    let [output, errors] = &mut *state.outputs.take().unwrap_or_default();
    output.finish(&state.terms.log);
    errors.finish(&state.terms.log)
}

#[cold]
fn fault_of(error: &wasmtime::Error, terms: &Terms, last_words: String) -> Fault {
    let cause = error.root_cause();
    let fault = match (error.downcast_ref::<Fault>(), error.downcast_ref::<Trap>()) {
        (Some(fault), _) => fault.clone(),
        (_, Some(Trap::StackOverflow)) => Fault::new(
            FaultKind::Stack,
            format!("it passed its stack limit of {}", show_size(terms.limits.stack)),
        ),
        // wasmtime keeps this type private. Were it renamed, the limit would hold, as a crash.
        _ if format!("{cause:?}").contains("HostcallFuelExhausted") => Fault::new(
            FaultKind::TooLarge,
            format!(
                "it handed the host more than its transfer limit of {}",
                show_size(terms.limits.transfer)
            ),
        ),
        _ => Fault::new(FaultKind::Crash, cause.to_string()),
    };
    let fault = match fault.kind() {
        FaultKind::Crash | FaultKind::Exit if !last_words.is_empty() => {
            let last_words = last_words.split_whitespace().collect::<Vec<_>>().join(" ");
            Fault::new(fault.kind(), format!("{}; it wrote: {last_words}", fault.message()))
        }
        _ => fault,
    };
    let frames = error.downcast_ref::<WasmBacktrace>().map_or(&[][..], WasmBacktrace::frames);
    fault.with_backtrace(frames.iter().map(|frame| match frame.func_name() {
        Some(name) => format!("{:#}", rustc_demangle::demangle(name)),
        None => format!("function {}", frame.func_index()),
    }))
}
