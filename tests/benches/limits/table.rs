//! The table of refusals, and what each is held to.

use std::process::ExitCode;
use std::time::Instant;

use quadrat_tests::harness::Usage;

const SECONDS_MAX: f64 = 1.0;
pub const COORDINATOR_MEGABYTES_MAX: f64 = 256.0;
pub const NODE_MEGABYTES_MAX: f64 = 64.0;

pub struct Table {
    misses: Vec<String>,
}

impl Table {
    pub fn begin() -> Self {
        println!("| Input | Refused after, ms | Peak memory, MB |\n|---|--:|--:|");
        Self { misses: Vec::new() }
    }

    pub fn row(&mut self, input: &str, seconds: f64, Usage { megabytes, .. }: Usage, megabytes_max: f64) {
        println!("| {input} | {:.1} | {megabytes:.0} |", seconds * 1e3);
        self.judge(input, seconds, megabytes, megabytes_max);
    }

    pub fn judge(&mut self, input: &str, seconds: f64, megabytes: f64, megabytes_max: f64) {
        if seconds > SECONDS_MAX || megabytes > megabytes_max {
            self.misses.push(format!("{input}: over {SECONDS_MAX} s or {megabytes_max} MB"));
        }
    }

    pub fn verdict(self) -> ExitCode {
        self.misses.iter().for_each(|miss| eprintln!("{miss}"));
        if self.misses.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

/// The seconds that `work` takes.
pub fn timed(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}
