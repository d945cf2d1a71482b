//! Secrets stay out of logs and listings, and their files are private.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use quadrat_tests::data::Event;
use quadrat_tests::harness::{Coordinator, Exit, Folder, Node, Process, Program};
use serde_json::json;

use crate::HOURLY;

/// The end of a token is its secret; the rest says where the coordinator is.
#[track_caller]
fn assert_hides(output: &str, token: &str) {
    assert!(!output.contains(&token[token.len() - 20..token.len() - 4]), "a secret shows in: {output}");
}

fn output(exit: &Exit) -> String {
    format!("{}{}", exit.stdout, exit.stderr)
}

#[test]
fn no_log_or_listing_shows_a_secret() {
    let mut hub = Coordinator::start_with(Some(HOURLY), &[("QUADRAT_LOG", "trace")]);
    let secrets @ [spent, unused, reader, _] =
        &[hub.token(), hub.token(), hub.token_with(json!({ "kind": "read" })), hub.admin_secret()];
    let run = |token: &str, flag| {
        let node = Node::new("gate", token);
        node.record(&[Event::at(10.0, 60.0)]);
        Process::run(node.command().arg(flag).env("QUADRAT_LOG", "trace"))
    };

    let shown = [
        output(run(spent, "--check").succeeds()),
        output(run(spent, "--once").succeeds()),
        output(run(spent, "--once").fails("spent")),
        output(run(reader, "--once").is_misused("token")),
        output(run(&unused[..unused.len() - 1], "--once").is_misused("token")),
        hub.admin("DELETE", &format!("/v1/tokens/{unused}")).send().has_status(404).to_string(),
        hub.admin("GET", "/v1/tokens").send().has_status(200).to_string(),
        hub.get("/v1/nodes").to_string(),
        output(hub.stop().succeeds()),
    ];
    for secret in secrets {
        assert_hides(&shown.concat(), secret);
    }
}

#[test]
fn only_its_owner_may_read_the_state_of_either_side() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[Event::at(10.0, 60.0)]);
    let _running = node.follow();
    hub.wait_for_count(1);

    for state in [&hub.home, &node.home].map(|home| home.subfolder("state")) {
        for path in state.files().into_iter().chain([state.path().to_owned()]) {
            assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o077, 0, "{}", path.display());
        }
    }
}

#[test]
fn a_syntax_error_does_not_quote_the_token() {
    let (hub, folder) = (Coordinator::start(HOURLY), Folder::scratch());
    let token = hub.token();
    folder.write("node.toml", format!("token = {token}\n"));

    let exit = Process::run(Program::Node.command().arg("--config").arg(folder.file("node.toml")));
    assert_hides(&output(exit.is_misused("line 1")), &token);
}
