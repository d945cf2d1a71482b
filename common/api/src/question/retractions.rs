//! Requests that take mistakes back.

use quadrat_common::delivery::ImportId;

use super::name;

parameters! {
    /// The imports that can be undone, the newest first
    pub struct Imports {
        /// Only those into this stream
        #[arg(long, value_parser = name)]
        pub stream: Option<String>,
    }

    /// Takes an import back; its files can then be read again
    pub struct Undo {
        /// The import, as `quadrat imports` lists it
        #[arg(value_parser = import)]
        pub id: String,
        /// Only count the events that would go
        #[arg(long)]
        pub dry_run: bool,
    }

    /// Deletes the events of some time, or with some values in their dimensions, for good
    pub struct Erase {
        /// The stream to erase from
        #[arg(value_parser = name)]
        pub stream: String,
        /// Only the events with this value in one of the stream's dimensions; repeat it for several. In a URL, write
        /// where.DIMENSION=VALUE
        #[arg(long = "where", value_name = "DIMENSION=VALUE")]
        #[serde(rename = "where")]
        pub filter: Vec<String>,
        /// The start: RFC 3339, a date, or epoch milliseconds. It must not cut a step of the stream's history
        #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
        pub from: Option<String>,
        /// The end, which is excluded. It must not cut a step either
        #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
        pub to: Option<String>,
        /// The time zone of times without an offset, such as Europe/Oslo [default: the stream's `time_zone`, else UTC]
        #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
        pub tz: Option<String>,
        /// Only count the events that would go
        #[arg(long)]
        pub dry_run: bool,
    }

    /// Each undoing, replacement and erasure, the newest first
    pub struct Retractions {
        /// Only those in this stream
        #[arg(long, value_parser = name)]
        pub stream: Option<String>,
    }

    /// Marks a node as having nothing more to send, so that answers no longer wait for it
    pub struct Retire {
        /// The node, as `quadrat nodes` lists it
        #[arg(value_parser = name)]
        pub name: String,
    }
}

fn import(text: &str) -> Result<String, &'static str> {
    text.parse().map(|id: ImportId| id.to_string())
}
