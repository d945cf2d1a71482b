//! Scratch folders.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use tempfile::TempDir;

/// A folder that is deleted once it and its subfolders are dropped.
pub struct Folder {
    path: PathBuf,
    root: Rc<TempDir>,
}

impl Folder {
    /// A new, empty folder.
    pub fn scratch() -> Self {
        let root = TempDir::with_prefix("quadrat-").expect("a scratch folder");
        // The node names files by their real paths.
        Self { path: root.path().canonicalize().expect("the folder exists"), root: Rc::new(root) }
    }

    /// The folder `name` in this one, made if need be.
    pub fn subfolder(&self, name: &str) -> Self {
        fs::create_dir_all(self.file(name)).expect("the folder is made");
        Self { path: self.file(name), root: Rc::clone(&self.root) }
    }

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where the file `name` is.
    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The files in the folder itself.
    pub fn files(&self) -> Vec<PathBuf> {
        let paths = fs::read_dir(&self.path).expect("the folder exists").flatten().map(|entry| entry.path());
        paths.filter(|path| path.is_file()).collect()
    }

    /// The text of a file.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.file(name)).expect("the file is read")
    }

    /// Makes a file, or truncates it and writes it anew.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.file(name), content).expect("the file is written");
    }

    /// Adds to the end of a file.
    pub fn append(&self, name: &str, content: impl AsRef<[u8]>) {
        let mut file = File::options().append(true).open(self.file(name)).expect("the file exists");
        file.write_all(content.as_ref()).expect("the file is written");
    }

    /// Gives a file another name.
    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.file(from), self.file(to)).expect("the file is renamed");
    }

    /// Deletes a file.
    pub fn remove(&self, name: &str) {
        fs::remove_file(self.file(name)).expect("the file is deleted");
    }

    /// Copies the folder's own files into `other`.
    pub fn copy_into(&self, other: &Self) {
        for file in self.files() {
            let name = file.file_name().expect("a file has a name");
            fs::copy(&file, other.path.join(name)).expect("the file is copied");
        }
    }
}
