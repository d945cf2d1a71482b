//! `/v1/joins`

use std::sync::Arc;

use axum::extract::State;
use serde_json::{Value, json};

use super::{Reply, Shared, answer, find, json, stream_named};
use crate::http::params::{Params, QueryString, Segment, TIME};
use crate::hub::Hub;
use crate::settings::Join;

const SIDE_TIMES: &[&str] = &["left_from", "left_to", "left_last", "right_from", "right_to", "right_last"];

pub async fn declared(State(hub): Shared, Segment(name): Segment, query: QueryString) -> Reply {
    let join = find(&hub.catalog.joins, "join", &name)?.1.clone();
    size(hub, join, &query.allowing(&[TIME, SIDE_TIMES])?).await
}

/// With no parameters at all, lists the declared joins.
pub async fn undeclared(State(hub): Shared, query: QueryString) -> Reply {
    let params = query.allowing(&[&["left", "right", "on"], TIME, SIDE_TIMES])?;
    if params.is_empty() {
        return Ok(json(json!({ "joins": list(&hub) })));
    }
    let [left, right] = ["left", "right"]
        .map(|side| stream_named(&hub, &params.require(side, "STREAM", str::parse::<String>)?));
    let join = Join { left: left?, right: right? };
    params.require("on", "key", |on| if on == "key" { Ok(()) } else { Err("write on=key") })?;
    size(hub, join, &params).await
}

pub fn list(hub: &Hub) -> Vec<Value> {
    let describe = |(name, Join { left, right }): (_, &Join)| json!({ "name": name, "left": left, "right": right, "on": "key" });
    hub.catalog.joins.iter().map(describe).collect()
}

async fn size(hub: Arc<Hub>, join: Join, params: &Params) -> Reply {
    let both = params.time_range("")?;
    let (left, right) = (params.time_range("left_")?.or(both), params.time_range("right_")?.or(both));
    answer(hub, move |query| query.key_join((&join.left, left), (&join.right, right))).await
}
