//! How soon the real programs refuse input past each limit, and how their time and memory grow with the input.
//! Needs Linux.
//!
//! Arguments: the usual number of events, and any of `quic`, `http`, `node`, `unread` and `growth` to run only those.

mod growth;
mod http;
mod node;
mod quic;
#[path = "../shared/run.rs"]
mod run;
mod table;
mod unread;

use std::process::ExitCode;

use table::Table;

const STREAMS: &str = "streams.events.history = [{ step = '1h' }]";
const EVENTS: usize = 1_000_000;

fn main() -> std::io::Result<ExitCode> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let events = arguments.iter().find_map(|word| word.parse().ok()).unwrap_or(EVENTS);
    let parts: Vec<_> = arguments.iter().filter(|word| word.parse::<usize>().is_err()).collect();
    let is_wanted = |part: &str| parts.is_empty() || parts.iter().any(|wanted| *wanted == part);

    let mut table = Table::begin();
    if is_wanted("http") {
        http::refusals(&mut table);
    }
    if is_wanted("node") {
        node::refusals(&mut table)?;
    }
    if is_wanted("quic") {
        quic::refusals(&mut table);
        quic::rates();
    }
    if is_wanted("unread") {
        unread::measure(&mut table);
    }
    if is_wanted("growth") {
        growth::measure(events)?;
    }
    Ok(table.verdict())
}
