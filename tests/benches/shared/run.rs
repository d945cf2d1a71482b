//! One whole run of a node, watched from outside. Needs Linux.

use std::io;
use std::process::Stdio;
use std::time::{Duration, Instant};

use quadrat_tests::harness::{Node, Usage};

/// Runs `node` with `--once`, which must succeed. Returns the seconds that it took, and what it used.
pub fn once(node: &Node) -> io::Result<(f64, Usage)> {
    let (mut command, started, mut usage) = (node.command(), Instant::now(), Usage::default());
    let mut child = command.arg("--once").stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        usage = Usage::of(child.id()).unwrap_or(usage);
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(child.wait()?.success(), "the node failed");
    Ok((started.elapsed().as_secs_f64(), usage))
}
