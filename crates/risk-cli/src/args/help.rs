//! The help of the commands that have many flags: `-h` shows those that one series needs, and `--help` all in groups.

use clap::{Arg, Command, CommandFactory, FromArgMatches};

use super::Cli;

/// The commands whose help is arranged. The others have few flags, or none for one series.
const ARRANGED: [&str; 4] = ["inspect", "estimate", "forecast", "backtest"];
/// What a user with one series needs. These come first.
const FOR_ONE_SERIES: [&str; 15] = [
    "column",
    "kind",
    "level",
    "method",
    "window",
    "horizon",
    "value",
    "from",
    "to",
    "next",
    "accept",
    "format",
    "output",
    "report",
    "parameters",
];

pub(crate) fn parse() -> Cli {
    let is_short = std::env::args_os().any(|word| word == "-h");
    let mut command = ARRANGED
        .iter()
        .fold(Cli::command(), |all, name| all.mut_subcommand(name, |one| arranged(one, is_short)));
    Cli::from_arg_matches(&command.get_matches_mut())
        .unwrap_or_else(|error| error.format(&mut command).exit())
}

fn arranged(command: Command, is_short: bool) -> Command {
    let place = |flag: Arg| match FOR_ONE_SERIES.iter().position(|&name| flag.get_id() == name) {
        Some(at) => flag.help_heading(None).display_order(at),
        None if flag.is_positional() => flag,
        None if flag.get_help_heading().is_none() => {
            flag.help_heading("Fitting and testing").hide(is_short)
        }
        None => flag.hide(is_short),
    };
    let command = command.mut_args(place);
    if !is_short {
        return command;
    }
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let first: Vec<_> = examples.lines().take(2).collect();
    command.after_help(format!(
        "{}\n\n--help also lists the flags for books, claims, other file formats and the rest.",
        first.join("\n")
    ))
}
