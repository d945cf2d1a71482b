//! Requests that declare streams, zones and joins, or drop them.

use super::name;

parameters! {
    /// Where each stream, zone and join is declared, and the settings of those that were declared over HTTP
    pub struct Declarations {
        /// Only the stream of this name with its zones, and the join of this name
        #[arg(value_parser = name)]
        pub name: Option<String>,
    }

    /// Declares a stream, or replaces its settings; its zones stay
    pub struct SetStream {
        /// The stream to declare or change
        #[arg(value_parser = name)]
        pub stream: String,
        /// Permit a `history` that deletes stored events, or merges them into longer steps
        #[arg(long)]
        pub allow_loss: bool,
    }

    /// Deletes a stream for good, with its events and zones
    pub struct DropStream {
        /// The stream to delete
        #[arg(value_parser = name)]
        pub stream: String,
        /// The stream's name again; not needed in a dry run
        #[arg(skip)]
        pub confirm: Option<String>,
        /// Only count the events that would go
        #[arg(long)]
        pub dry_run: bool,
    }

    /// Adds a zone to a stream, or reshapes one
    pub struct SetZone {
        /// The stream that counts it
        #[arg(value_parser = name)]
        pub stream: String,
        /// The zone's name
        pub name: String,
        /// In place of a polygon: west, south, east and north
        #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true)]
        pub bbox: Option<String>,
        /// For tracks: the times ahead for which predictions are exact, such as 0s,10m [default: 0s]
        #[arg(long, value_name = "DURATIONS", value_delimiter = ',')]
        pub ahead: Vec<String>,
    }

    /// Takes a zone out of a stream; its counts are kept for 30 days
    pub struct DropZone {
        /// The stream that counts it
        #[arg(value_parser = name)]
        pub stream: String,
        /// The zone's name
        pub name: String,
    }

    /// Declares a join, or replaces its settings
    pub struct SetJoin {
        /// The join to declare or change
        #[arg(value_parser = name)]
        pub name: String,
        /// Has no effect, since no change of a join costs stored events
        #[arg(skip)]
        pub allow_loss: bool,
    }

    /// Takes a join out; what is stored for it is kept for 30 days
    pub struct DropJoin {
        /// The join to take out
        #[arg(value_parser = name)]
        pub name: String,
    }
}
