//! What a run records. Values are costs, and times count on from earlier resumes.

use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Log {
    pub rounds: Vec<RoundRecord>,
    pub progress: Vec<ProgressRecord>,
    pub jobs: Vec<JobRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RoundRecord {
    pub round: usize,
    pub seconds: f64,
    /// Subproblems solved, without jobs for bounds and plans.
    pub solved: usize,
    pub distance: f64,
    pub cost: Option<f64>,
    /// The decomposition's own bound: a compact solve beside the rounds does not count.
    pub bound: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProgressRecord {
    pub seconds: f64,
    pub cost: Option<f64>,
    pub bound: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JobRecord {
    pub id: u64,
    pub kind: Cow<'static, str>,
    pub round: usize,
    /// The leaf of its first scenario, or the root of its subtree.
    pub node: usize,
    /// The last job that was answered before this one was sent.
    pub after: Option<u64>,
    pub place: Placement,
}

/// Where and when a job ran.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Placement {
    pub rank: usize,
    pub thread: usize,
    pub start: f64,
    pub end: f64,
}
