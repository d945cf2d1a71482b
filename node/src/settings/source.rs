//! One `[sources.NAME]` table.

use std::path::{Path, PathBuf};

use glob::Pattern;
use jiff::tz::TimeZone;
use quadrat_common::daemon::settings::Section;
use quadrat_common::stream::Name;

use crate::decode::{Field, Options};

#[derive(Debug, Clone)]
pub struct Source {
    pub name: Name,
    pub stream: Name,
    pub inputs: Vec<Input>,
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
        let inputs =
            source.require("files", "a path, a glob such as \"logs/*.csv\", or \"-\"").list("files", input);
        let fields = source.table("fields", |fields| {
            let column = |name: &str| Some((name.parse::<Field>().ok()?, fields.get(name)?));
            ["lon", "lat", "x", "y", "west", "south", "east", "north", "time", "key", "weight", "delete"]
                .into_iter()
                .filter_map(column)
                .collect()
        });
        let options = Options {
            fields,
            format: source.get("format"),
            time_format: source.get("time_format"),
            time_zone: source.with("time_zone", time_zone),
            keep_null_island: source.flag("keep_null_island"),
        };
        stream.map(|stream| Self { name: stream.clone(), stream, inputs, options })
    }
}

/// An IANA name, or a fixed offset.
pub(super) fn time_zone(text: &str) -> Result<TimeZone, String> {
    let help = |_| {
        format!("`{text}` is no time zone; write a name such as Europe/Oslo, or an offset such as +02:00")
    };
    jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(text.trim()).map_err(help)
}
