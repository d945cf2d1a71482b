//! The routes, as an OpenAPI 3.1 document.

use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::{Access, Route};
use crate::http::access::TOKEN;
use crate::http::params::{Kind, Param};
use crate::http::problem::{self, ProblemDocument};

const ABOUT: &str = "Hotspots, range counts, joins and readings over the events of a fleet of nodes, each with bounds. \
                     On a loopback listener, the coordinator's own user and root may read without a token. An unknown \
                     or repeated parameter is an error.";

pub fn document(routes: &[Route]) -> Value {
    let settings =
        SchemaSettings::draft2020_12().with(|it| it.definitions_path = "/components/schemas".into());
    let mut answers = settings.clone().for_serialize().into_generator();
    let mut bodies = settings.with(|it| it.inline_subschemas = true).into_generator();
    let mut paths = json!({});
    for route in routes {
        paths[route.path][route.method.0.as_str().to_lowercase()] =
            operation(route, &mut answers, &mut bodies);
    }
    let bearer = |about: &str| json!({ "type": "http", "scheme": "bearer", "description": about });
    json!({
        "openapi": "3.1.0",
        // That of the interface. Anyone may read this, so the program's is left to /v1/status.
        "info": { "title": "Quadrat", "version": "1", "description": ABOUT },
        "paths": paths,
        "components": {
            "schemas": answers.take_definitions(true),
            "securitySchemes": {
                "read": bearer("A read token, or the admin secret"),
                "admin": bearer("The setting `admin_token`, or else the file admin.token in the coordinator's data_dir"),
                "url": { "type": "apiKey", "in": "query", "name": TOKEN, "description": "A read token" },
            },
        },
    })
}

fn operation(route: &Route, answers: &mut SchemaGenerator, bodies: &mut SchemaGenerator) -> Value {
    let segments = route.path.split('{').skip(1).filter_map(|rest| rest.split('}').next()).map(segment);
    let mut responses = (route.responses)(answers);
    responses["default"] = json!({
        "description": "An error, whose `detail` names the culprit and the remedy",
        "content": { problem::MEDIA_TYPE: { "schema": answers.subschema_for::<ProblemDocument>() } },
    });
    let mut operation = json!({
        "operationId": route.id,
        "summary": route.summary,
        "parameters": segments.chain(route.params.iter().map(parameter)).collect::<Vec<_>>(),
        "responses": responses,
        "security": match route.access {
            Access::Anyone => json!([]),
            Access::Readers | Access::FleetReaders => json!([{}, { "read": [] }]),
            Access::TileReaders => json!([{}, { "read": [] }, { "url": [] }]),
            Access::Admin => json!([{ "admin": [] }]),
        },
    });
    if let Some(body) = &route.body {
        operation["requestBody"] = json!({
            "description": format!("At most {} bytes", body.bytes_max),
            "required": true,
            "content": { "application/json": { "schema": (body.schema)(bodies) } },
        });
    }
    operation
}

fn segment(name: &str) -> Value {
    let kind = if matches!(name, "z" | "x" | "y") { "integer" } else { "string" };
    json!({ "name": name, "in": "path", "required": true, "schema": { "type": kind } })
}

fn parameter(Param { name, kind, about }: &Param) -> Value {
    let schema = match kind {
        Kind::Text => json!({ "type": "string" }),
        Kind::Share => json!({ "type": "number", "minimum": 0, "maximum": 1 }),
        Kind::Whole => json!({ "type": "integer", "minimum": 0 }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::OneOf(words) => json!({ "type": "string", "enum": words }),
    };
    json!({ "name": name, "in": "query", "description": about, "schema": schema })
}
