//! The plan for the user's files: a stream and a node for each.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use quadrat_common::stream::{Name, Shape};
use quadrat_node::InputFlags;

use super::Error;
use super::input::Input;
use super::plan::{Feed, File, Plan, Topic};
use super::spatial::{On, SpatialJoin, suitable_distance};
use crate::text::{Text, list};

const READ_TWICE: &str =
    "the demo reads its input twice, which a pipe does not allow; save it to a file first";

pub fn plan(paths: &[PathBuf], input: &Input) -> Result<Plan, Error> {
    let (flags, values) = (&input.flags, &input.values());
    let mut seen = BTreeSet::new();
    each(paths, |path| check(path, &mut seen)).map_err(Error::Paths)?;
    let files = each(paths, |path| open(path, flags)).map_err(Error::Contents)?;

    let mut feeds: Vec<Feed> = Vec::new();
    for file in files {
        let plain = stream_name(&file.path);
        let free = plain.variants().find(|name| feeds.iter().all(|feed| feed.stream != *name));
        let stream = free.unwrap_or(plain);
        feeds.push(Feed { node: stream.clone(), stream, file });
    }
    Ok(Plan {
        subject: list(paths.iter().map(|path| Text::new(path.display()))),
        step: Duration::from_hours(1),
        flags: flags.clone(),
        values: values.clone(),
        topics: topics(&feeds, flags),
        feeds,
        gazetteer: |_| None,
    })
}

/// The result for every path, or else a line for each that failed.
fn each<T>(
    paths: &[PathBuf],
    mut attempt: impl FnMut(&Path) -> Result<T, String>,
) -> Result<Vec<T>, Vec<String>> {
    let (mut results, mut faults) = (Vec::new(), Vec::new());
    for path in paths {
        match attempt(path) {
            Ok(result) => results.push(result),
            Err(cause) => faults.push(format!("{}: {cause}", Text::new(path.display()))),
        }
    }
    if faults.is_empty() { Ok(results) } else { Err(faults) }
}

/// Refuses all but regular files not `seen` before. It opens nothing, since opening a pipe can block.
fn check(path: &Path, seen: &mut BTreeSet<PathBuf>) -> Result<(), String> {
    if path == Path::new("-") {
        return Err(READ_TWICE.to_owned());
    }
    let absent = |cause| format!("{cause}; check the path");
    let metadata = path.metadata().map_err(absent)?;
    if metadata.is_dir() {
        Err(format!(
            "it is a folder; name the files in it, as in {}",
            Text::new(path.join("*.csv").display())
        ))
    } else if !metadata.is_file() {
        Err(READ_TWICE.to_owned())
    } else if !seen.insert(path.canonicalize().map_err(absent)?) {
        Err("this file is given twice; give it once".to_owned())
    } else {
        Ok(())
    }
}

fn open(path: &Path, flags: &InputFlags) -> Result<File, String> {
    let file = File::open(path, flags).map_err(|error| Text::new(&error).to_string())?;
    Ok(file.ok_or("it has no rows; give a file with at least one event")?)
}

/// `trips` for `logs/trips.csv.gz`.
fn stream_name(path: &Path) -> Name {
    let is_packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let plain = if is_packed { path.with_extension("") } else { path.to_owned() };
    Name::from_lossy(&plain.file_stem().unwrap_or_default().to_string_lossy())
}

fn topics(feeds: &[Feed], flags: &InputFlags) -> Vec<Topic> {
    let (mut topics, keyed) = (Vec::new(), flags.names_key());
    for Feed { stream, file, .. } in feeds {
        topics.push(match file.first_box {
            Some(first) => Topic::Boxes { stream: stream.clone(), first },
            None => Topic::Places { stream: stream.clone(), area: None },
        });
        topics.extend(keyed.then(|| Topic::SelfJoin { stream: stream.clone() }));
    }
    if keyed && let [left, right, ..] = feeds {
        let (left, right) = (left.stream.clone(), right.stream.clone());
        topics.push(Topic::Join { left, right, pairs: "events with the same key" });
    }
    topics.extend(spatial_joins(feeds, flags).map(Topic::Spatial));
    topics
}

/// A join for the points, and one for the boxes. A file with no partner joins itself.
fn spatial_joins(feeds: &[Feed], flags: &InputFlags) -> impl Iterator<Item = SpatialJoin> {
    let first_two = |shape| {
        let mut alike = feeds.iter().filter(move |feed| feed.file.shape == shape);
        alike.next().map(|first| (first, alike.next().unwrap_or(first)))
    };
    let join = |left: &Feed, right: &Feed, on| SpatialJoin {
        left: left.stream.clone(),
        right: right.stream.clone(),
        on,
    };
    let (points, boxes) = (first_two(Shape::Points), first_two(Shape::Boxes));
    let near = points.and_then(|(left, right)| {
        Some(join(left, right, On::Distance(suitable_distance(&left.file.path, flags)?)))
    });
    let of_boxes = boxes.map(|(first, second)| match points {
        Some((points, _)) => join(points, first, On::Within),
        None => join(first, second, On::Overlap),
    });
    near.into_iter().chain(of_boxes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_named_without_folder_or_extensions() {
        let paths = ["logs/trips.csv.gz", "v1.2.jsonl", "my trips.CSV.GZ", "README", ".gz"];
        let names = paths.map(|path| stream_name(Path::new(path)).to_string());
        assert_eq!(names, ["trips", "v1.2", "my_trips", "README", "gz"]);
    }
}
