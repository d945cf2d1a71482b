//! Declaring streams, zones and joins, and dropping them.

use std::sync::Arc;

use quadrat_api::answer::{self, Change, Declaration, DeclaredBy, Subject};
use quadrat_api::question::{Declarations, DropJoin, DropStream, DropZone, SetJoin, SetStream, SetZone};
use quadrat_common::stream::Name;
use schemars::JsonSchema;
use serde_json::{Map, Value, json};

use crate::catalog::stored_events;
use crate::declare::{Edit, carry_out};
use crate::geojson::{self, Shapes};
use crate::http::problem::Problem;
use crate::http::route::{Call, Json};
use crate::settings::Merged;
use crate::store::{AddedZone, Geometry, StoreError};

pub const SETTINGS_BYTES_MAX: usize = 256_000;

/// The keys that a table under `[streams]` or `[joins]` has in the settings file, except `zones_from`.
#[derive(JsonSchema)]
#[schemars(extend("additionalProperties" = true))]
pub struct SettingsTable {}

pub async fn list(
    call: Call,
    Declarations { name }: Declarations,
) -> Result<Json<answer::Declarations>, Problem> {
    let served = Arc::clone(&call.hub.catalog().settings);
    let is_asked = move |it: &Name| name.as_ref().is_none_or(|name| it.as_str() == name);
    call.answer(move |_| Ok(answer::Declarations { declarations: declarations(&served, is_asked) })).await
}

