//! One subproblem as the master sees it: its pieces, their turns, and the bound that they prove.

use crate::Context;
use crate::job::{Label, Progress, Task, WarmStart};
use crate::lp::Certificate;
use crate::pieces::{Candidate, Consensus, Subproblem};
use crate::rows::Vector;
use orehedge_hedging::RunState;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The first jobs are short, since an iterate far from the optimum needs new cuts more than
/// precision. In the end, the steps take about as long as the search for cuts.
const FIRST_STEPS: usize = 30;
const MORE_STEPS: usize = 10;
const MOST_STEPS: usize = 150;
/// A piece may be this many jobs ahead of the slowest. Further ahead it would only chase old means.
const MOST_LEAD: usize = 3;
/// Only a job that goes on from a rank's state can miss it, so this many failures in a row mean
/// that the iterate overflows.
const MOST_FAILURES: usize = 3;
/// The master sums the certificates this often in a sweep over the pieces.
const SUMS_PER_SWEEP: usize = 4;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Branch {
    pub problem: Subproblem,
    pub parts: Vec<Part>,
    /// The rounds of cuts behind its warm starts.
    pub age: usize,
    /// The jobs that each piece gets before the branch is refined or divided. The last one saves.
    #[serde(skip)]
    pub last_job: Option<usize>,
    /// Its value after each sweep. That need not rise.
    #[serde(skip)]
    pub history: Vec<f64>,
    #[serde(skip)]
    pub consensus: Consensus,
    #[serde(skip)]
    pub answers: usize,
}

/// A piece. A checkpoint keeps only its latest warm start.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Part {
    pub span: Range<usize>,
    pub ancestors: Vec<usize>,
    pub start: WarmStart,
    #[serde(skip)]
    pub live: Live,
}

#[derive(Clone, Default)]
pub struct Live {
    pub label: Label,
    pub rank: Option<usize>,
    /// Whether its rank holds its state.
    pub is_kept: bool,
    pub is_running: bool,
    pub jobs: usize,
    /// When it was last saved, on the run's clock.
    pub saved_at: f64,
    /// Its point of the splitting, from its first answer on.
    pub z: Option<Vec<Vector>>,
    pub candidates: Vec<Candidate>,
    centres: Option<Vec<Vector>>,
    certificate: Option<Certificate>,
    failures: usize,
}

impl Branch {
    pub fn nodes(&self) -> usize {
        self.parts.iter().map(|part| part.ancestors.len() + part.span.len()).sum()
    }

    /// The jobs that every piece has had.
    pub fn sweeps(&self) -> usize {
        self.parts.iter().map(|part| part.live.jobs).min().unwrap_or(0)
    }

    pub fn is_over(&self) -> bool {
        self.last_job.is_some_and(|last| self.sweeps() >= last)
    }

    /// Gives each piece at least one more job, which saves it.
    pub fn wind_up(&mut self) {
        let begun = self.parts.iter().map(|it| it.live.jobs + usize::from(it.live.is_running));
        let next = begun.max().unwrap_or(0) + 1;
        self.last_job = Some(self.last_job.map_or(next, |last| last.min(next)));
    }

    pub fn has_failed(&self) -> bool {
        self.parts.iter().any(|part| part.live.failures >= MOST_FAILURES)
    }

    /// The mean rise of its value in each of the last `sweeps` sweeps, once there have been enough.
    pub fn gain(&self, sweeps: usize) -> Option<f64> {
        let split = self.history.len().checked_sub(sweeps).filter(|&rest| rest > 0)?;
        let best = |values: &[f64]| values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Some((best(&self.history[split..]) - best(&self.history[..split])).max(0.0) / sweeps as f64)
    }

    /// The piece that has had the fewest jobs, among those whose rank has a free thread if any has.
    /// Until all have answered once, the means are not whole.
    pub fn next_piece(&self, run: &RunState, is_full: impl Fn(usize) -> bool) -> Option<usize> {
        let sweeps = self.sweeps();
        let end = if sweeps == 0 { 1 } else { sweeps + 1 + MOST_LEAD };
        let end = end.min(self.last_job.unwrap_or(end));
        let lives = self.parts.iter().map(|part| &part.live).enumerate();
        let ready = lives
            .filter(|(_, it)| !it.is_running && it.jobs < end && !it.rank.is_some_and(&is_full));
        let must_wait = |live: &Live| live.rank.is_some_and(|rank| !run.idle_ranks.contains(&rank));
        // One that holds the others up queues for its rank.
        let turn = |live: &Live| live.jobs + if must_wait(live) { MOST_LEAD - 1 } else { 0 };
        Some(ready.min_by_key(|(_, live)| turn(live))?.0)
    }

    pub fn task(&mut self, address: (usize, usize), saves: bool, is_hurried: bool) -> Task {
        let pieces = self.parts.len();
        let Part { span, ancestors, start, live } = &mut self.parts[address.1];
        live.is_running = true;
        live.centres = live.z.as_ref().map(|z| self.consensus.centres(ancestors, z));
        let round = self.age + live.jobs;
        let steps = FIRST_STEPS + if is_hurried { 0 } else { MORE_STEPS * round };
        let problem = || Subproblem { span: span.clone(), ..self.problem.clone() };
        Task {
            address,
            pieces,
            label: live.label,
            rank: live.rank,
            start: (!live.is_kept).then(|| (problem(), start.clone())),
            centres: live.centres.clone(),
            round,
            steps: steps.min(MOST_STEPS),
            saves: saves || self.last_job == Some(live.jobs + 1),
        }
    }

    /// Now and then, returns what the latest certificates prove.
    pub fn accept(
        &mut self,
        context: &Context,
        piece: usize,
        progress: Option<Progress>,
    ) -> Option<f64> {
        let sketch = &context.levels[self.problem.level];
        let Part { span, ancestors, start, live } = &mut self.parts[piece];
        (live.is_running, live.is_kept) = (false, progress.is_some());
        live.failures = if live.is_kept { 0 } else { live.failures + 1 };
        let Progress { certificate, shared, saved, .. } = progress?;
        let share = sketch.mass(span) / sketch.mass(&self.problem.span);
        let share = |node: usize| share.max(sketch.mass(span) / sketch.nodes[node].mass);
        self.consensus.update(ancestors, share, &mut live.z, live.centres.take(), shared);
        (live.jobs, live.certificate) = (live.jobs + 1, Some(certificate));
        if let Some(saved) = saved {
            (*start, live.candidates) = saved;
        }
        self.answers += 1;
        let ends_sweep = self.sweeps() > self.history.len();
        if !ends_sweep && !self.answers.is_multiple_of(self.parts.len().div_ceil(SUMS_PER_SWEEP)) {
            return None;
        }
        let proofs =
            self.parts.iter().map(|it| Some((&it.ancestors[..], it.live.certificate.as_ref()?)));
        let depths = |node: usize| self.problem.depths(&context.model, sketch, node);
        let value =
            Certificate::combine(&context.model, &proofs.collect::<Option<Vec<_>>>()?, depths);
        self.history.extend(ends_sweep.then_some(value));
        Some(value)
    }
}
