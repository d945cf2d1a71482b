//! A request that has passed its route's checks.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{FromRequestParts, RawPathParams, Request};
use axum::http::HeaderMap;
use quadrat_common::time::Moment;
use serde::Serialize;

use super::{Access, Json, Route, body};
use crate::catalog::Stream;
use crate::http::access::TOKEN;
use crate::http::limits::{BODY_TIME_MAX, Turn};
use crate::http::params::{Params, find};
use crate::http::problem::Problem;
use crate::hub::Hub;
use crate::query::{Query, QueryError};
use crate::store::Snapshot;

pub struct Call {
    pub hub: Arc<Hub>,
    pub params: Params,
    pub headers: HeaderMap,
    pub body: Bytes,
    pub turn: Turn,
    segments: BTreeMap<String, String>,
}

impl Call {
    pub(super) async fn read(route: &Route, hub: Arc<Hub>, request: Request) -> Result<Self, Problem> {
        let (mut head, body) = request.into_parts();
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
        let turn = head.extensions.remove().expect("the router gives every request a turn");
        let body = match &route.body {
            None => Bytes::new(),
            Some(allowed) => body::read(body, allowed.bytes_max, BODY_TIME_MAX).await?,
        };
        Ok(Self { hub, params, headers, body, turn, segments: segments.into_iter().collect() })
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
        Ok(Arc::clone(find(&self.hub.catalog().streams, "stream", name)?.1))
    }

    /// Answers a question as JSON.
    pub async fn answer<T: Serialize + 'static>(
        &self,
        ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
    ) -> Result<Json<T>, Problem> {
        self.on_snapshot(|query| ask(query).map(Json::new)).await
    }

    /// Asks one snapshot, away from the async threads.
    pub async fn on_snapshot<T: Send + 'static>(
        &self,
        ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
    ) -> Result<T, Problem> {
        self.hub.agreement()?;
        let (hub, turn) = (Arc::clone(&self.hub), self.turn.clone());
        let read = move |store: &dyn Snapshot| {
            // The work goes on if the client hangs up, so it must go on counting.
            let _turn = turn;
            let now = Moment::now();
            Ok(ask(&Query {
                store,
                sums: &hub.sums,
                censuses: &hub.censuses,
                now,
                ageing: hub.clock.read(now),
            })?)
        };
        self.hub.store.read(read).await
    }
}
