//! Many nodes at once.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use quadrat_tests::harness::{Coordinator, Postgres, wait_for};
use quadrat_tests::load::Load;
use serde_json::json;

#[test]
fn forty_nodes_that_share_commits_count_once_through_a_restart_on_either_store() {
    let database = Postgres::start();
    for store in [String::new(), format!("store = '{}'", database.url())] {
        let mut hub = Coordinator::start(&format!("{store}\nstreams.events = {{}}"));
        let load = Load::start(&hub.token_with(json!({ "uses": 40 })), 40, 5, Duration::from_millis(100));
        for _ in 0..2 {
            let goal = load.counts().shipments.load(Relaxed) + 200;
            wait_for(|| {
                (load.counts().shipments.load(Relaxed) >= goal).then_some(()).ok_or("too few shipments")
            });
            hub.kill();
            hub.resume();
        }
        assert_eq!(load.finish(), hub.count() as u64);
    }
}