pub async fn set_stream(
    call: Call,
    SetStream { stream, allow_loss }: SetStream,
) -> Result<Json<Change>, Problem> {
    let (stream, mut settings) = (checked(&stream)?, table(&call)?);
    if settings.contains_key("zones_from") {
        return Err(Problem::bad_request(
            "only the settings file may have `zones_from`; add each zone with `quadrat zones set`, or with PUT \
             /v1/streams/{stream}/zones/{name}",
        ));
    }
    let zone =
        |(name, zone): (String, Value)| (name, AddedZone { settings: zone.to_string(), geometry: None });
    let zones = match settings.remove("zones") {
        None => Vec::new(),
        Some(Value::Object(zones)) => zones.into_iter().map(zone).collect(),
        Some(_) => return Err(Problem::bad_request(r#"write `zones` as {"NAME": {"bbox": [W, S, E, N]}}"#)),
    };
    change(call, Edit::SetStream { stream, settings: json!(settings).to_string(), zones }, allow_loss).await
}

pub async fn drop_stream(call: Call, question: DropStream) -> Result<Json<Change>, Problem> {
    let (stream, served) = (checked(&question.stream)?, Arc::clone(&call.hub.catalog().settings));
    let edit = Edit::DropStream { stream: stream.clone() };
    call.hub.agreement()?;
    edit.applied_to(&served)?;
    if question.dry_run {
        let change = edit.describe(&served);
        return call
            .answer(move |query| Ok(Change { events: stored_events(query.store, &stream)?, ..change }))
            .await;
    }
    if question.confirm.as_deref() != Some(stream.as_str()) {
        return Err(Problem::bad_request(format!(
            "this deletes stream `{stream}` with its events for good; add confirm={stream}, or dry_run=true to count \
             them"
        )));
    }
    change(call, edit, false).await
}

pub async fn set_zone(
    call: Call,
    SetZone { stream, name, bbox, ahead }: SetZone,
) -> Result<Json<Change>, Problem> {
    let (stream, body, mut settings) = (checked(&stream)?, call.body.clone().unwrap_or_default(), Map::new());
    if bbox.is_some() != body.trim_ascii().is_empty() {
        return Err(Problem::bad_request(
            "give a zone either a GeoJSON polygon as the body, or bbox=W,S,E,N",
        ));
    }
    if !ahead.is_empty() {
        settings
            .insert("ahead".to_owned(), ahead.iter().flat_map(|it| it.split(',')).map(str::trim).collect());
    }
    let geometry = if let Some(bbox) = bbox {
        let edge = |edge: &str| edge.trim().parse().ok().filter(|edge: &f64| edge.is_finite());
        let edges: Option<Vec<_>> = bbox.split(',').map(edge).collect();
        let mistake = || Problem::bad_request(format!("`bbox={bbox}`: write four numbers, W,S,E,N"));
        settings.insert("bbox".to_owned(), edges.ok_or_else(mistake)?.into());
        None
    } else {
        let shapes =
            tokio::task::spawn_blocking(move || geojson::parse(&body)).await.map_err(StoreError::new)?;
        let Shapes { polygons, without_inside } =
            shapes.map_err(|error| Problem::bad_request(format!("the polygon: {error}")))?;
        Some(Geometry { polygons, without_inside })
    };
    let zone = AddedZone { settings: json!(settings).to_string(), geometry };
    change(call, Edit::SetZone { stream, name, zone }, false).await
}

pub async fn drop_zone(call: Call, DropZone { stream, name }: DropZone) -> Result<Json<Change>, Problem> {
    change(call, Edit::DropZone { stream: checked(&stream)?, name }, false).await
}

pub async fn set_join(call: Call, SetJoin { name, allow_loss }: SetJoin) -> Result<Json<Change>, Problem> {
    let edit = Edit::SetJoin { name: checked(&name)?, settings: json!(table(&call)?).to_string() };
    change(call, edit, allow_loss).await
}

pub async fn drop_join(call: Call, DropJoin { name }: DropJoin) -> Result<Json<Change>, Problem> {
    change(call, Edit::DropJoin { name: checked(&name)? }, false).await
}

async fn change(call: Call, edit: Edit, allow_loss: bool) -> Result<Json<Change>, Problem> {
    Ok(Json::new(carry_out(Arc::clone(&call.hub), edit, allow_loss).await?))
}

fn checked(name: &str) -> Result<Name, Problem> {
    name.parse().map_err(|error| Problem::bad_request(format!("`{name}`: {error}")))
}

/// The body's keys in lower case, so that one which is read back and set again is there once. A null is no setting.
fn table(call: &Call) -> Result<Map<String, Value>, Problem> {
    let written: Map<String, Value> =
        geojson::parse(call.body.as_deref().unwrap_or_default()).map_err(|error| {
            Problem::bad_request(format!(
                "the body: {error}; send an object with the keys of the settings, or {{}}"
            ))
        })?;
    let mut table = Map::new();
    for (key, value) in written.into_iter().filter(|(_, value)| !value.is_null()) {
        if table.insert(key.to_ascii_lowercase(), value).is_some() {
            return Err(Problem::bad_request(format!(
                "`{key}` is given twice, in different cases; give it once"
            )));
        }
    }
    Ok(table)
}

fn declarations(served: &Merged, is_asked: impl Fn(&Name) -> bool) -> Vec<Declaration> {
    let (additions, mut all) = (&served.additions, Vec::new());
    let declaration = |kind, name: &str, stream, json: Option<&String>| {
        let declared_by = match json {
            Some(_) => DeclaredBy::Http,
            None if served.has_default_stream() => DeclaredBy::Default,
            None => DeclaredBy::File,
        };
        let settings = json.and_then(|json| serde_json::from_str(json).ok());
        Declaration { kind, name: name.to_owned(), stream, declared_by, settings }
    };
    for (name, stream) in served.streams.iter().filter(|(name, _)| is_asked(name)) {
        all.push(declaration(Subject::Stream, name.as_str(), None, additions.streams.get(name)));
        all.extend(stream.zones.keys().map(|zone| {
            let json = additions.zones.get(&(name.clone(), zone.clone())).map(|zone| &zone.settings);
            declaration(Subject::Zone, zone, Some(name.clone()), json)
        }));
    }
    let joins = served.joins.iter().map(|(name, _)| name).filter(|name| is_asked(name));
    all.extend(joins.map(|name| declaration(Subject::Join, name.as_str(), None, additions.joins.get(name))));
    all
}
