//! `gatehost completions`

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;

use super::output::Status;

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(gatehost completions bash)
  gatehost completions fish > ~/.config/fish/completions/gatehost.fish")]
pub(super) struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<Status> {
        // Written to a closed pipe, the generator would panic.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut super::Arguments::command(),
            "gatehost",
            &mut script,
        );
        std::io::stdout().write_all(&script)?;
        Ok(Status::Success)
    }
}
