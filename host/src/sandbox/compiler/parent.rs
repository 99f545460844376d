//! Having a child process compile a component, and telling why it did not.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use twox_hash::XxHash3_128;

use super::Job;
use super::child::{FLAG, OUT_OF_TIME, REFUSED};
use crate::model::Error;
use crate::model::units::show_size;
use crate::model::wording::one_line;
use crate::sandbox::Component;
use crate::sandbox::compiled::unfit;

/// How Rust's allocator, wasmtime and the system each say that there is no more.
const OUT_OF_MEMORY: [&str; 4] =
    ["memory allocation of", "out of memory", "Cannot allocate memory", "failed to allocate"];

pub(super) fn have_compiled(
    program: &Path,
    job: &Job,
    component: &Component,
) -> Result<wasmtime::component::Component, Error> {
    let output = run(program, job, component.bytes()).map_err(|error| {
        Error::new(format!("cannot run {} to compile it: {error}", program.display()))
    })?;
    let code = code_in(&output.stdout)
        .filter(|_| output.status.success())
        .ok_or_else(|| failure(job, &output))?;
    let engine = job.plan.engine()?;
    // SAFETY: wasmtime requires bytes that `serialize` wrote. They come from the program that the
    // embedder chose, the checksum shows that they are whole, and wasmtime checks their settings.
    #[expect(unsafe_code, reason = "wasmtime cannot verify machine code")]
    let compiled = unsafe { wasmtime::component::Component::deserialize(&engine, code) };
    compiled.map_err(|error| unfit("cannot load its compiled code", &error))
}

fn run(program: &Path, job: &Job, bytes: &[u8]) -> io::Result<Output> {
    let mut command = Command::new(program);
    // Printing a backtrace when memory has run out can hang.
    command.args([FLAG, &serde_json::to_string(job)?]).env("RUST_BACKTRACE", "0");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    if let Some(mut input) = child.stdin.take() {
        // If it has ended already, its status says more.
        let _ = input.write_all(bytes);
    }
    child.wait_with_output()
}

fn code_in(output: &[u8]) -> Option<&[u8]> {
    let (rest, checksum) = output.split_last_chunk()?;
    let (rest, length) = rest.split_last_chunk()?;
    let code = rest.get(rest.len().checked_sub(u64::from_le_bytes(*length).try_into().ok()?)?..)?;
    (XxHash3_128::oneshot(code) == u128::from_le_bytes(*checksum)).then_some(code)
}

fn failure(job: &Job, output: &Output) -> Error {
    let said = one_line(String::from_utf8_lossy(&output.stderr).trim(), 800);
    Error::new(match output.status.code() {
        Some(OUT_OF_TIME) => {
            format!("compiling it takes more than its `compile-time` of {:?} of CPU", job.time)
        }
        _ if OUT_OF_MEMORY.iter().any(|words| said.contains(words)) => {
            format!(
                "compiling it takes more than its `compile-memory` of {}, or than the system has",
                show_size(job.memory)
            )
        }
        Some(REFUSED) => said,
        _ => format!("the process that was compiling it ended ({}) {said}", output.status)
            .trim_end()
            .to_owned(),
    })
}
