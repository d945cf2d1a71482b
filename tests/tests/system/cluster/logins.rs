//! TLS, passwords and privileges.

use std::process::Command;

use quadrat_tests::harness::{Coordinator, Exit, Folder, Postgres, Process};

use crate::HOURLY;

/// Part of every password here, right or wrong.
const SECRET: &str = "sesame";

fn hub(store: &str) -> Coordinator {
    let hub = Coordinator::stopped(Some(store));
    hub.declare(HOURLY);
    hub
}

#[track_caller]
fn discreet(exit: Exit) -> Exit {
    assert!(!exit.stdout.contains(SECRET) && !exit.stderr.contains(SECRET), "the password shows");
    exit
}

#[track_caller]
fn assert_serves(store: &str) {
    let mut hub = hub(store);
    discreet(hub.run(&["--check"])).succeeds().prints("PostgreSQL at");
    hub.resume();
    assert_eq!(hub.count(), 0);
    discreet(hub.stop()).succeeds();
}

#[track_caller]
fn assert_refused(store: &str, cause: &str) {
    let exit = discreet(hub(store).run(&[]));
    assert!(!exit.fails(cause).stderr.contains("Trying again"), "waiting cannot help");
}

/// Makes `NAME.crt` and `NAME.key`.
fn certify(folder: &Folder, name: &str, options: &str) {
    let arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key -out {name}.crt {options}"
    );
    openssl(folder, &arguments);
}

fn openssl(folder: &Folder, arguments: &str) {
    Process::run(Command::new("openssl").current_dir(folder.path()).args(arguments.split_whitespace()))
        .succeeds();
}

#[test]
fn the_server_is_checked_as_far_as_sslmode_asks() {
    let (mut database, keys) = (Postgres::start(), Folder::scratch());
    assert_refused(&format!("{}?sslmode=require", database.url()), "does not support TLS");

    ["ours", "theirs"].into_iter().for_each(|authority| certify(&keys, authority, ""));
    let leaf =
        "-CA ours.crt -CAkey ours.key -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost";
    certify(&keys, "server", leaf);
    ["server.crt", "server.key"].into_iter().for_each(|file| database.write(file, &keys.read(file)));
    database.sql("ALTER SYSTEM SET ssl = on");
    database.write("pg_hba.conf", "hostssl all all 127.0.0.1/32 trust");
    database.kill();
    database.resume();

    let store = |host: &str, mode: &str, authority: &str| {
        let (url, file) = (database.url().replace("127.0.0.1", host), keys.file(authority));
        format!("{url}?hostaddr=127.0.0.1&sslmode={mode}&sslrootcert={}", file.display())
    };
    assert_serves(&database.url());
    assert_serves(&store("localhost", "verify-full", "ours.crt"));
    assert_serves(&store("127.0.0.1", "verify-ca", "ours.crt"));
    assert_refused(&store("localhost", "verify-full", "theirs.crt"), "UnknownIssuer");
    assert_refused(&store("127.0.0.1", "verify-full", "ours.crt"), "not valid for name");
    assert_refused(&format!("{}?sslmode=disable", database.url()), "no encryption");
}

