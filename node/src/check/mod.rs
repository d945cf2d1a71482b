//! What `--check` says of a node's sources.

mod messages;
mod sample;
pub mod scan;

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use quadrat_common::stream::Space;
use quadrat_common::summary::{Definition, Screen};

use crate::base::clock::Clock;
use crate::decode::{Needs, Options};
use crate::settings::Settings;
use crate::source::{Found, Input, Source, list};
use crate::spool::{self, Remembered};
use messages::Preview;
use sample::Sample;
use scan::{Scan, Scanned};

/// How many files of a source a preview reads.
const FILES: usize = 3;
/// Stands in for bounds that are not known. Its grid is too coarse to give positions back.
const ANY_BOUNDS: [f64; 4] = [-4e14, -4e14, 4e14, 4e14];

/// Describes how the first files or messages of each source would be read, and says whether all can be.
///
/// It asks no coordinator, but goes by the definitions in `data_dir`. A stream that has none there is taken to have
/// times, and the shape of its files.
pub fn preview(settings: &Settings) -> (String, bool) {
    let (mut lines, mut readable) = (Vec::new(), true);
    let Remembered { definitions, stated } = spool::peek(&settings.data_dir).unwrap_or_else(|error| {
        lines.push(format!("going without the streams' definitions: {error}"));
        Remembered::default()
    });
    let clock = Clock::remembering(stated, Instant::now());
    for source in &settings.sources {
        let definition = definitions.iter().find(|definition| definition.name == source.stream);
        let basis = if definition.is_some() { ", as the coordinator last defined it" } else { "" };
        lines.push(format!("source {} feeds stream {}{basis}", source.name, source.stream));
        let options = match definition.map(|definition| source.options.for_stream(definition)) {
            Some(Ok(options)) => options,
            Some(Err(misfit)) => {
                lines.push(format!("  {misfit}"));
                readable = false;
                continue;
            }
            None => {
                let fields = source.options.dialect().name("fields");
                lines.extend(source.options.value_fields.keys().map(|key| {
                    format!("  `{key}` in {fields} is no field, so it is read as a value: the stream needs it in `values`")
                }));
                source.options.guessing_values()
            }
        };
        let source = &Source { options, ..source.clone() };
        let needs = definition.map_or_else(|| Scan::guessing(&source.options).needs, Needs::from);
        let needs = Needs { motion: true, ..needs };
        let mut show = |name: &str, preview: Result<Preview, String>| {
            readable &= preview.is_ok();
            lines.push(format!(
                "  {name}: {}",
                preview.map_or_else(
                    |fault| fault,
                    |preview| describe_preview(preview, &source.options, definition, needs)
                )
            ));
        };
        if let Some(feed) = source.feed.as_deref() {
            show(
                if feed.carries_lines() { "lines" } else { "messages" },
                messages::preview(source, feed, needs),
            );
        }
        if source.inputs.contains(&Input::Stdin) && !std::io::stdin().is_terminal() {
            show("standard input", messages::preview_stdin(source, needs));
        }
        if source.inputs.iter().any(|input| matches!(input, Input::Pipe(_))) {
            lines.push(
                "  a pipe or device: not read, as that would take its events; pipe a sample to --check, or read a port with `serial`"
                    .to_owned(),
            );
        }
        let mut absent = Found::new();
        let files = list(std::slice::from_ref(source), &mut absent);
        lines.extend(absent.iter().map(|(glob, cause)| format!("  {glob}: {cause}")));
        for (path, _) in files.iter().take(FILES) {
            let described = match definition {
                Some(definition) => as_defined(path, &source.options, definition, clock),
                None => as_guessed(path, &source.options),
            };
            readable &= described.is_ok();
            lines.push(format!("  {}: {}", path.display(), described.unwrap_or_else(|fault| fault)));
        }
        if files.len() > FILES {
            lines.push(format!("  and {} more", files.len() - FILES));
        }
    }
    (lines.join("\n"), readable)
}

fn describe_preview(
    Preview { layout, mut batch, mut tally }: Preview,
    options: &Options,
    definition: Option<&Definition>,
    needs: Needs,
) -> String {
    scan::sift(&mut Default::default(), &mut batch, &mut tally);
    Screen::new(options.values.iter().map(|value| &value.name), definition).apply(&mut batch, &mut tally);
    let mut sample = Sample::new(options, needs);
    let _ = sample.take(&batch);
    describe(&Scanned { layout, tally, ..Scanned::default() }, &sample.events)
}

fn as_defined(
    path: &Path,
    options: &Options,
    definition: &Definition,
    clock: Clock,
) -> Result<String, String> {
    let needs = Needs { motion: true, ..definition.into() };
    let scan = Scan { options, needs, definition: Some(definition), clock };
    let mut sample = Sample::new(options, scan.needs);
    let scanned = scan
        .run(path, |batch| sample.take(batch))
        .and_then(Scanned::checked)
        .map_err(|fault| fault.explain(options.dialect()))?;
    Ok(describe(&scanned, &sample.events))
}

