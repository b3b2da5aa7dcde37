//! The command line: parse, call, print.

mod commands;
mod console;
mod failure;

use clap::Parser;
use std::io::Write;
use std::process::ExitCode;

/// Plans an open-pit mine under uncertain prices, and solves other stochastic programs, by progressive hedging.
#[derive(Parser)]
#[command(name = "orehedge", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    console::start_log();
    match cli.command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            // With standard error gone there is nobody left to tell.
            let _ = writeln!(std::io::stderr(), "orehedge: {failure}");
            ExitCode::from(failure.exit_code())
        }
    }
}
