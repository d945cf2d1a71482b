//! One reader's share of the progress bar of a long backfill, in bytes on disk.

use std::fs::File;
use std::io::Seek;

use quadrat_common::daemon::status::Task;

#[derive(Default)]
pub(super) struct Progress {
    task: Option<Task>,
    /// The file that is being read, and the position in it.
    file: Option<(File, u64)>,
}

impl Progress {
    pub fn new(total: u64) -> Self {
        Self { task: (total > 0).then(|| Task::new(total)).flatten(), file: None }
    }

    /// Follows the position in `file`, which for gzip is the compressed one.
    pub fn watch(&mut self, file: &File) {
        self.file = self.task.as_ref().and_then(|_| file.try_clone().ok()).map(|file| (file, 0));
    }

    /// Leaves out what is before the position, which was counted earlier.
    pub fn resume(&mut self) {
        self.catch_up(Task::skip);
    }

    pub fn advance(&mut self) {
        self.catch_up(Task::advance);
    }

    /// Leaves out what was not read of a file of `size`.
    pub fn leave(&mut self, size: u64) {
        let at = self.file.take().map_or(0, |(_, at)| at);
        if let Some(task) = &mut self.task {
            task.skip(size.saturating_sub(at));
        }
    }

    fn catch_up(&mut self, count: fn(&mut Task, u64)) {
        let (Some(task), Some((file, at))) = (&mut self.task, &mut self.file) else { return };
        let moved = file.stream_position().map_or(0, |now| now.saturating_sub(*at));
        *at += moved;
        count(task, moved);
    }
}