#[test]
fn the_certificates_of_postgresqls_manual_serve_or_are_refused_with_a_remedy() {
    let (mut database, keys) = (Postgres::start(), Folder::scratch());
    certify(&keys, "root", "-addext basicConstraints=CA:TRUE -addext subjectAltName=DNS:localhost");
    certify(&keys, "theirs", "");
    for (name, key) in [("old", "rsa:2048"), ("quadrat", "ec -pkeyopt ec_paramgen_curve:P-256")] {
        openssl(
            &keys,
            &format!("req -new -newkey {key} -nodes -subj /CN={name} -keyout {name}.key -out request"),
        );
        // With no extensions, OpenSSL before 3.2 makes version 1.
        openssl(&keys, &format!("x509 -req -in request -CA root.crt -CAkey root.key -out {name}.crt"));
    }
    let (url, file) = (database.url(), |name: &str| keys.file(name).display().to_string());
    let store = |host: &str, mode: &str, trusted: &str| {
        let url = url.replace("127.0.0.1", host);
        format!("{url}?hostaddr=127.0.0.1&sslmode={mode}&sslrootcert={}", file(trusted))
    };
    database.write("root.crt", &keys.read("root.crt"));
    let mut serve = |name: &str, version: &str, login: &str| {
        database.write("server.crt", &keys.read(&format!("{name}.crt")));
        database.write("server.key", &keys.read(&format!("{name}.key")));
        let settings = format!("ssl = on\nssl_ca_file = 'root.crt'\nssl_max_protocol_version = '{version}'");
        database.write("postgresql.auto.conf", &settings);
        database.write("pg_hba.conf", &format!("hostssl all all 127.0.0.1/32 {login}"));
        database.kill();
        database.resume();
    };

    serve("root", "TLSv1.3", "trust");
    assert_serves(&store("localhost", "verify-full", "root.crt"));
    assert_refused(&store("127.0.0.1", "verify-full", "root.crt"), "not valid for name");
    assert_refused(&store("localhost", "verify-ca", "theirs.crt"), "the one that it has in `sslrootcert`");

    for (name, version) in [("old", "TLSv1.2"), ("quadrat", "TLSv1.2"), ("old", "TLSv1.3")] {
        serve(name, version, "trust");
        assert_serves(&url);
        assert_serves(&store("localhost", "verify-ca", &format!("{name}.crt")));
    }
    assert_refused(&store("localhost", "verify-ca", "theirs.crt"), "invalid peer certificate");
    assert_refused(&store("localhost", "verify-full", "old.crt"), "invalid peer certificate");

    serve("old", "TLSv1.3", "cert");
    let client = |key: &str| format!("{url}?sslcert={}&sslkey={}", file("quadrat.crt"), file(key));
    assert_serves(&client("quadrat.key"));
    hub(&client("theirs.key")).run(&["--check"]).is_misused("does not fit");
}

#[test]
fn a_password_is_needed_and_never_shown_and_a_schema_is_enough() {
    let mut database = Postgres::start();
    database.sql(&format!("CREATE USER guest PASSWORD 'a@?{SECRET}'"));
    database
        .write("pg_hba.conf", "host all guest 127.0.0.1/32 scram-sha-256\nhost all all 127.0.0.1/32 trust");
    database.kill();
    database.resume();

    let store = |password: &str| database.url().replace("quadrat@", &format!("guest{password}@"));
    let right = store(&format!(":a%40%3F{SECRET}"));
    assert_refused(&store(""), "password missing");
    assert_refused(&store(&format!(":{SECRET}")), "password authentication failed");
    assert_refused(&right.replace("/postgres", "/absent"), "\"absent\" does not exist");
    assert_refused(&right, "own the database, or a schema `quadrat`");
    database.sql("CREATE SCHEMA quadrat AUTHORIZATION guest");
    assert_serves(&format!("{right}?keepalives_count=3&target_session_attrs=primary&application_name=a@b"));
    for (store, password) in [(store(""), format!("a@?{SECRET}")), (right.clone(), SECRET.to_owned())] {
        let hub = hub(&store);
        let mut running = Process::start(hub.command().env("PGPASSWORD", password));
        running.wait_for_log("serving HTTP");
        discreet(running.terminate()).succeeds();
    }

    let mistakes = [
        (store(&format!(":a@{SECRET}")), "%40"),
        (store(&format!(":a?{SECRET}")), "%3F"),
        (format!("{right}?sslmode=full"), "verify-full"),
        (format!("{right}' '"), "line 1"),
    ];
    for (store, cause) in mistakes {
        discreet(hub(&store).run(&["--check"])).is_misused(cause);
    }
}
