//! `quadrat`: a client for the coordinator's HTTP interface, and a demo of the whole system.
//!
//! `client` carries requests and knows no route. Each file of `commands` holds one command's examples, table and CSV
//! columns; its flags are those of a question in `quadrat-api`. `demo` starts real daemons, and asks them such questions.

mod client;
mod commands;
mod demo;
mod error;
mod output;
mod report;
mod text;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser};

use commands::{Change, Session};

const AFTER_HELP: &str = "\
Examples:
  quadrat demo
  quadrat hotspots events --last 1h
  quadrat series events --step 1d --format csv
  quadrat --url hub.example.org:4748 --token-file read.token nodes

Exit codes: 0 done, 1 failed, 2 wrong usage.";

/// Asks a Quadrat coordinator where things happen, and manages its streams and nodes.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Asking a coordinator")]
    session: Session,
}

#[derive(clap::Subcommand)]
enum Command {
    Demo(Box<demo::Arguments>),
    #[command(flatten)]
    Client(Box<commands::Command>),
}

/// `--format` would be global, but for the demo, whose own says how its files are written.
fn without_changes() -> clap::Command {
    let top = Arguments::command();
    let format: Vec<_> = top.get_arguments().filter(|flag| flag.get_id() == "output").cloned().collect();
    top.mut_subcommands(|command| match command.get_name() {
        "demo" => command,
        _ => command.args(format.iter().map(|flag| flag.clone().global(true))),
    })
}

fn command_line() -> clap::Command {
    Change::add_to(without_changes())
}

/// Words that make no change may still make a question, as `zones set --last 1d` does of a stream called `set`.
fn parse(words: &[OsString]) -> Result<ArgMatches, clap::Error> {
    command_line()
        .try_get_matches_from(words)
        .or_else(|error| without_changes().try_get_matches_from(words).or(Err(error)))
}

fn run(matches: &ArgMatches) -> Result<error::Result, clap::Error> {
    if let Some(change) = Change::of(matches) {
        return Ok(change?.run(&Session::from_arg_matches(matches)?));
    }
    let Arguments { command, session } = Arguments::from_arg_matches(matches)?;
    Ok(match command {
        Command::Demo(demo) => session.format().and_then(|format| demo.run(format)),
        Command::Client(command) => command.run(&session, command_line()),
    })
}

fn main() -> ExitCode {
    let matches = parse(&Vec::from_iter(std::env::args_os()));
    let done = matches.and_then(|matches| run(&matches)).unwrap_or_else(|error| error.exit());
    done.map_or_else(error::Error::report, |()| ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn examples(command: &clap::Command) -> Vec<String> {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let own: Vec<_> =
            help.lines().filter(|line| line.starts_with("  quadrat ")).map(str::to_owned).collect();
        assert!(!own.is_empty(), "`{}` has no example", command.get_name());
        own.into_iter().chain(command.get_subcommands().flat_map(examples)).collect()
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        for example in examples(&command_line()) {
            let words = example.split_whitespace().take_while(|&word| word != ">");
            let parsed = command_line().try_get_matches_from(words);
            assert_eq!(parsed.err().map(|error| error.to_string()), None, "{example}");
        }
    }
}
