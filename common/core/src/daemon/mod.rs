//! What running as a daemon takes: settings, a folder, a database, access, logs, metrics and signals.

pub mod access;
mod data_dir;
mod json_log;
pub mod metrics;
mod process;
mod schema;
pub mod settings;
mod signals;
pub mod status;
pub mod text;
pub mod tls;

pub use data_dir::{DataDir, DataDirError};
pub use process::{EXIT_USAGE, fail, say, start_logging, stop_requested};
pub use schema::Schema;
pub use signals::{Signal, Signals};
