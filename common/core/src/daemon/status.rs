//! A line that stays below the log, while standard error is a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

const ERASE: &str = "\r\x1b[K";

/// What is on the screen; `None` once the program has said its last words.
static LINE: Mutex<Option<String>> = Mutex::new(Some(String::new()));

/// Whether there is a terminal to show it on.
pub fn is_shown() -> bool {
    static IS_SHOWN: LazyLock<bool> = LazyLock::new(|| {
        io::stderr().is_terminal()
            && super::json_log::is_wanted() != Ok(true)
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
    });
    *IS_SHOWN
}

/// Replaces the line. An empty one clears it.
pub fn set(text: String) {
    if let Some(line) = line().as_mut().filter(|line| is_shown() && **line != text) {
        draw(&text);
        *line = text;
    }
}

/// Clears the line for good.
pub(super) fn close() {
    if line().take().is_some_and(|line| !line.is_empty()) {
        draw("");
    }
}

/// Standard error, for whole log lines, which it writes above the status.
pub(super) struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let line = line();
        let shown = line.as_deref().filter(|line| !line.is_empty());
        if shown.is_some() {
            draw("");
        }
        let written = io::stderr().write_all(bytes);
        shown.into_iter().for_each(draw);
        written.map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn line() -> MutexGuard<'static, Option<String>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn draw(text: &str) {
    // Wrapping is turned off meanwhile, since only one row can be erased.
    let codes = if text.is_empty() { ERASE.to_owned() } else { format!("{ERASE}\x1b[?7l{text}\x1b[?7h") };
    let _ = io::stderr().write_all(codes.as_bytes());
}
