//! Checking JSON against the schemas of an OpenAPI document.
//!
//! This is stricter than JSON Schema: a field that is not described is a fault, and so is a keyword unknown here.

use serde_json::Value;

const ANNOTATIONS: [&str; 4] = ["description", "title", "default", "properties"];

/// Says where and why `value` does not fit `schema`, whose references lead into `document`.
pub fn check(document: &Value, schema: &Value, value: &Value) -> Result<(), String> {
    let Some(keywords) = schema.as_object() else {
        return if schema == true { Ok(()) } else { Err(format!("{value} is not described")) };
    };
    for (keyword, rule) in keywords {
        let list = || rule.as_array().map_or(std::slice::from_ref(rule), Vec::as_slice).iter();
        let length = value.as_array().map(|items| items.len() as u64);
        let fits = match keyword.as_str() {
            "$ref" => {
                let target = rule.as_str().and_then(|to| document.pointer(to.strip_prefix('#')?));
                check(document, target.ok_or(format!("{rule} leads nowhere"))?, value).map(|()| true)?
            }
            "type" => list().any(|kind| is_a(kind, value)),
            "const" => rule == value,
            "enum" => list().any(|choice| choice == value),
            "anyOf" => list().any(|choice| check(document, choice, value).is_ok()),
            "oneOf" => list().filter(|choice| check(document, choice, value).is_ok()).count() == 1,
            "required" => {
                !value.is_object()
                    || list().all(|name| name.as_str().is_some_and(|it| value.get(it).is_some()))
            }
            "minimum" => !value.is_number() || value.as_f64() >= rule.as_f64(),
            "maximum" => !value.is_number() || value.as_f64() <= rule.as_f64(),
            "minItems" => length.is_none() || length >= rule.as_u64(),
            "maxItems" => length <= rule.as_u64(),
            "format" => {
                rule != "date-time" || value.as_str().is_none_or(|it| it.parse::<jiff::Timestamp>().is_ok())
            }
            "items" => value
                .as_array()
                .into_iter()
                .flatten()
                .try_for_each(|it| check(document, rule, it))
                .map(|()| true)?,
            "additionalProperties" => true,
            other if ANNOTATIONS.contains(&other) => true,
            other => return Err(format!("the keyword `{other}` is not known here")),
        };
        if !fits {
            return Err(format!("{value} breaks `{keyword}`: {rule}"));
        }
    }
    if keywords.contains_key("properties") || keywords.contains_key("additionalProperties") {
        for (name, field) in value.as_object().into_iter().flatten() {
            let described = schema["properties"].get(name).unwrap_or(&schema["additionalProperties"]);
            check(document, described, field).map_err(|fault| format!("{name}: {fault}"))?;
        }
    }
    Ok(())
}

fn is_a(kind: &Value, value: &Value) -> bool {
    match value {
        Value::Null => kind == "null",
        Value::Bool(_) => kind == "boolean",
        Value::Number(number) => kind == "number" || (kind == "integer" && !number.is_f64()),
        Value::String(_) => kind == "string",
        Value::Array(_) => kind == "array",
        Value::Object(_) => kind == "object",
    }
}
