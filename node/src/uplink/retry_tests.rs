//! When a node calls again, and when it gives up.

use super::fixtures::{Hub, RESOLVED, flushed, uplink};
use super::*;
use crate::spool::fixtures::Town;

const NAME: &str = "hub.invalid:4747";

#[tokio::test]
async fn a_node_holds_its_events_until_the_name_leads_to_its_own_coordinator_again() {
    let (folder, (flush, seen)) = (tempfile::tempdir().unwrap(), watch::channel(Flushed::default()));
    let (hub, stranger, mut town) = (Hub::new(), Hub::new(), Town::new(100));
    let (mut uplink, mut minutes) = (uplink(folder.path(), hub.contact(NAME), None, seen), 0..);
    let mut attempt = async |resolved| {
        RESOLVED.set(resolved);
        town.seal(&uplink.spool, minutes.next());
        flush.send_replace(flushed(&uplink.spool, true));
        let failure = uplink.attempt().await.err()?;
        assert!(!uplink.gives_up(&failure, false), "{failure}");
        Some(failure.to_string())
    };
    assert_eq!(attempt(Some(vec![hub.listen()])).await, None);

    for (resolved, cause) in [
        (Some(vec![stranger.listen()]), "another coordinator answers there"),
        (Some(Vec::new()), "the name has no address; check"),
        (None, "no such name; check"),
    ] {
        let failure = attempt(resolved).await.unwrap();
        assert!(failure.contains(&format!("{NAME}: {cause}")), "{failure}");
    }
    assert_eq!(hub.events(), 100);

    assert_eq!((attempt(Some(vec![hub.listen()])).await, hub.events()), (None, 500));
    // A stale address may stay beside the new one.
    assert_eq!((attempt(Some(vec![stranger.listen(), hub.listen()])).await, hub.events()), (None, 600));
    assert!(stranger.connection.lock().unwrap().is_none());
}

#[tokio::test]
async fn a_call_that_sends_nothing_costs_the_next_run_nothing() {
    let (folder, (_flush, seen)) = (tempfile::tempdir().unwrap(), watch::channel(Flushed::default()));
    let (budget, hub) = ("50KB/day", Hub::new());
    let mut uplink = uplink(folder.path(), hub.contact(NAME), Some(budget), seen);
    RESOLVED.set(None);
    assert!(matches!(uplink.attempt().await, Err(Failure::Unreachable(_))));
    let next = UplinkRateLimit::new(budget.parse().ok(), uplink.hello.interval, &uplink.spool).unwrap();
    assert_eq!(next.with(|it| it.until_affordable()), Some(Duration::ZERO));
}

#[tokio::test]
async fn a_forked_run_calls_again_if_it_read_its_last_rows_during_the_call() {
    let (folder, (flush, seen)) = (tempfile::tempdir().unwrap(), watch::channel(Flushed::default()));
    let mut uplink = uplink(folder.path(), Hub::new().contact(NAME), None, seen);
    uplink.timeout = Some(Duration::from_secs(30));
    flush.send_replace(flushed(&uplink.spool, true));
    assert_eq!([true, false].map(|was_reading| uplink.gives_up(&Forked.into(), was_reading)), [false, true]);
}
