//! A spool that cannot be read or written. Nothing that it had committed is lost.

use std::fmt::Display;
use std::io;

use quadrat_common::daemon::DataDirError;
use quadrat_common::envelope::FormatError;
use quadrat_common::summary::SummaryError;
use rusqlite::ErrorCode::{CannotOpen, DatabaseBusy, DiskFull, PermissionDenied, ReadOnly, SystemIoFailure};

#[derive(Debug, thiserror::Error)]
pub enum SpoolError {
    /// The disk is full, busy or cannot be written, which may be transient.
    #[error("cannot use the spool in `data_dir`: {0}; check that the disk has room and can be written")]
    Disk(String),
    #[error("the spool in `data_dir` is damaged: {0}; start the node again, and it saves what it can")]
    Damaged(String),
}

/// Why a spool cannot be opened.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error(transparent)]
    DataDir(#[from] DataDirError),
    #[error(transparent)]
    Spool(#[from] SpoolError),
}

impl SpoolError {
    pub fn damaged(cause: impl Display) -> Self {
        Self::Damaged(cause.to_string())
    }

    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Disk(_))
    }
}

impl From<rusqlite::Error> for SpoolError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(CannotOpen | DatabaseBusy | DiskFull | PermissionDenied | ReadOnly | SystemIoFailure) => {
                Self::Disk(error.to_string())
            }
            _ => Self::damaged(error),
        }
    }
}

impl From<io::Error> for SpoolError {
    fn from(error: io::Error) -> Self {
        Self::Disk(error.to_string())
    }
}

impl From<DataDirError> for SpoolError {
    fn from(error: DataDirError) -> Self {
        Self::Disk(error.to_string())
    }
}

impl From<SummaryError> for SpoolError {
    fn from(error: SummaryError) -> Self {
        Self::damaged(error)
    }
}

impl From<FormatError> for SpoolError {
    fn from(error: FormatError) -> Self {
        Self::damaged(error)
    }
}
