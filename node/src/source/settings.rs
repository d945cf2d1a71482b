//! One `[sources.NAME]` table.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glob::Pattern;
use quadrat_common::daemon::settings::Section;
use quadrat_common::stream::Name;

use super::messages::{Feed, KINDS};
use super::options;
use crate::decode::Options;

#[derive(Debug, Clone)]
pub struct Source {
    pub name: Name,
    pub stream: Name,
    /// Empty if it has a `feed`.
    pub inputs: Vec<Input>,
    pub feed: Option<Arc<dyn Feed>>,
    pub options: Options,
    /// Whether to count files that have already been counted into the stream.
    pub count_again: bool,
}

/// One entry of `files`.
#[derive(Debug, Clone, PartialEq)]
pub enum Input {
    Stdin,
    /// A named pipe or a device, which like standard input can be read only once.
    Pipe(PathBuf),
    /// The regular files that match a glob.
    Files(String),
}

impl Input {
    /// What `path` means, if relative paths start from `folder`.
    pub fn new(folder: &Path, path: &Path) -> Self {
        let (whole, escape) = (folder.join(path), |path: &Path| Pattern::escape(&path.to_string_lossy()));
        match whole.metadata() {
            _ if path == Path::new("-") => Self::Stdin,
            Ok(found) if !found.is_file() && !found.is_dir() => Self::Pipe(whole),
            // A file that is really called `data[1].csv`.
            Ok(_) => Self::Files(escape(&whole)),
            Err(_) => Self::Files(Path::new(&escape(folder)).join(path).to_string_lossy().into_owned()),
        }
    }
}

impl Source {
    pub fn globs(&self) -> impl Iterator<Item = &str> {
        self.inputs
            .iter()
            .filter_map(|input| if let Input::Files(glob) = input { Some(&**glob) } else { None })
    }

    /// The source, named after its stream.
    pub fn read(source: &mut Section<'_>, data_dir: &Path) -> Option<Self> {
        let stream: Option<Name> =
            source.require("stream", "a stream that the coordinator declares").get("stream");
        let folder = source.folder().to_owned();
        let input = |text: &str| match Input::new(&folder, Path::new(text)) {
            Input::Files(glob) => Pattern::new(&glob)
                .map(|_| Input::Files(glob))
                .map_err(|error| format!("`{text}`: {}", error.msg)),
            input => Ok(input),
        };
        let keys = || KINDS.iter().map(|&(key, _)| key);
        match ["files"].into_iter().chain(keys()).filter(|key| source.has(key)).collect::<Vec<_>>()[..] {
            [] => source.mistake(
                "files",
                format!(
                    "missing; set it to a path, a glob such as \"logs/*.csv\", or \"-\"; or set one of `{}`",
                    keys().collect::<Vec<_>>().join("`, `")
                ),
            ),
            [_] => {}
            [first, second, ..] => {
                source.mistake(
                    second,
                    format!("a source has either this or `{first}`; give each a source of its own"),
                );
            }
        }
        let inputs = source.list("files", input);
        // Every kind is asked, so that each names the mistakes in its own keys.
        let feed = KINDS.iter().fold(None, |feed, (_, read)| feed.or(read(source, data_dir)));
        let (options, count_again) = (options::read(source), source.flag("count_again"));
        stream.map(|stream| Self { name: stream.clone(), stream, inputs, feed, options, count_again })
    }
}
