//! A private certificate authority.

use std::process::Command;

use super::{Folder, Process};

/// Writes `NAME.pem` and `NAME.key` for localhost into `folder`, and `NAME-ca.pem` for a new authority that signs them.
pub fn certify(folder: &Folder, name: &str) {
    let authority = format!(
        "-subj /CN=authority -keyout {name}-ca.key -out {name}-ca.pem -addext basicConstraints=CA:TRUE"
    );
    let server = format!(
        "-subj /CN=localhost -keyout {name}.key -out {name}.pem -CA {name}-ca.pem -CAkey {name}-ca.key \
         -addext subjectAltName=DNS:localhost,IP:127.0.0.1"
    );
    for role in [authority, server] {
        let request =
            format!("req -config /dev/null -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes {role}");
        Process::run(Command::new("openssl").current_dir(folder.path()).args(request.split(' '))).succeeds();
    }
}
