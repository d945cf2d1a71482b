//! One whole run of a node, watched from outside. Needs Linux.

use std::io;
use std::process::Stdio;
use std::time::{Duration, Instant};

use quadrat_tests::harness::Node;

pub struct Run {
    pub seconds: f64,
    /// The most memory that it had.
    pub megabytes: f64,
}

/// Runs `node` with `--once`, which must succeed.
pub fn once(node: &Node) -> io::Result<Run> {
    let (started, mut peak) = (Instant::now(), 0);
    let mut child = node.command().arg("--once").stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        peak = peak_kilobytes(child.id()).unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(child.wait()?.success(), "the node failed");
    Ok(Run { seconds: started.elapsed().as_secs_f64(), megabytes: peak as f64 * 1.024e-3 })
}

fn peak_kilobytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}
