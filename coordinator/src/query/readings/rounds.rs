//! Asking the nodes for ever larger samples, until an aggregate is tight enough or its time is up.
//!
//! No round waits for a slow node: what it sent last, or else its shipped sample, stands in until it answers. Dropping
//! the rounds stops the nodes' work.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use quadrat_api::answer::Aggregate;
use quadrat_common::link::PublicKey;
use quadrat_common::wire::Drawn;
use tokio::task::{self, JoinError, JoinSet};
use tokio::time::{Instant, timeout_at};

use super::refinement::{Refinement, Responses};
use crate::cluster::Cluster;

/// Once one node has answered, a round waits this long for the rest.
const PATIENCE: Duration = Duration::from_millis(250);

pub struct Rounds {
    cluster: Arc<Cluster>,
    refinement: Arc<Refinement>,
    deadline: Instant,
    /// The density of the current round; `None` before the first.
    one_in: Option<u32>,
    nodes: HashMap<PublicKey, Asked>,
    asking: JoinSet<(PublicKey, u32, Option<Drawn>)>,
    responses: Responses,
    has_ended: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    Waiting,
    /// For one event in so many.
    Answered(u32),
    Away,
}

impl Rounds {
    pub fn new(cluster: Arc<Cluster>, refinement: Refinement, deadline: Instant) -> Self {
        let (one_in, nodes, asking, responses, has_ended) = Default::default();
        Self {
            cluster,
            refinement: Arc::new(refinement),
            deadline,
            one_in,
            nodes,
            asking,
            responses,
            has_ended,
        }
    }

    /// The next answer, or `None` after the final one. The first is from the summaries alone.
    pub async fn next(&mut self) -> Result<Option<Aggregate>, JoinError> {
        if self.has_ended {
            return Ok(None);
        }
        if let Some(one_in) = self.one_in {
            self.ask(one_in);
            self.listen().await?;
        }
        let count = |state| self.nodes.values().filter(|&&other| other == state).count();
        let (away, slow) = (count(Asked::Away), count(Asked::Waiting));
        let has_all = self.one_in.is_some() && away + count(Asked::Answered(1)) == self.nodes.len();
        let can_go_on = !has_all && Instant::now() < self.deadline;
        let (refinement, responses, one_in) =
            (Arc::clone(&self.refinement), Responses { away, slow, ..self.responses.clone() }, self.one_in);
        let (answer, next) =
            task::spawn_blocking(move || refinement.step(&responses, one_in, can_go_on)).await?;
        (self.one_in, self.has_ended) = (next, answer.is_final);
        Ok(Some(answer))
    }

    fn ask(&mut self, one_in: u32) {
        for (node, via, draw) in self.refinement.draws(one_in) {
            if self
                .nodes
                .get(&node)
                .is_none_or(|&state| matches!(state, Asked::Answered(last) if last > one_in))
            {
                let cluster = Arc::clone(&self.cluster);
                let drawn = async move { cluster.draw(node, via?, draw).await };
                self.nodes.insert(node, Asked::Waiting);
                self.asking.spawn(async move { (node, one_in, drawn.await) });
            }
        }
    }

    /// Waits for all answers, or for some and a while, or for the deadline.
    async fn listen(&mut self) -> Result<(), JoinError> {
        let mut until = self.deadline;
        while let Ok(Some(answered)) = timeout_at(until, self.asking.join_next()).await {
            let (node, one_in, drawn) = answered?;
            self.nodes.insert(node, if drawn.is_some() { Asked::Answered(one_in) } else { Asked::Away });
            if let Some(drawn) = drawn {
                self.responses.drawn.insert(node.source(), drawn);
                until = until.min(Instant::now() + PATIENCE);
            }
        }
        Ok(())
    }
}
