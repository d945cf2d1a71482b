//! Commands to paste into another terminal while the demo serves.

use quadrat_common::stream::Shape;

use super::plan::Plan;
use super::questions::{Quantity, Question, range};
use crate::client::{Request, Url};
use crate::text::indent;

pub fn write(url: &Url, token: Option<&str>, plan: &Plan, questions: &[Question]) -> String {
    let needs_flag = *url != Url::default() || std::env::var_os("QUADRAT_URL").is_some();
    let quadrat = if needs_flag { format!("quadrat --url {url}") } else { "quadrat".to_owned() };
    let asked = || questions.iter().flat_map(|question| &question.estimates).map(|estimate| &estimate.of);
    let first_range = asked().find_map(|quantity| match quantity {
        Quantity::InBox(stream, bbox) => Some((stream, *bbox)),
        _ => None,
    });
    let last_join = asked().rev().find_map(|quantity| match quantity {
        Quantity::Pairs(left, right) if left == right => Some(format!("{quadrat} self-join {left}")),
        Quantity::Pairs(left, right) => Some(format!("{quadrat} join {left} {right} --on key")),
        _ => None,
    });
    let points = plan.feeds.iter().find(|feed| feed.file.shape == Shape::Points);
    let curl = if token.is_some() { r#"curl -H "Authorization: Bearer $QUADRAT_TOKEN""# } else { "curl" };
    let lines = [
        token.map(|token| format!("export QUADRAT_TOKEN={token}    # the map asks for it too")),
        points.map(|feed| format!("{quadrat} hotspots {} --last 1d --to latest", feed.stream)),
        first_range.map(|(stream, bbox)| format!("{quadrat} range {stream} --bbox {bbox}")),
        first_range
            .zip(plan.values.first())
            .filter(|((stream, _), _)| plan.shape(stream) == Shape::Points)
            .map(|((stream, _), value)| format!("{quadrat} quantiles {stream} --of {}", value.name)),
        last_join,
        plan.spatial_joins().last().map(|join| format!("{quadrat} join {}", join.name())),
        Some(format!("{quadrat} nodes")),
        first_range
            .map(|(stream, bbox)| format!("{curl} '{}'", Request::from(&range(stream, bbox)).url(url))),
    ];
    let lines: Vec<_> = lines.into_iter().flatten().collect();
    format!(
        "Serving on {url} until Ctrl-C. Open the map at {url}/ or, in another terminal, try:\n{}",
        indent(lines.join("\n"))
    )
}
