//! The flags that all commands take: whom to ask, with which token, and in what form to print.

use std::fmt::Display;
use std::path::PathBuf;

use serde::de::{DeserializeOwned, IgnoredAny};

use crate::client::{self, Client, Request, Secret, Url};
use crate::error::Result;
use crate::text::{escape_within_lines, print};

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
    /// Print the coordinator's answer as it came, for programs
    #[arg(long, global = true)]
    pub json: bool,
}

impl Session {
    /// Prints the answer to `request`.
    pub fn show<T: DeserializeOwned + Display>(&self, request: &Request) -> Result {
        self.show_with(request, |answer: T| print(answer))
    }

    /// Hands the answer to `for_people`, or with `--json` prints it.
    pub fn show_with<T: DeserializeOwned>(
        &self,
        request: &Request,
        for_people: impl FnOnce(T) -> Result,
    ) -> Result {
        self.show_asking(request, |answer, _| for_people(answer))
    }

    /// Likewise, with the client for further questions. A token file may be a pipe, which can be read only once.
    pub fn show_asking<T: DeserializeOwned>(
        &self,
        request: &Request,
        for_people: impl FnOnce(T, &Client) -> Result,
    ) -> Result {
        let client = self.client(request)?;
        let answer = client.send(request)?;
        if !self.json {
            return for_people(client.decode(&answer)?, &client);
        }
        // A program may want fields that this version does not know, so any JSON will do.
        client.decode::<IgnoredAny>(&answer)?;
        if answer.is_empty() { Ok(()) } else { print(escape_within_lines(&answer)) }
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
