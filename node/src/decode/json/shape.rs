//! Tells a document from JSON Lines, and finds the array in which a wrapper keeps its records.

use super::collection::ObjectStart;
use super::columns::{columns, located_columns, with_geometries};
use super::framer::RECORD_SEPARATOR;
use super::walk::extent;
use crate::decode::error::LayoutError;
use crate::decode::layout::{self, Column};
use crate::decode::options::{Needs, Options};
use crate::decode::text::lines::{Unfinished, Window, find_line_end};

/// Arrays with these in their names hold the places of other things than the event.
const UNRELATED_ARRAYS: [&str; 12] = [
    "gateway",
    "gws",
    "rx_",
    "rxinfo",
    "hotspot",
    "waypoint",
    "wifi",
    "tower",
    "neighbo",
    "anchor",
    "receiver",
    "basestation",
];
/// Arrays of these names are as likely to hold the events as a position nested beside them is.
const LISTS: [&str; 9] =
    ["data", "records", "results", "items", "events", "rows", "points", "positions", "locations"];

/// The members that lead to a document's records.
pub(in crate::decode) type Route = Result<Vec<String>, LayoutError>;

/// The route to the records, if `window` begins with a document and not with a line of JSON Lines.
pub(in crate::decode) fn document(
    window: Window,
    options: &Options,
    needs: Needs,
) -> Result<Option<Route>, Unfinished> {
    let waits = window.edge() == Err(Unfinished::Waiting);
    let (is_marked, text) = match window.bytes.trim_ascii_start() {
        [b'[' | RECORD_SEPARATOR, rest @ ..] => (true, rest.trim_ascii_start()),
        text => (false, text),
    };
    match text {
        [] if is_marked && waits => return Err(Unfinished::Waiting),
        [] | [b']' | b'[', ..] if is_marked => return Ok(Some(Ok(Vec::new()))),
        [b'{', ..] => {}
        _ => return Ok(None),
    }
    let ObjectStart { extent, is_declared, .. } = ObjectStart::of(text);
    let is_cut_off = extent == Err(text.len());
    // An empty collection has no columns to go by, and a first feature may lack a geometry.
    if is_declared {
        return Ok(Some(Ok(vec!["features".to_owned()])));
    }
    if is_cut_off && waits {
        return Err(Unfinished::Waiting);
    }
    if let Some(route) = wrapper(&located_columns(text).0, options, needs).transpose() {
        return Ok(Some(route));
    }
    let is_document = is_marked
        || match extent {
            Ok(end) => {
                let next = text[end..].iter().find(|byte| !b" \t,".contains(byte));
                find_line_end(&text[..end]).is_some() || next == Some(&b'{')
            }
            Err(_) => find_line_end(text).is_some_and(|end| text[..end].trim_ascii() == b"{"),
        };
    Ok(is_document.then(|| Ok(Vec::new())))
}

/// What is wrong with `text`, if it begins as JSON and is none. A title such as `[Trips]` does not begin so.
pub(in crate::decode) fn syntax_error(text: &[u8]) -> Option<LayoutError> {
    let text = text.trim_ascii();
    let begins_so = match text.split_first()? {
        (b'[', rest) => matches!(rest.trim_ascii_start(), [] | [b'[' | b'{', ..]),
        (first, _) => *first == b'{',
    };
    let at = extent(text).err().filter(|_| begins_so)?;
    Some(if at >= text.len() { LayoutError::JsonCutShort } else { LayoutError::NotJson { at } })
}

/// The route to the array of records in an object with these columns, unless it is a record itself.
fn wrapper(listed: &[Column], options: &Options, needs: Needs) -> Result<Option<Vec<String>>, LayoutError> {
    let is_index = |step: &String| step.parse::<usize>().is_ok();
    let mut elements: Vec<(&[String], Vec<Column>)> = Vec::new();
    for path in listed.iter().map(Column::path) {
        if let Some(at) = path.iter().position(is_index).filter(|&at| at > 0 && at + 1 < path.len()) {
            let (element, column) = (&path[..=at], Column::new(path[at + 1..].to_vec()));
            match elements.last_mut() {
                Some((last, columns)) if *last == element => columns.push(column),
                _ => elements.push((element, vec![column])),
            }
        }
    }
    let mut arrays: Vec<(&[String], Vec<Column>)> = Vec::new();
    for (element, columns) in elements {
        let (route, columns) = (&element[..element.len() - 1], with_geometries(columns));
        if route == ["features"] && columns.iter().any(|column| column.path()[0] == "geometry") {
            return Ok(Some(route.to_vec()));
        }
        let name = route.join(".").to_lowercase();
        if arrays.last().is_none_or(|(last, _)| *last != route)
            && !UNRELATED_ARRAYS.iter().any(|word| name.contains(word))
            && layout::has_position(&columns, options)
        {
            arrays.push((route, columns));
        }
    }
    let Some((route, record)) = arrays.first().filter(|_| !layout::is_things_stack(listed)) else {
        return Ok(None);
    };
    let own = with_geometries(listed.to_vec());
    if let Ok(layout) =
        layout::resolve(&own, options, Needs { time: false, key: false, weight: None, ..needs })
    {
        let is_nested = layout.lon.is_some_and(|lon| own[lon].path().len() > 1);
        if is_nested && route.last().is_some_and(|name| LISTS.contains(&name.as_str())) {
            return Err(LayoutError::PositionBesideList);
        }
        return Ok(None);
    }
    if arrays.len() > 1 {
        return Err(LayoutError::Unsupported {
            what: "JSON with several lists of positions",
            remedy: "pick one, as `jq .name` does",
        });
    }
    if needs.time && layout::has_time(&own) && !layout::has_time(record) && !options.names_time() {
        return Err(LayoutError::TimeOutsideList);
    }
    Ok(Some(route.to_vec()))
}

/// Splits a line such as `topic {"lon":…}` before its object.
pub(in crate::decode) fn split_prefix(line: &[u8]) -> (&[u8], &[u8]) {
    line.split_at(memchr::memchr2(b'{', b'"', line).unwrap_or(0))
}

/// The columns of the object on a line that may have text before it.
pub(in crate::decode) fn prefixed_columns(line: &[u8]) -> Option<Vec<Column>> {
    columns(split_prefix(line).1).filter(|_| !line.starts_with(b"#"))
}

/// The time with which a logger began a line; empty if the prefix seems to have none.
pub(in crate::decode) fn prefix_time(prefix: &[u8]) -> &[u8] {
    let prefix = prefix.trim_ascii();
    let prefix = prefix.strip_prefix(b"[").unwrap_or(prefix);
    let has_clock =
        prefix.windows(4).any(|text| matches!(text, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']));
    let digits = prefix.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let has_date = digits == 4 && matches!(prefix[digits..], [b'-', _, _, b'-', ..]);
    if !has_clock && !has_date && !matches!(digits, 10 | 13) {
        return &[];
    }
    let ends = |at: &usize| match prefix[*at..] {
        [b'\t' | b']' | b';' | b'|', ..] => true,
        [b' ', b'A' | b'P', b'M', ..] | [b' ', b'+' | b'-', b'0'..=b'9', ..] => false,
        [b' ', next, ..] => !next.is_ascii_digit(),
        _ => false,
    };
    &prefix[..(0..prefix.len()).find(ends).unwrap_or(prefix.len())]
}
