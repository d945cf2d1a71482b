//! One `[sources.NAME]` table.

use std::path::{Path, PathBuf};

use glob::Pattern;
use quadrat_common::daemon::settings::Section;
use quadrat_common::stream::Name;

use super::{Feed, options};
use crate::decode::Options;

#[derive(Debug, Clone)]
pub struct Source {
    pub name: Name,
    pub stream: Name,
    /// Empty if it has a `feed`.
    pub inputs: Vec<Input>,
    pub feed: Option<Feed>,
    pub options: Options,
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
    pub(super) fn new(folder: &Path, path: &Path) -> Self {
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
    /// The source, named after its stream.
    pub(super) fn read(source: &mut Section<'_>) -> Option<Self> {
        let stream: Option<Name> =
            source.require("stream", "a stream that the coordinator declares").get("stream");
        let folder = source.folder().to_owned();
        let input = |text: &str| match Input::new(&folder, Path::new(text)) {
            Input::Files(glob) => Pattern::new(&glob)
                .map(|_| Input::Files(glob))
                .map_err(|error| format!("`{text}`: {}", error.msg)),
            input => Ok(input),
        };
        match ["files"].into_iter().chain(Feed::KEYS).filter(|key| source.has(key)).collect::<Vec<_>>()[..] {
            [] => source.mistake(
                "files",
                "missing; set it to a path, a glob such as \"logs/*.csv\", or \"-\"; or set `http`, `udp` or `mqtt`",
            ),
            [_] => {}
            [first, second, ..] => {
                source.mistake(second, format!("a source has either this or `{first}`; give each a source of its own"));
            }
        }
        let (inputs, feed) = (source.list("files", input), Feed::read(source));
        let options = options::read(source);
        stream.map(|stream| Self { name: stream.clone(), stream, inputs, feed, options })
    }
}
