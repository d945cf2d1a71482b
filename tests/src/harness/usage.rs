//! What a process has taken of the machine. Needs Linux.

/// The unit of times in `/proc`, whatever the kernel's own.
const TICKS_A_SECOND: f64 = 100.0;

/// A process's use since it began.
#[derive(Debug, Clone, Copy, Default)]
pub struct Usage {
    /// The processor time of all its threads, in the kernel too.
    pub cpu_seconds: f64,
    /// The most memory that it had.
    pub megabytes: f64,
    /// The memory that it has now.
    pub megabytes_now: f64,
}

impl Usage {
    /// `None` once the process has ended.
    pub fn of(process: u32) -> Option<Self> {
        let read = |file| std::fs::read_to_string(format!("/proc/{process}/{file}")).ok();
        let (stat, status) = (read("stat")?, read("status")?);
        let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
        let ticks: f64 = times.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<_>>()?;
        let megabytes =
            |key| Some(status.split_once(key)?.1.split_whitespace().next()?.parse::<f64>().ok()? * 1.024e-3);
        Some(Self {
            cpu_seconds: ticks / TICKS_A_SECOND,
            megabytes: megabytes("VmHWM:")?,
            megabytes_now: megabytes("VmRSS:")?,
        })
    }
}
