//! `quadrat completions`

use clap_complete::Shell;

use crate::error::Result;
use crate::output::print;

const EXAMPLES: &str = "\
Examples:
  quadrat completions bash > ~/.local/share/bash-completion/completions/quadrat
  quadrat completions zsh > ~/.zfunc/_quadrat
  quadrat completions fish > ~/.config/fish/completions/quadrat.fish

The folder must exist, and for zsh be in $fpath.";

/// Print a script that lets a shell complete these commands and their flags
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell that will read it
    shell: Shell,
}

impl Arguments {
    pub fn run(self, mut command_line: clap::Command) -> Result {
        // Not straight to standard output: the generator panics if that is closed.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command_line, "quadrat", &mut script);
        print(String::from_utf8_lossy(&script).trim_end())
    }
}
