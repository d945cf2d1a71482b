//! One declaration of a route, from which both the router and the OpenAPI document follow.
//!
//! A handler sees only the parameters that its route declares, and its type says what it answers.

mod body;
mod call;
mod openapi;
mod reply;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::Method;
use axum::response::Response;
use axum::routing::{MethodFilter, MethodRouter, on};
use futures_util::future::BoxFuture;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::Value;

pub use super::access::Access;
use super::params::Param;
use super::problem::Problem;
use crate::hub::Hub;
pub use call::Call;
pub use openapi::document;
pub use reply::{Created, GeoJson, Json, NoContent, Reply, Steps, content};

type Handler = dyn Fn(Call) -> BoxFuture<'static, Result<Response, Problem>> + Send + Sync;

pub struct Route {
    method: (Method, MethodFilter),
    path: &'static str,
    /// What generated clients call it.
    id: &'static str,
    summary: &'static str,
    access: Access,
    params: Vec<Param>,
    body: Option<Body>,
    responses: fn(&mut SchemaGenerator) -> Value,
    handler: Box<Handler>,
}

struct Body {
    bytes_max: usize,
    schema: fn(&mut SchemaGenerator) -> Schema,
}

/// `async fn(Call) -> Result<impl Reply, Problem>`
pub trait Handle: Copy + Send + Sync + 'static {
    type Reply: Reply;

    fn handle(self, call: Call) -> impl Future<Output = Result<Self::Reply, Problem>> + Send;
}

impl<F, A, R> Handle for F
where
    F: Fn(Call) -> A + Copy + Send + Sync + 'static,
    A: Future<Output = Result<R, Problem>> + Send,
    R: Reply,
{
    type Reply = R;

    fn handle(self, call: Call) -> impl Future<Output = Result<R, Problem>> + Send {
        self(call)
    }
}

impl Route {
    /// For readers, unless [`Self::open_to`] says otherwise.
    pub fn get(path: &'static str, id: &'static str, handler: impl Handle) -> Self {
        Self::new((Method::GET, MethodFilter::GET), path, id, handler).open_to(Access::Readers)
    }

    /// For the admin, likewise.
    pub fn post(path: &'static str, id: &'static str, handler: impl Handle) -> Self {
        Self::new((Method::POST, MethodFilter::POST), path, id, handler)
    }

    /// For the admin, likewise.
    pub fn delete(path: &'static str, id: &'static str, handler: impl Handle) -> Self {
        Self::new((Method::DELETE, MethodFilter::DELETE), path, id, handler)
    }

    fn new<H: Handle>(
        method: (Method, MethodFilter),
        path: &'static str,
        id: &'static str,
        handler: H,
    ) -> Self {
        Self {
            method,
            path,
            id,
            summary: "",
            access: Access::Admin,
            params: Vec::new(),
            body: None,
            responses: H::Reply::describe,
            handler: Box::new(move |call| {
                Box::pin(async move { handler.handle(call).await.map(Reply::send) })
            }),
        }
    }

    pub fn about(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    pub fn open_to(self, access: Access) -> Self {
        Self { access, ..self }
    }

    /// Any other parameter is refused before the handler runs.
    pub fn taking(self, groups: &[&[Param]]) -> Self {
        Self { params: groups.concat(), ..self }
    }

    /// Without this, a body is not read.
    pub fn with_body<T: JsonSchema>(self, bytes_max: usize) -> Self {
        Self { body: Some(Body { bytes_max, schema: SchemaGenerator::subschema_for::<T> }), ..self }
    }

    pub fn path(&self) -> &'static str {
        self.path
    }

    /// The path as the router knows it, and what serves it.
    pub fn mount(self) -> (&'static str, MethodRouter<Arc<Hub>>) {
        let (path, filter, route) =
            (self.path.trim_end_matches(self.extension()), self.method.1, Arc::new(self));
        (path, on(filter, async move |State(hub), request| route.serve(hub, request).await))
    }

    async fn serve(&self, hub: Arc<Hub>, request: Request) -> Result<Response, Problem> {
        let (head, body) = request.into_parts();
        let clearance = self.access.admit(&hub, &head).await?;
        let is_admin = clearance.is_admin();
        let answer = (self.handler)(Call::read(self, hub, clearance, head, body).await?).await;
        answer.map_err(|problem| if is_admin { problem.in_full() } else { problem })
    }

    /// What follows a variable in the last segment. The router cannot match that, so [`Call`] does.
    fn extension(&self) -> &'static str {
        self.path.rsplit_once('}').map(|(_, rest)| rest).filter(|rest| !rest.contains('/')).unwrap_or("")
    }
}
