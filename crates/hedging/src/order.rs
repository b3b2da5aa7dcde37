//! A job with what the master must remember of it.

use crate::Job;
use crate::jobs::Task;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Who is waiting for the answer. The number is a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Ticket {
    Scenario(usize),
    Bound(usize),
    Rollout(usize),
    CrossoverRollout(usize),
    Crossover,
    Polish,
    Whole,
    Planner,
    Prover,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Order {
    pub job: Job,
    pub ticket: Ticket,
    /// For the log of jobs.
    pub kind: Cow<'static, str>,
    /// The leaf of its first scenario, or the root of its subtree.
    pub node: usize,
}

impl Order {
    pub fn new(task: Task, ticket: Ticket, kind: &'static str, node: usize) -> Self {
        Self { job: task.into(), ticket, kind: kind.into(), node }
    }
}
