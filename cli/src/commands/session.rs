//! The flags that all commands take: whom to ask, with which token, and in what form to print.

use std::fmt::Display;
use std::path::PathBuf;

use serde::de::{DeserializeOwned, IgnoredAny};

use super::answer::remark_warnings;
use super::{grid, streams};
use crate::client::{self, Client, Request, Secret, Url};
use crate::error::{Error, Result};
use crate::output::{Format, Layout};
use crate::text::{escape_within_lines, print};

const NO_MAP: &str = "this answer is no map; use --format json or csv. GeoJSON comes from hotspots, \
    coldspots, cells, zones without --step, samples and density";

#[derive(clap::Args)]
pub struct Session {
    /// The coordinator's HTTP address: a URL, or HOST:PORT
    #[arg(long, global = true, env = "QUADRAT_URL", default_value_t)]
    url: Url,
    /// The admin secret, or a read token
    #[arg(long, global = true, env = "QUADRAT_TOKEN", hide_env_values = true, allow_hyphen_values = true)]
    token: Option<String>,
    /// A file that holds the token, such as the coordinator's admin.token. Overrides --token
    #[arg(long, global = true, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// A table for people, or a form for programs; geojson is for cells, zones and samples [default: table]
    #[arg(long = "format", value_name = "FORMAT", ignore_case = true)]
    output: Option<Format>,
    /// Print the coordinator's answer as it came; short for --format json
    #[arg(long, global = true)]
    json: bool,
}

impl Session {
    pub fn format(&self) -> Result<Format> {
        match (self.output, self.json) {
            (Some(Format::Table | Format::Csv), true) => {
                Err(Error::Usage("--json and --format ask for different forms; leave one out"))
            }
            (Some(format), _) => Ok(format),
            (None, true) => Ok(Format::Json),
            (None, false) => Ok(Format::Table),
        }
    }

    /// The format, if an answer with this `layout` has it. Ask before sending, since a request may change something.
    pub fn format_for(&self, layout: &Layout) -> Result<Format> {
        match self.format()? {
            Format::Geojson if layout.map_of().is_none() => Err(Error::Usage(NO_MAP)),
            format => Ok(format),
        }
    }

    /// Prints the answer to `request`.
    pub fn show<T: DeserializeOwned + Display>(&self, request: &Request, layout: &Layout) -> Result {
        self.show_with(request, layout, |answer: T| print(answer))
    }

    /// Hands the answer to `for_people`, or prints it in the format for programs that was asked for.
    pub fn show_with<T: DeserializeOwned>(
        &self,
        request: &Request,
        layout: &Layout,
        for_people: impl FnOnce(T) -> Result,
    ) -> Result {
        self.show_asking(request, layout, |answer, _| for_people(answer))
    }

    /// Likewise, with the client for further questions. A token file may be a pipe, which can be read only once.
    pub fn show_asking<T: DeserializeOwned>(
        &self,
        request: &Request,
        layout: &Layout,
        for_people: impl FnOnce(T, &Client) -> Result,
    ) -> Result {
        let (format, client) = (self.format_for(layout)?, self.client(request)?);
        let answer = client.send(request)?;
        let output = match format {
            Format::Table => return for_people(client.decode(&answer)?, &client),
            Format::Csv => {
                // An answer of another shape must fail, and not pass for a row of empty cells.
                client.decode::<T>(&answer)?;
                let is_flat =
                    layout.map_of().map_or(Ok(false), |stream| streams::is_flat(&client, stream))?;
                layout.csv(&client.decode(&answer)?, grid::axes(is_flat)).join("\n")
            }
            Format::Json | Format::Geojson => {
                // A program may want fields that this version does not know, so any JSON will do.
                client.decode::<IgnoredAny>(&answer)?;
                escape_within_lines(&answer)
            }
        };
        // Before the output, whose reader may stop early.
        remark_warnings(&answer);
        if answer.is_empty() { Ok(()) } else { print(output) }
    }

    /// One with the token that `request` needs.
    pub fn client(&self, request: &Request) -> Result<Client> {
        Ok(Client::new(self.url.clone(), self.secret(request)?))
    }

    fn secret(&self, request: &Request) -> Result<Option<Secret>, client::Error> {
        let token = self.token.as_deref().filter(|token| !token.is_empty());
        match (&self.token_file, token) {
            (Some(file), _) => Secret::read(file).map(Some),
            (None, Some(token)) => Secret::new(token, "--token or QUADRAT_TOKEN").map(Some),
            (None, None) => request.needs_admin().then(|| Secret::local_admin(&self.url)).transpose(),
        }
    }
}
