//! The `risk` command: flags, files, progress and tables. The statistics are in `risk-engine`.

mod args;
mod commands;
mod console;
mod deliver;
mod destination;
mod failure;
mod stream;
mod table;

use std::process::ExitCode;

fn main() -> ExitCode {
    match commands::run(args::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
