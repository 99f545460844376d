//! Standard output and error, which go to the log. Standard input is closed.

use wasmtime::Result;
use wasmtime::component::{ComponentType, LinkerInstance, Lower, Resource};

use super::time::Pollable;
use super::{Inert, Store};
use crate::sandbox::running::state::{State, is_muted};

/// What WASI allows in one blocking write, and so what we permit in any.
const WRITE_BYTES: u64 = 4096;

/// Number 0 is standard output, and 1 standard error.
pub(super) struct OutputStream;

#[derive(ComponentType, Lower)]
#[component(variant)]
#[expect(dead_code, reason = "writing to the log cannot fail")]
enum StreamError {
    #[component(name = "last-operation-failed")]
    Failed(Resource<Inert>),
    #[component(name = "closed")]
    Closed,
}

type Stream = Resource<OutputStream>;
type Written<T> = Result<(Result<T, StreamError>,)>;

pub(crate) fn define(
    instance: &mut LinkerInstance<'_, State>,
    interface: &str,
    name: &str,
) -> Option<Result<()>> {
    let ready = || Ok((Resource::<Pollable>::new_own(0),));
    Some(match (interface, name.trim_start_matches("[method]")) {
        ("wasi:cli/stdout", "get-stdout") => {
            instance.func_wrap(name, |store: Store<'_>, (): ()| Ok(open(store, 0)))
        }
        ("wasi:cli/stderr", "get-stderr") => {
            instance.func_wrap(name, |store: Store<'_>, (): ()| Ok(open(store, 1)))
        }
        ("wasi:io/streams", "output-stream.write" | "output-stream.blocking-write-and-flush") => {
            instance.func_wrap(name, write)
        }
        (
            "wasi:io/streams",
            "output-stream.write-zeroes" | "output-stream.blocking-write-zeroes-and-flush",
        ) => instance.func_wrap(name, write_zeroes),
        ("wasi:io/streams", "output-stream.check-write") => instance
            .func_wrap(name, |_: Store<'_>, _: (Stream,)| -> Written<u64> {
                Ok((Ok(WRITE_BYTES),))
            }),
        ("wasi:io/streams", "output-stream.flush" | "output-stream.blocking-flush") => {
            instance.func_wrap(name, |_: Store<'_>, _: (Stream,)| -> Written<()> { Ok((Ok(()),)) })
        }
        ("wasi:io/streams", "output-stream.subscribe") => {
            instance.func_wrap(name, move |_: Store<'_>, _: (Stream,)| ready())
        }
        ("wasi:io/streams", "input-stream.subscribe") => {
            instance.func_wrap(name, move |_: Store<'_>, _: (Resource<Inert>,)| ready())
        }
        _ => return None,
    })
}

/// WASI lets a gate write this much without asking first, however low its transfer limit is.
fn open(mut store: Store<'_>, number: u32) -> (Stream,) {
    let transfer = store.data().terms.limits.transfer;
    store.set_hostcall_fuel(transfer.max(WRITE_BYTES as usize));
    (Stream::new_own(number),)
}

fn write_zeroes(store: Store<'_>, (stream, length): (Stream, u64)) -> Written<()> {
    wasmtime::ensure!(length <= WRITE_BYTES, "it wrote more zeroes than `check-write` permits");
    write(store, (stream, vec![0; length as usize]))
}

fn write(mut store: Store<'_>, (stream, bytes): (Stream, Vec<u8>)) -> Written<()> {
    let state = store.data_mut();
    let [output, errors] = &mut **state.outputs.get_or_insert_default();
    let written_to = if stream.rep() == 0 { output } else { errors };
    written_to.is_muted = is_muted();
    written_to.write(&bytes, &state.terms.log);
    Ok((Ok(()),))
}
