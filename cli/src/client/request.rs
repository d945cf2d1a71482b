//! A question, ready to be sent.

use std::marker::PhantomData;

use quadrat_api::{Access, Operation, url};
use ureq::http::Method;

use super::Url;

pub struct Request<Answer> {
    pub(super) method: Method,
    target: String,
    pub(super) body: Option<String>,
    pub needs_admin: bool,
    answer: PhantomData<Answer>,
}

impl<Q: Operation> From<&Q> for Request<Q::Answer> {
    fn from(question: &Q) -> Self {
        let (target, needs_admin) = (url::target(question), Q::ACCESS == Access::Admin);
        Self { method: Q::METHOD, target, body: None, needs_admin, answer: PhantomData }
    }
}

impl<Answer> Request<Answer> {
    pub fn with_body(self, json: impl ToString) -> Self {
        Self { body: Some(json.to_string()), ..self }
    }

    pub fn url(&self, coordinator: &Url) -> String {
        format!("{coordinator}{}", self.target)
    }
}
