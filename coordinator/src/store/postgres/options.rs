//! libpq's parameters, but for those of hosts and certificates.

/// The driver's name for the parameter, or `None` if what it asks holds anyway. One that cannot be obeyed is refused.
pub fn for_driver<'a>(key: &'a str, value: &str) -> Result<Option<&'a str>, String> {
    let why = match (key, value) {
        ("user" | "password" | "dbname" | "options" | "application_name", _)
        | ("connect_timeout" | "tcp_user_timeout" | "channel_binding" | "sslnegotiation", _)
        | ("keepalives" | "keepalives_idle" | "keepalives_interval" | "keepalives_retries", _) => {
            return Ok(Some(key));
        }
        ("keepalives_count", _) => return Ok(Some("keepalives_retries")),
        ("target_session_attrs", "any" | "read-write" | "primary")
        | ("gssencmode", "disable" | "prefer")
        | ("ssl_min_protocol_version", "TLSv1" | "TLSv1.1" | "TLSv1.2")
        | ("ssl_max_protocol_version", "TLSv1.3")
        | ("sslsni", "1")
        | ("sslcertmode", "allow")
        | ("load_balance_hosts" | "client_encoding" | "fallback_application_name" | "sslcompression", _) => {
            return Ok(None);
        }
        ("target_session_attrs", _) => "the coordinator writes, so it needs the primary; leave it out",
        ("gssencmode" | "gsslib" | "gssdelegation" | "krbsrvname", _) => {
            "Kerberos is not supported; log in with a password or a certificate"
        }
        ("ssl_min_protocol_version" | "ssl_max_protocol_version", _) => {
            "TLS 1.2 and 1.3 are always offered; set the limit on the server"
        }
        ("passfile", _) => "password files are not read; set PGPASSWORD",
        ("service", _) => "service files are not read; write the service's parameters in the URL",
        ("sslpassword", _) => "an encrypted key cannot be read; decrypt it with `openssl pkey`",
        (
            "sslcrl" | "sslcrldir" | "sslsni" | "sslcertmode" | "require_auth" | "requirepeer"
            | "replication",
            _,
        ) => "it is not supported; leave it out",
        _ => return Err(format!("`{key}` is not an option of libpq; correct it, or leave it out")),
    };
    Err(format!("`{key}` cannot be obeyed: {why}"))
}
