//! The command line: a thin front end, and no part of the library's API.

mod acl;
mod add;
mod arguments;
mod batch;
mod build;
mod check;
mod compiling;
mod completions;
mod content;
mod decision;
mod describe;
mod explain;
mod import;
mod init;
mod inspect;
mod lines;
mod lint;
mod log;
mod matrix;
mod new;
mod output;
mod progress;
mod pull;
mod push;
#[cfg(feature = "server")]
mod serve;
mod test;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use self::output::{BAD, Status};
use crate::text::wording::shown_lines;

/// Runs access gates, compiled to WebAssembly, and says who may do what.
#[derive(Parser)]
#[command(
    name = "gatehost",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  gatehost init demo && cd demo
  gatehost check --user alice --group editors update /intranet/news
  gatehost explain --user bob --group staff --at 2030-01-07T19:00:00Z read /intranet/news

Exit status: 0 for granted or success, 1 for denied or findings, 2 for an error."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// How much to log to standard error: off, error, warn, info or debug
    #[arg(
        long,
        global = true,
        env = "GATEHOST_LOG",
        default_value = "info",
        value_name = "LEVEL",
        display_order = 100
    )]
    log: tracing::level_filters::LevelFilter,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Init),
    Check(check::Check),
    Explain(explain::Explain),
    #[command(flatten)]
    Content(content::Command),
    Import(import::Import),
    Test(test::Test),
    Lint(lint::Lint),
    Matrix(matrix::Matrix),
    Acl(acl::Acl),
    New(new::New),
    Build(build::Build),
    Inspect(inspect::Inspect),
    Push(push::Push),
    Add(add::Add),
    Pull(pull::Pull),
    #[cfg(feature = "server")]
    Serve(serve::Serve),
    Completions(completions::Completions),
}

/// Runs the command that the process was started with.
#[must_use]
pub fn main() -> ExitCode {
    crate::Compiler::use_own_program();
    ExitCode::from(main_with(&std::env::args_os().collect::<Vec<_>>()))
}

/// For the Python package, where an interpreter with these arguments stands for the command.
pub fn compile_with(interpreter: PathBuf, arguments: Vec<OsString>) {
    crate::Compiler::use_interpreter(interpreter, arguments);
}

/// As `main`, for a process whose first arguments were an interpreter's. Returns the exit status.
#[must_use]
pub fn main_with(given: &[OsString]) -> u8 {
    crate::Compiler::work_if_asked(given);
    let arguments =
        Arguments::try_parse_from(given).unwrap_or_else(|error| exit_with(&error, given));
    let requests = match arguments.command {
        Command::Test(_) | Command::Lint(_) | Command::Matrix(_) => log::Requests::MadeUp,
        _ => log::Requests::Given,
    };
    log::install(arguments.log, requests);
    let status = run(arguments.command).unwrap_or_else(|error| {
        report(&error);
        Status::Error
    });
    status as u8
}

/// A complaint about an argument quotes it, and it may come from anywhere.
fn exit_with(error: &clap::Error, given: &[OsString]) -> ! {
    use crate::text::wording::{shown, shown_lines};
    let is_safe = |argument: &OsString| shown(argument.display()) == argument.to_string_lossy();
    if !error.use_stderr() || given.iter().all(is_safe) {
        error.exit();
    }
    let _ = std::io::Write::write_all(
        &mut std::io::stderr(),
        shown_lines(&error.to_string()).as_bytes(),
    );
    std::process::exit(error.exit_code())
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Init(init) => init.run(),
        Command::Check(check) => check.run(),
        Command::Explain(explain) => explain.run(),
        Command::Content(command) => command.run(),
        Command::Import(import) => import.run(),
        Command::Test(test) => test.run(),
        Command::Lint(lint) => lint.run(),
        Command::Matrix(matrix) => matrix.run(),
        Command::Acl(acl) => acl.run(),
        Command::New(new) => new.run(),
        Command::Build(build) => build.run(),
        Command::Inspect(inspect) => inspect.run(),
        Command::Push(push) => push.run(),
        Command::Add(add) => add.run(),
        Command::Pull(pull) => pull.run(),
        #[cfg(feature = "server")]
        Command::Serve(serve) => serve.run(),
        Command::Completions(completions) => completions.run(),
    }
}

fn report(error: &anyhow::Error) {
    // Whoever closed the pipe, as `head` does, has all that they want.
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
    {
        return;
    }
    let message = error
        .downcast_ref::<crate::Error>()
        .map_or_else(|| format!("{error:#}"), crate::Error::report);
    let _ = writeln!(anstream::stderr(), "{BAD}error:{BAD:#} {}", shown_lines(&message));
}
