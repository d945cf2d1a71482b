//! `quadrat token`

use std::fmt;
use std::num::NonZeroU32;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::json;

use super::Session;
use crate::client::Request;
use crate::error::{Error, Result};
use crate::output::Layout;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, count, counted, list, moment, print, remark};

const EXAMPLES: &str = "\
Examples:
  quadrat token
  quadrat token --uses 50 --ttl 2d
  quadrat token --read
  quadrat token --read --streams pickups,dropoffs --tiles-only --ttl 90d

Only the token goes to standard output, so $(quadrat token) can stand for it.";

const RECORD: &[&str] = &["id", "kind", "uses", "created", "expires", "streams", "tiles_only"];

/// Make a token that enrols nodes or allows reading. Needs the admin secret
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    terms: Terms,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the tokens that can still be used
    #[command(after_help = "Example:\n  quadrat token list")]
    List,
    /// Withdraw a token. Nodes that have enrolled with it stay
    #[command(after_help = "Example:\n  quadrat token delete 5f0c2e9ab1d47736")]
    Delete {
        /// The token's id, from `quadrat token list`
        id: String,
    },
}

#[derive(clap::Args, Default, PartialEq)]
pub struct Terms {
    /// How many nodes may enrol with it [default: 1]
    #[arg(long, value_name = "N")]
    uses: Option<NonZeroU32>,
    /// How long it lasts, such as 2d [default: 7d, or with --read for ever]
    #[arg(long, value_name = "DURATION")]
    ttl: Option<String>,
    /// Make a token for asking questions
    #[arg(long, conflicts_with = "uses")]
    read: bool,
    /// Let it read only these streams
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "read")]
    streams: Option<Vec<String>>,
    /// Let it read only vector tiles, as suits a token in a map's URL
    #[arg(long, requires = "read")]
    tiles_only: bool,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let issued = Layout::one_row().fields(&["token"]).fields(RECORD);
        match self.action {
            None => session.show_with(&self.terms.request(), &issued, |issued: Issued| {
                print(&issued.token)?;
                remark(issued.advice());
                Ok(())
            }),
            Some(_) if self.terms != Terms::default() => Err(Error::Usage(
                "--uses, --ttl, --read and its limits are for making a token; leave them out",
            )),
            Some(Action::List) => session.show::<Tokens>(
                &Request::get(&["tokens"]).for_admin(),
                &Layout::rows_in("tokens").fields(RECORD),
            ),
            Some(Action::Delete { id }) => {
                session.show_with(&Request::delete(&["tokens", &id]), &Layout::default(), |()| {
                    print(format!("Deleted token {id}."))
                })
            }
        }
    }
}

impl Terms {
    /// For reading everything.
    pub fn reading() -> Self {
        Self { read: true, ..Self::default() }
    }

    pub fn request(&self) -> Request {
        let kind = if self.read { "read" } else { "node" };
        let Self { uses, ttl, streams, tiles_only, .. } = self;
        let terms =
            json!({ "kind": kind, "uses": uses, "ttl": ttl, "streams": streams, "tiles_only": tiles_only });
        Request::post(&["tokens"], &terms)
    }
}

#[derive(Deserialize)]
pub struct Issued {
    pub token: Text,
    #[serde(flatten)]
    record: Record,
}

#[derive(Deserialize)]
struct Tokens {
    tokens: Vec<Record>,
}

#[derive(Deserialize)]
struct Record {
    id: Text,
    kind: Text,
    /// Enrolments left; none for a read token.
    uses: Option<u64>,
    streams: Option<Vec<Text>>,
    tiles_only: bool,
    created: Timestamp,
    expires: Option<Timestamp>,
}

impl Record {
    /// What a read token is confined to, if anything.
    fn limits(&self) -> Option<String> {
        match (self.streams.as_ref().map(list), self.tiles_only) {
            (Some(streams), true) => Some(format!("tiles of {streams}")),
            (None, true) => Some("tiles".to_owned()),
            (streams, false) => streams,
        }
    }
}

impl Issued {
    fn advice(&self) -> String {
        let Record { id, uses, expires, .. } = &self.record;
        let until = expires.map_or("it is deleted".to_owned(), moment);
        let (allows, next) = match uses {
            Some(uses) => (
                format!("enrols {}", counted(*uses, "node")),
                "On the device, run: quadrat-node --token TOKEN --stream STREAM FILE",
            ),
            None => (
                self.record
                    .limits()
                    .map_or("allows reading".to_owned(), |only| format!("allows reading only {only}")),
                if self.record.tiles_only {
                    "Put it in a tile's URL as ?token=."
                } else {
                    "Give it as --token, QUADRAT_TOKEN or `Authorization: Bearer`."
                },
            ),
        };
        format!("Token {id} {allows} until {until}. It is not shown again.\n{next}")
    }
}

impl fmt::Display for Tokens {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.tokens.is_empty() {
            return f.write_str("No token can be used. `quadrat token` makes one.");
        }
        let columns =
            [Left("id"), Left("kind"), Right("uses left"), Left("created"), Left("expires"), Left("only")];
        let rows = self.tokens.iter().map(|record @ Record { id, kind, uses, created, expires, .. }| {
            let (uses, expires) =
                (uses.map_or("-".to_owned(), count), expires.map_or("never".to_owned(), moment));
            [
                id.to_string(),
                kind.to_string(),
                uses,
                moment(*created),
                expires,
                record.limits().unwrap_or("-".to_owned()),
            ]
        });
        Table::new(columns, rows).fmt(f)
    }
}
