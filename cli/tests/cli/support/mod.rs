mod hub;
mod mock;

use std::path::Path;
use std::process::{Command, Stdio};

pub use hub::Hub;
pub use mock::{ClosedPort, Mock};

/// The binary, in `folder`, which is also its temporary folder, and with none of the user's environment.
pub fn quadrat(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quadrat"));
    command.current_dir(folder).env_clear().env("TMPDIR", folder).stdin(Stdio::null());
    command.args(arguments.split_whitespace());
    command
}

/// How a command ended.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command) -> Run {
    let output = command.output().expect("the binary starts");
    let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
    Run { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

impl Run {
    /// Asserts success, and that each of `phrases` was printed, however it was spaced.
    #[track_caller]
    pub fn says(&self, phrases: &[&str]) -> &Self {
        assert_eq!(self.code, Some(0), "{self:#?}");
        assert_has(&self.stdout, phrases);
        self
    }

    /// Asserts a failure with `code`, nothing on standard output, and each of `phrases` on standard error.
    #[track_caller]
    pub fn fails(&self, code: i32, phrases: &[&str]) {
        assert_eq!((self.code, self.stdout.as_str()), (Some(code), ""), "{self:#?}");
        assert_has(&self.stderr, phrases);
    }
}

#[track_caller]
pub fn assert_has(text: &str, phrases: &[&str]) {
    let squeezed = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in phrases {
        assert!(squeezed.contains(phrase), "no `{phrase}` in:\n{text}");
    }
}
