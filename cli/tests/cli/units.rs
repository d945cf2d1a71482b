//! Streams that are weighted, or flat.

use crate::support::Hub;

#[test]
fn tiny_weights_keep_their_digits_in_every_command() {
    let settings = r#"
        weighted = true
        weight_unit = 0.000001
        history = [{ step = "1m", keep = "2d" }, { step = "1h" }]
        zones.oslo = { bbox = [10, 59, 11, 60] }"#;
    let rows = "time,lon,lat,key,weight,delete
2014-04-01T08:00:00Z,10.75,59.91,a,0.0003,
2014-04-01T09:00:00Z,5.32,60.39,a,0.0001,
2014-04-01T09:00:00Z,5.32,60.39,a,7,
2014-04-01T09:00:00Z,5.32,60.39,a,7,true
";
    let hub = Hub::with_stream(settings, rows);
    for command in ["range s --zone oslo", "series s", "zones s", "cells s", "hotspots s"] {
        hub.ask(command).says(&["0.0003 0.0003 0.0003", "Covers 2 events of weight 0.0004"]);
    }
    hub.ask("zones s").says(&["oslo 75.0%"]);
    hub.ask("join s s --distance 1km").says(&["1e-7 1e-7 1e-7 certain"]);
    hub.ask("status").says(&["weighted points 1m for 2d, 1h 1 2 1 0.0004"]);
    hub.ask("streams s").says(&["history 1m for 2d, 1h", "weight unit 0.000001", "deletions 1"]);
}

#[test]
fn a_flat_stream_is_asked_and_shown_in_its_own_units() {
    let hub =
        Hub::with_stream("timeless = true\nbounds = [0, 0, 1000, 800]", "x,y\n501,301\n501,301\n504,305\n");
    hub.ask("range s --bbox 400,200,502,700").says(&["2 2 2 certain"]);
    for command in ["hotspots", "cells"] {
        hub.ask(&format!("{command} s --cell 2")).says(&[
            "x y share estimate lower upper confidence 501.0 301.0 66.7% 2 2 2",
            "level 9 (2 units on each side)",
        ]);
    }
    hub.ask("coldspots s --bbox 0,0,300,300 --limit 1").says(&["x y level side", "128.0 128.0 2 256 0.0%"]);
    hub.ask("join s s --distance 6").says(&["9 9 9 certain"]);
    hub.ask("streams s").says(&["flat points", "bounds 0,0,1000,800", "extent 50"]);
    hub.ask("range s --bbox 9,0,1,1").fails(2, &["the least x and y"]);
}
