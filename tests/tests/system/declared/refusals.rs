//! Requests that are wrong, which change nothing.

use quadrat_tests::harness::Coordinator;
use serde_json::json;

use super::{OTHER, declared, near, put, rectangle};

#[test]
fn each_mistake_is_named_and_changes_nothing() {
    let hub = Coordinator::start(OTHER);
    let square = rectangle([0.0, 0.0, 1.0, 1.0]).to_string();
    hub.home.write(
        "zones.geojson",
        format!(r#"{{"type":"Feature","properties":{{"name":"z"}},"geometry":{square}}}"#),
    );
    let cases = [
        ("streams/s", "", 400, "send an object"),
        ("streams/s", "[1]", 400, "send an object"),
        ("streams/-s", "{}", 400, "a name is 1 to 64"),
        (
            "streams/s",
            r#"{"keyd":true,"epsilon":7}"#,
            400,
            "for 1%. streams.s.keyd: unknown setting; did you mean",
        ),
        ("streams/s", r#"{"keyed":true,"KEYED":true}"#, 400, "given twice"),
        ("streams/s", r#"{"history":[null,{"step":{}}]}"#, 400, "streams.s.history.step: write one value"),
        ("streams/s", r#"{"Zones_From":{"file":"zones.geojson"}}"#, 400, "only the settings file"),
        ("streams/s", r#"{"zones":[]}"#, 400, "write `zones` as"),
        ("streams/s", r#"{"zones":{"z":5}}"#, 400, "streams.s.zones.z: write a JSON object"),
        ("streams/s", r#"{"zones":{" z":{"bbox":[0,0,1,1]}}}"#, 400, "cannot name a zone"),
        ("streams/othr/zones/z", &square, 404, "did you mean `other`"),
        ("streams/other/zones/z", "", 400, "either a GeoJSON polygon"),
        ("streams/other/zones/z?bbox=0,0,1,1", &square, 400, "either a GeoJSON polygon"),
        ("streams/other/zones/z?bbox=0,0,1,nan", "", 400, "four numbers"),
        ("streams/other/zones/z?bbox=0,0,1", "", 400, "four numbers"),
        ("streams/other/zones/z", r#"{"type":"Point","coordinates":[1,2]}"#, 400, "no area"),
        ("streams/other/zones/z", r#"{"type":"Polygon","coordinates":[]}"#, 400, "no area"),
        ("streams/other/zones/z", &rectangle([0.0, 0.0, 1.0, 95.0]).to_string(), 400, "zones.z.polygon: "),
        ("streams/other/zones/z?ahead=5m", &square, 400, "only a stream with `shape = \"tracks\"`"),
        ("streams/other/zones/a%0Ab", &square, 400, "cannot name a zone"),
        ("joins/j", &near("other", "none").to_string(), 400, "joins.j.right: no stream `none`"),
    ];
    for (path, body, status, detail) in cases {
        hub.admin("PUT", &format!("/v1/{path}")).body(body).send().is_problem(status, detail);
    }
    for path in ["streams/s?confirm=s", "streams/other/zones/z", "joins/j"] {
        hub.admin("DELETE", &format!("/v1/{path}")).send().is_problem(404, "is declared");
    }
    let reader = hub.token_with(json!({ "kind": "read" }));
    hub.request("PUT", "/v1/streams/s").bearer(&reader).body("{}").send().is_problem(401, "admin secret");
    assert_eq!(declared(&hub), "stream other file");
}

#[test]
fn a_stream_cannot_change_so_that_its_zones_or_joins_no_longer_fit() {
    let hub = Coordinator::start(OTHER);
    put(&hub, "streams/s", json!({ "bounds": [0, 0, 500, 500] }));
    put(&hub, "streams/s/zones/z", rectangle([0.0, 0.0, 400.0, 400.0]));
    put(&hub, "joins/j", near("s", "s"));
    let refused = hub.admin("PUT", "/v1/streams/s").body(json!({ "shape": "boxes" })).send();
    refused.is_problem(400, "streams.s.zones.z.polygon").is_problem(400, "joins.j.left: `s` holds boxes");
}

#[test]
fn the_file_and_http_share_a_stream_s_limits() {
    let join =
        |n| format!("joins.j{n} = {{ left = 's', right = 's', on = 'distance', distance = '{n}m' }}\n");
    let hub = Coordinator::start(&format!("streams.s = {{}}\n{}", String::from_iter((1..8).map(join))));
    put(&hub, "joins/eighth", near("s", "s"));
    hub.admin("PUT", "/v1/joins/ninth").body(near("s", "s")).send().is_problem(400, "spatial joins 16 times");
}
