//! `/v1/joins`

use quadrat_common::stream::Name;
use schemars::JsonSchema;
use serde::Serialize;

use crate::http::params::{Kind, Param, Params, TIME, find};
use crate::http::problem::Problem;
use crate::http::route::{Call, Json, Route};
use crate::query::{JoinAnswer, TimeRange};
use crate::settings::Join;
use crate::view::View;

const SIDES: &[Param] = &[
    Param::text("left", "A stream"),
    Param::text("right", "Another, or the same"),
    Param::new("on", Kind::OneOf(&["key", "distance"]), "What pairs have in common; `distance` implies it"),
    Param::text("distance", "How far apart a pair may be, such as `200m`"),
];
const SIDE_TIMES: &[Param] = &[
    Param::text("left_from", "`from`, for the left side alone"),
    Param::text("left_to", "`to`, for the left side alone"),
    Param::text("left_last", "`last`, for the left side alone"),
    Param::text("right_from", "`from`, for the right side alone"),
    Param::text("right_to", "`to`, for the right side alone"),
    Param::text("right_last", "`last`, for the right side alone"),
];

/// A declared join in the words of its settings.
#[derive(Serialize, JsonSchema)]
pub struct JoinOverview {
    name: Name,
    left: Name,
    right: Name,
    on: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    summary_size: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum AnswerOrList {
    Answer(Box<JoinAnswer>),
    List { joins: Vec<JoinOverview> },
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/joins/{name}", "declared_join", declared)
            .about("The number of pairs that a declared join makes")
            .taking(&[TIME, SIDE_TIMES]),
        Route::get("/v1/joins", "join", undeclared)
            .about("The same for any two streams; with no parameters, the declared joins")
            .taking(&[SIDES, TIME, SIDE_TIMES]),
    ]
}

async fn declared(call: Call) -> Result<Json<JoinAnswer>, Problem> {
    let (name, join) = find(call.view.joins(), "join", call.segment("name"))?;
    let params = join.params(call.view.sketch_seed());
    let [left, right] = [&join.left, &join.right].map(|stream| call.stream_named(stream.as_str()));
    let (left, right, name) = (left?, right?, name.clone());
    let [left_time, right_time] = side_times(&call.params)?;
    call.answer(move |query| {
        let (left, right) = ((&*left, left_time), (&*right, right_time));
        match params {
            Some(params) => query.declared_join(&name, params, left, right),
            None => query.key_join(left, right),
        }
    })
    .await
}

async fn undeclared(call: Call) -> Result<Json<AnswerOrList>, Problem> {
    let params = &call.params;
    if params.is_empty() {
        return Ok(Json::new(AnswerOrList::List { joins: list(&call.view) }));
    }
    let [left, right] = ["left", "right"]
        .map(|side| call.stream_named(&params.require(side, "STREAM", str::parse::<String>)?));
    let (left, right) = (left?, right?);
    let distance = params.get("distance", |text| match left.definition.space {
        space if space == right.definition.space => space.distance(text),
        _ => Err("the streams lie in different spaces; both need the same `bounds`".into()),
    })?;
    let check_on = |on: &str| match (on, distance) {
        ("key", None) | ("distance", Some(_)) => Ok(()),
        ("distance", None) => Err("add distance=200m, or another length"),
        ("key", Some(_)) => Err("a join on keys has no `distance`; drop one of the two"),
        _ => Err("write on=key or distance=200m; any other join must be declared under [joins]"),
    };
    if distance.is_some() {
        params.get("on", check_on)?;
    } else {
        params.require("on", "key, or distance=200m", check_on)?;
    }
    let [left_time, right_time] = side_times(params)?;
    call.answer(move |query| {
        let (left, right) = ((&*left, left_time), (&*right, right_time));
        let answer = match distance {
            Some(distance) => query.tree_join(distance, left, right),
            None => query.key_join(left, right),
        };
        Ok(AnswerOrList::Answer(answer?.into()))
    })
    .await
}

pub fn list(view: &View) -> Vec<JoinOverview> {
    let describe = |(name, join): (&Name, &Join)| JoinOverview {
        name: name.clone(),
        left: join.left.clone(),
        right: join.right.clone(),
        on: join.word(),
        distance: join.distance.clone(),
        summary_size: join.summary_size(),
    };
    view.joins().map(describe).collect()
}

fn side_times(params: &Params) -> Result<[TimeRange; 2], Problem> {
    let both = params.time_range("")?;
    Ok([params.time_range("left_")?.or(both), params.time_range("right_")?.or(both)])
}
