//! One module for each subcommand.

mod completions;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a shell's completion script
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Completions(args) => completions::run(args),
        }
    }
}
