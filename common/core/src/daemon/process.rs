//! Logs, signals and exit codes.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::json_log::{self, JsonLines};
use super::status;

/// The exit code for wrong usage or configuration. Any other failure is 1.
pub const EXIT_USAGE: u8 = 2;

/// Sends logs to standard error, at the level in `QUADRAT_LOG` or else at `default`, in `QUADRAT_LOG_FORMAT`.
pub fn start_logging(default: LevelFilter) {
    let level = std::env::var("QUADRAT_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(default);
    // Libraries warn of every lost packet, which on a bad link is no news.
    let libraries =
        if level == LevelFilter::TRACE { LevelFilter::DEBUG } else { level.min(LevelFilter::ERROR) };
    let targets = Targets::new().with_target("quadrat", level).with_default(libraries);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(|| status::Log)
        .with_target(false)
        .log_internal_errors(false);
    let is_json = json_log::is_wanted();
    let lines = if is_json == Ok(true) { lines.event_format(JsonLines).boxed() } else { lines.boxed() };
    tracing_subscriber::registry().with(lines).with(targets).init();
    if let Err(mistake) = is_json {
        tracing::warn!("{mistake}");
    }
}

/// Takes over Ctrl-C and SIGTERM at once, and returns a future that ends when one arrives.
#[cfg(unix)]
pub fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Returns a future that ends at Ctrl-C.
#[cfg(not(unix))]
pub fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

/// Prints a program's result. A reader that has gone away, as `head` does, is no failure.
pub fn say(text: impl Display) -> ExitCode {
    status::close();
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => fail(1, error),
        _ => ExitCode::SUCCESS,
    }
}

/// Tells the user why the program ends with `code`.
pub fn fail(code: u8, error: impl Display) -> ExitCode {
    status::close();
    let line = if json_log::is_wanted() == Ok(true) {
        let fields = [("message".into(), error.to_string().into())];
        json_log::line(tracing::Level::ERROR, fields.into_iter().collect()).to_string()
    } else {
        format!("error: {error}")
    };
    // With standard error closed there is no one left to tell.
    let _ = writeln!(io::stderr(), "{line}");
    code.into()
}
