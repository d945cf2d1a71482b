//! Vector tiles. `outside_tools` decodes them.

use quadrat_tests::harness::Coordinator;
use serde_json::json;

use crate::showcase::Showcase;

#[test]
fn a_tile_holds_the_figures_of_its_cells_and_says_how_complete_it_is() {
    let fleet = Showcase::start();
    let ask = |path: &str| fleet.hub.request("GET", &format!("/v1/streams/{path}")).send();
    let holds =
        |path: &str, figure: f64| ask(path).is_ok().bytes().windows(8).any(|it| it == figure.to_le_bytes());
    assert!(holds("events/tiles/0/0/0.mvt", 3.0) || holds("events/tiles/0/0/0.mvt", 4.0));
    assert!(holds("events/tiles/10/542/297.mvt?last=1h", 3.0));
    assert!(holds("events/tiles/10/542/297.mvt?fn=max&of=fare", 60.0));
    assert!(!holds("events/tiles/10/542/297.mvt?to=2020-01-01", 3.0));
    assert!(!holds("events/tiles/10/541/297.mvt", 3.0));

    let [fed, unfed] = ["events", "unfed"].map(|stream| ask(&format!("{stream}/tiles/3/0/0.mvt")));
    assert!(fed.header("Quadrat-Complete-Until").ends_with('Z') && fed.header("Quadrat-Warnings").is_empty());
    assert_eq!(["Quadrat-Complete-Until", "Quadrat-Warnings"].map(|it| unfed.header(it)), ["", "no_nodes"]);

    ask("events/tiles/25/0/0.mvt").is_problem(400, "`z` is 25");
    ask("events/tiles/1/2/0.mvt").is_problem(400, "from 0 to 1");
    ask("events/tiles/1/0/-1.mvt").is_problem(400, "`y`");
    ask("events/tiles/0/0/0.png").is_problem(404, "{y}.mvt");
    ask("floor/tiles/0/0/0.mvt").is_problem(400, "/cells");
}

#[test]
fn only_a_tile_takes_a_token_in_its_url_and_only_one_for_reading() {
    let hub = Coordinator::start("");
    let made = hub.admin("POST", "/v1/tokens").body(json!({ "kind": "read" })).send().has_status(201);
    let token = crate::expect::text(&made["token"]);
    // With this Host, loopback is no excuse.
    let ask = |route: &str, token: &str| {
        hub.request("GET", &format!("/v1/streams/events/{route}?token={token}"))
            .header("Host", "example.org")
            .send()
    };
    let tile = "tiles/0/0/0.mvt";
    ask(tile, token).is_ok();
    ask("cells", token).is_problem(401, "Bearer");
    ask(tile, &hub.admin_secret()).is_problem(403, "admin secret");
    for wrong in ["", "guess", &hub.token()] {
        ask(tile, wrong).is_problem(401, "?token=");
    }
    hub.admin("DELETE", &format!("/v1/tokens/{}", crate::expect::text(&made["id"]))).send().has_status(204);
    ask(tile, token).is_problem(401, "in force");
}