fn as_guessed(path: &Path, options: &Options) -> Result<String, String> {
    let mut scan = Scan::guessing(options);
    scan.needs.motion = true;
    let mut sample = Sample::new(options, scan.needs);
    let mut scanned = scan.run_in_either_shape(path, |batch| sample.take(batch));
    if let Ok(Scanned { line_off_the_globe: Some(line), .. }) = scanned
        && let Ok(space) = Space::try_from(Some(ANY_BOUNDS))
    {
        scan.needs.space = space;
        let mut rows = Sample::new(options, scan.needs);
        scanned = scan.run_in_either_shape(path, |batch| rows.take(batch));
        sample.events = vec![format!(
            "x and y are not degrees (line {line}), so they are read as in a flat space: the stream needs `bounds`"
        )];
    }
    scanned.and_then(Scanned::checked).map(|scanned| describe(&scanned, &sample.events)).map_err(|fault| {
        scan.needs.time = false;
        let is_about_times =
            scan.run_in_either_shape(path, |_| ControlFlow::Break(())).and_then(Scanned::checked).is_ok();
        let fault = fault.explain(options.dialect());
        format!("{fault}{}", if is_about_times { " (no matter if the stream is timeless)" } else { "" })
    })
}

fn describe(Scanned { layout, tally, .. }: &Scanned, events: &[String]) -> String {
    let events: String = events.iter().map(|event| format!("\n{event}")).collect();
    format!("{layout}{events}\nfirst rows: {tally}").replace('\n', "\n    ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::fixtures::{spool, weighted, welcome};

    fn check(rows: &str, settings: &str, definition: Option<Definition>) -> (String, bool) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.csv"), rows).unwrap();
        if let Some(definition) = definition {
            welcome(&spool(&folder.path().join("state")), vec![definition]);
        }
        let toml = format!("[sources.a]\nstream = 's'\nfiles = 'a.csv'\n{settings}");
        preview(&Settings::from_toml(&toml, folder.path()).unwrap())
    }

    #[test]
    fn a_remembered_definition_is_followed() {
        let definition =
            Definition { space: Some([0.0, 0.0, 900.0, 80.0]).try_into().unwrap(), ..weighted() };
        let (text, readable) = check("x,y,weight,delete\n700.1,0.3,2.5,1\n901,0,1,\n", "", Some(definition));
        assert!(readable && text.contains("x 700.1  y 0.3  weight 2.5  deletion"), "{text}");
        assert!(
            text.contains("weight = weight, delete = delete") && text.contains("out_of_bounds"),
            "{text}"
        );
    }

    #[test]
    fn motion_is_shown_and_where_takes_numbers_and_booleans() {
        let rows = "MMSI,lon,lat,SOG,COG,Is Ok\n6,1,2,1,1,true\n7,1,2,10,-60.6,true\n7,1,2,1,1,false\n";
        let (text, _) = check(rows, "where = { MMSI = [7, 8], 'Is Ok' = true }", None);
        assert!(text.contains("id 7  speed 5.14 m/s  course 349") && text.contains("filtered: 2"), "{text}");
    }

    #[test]
    fn the_columns_of_unique_are_shown_with_the_repeats_among_the_first_rows() {
        let rows = "lon,lat,Event,n\n1,2,a,1\n3,4,a,1\n5,6,a,2\n";
        let (text, readable) = check(rows, "unique = ['n', 'event']", None);
        assert!(readable && text.contains("unique = Event + n") && text.contains("repeat: 1"), "{text}");
        assert!(text.contains("lon 5") && !text.contains("lon 3"), "{text}");
    }

    #[test]
    fn without_one_a_weight_is_read_if_it_is_named() {
        let (text, _) = check("lon,lat,fare\n1,2,3.5\n", "fields = { weight = 'fare' }", None);
        assert!(text.contains("lon 1  lat 2  weight 3.5"), "{text}");
    }

    #[test]
    fn a_key_that_is_no_field_is_a_value_until_the_definition_says_otherwise() {
        let (rows, settings) = ("lon,lat,P2\n1,2,3.5\n1,2,\n", "fields = { 'PM2.5' = 'P2' }");
        let (text, readable) = check(rows, settings, None);
        assert!(
            readable && text.contains("`PM2.5` in `fields` is no field, so it is read as a value"),
            "{text}"
        );
        assert!(text.contains("lat 2  PM2.5 = 3.5") && text.contains("lat 2  no PM2.5"), "{text}");
        let (text, readable) = check(rows, settings, Some(weighted()));
        assert!(!readable && text.contains("neither a field nor among the stream's `values`"), "{text}");
    }

    #[test]
    fn a_source_of_flags_is_advised_flags_and_its_columns_keep_their_names() {
        let folder = tempfile::tempdir().unwrap();
        let mut settings = Settings::from_toml("", folder.path()).unwrap();
        let files = [("a.csv", "format,fields\na,b\n"), ("b.csv", "lon,lat\n1,2\n0,0\nwhere,2\n")].map(
            |(name, rows)| {
                std::fs::write(folder.path().join(name), rows).unwrap();
                folder.path().join(name)
            },
        );
        settings.add_source("s".parse().unwrap(), &files, &crate::InputFlags::default()).unwrap();
        let (text, _) = preview(&settings);
        for words in [
            "among `format`, `fields`; name them with `--field lon=… --field lat=…`",
            "`--keep-null-island` keeps it",
            "lon `where`, lat `2`",
        ] {
            assert!(text.contains(words), "{text}");
        }
    }

    #[test]
    fn without_one_x_and_y_that_are_not_degrees_call_for_bounds() {
        for rows in ["x,y\n500,300\n", "x,y\n0,0\n5,5\n20,100\n", "xmin,ymin,xmax,ymax\n1,1,500,300\n"] {
            let (text, readable) = check(rows, "", None);
            assert!(readable && text.contains("needs `bounds`") && !text.contains("no_fix"), "{text}");
        }
    }
}
