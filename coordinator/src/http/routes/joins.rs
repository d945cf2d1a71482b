//! `/v1/joins`

use axum::extract::State;
use quadrat_common::stream::Name;
use serde::Serialize;
use serde_json::json;

use super::{Reply, Shared, answer, find, json, stream_named};
use crate::http::params::{Params, QueryString, Segment, TIME};
use crate::http::problem::Problem;
use crate::hub::Hub;
use crate::query::TimeRange;
use crate::settings::Join;

const SIDE_TIMES: &[&str] = &["left_from", "left_to", "left_last", "right_from", "right_to", "right_last"];

/// A declared join in the words of its settings.
#[derive(Serialize)]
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

pub async fn declared(State(hub): Shared, Segment(name): Segment, query: QueryString) -> Reply {
    let catalog = hub.catalog();
    let (name, join) = find(&catalog.joins, "join", &name)?;
    let params = join.params(catalog.sketch_seed);
    let [left, right] = [&join.left, &join.right].map(|stream| stream_named(&hub, stream.as_str()));
    let (left, right, name) = (left?, right?, name.clone());
    let [left_time, right_time] = side_times(&query.allowing(&[TIME, SIDE_TIMES])?)?;
    answer(hub, move |query| {
        let (left, right) = ((&*left, left_time), (&*right, right_time));
        match params {
            Some(params) => query.declared_join(&name, params, left, right),
            None => query.key_join(left, right),
        }
    })
    .await
}

/// With no parameters at all, lists the declared joins.
pub async fn undeclared(State(hub): Shared, query: QueryString) -> Reply {
    let params = query.allowing(&[&["left", "right", "on", "distance"], TIME, SIDE_TIMES])?;
    if params.is_empty() {
        return Ok(json(json!({ "joins": list(&hub) })));
    }
    let [left, right] = ["left", "right"]
        .map(|side| stream_named(&hub, &params.require(side, "STREAM", str::parse::<String>)?));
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
    let [left_time, right_time] = side_times(&params)?;
    answer(hub, move |query| {
        let (left, right) = ((&*left, left_time), (&*right, right_time));
        match distance {
            Some(distance) => query.tree_join(distance, left, right),
            None => query.key_join(left, right),
        }
    })
    .await
}

pub fn list(hub: &Hub) -> Vec<JoinOverview> {
    let describe = |(name, join): (&Name, &Join)| JoinOverview {
        name: name.clone(),
        left: join.left.clone(),
        right: join.right.clone(),
        on: join.word(),
        distance: join.distance.clone(),
        summary_size: join.summary_size(),
    };
    hub.catalog().joins.iter().map(describe).collect()
}

fn side_times(params: &Params) -> Result<[TimeRange; 2], Problem> {
    let both = params.time_range("")?;
    Ok([params.time_range("left_")?.or(both), params.time_range("right_")?.or(both)])
}
