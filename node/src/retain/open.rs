//! The file that a stream's events are being added to.

use std::io;
use std::ops::Range;
use std::path::Path;

use super::buffer::Buffer;
use super::layout::Layout;
use super::log::Log;

pub enum OpenFile {
    Readings(Buffer),
    Points(Box<Log>),
}

/// What an open file held at one moment.
pub struct Contents {
    pub layout: Layout,
    pub serials: Range<u64>,
    /// Rows of readings, or else pages of columns.
    pub bytes: Vec<u8>,
}

impl OpenFile {
    pub fn layout(&self) -> &Layout {
        match self {
            Self::Readings(buffer) => &buffer.layout,
            Self::Points(log) => &log.layout,
        }
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Readings(buffer) => &buffer.path,
            Self::Points(log) => &log.path,
        }
    }

    pub fn serials(&self) -> Range<u64> {
        match self {
            Self::Readings(buffer) => buffer.serials(),
            Self::Points(log) => log.serials(),
        }
    }

    /// What it takes on the disk.
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Readings(buffer) => buffer.bytes(),
            Self::Points(log) => log.bytes(),
        }
    }

    pub fn contents(&self) -> io::Result<Contents> {
        let bytes = match self {
            Self::Readings(buffer) => buffer.rows.clone(),
            Self::Points(log) => log.pages()?,
        };
        Ok(Contents { layout: self.layout().clone(), serials: self.serials(), bytes })
    }

    pub fn delete(self) -> io::Result<()> {
        match self {
            Self::Readings(buffer) => buffer.delete(),
            Self::Points(log) => log.delete(),
        }
    }
}
