//! How long a run lasts.

use tokio::sync::watch;

/// Whether a run has an end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Read what is there, deliver it, and end; or give up after the `timeout` setting.
    Once,
    /// Follow files as they grow, and never give up on the coordinator.
    Follow,
}

pub async fn until_set(flag: &mut watch::Receiver<bool>) {
    let _ = flag.wait_for(|&set| set).await;
}
