//! How the OpenAPI document describes what is not written by a plain derive.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::json;

use super::answer::Number;
use super::{Function, Measure, Rfc3339};

macro_rules! written_as {
    ($type:ident, |$schemas:pat_param| $schema:tt) => {
        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema($schemas: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

written_as!(Number, |_| { "type": "number" });
written_as!(Rfc3339, |_| { "type": "string", "format": "date-time" });
written_as!(Measure, |schemas| {
    "type": "object",
    "properties": { "fn": schemas.subschema_for::<Function>(), "of": { "type": "string" } },
    "required": ["fn", "of"],
});

/// Adds the field that `#[serde(tag = "type")]` gives a struct, which the derive overlooks.
pub(super) fn tagged(name: &'static str) -> impl FnMut(&mut Schema) {
    move |schema| {
        let schema = schema.ensure_object();
        schema.entry("properties").or_insert(json!({}))["type"] = json!({ "type": "string", "const": name });
        if let Some(required) = schema.entry("required").or_insert(json!([])).as_array_mut() {
            required.push("type".into());
        }
    }
}
