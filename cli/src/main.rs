//! `quadrat`: a client for the coordinator's HTTP interface, and a demo of the whole system.
//!
//! `client` carries requests and knows no route. Each file of `commands` holds one command's flags, request,
//! answer and table. `demo` starts real daemons, and asks them what those commands ask.

mod client;
mod commands;
mod demo;
mod error;
mod text;

use std::process::ExitCode;

use clap::Parser;

use commands::{Command, Session};

const AFTER_HELP: &str = "\
Examples:
  quadrat demo
  quadrat hotspots events --last 1h
  quadrat --url hub.example.org:4748 --token-file read.token nodes

Exit codes: 0 done, 1 failed, 2 wrong usage.";

/// Asks a Quadrat coordinator where things happen, and manages its nodes.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Asking a coordinator")]
    session: Session,
}

fn main() -> ExitCode {
    let Arguments { command, session } = Arguments::parse();
    command.run(&session).map_or_else(error::Error::report, |()| ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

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
        for example in examples(&Arguments::command()) {
            let parsed = Arguments::try_parse_from(example.split_whitespace());
            assert_eq!(parsed.err().map(|error| error.to_string()), None, "{example}");
        }
    }
}
