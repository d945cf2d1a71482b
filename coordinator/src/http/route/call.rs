//! A request that has passed its route's checks.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::HeaderMap;
use axum::http::request::Parts;
use quadrat_common::time::Moment;
use serde::Serialize;

use super::{Access, Json, Route, body};
use crate::cancellation::Cancellation;
use crate::catalog::Stream;
use crate::http::access::TOKEN;
use crate::http::limits::{BODY_TIME_MAX, Buffer, Client, Turn};
use crate::http::params::{Params, find};
use crate::http::problem::Problem;
use crate::hub::Hub;
use crate::query::{Query, QueryError};
use crate::store::Snapshot;
use crate::view::{Clearance, View};

pub struct Call {
    pub hub: Arc<Hub>,
    /// All that the caller may see of the streams, joins and nodes.
    pub view: View,
    pub params: Params,
    pub headers: HeaderMap,
    pub body: Bytes,
    pub turn: Turn,
    segments: BTreeMap<String, String>,
}

impl Call {
    pub(super) async fn read(
        route: &Route,
        hub: Arc<Hub>,
        clearance: Clearance,
        mut head: Parts,
        body: Body,
    ) -> Result<Self, Problem> {
        let segments = RawPathParams::from_request_parts(&mut head, &()).await;
        let segments = segments.map_err(|rejection| Problem::bad_request(rejection.body_text()))?;
        let mut segments: Vec<_> =
            segments.iter().map(|(name, text)| (name.to_owned(), text.to_owned())).collect();
        if let Some((_, last)) = segments.last_mut() {
            let bare = last.strip_suffix(route.extension());
            *last =
                bare.ok_or_else(|| Problem::not_found(format!("the route is {}", route.path)))?.to_owned();
        }

        let token = (route.access == Access::TileReaders).then_some(TOKEN);
        let allowed: Vec<_> = route.params.iter().map(|param| param.name).chain(token).collect();
        let (params, headers) = (Params::read(head.uri.query().unwrap_or(""), &allowed)?, head.headers);
        let client: Arc<Client> = head.extensions.remove().expect("the server names every request's client");
        let turn = if route.access == Access::Anyone { client.free_turn() } else { client.turn().await? };
        let body = match &route.body {
            None => Bytes::new(),
            Some(allowed) => body::read(body, allowed.bytes_max, BODY_TIME_MAX).await?,
        };
        let view = View::new(hub.catalog(), clearance);
        Ok(Self { hub, view, params, headers, body, turn, segments: segments.into_iter().collect() })
    }

    /// What stands for `{name}` in the path.
    pub fn segment(&self, name: &str) -> &str {
        self.segments.get(name).map_or("", String::as_str)
    }

    /// The stream in the path.
    pub fn stream(&self) -> Result<Arc<Stream>, Problem> {
        self.stream_named(self.segment("stream"))
    }

    pub fn stream_named(&self, name: &str) -> Result<Arc<Stream>, Problem> {
        Ok(Arc::clone(find(self.view.streams(), "stream", name)?.1))
    }

    /// Answers a question as JSON.
    pub async fn answer<T: Serialize + 'static>(
        &self,
        ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
    ) -> Result<Json<T>, Problem> {
        let write = |answer: &T, buffer: &mut Buffer| Ok(serde_json::to_writer(buffer, answer)?);
        self.answer_with(ask, write).await.map(Json::written)
    }

    /// Answers a question with what `write` makes of it. Every answer that can be large must be written so.
    pub async fn answer_with<T>(
        &self,
        ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
        write: impl Fn(&T, &mut Buffer) -> io::Result<()> + Send + 'static,
    ) -> Result<Bytes, Problem> {
        let turn = self.turn.clone();
        let written = self.on_snapshot(move |query| {
            let answer = ask(query)?;
            query.cancellation.check()?;
            Ok(turn.write(|buffer| write(&answer, buffer)))
        });
        written.await?
    }

    /// Asks one snapshot, away from the async threads. If the client hangs up, that stops at its next check.
    pub async fn on_snapshot<T: Send + 'static>(
        &self,
        ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
    ) -> Result<T, Problem> {
        self.hub.agreement()?;
        let (hub, turn) = (Arc::clone(&self.hub), self.turn.clone());
        let (cancellation, _on_hang_up) = Cancellation::with_guard();
        let read = move |store: &dyn Snapshot| {
            // It counts for as long as it runs, also if the client has gone.
            let _turn = turn;
            let now = Moment::now();
            Ok(ask(&Query {
                store,
                sums: &hub.sums,
                censuses: &hub.censuses,
                cancellation: &cancellation,
                now,
                ageing: hub.clock.read(now),
            })?)
        };
        self.hub.store.read(read).await
    }
}
