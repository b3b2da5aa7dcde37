//! The search of the whole tree, as a source of jobs.
//!
//! Restarts take turns with passes that improve the best plan, and each pair gets more work than
//! the one before. So there is a fair plan early, and no time limit finds much of the work wasted.

mod effort;
mod pass;
mod task;
mod visit;

pub use task::{Answer, Task};

use crate::context::Context;
use crate::evaluation::{Merit, Solution};
use effort::{Aim, Effort, SHARE_OF_THREADS};
use orehedge_hedging::{JobError, Next, RunState, Share, Stance, Work, WorkSource, Worker};
use orehedge_mine::compiled::Decisions;
use pass::{Guide, Pass};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use task::Job;

/// Checking and sending plans takes at most one part in this many of the planner's time.
const WORK_PER_PUBLICATION: f64 = 25.0;
/// Two restarts, each improved.
const PASSES_FOR_A_GOOD_PLAN: usize = 4;
/// It gives up after this many passes in a row that gain less than this share of the plan's value.
const MOST_BARREN_PASSES: usize = 8;
const LEAST_GAIN: f64 = 1e-5;
/// Large stocks under a blending rule can put the quick flows half a percent off. On so few nodes
/// the exact LP costs no more than annealing, so it ranks all plans once the quick ones stall.
const EXACT_NODES: usize = 48;
/// Seconds kept back before a time limit: for the last jobs, and for each node of the exact LP.
const CLOSING_SECONDS: f64 = 0.3;
const FINISHING_SECONDS: f64 = 2e-3;
/// Neither gets over this share of the time limit. That LP adds little, so it is then left out.
const MOST_FINISHING: f64 = 0.1;

/// Searches the tree for a mine's plan, and publishes each better one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Planner {
    pass: Option<Pass>,
    passes: usize,
    barren_passes: usize,
    restarts: usize,
    /// Of the passes that are over.
    best: Option<(Merit, Solution)>,
    is_best_finished: bool,
    /// The plan that last lost to it (or itself), until a pass has improved it with that as guide.
    rival: Option<Guide>,
    /// The value of the last plan sent out to be published, or taken from the run.
    published: Option<f64>,
    is_publishing: bool,
    publishing_seconds: f64,
    unpublished_seconds: f64,
}

impl WorkSource for Planner {
    const NAME: &str = "search";
    const VERSION: u32 = 3;

    type Context = Context;
    type Task = Task;
    type Answer = Answer;

    fn start(_: &Context, _: &RunState) -> Self {
        Self::default()
    }

    fn next(&mut self, context: &Context, run: &RunState) -> Next<Task> {
        let finishing = FINISHING_SECONDS * context.tree.len() as f64;
        let most = run.seconds_left.map_or(f64::INFINITY, |left| MOST_FINISHING * (run.now + left));
        let is_small = context.tree.len() <= context.job_nodes && finishing < most;
        let finishing = if is_small { finishing } else { 0.0 };
        let reserve = CLOSING_SECONDS.min(most) + 3.0 * self.publishing_seconds + finishing;
        let is_closing = self.leader().is_some() && run.seconds_left.is_some_and(|it| it < reserve);
        if is_closing && self.pass.as_ref().is_some_and(|pass| pass.effort.aim != Aim::Finish) {
            self.end_pass(context);
        }
        loop {
            if let Some(solution) = self.due_for_publication() {
                // On the master's rank a plan's values cross no link. A large tree's would block that
                // link for longer than the job can wait for a thread there.
                let is_large = context.tree.len() > context.job_nodes && !run.ranks.is_empty();
                let rank = (is_large || run.idle_ranks.contains(&0)).then_some(0);
                let task = Task(Job::Publish(solution, rank));
                return Next::Work(Work { task, kind: "incumbent", node: 0 });
            }
            if self.pass.is_none() && (is_small || !is_closing) {
                self.pass = self.begin_pass(context, run, is_closing);
            }
            let Some(pass) = &mut self.pass else {
                return if self.is_publishing { Next::Wait } else { Next::Exhausted };
            };
            if let Some(search) = pass.next(context, run.seed) {
                let margin = if is_closing { self.publishing_seconds } else { reserve };
                let (node, seconds) =
                    (search.address.node, run.seconds_left.map(|it| (it - margin).max(0.0)));
                let task = Task(Job::Search(search, seconds));
                return Next::Work(Work { task, kind: "crossover", node });
            }
            if !pass.is_over() {
                return Next::Wait;
            }
            self.end_pass(context);
        }
    }

    fn rank(task: &Task) -> Option<usize> {
        if let Job::Publish(_, rank) = task.0 { rank } else { None }
    }

    fn accept(&mut self, context: &Context, answer: Answer, _: &mut RunState) {
        let Some(found) = answer.found else {
            return (self.is_publishing, self.publishing_seconds) = (false, answer.seconds);
        };
        self.unpublished_seconds += answer.seconds;
        if let Some(pass) = &mut self.pass {
            pass.accept(context, found);
        }
    }

    /// A pass gains in bursts, with none while a population grows. So its gains tell what it is
    /// worth only after the first pass, or after a few if the user cares for the plan alone.
    fn stance(&self, _: &Context, run: &RunState) -> Stance {
        let first_passes = if run.settings.gap.is_some() { 1 } else { PASSES_FOR_A_GOOD_PLAN };
        // Rounds that the user asked for have a fixed half too, which would leave the bound none.
        if (self.passes > first_passes && self.restarts > 0) || run.settings.studies_rounds() {
            return Stance::PLANS;
        }
        Stance { share: Share::Fixed(SHARE_OF_THREADS), ..Stance::PLANS }
    }

    fn standing(&self) -> Option<f64> {
        self.leader().map(|(merit, _)| -merit.value)
    }

    fn perform(context: &Context, task: Task, worker: &mut Worker) -> Result<Answer, JobError> {
        task.perform(context, worker)
    }
}

impl Planner {
    /// The best plan that keeps the rules.
    fn leader(&self) -> Option<&(Merit, Solution)> {
        let plans = self.pass.iter().flat_map(|pass| &pass.plan).chain(&self.best);
        plans.filter(|plan| plan.0.is_feasible).max_by(|a, b| a.0.value.total_cmp(&b.0.value))
    }

    fn due_for_publication(&mut self) -> Option<Solution> {
        let is_time = self.unpublished_seconds >= WORK_PER_PUBLICATION * self.publishing_seconds;
        if self.is_publishing || !(is_time || self.pass.is_none()) {
            return None;
        }
        let is_news = |value: f64| self.published.is_none_or(|old| value > old + 1e-9 * old.abs());
        let (merit, solution) = self.leader().filter(|plan| is_news(plan.0.value))?.clone();
        (self.published, self.is_publishing) = (Some(merit.value), true);
        self.unpublished_seconds = 0.0;
        Some(solution)
    }

    fn end_pass(&mut self, context: &Context) {
        let Some(Pass { plan: Some(plan), effort, .. }) = self.pass.take() else { return };
        tracing::debug!("a pass of the search ends at {}: {effort:?}", plan.0.value);
        let enough = LEAST_GAIN * plan.0.value.abs().max(context.model.scale.bench);
        let is_progress = self.best.as_ref().is_none_or(|it| plan.0.value > it.0.value + enough);
        if effort.aim != Aim::Finish {
            self.barren_passes = if is_progress { 0 } else { self.barren_passes + 1 };
        }
        let mut loser = Some(plan);
        if loser.as_ref().map(|it| it.0) > self.best.as_ref().map(|it| it.0) {
            std::mem::swap(&mut loser, &mut self.best);
            self.is_best_finished = effort.aim == Aim::Finish;
        }
        if matches!(effort.aim, Aim::Restart | Aim::Follow) {
            self.rival = loser.as_ref().or(self.best.as_ref()).map(guide);
        }
    }

    fn begin_pass(&mut self, context: &Context, run: &RunState, is_closing: bool) -> Option<Pass> {
        let is_better =
            |value: f64| self.published.is_none_or(|it| value > it + LEAST_GAIN * it.abs());
        let is_stalled = self.barren_passes >= MOST_BARREN_PASSES;
        // The exact LPs of a large tree add about a thousandth of a percent, so they come last.
        let may_finish = is_closing
            || is_stalled
            || (self.barren_passes > 0 && context.tree.len() <= context.job_nodes);
        let (aim, plan, guide) = if may_finish && self.best.is_some() && !self.is_best_finished {
            self.is_best_finished = true;
            (Aim::Finish, self.best.clone(), None)
        } else if is_closing {
            return None;
        } else if let Some(plan) = run.plan.as_ref().filter(|plan| is_better(-plan.cost)) {
            self.published = Some(-plan.cost);
            let states = context.states(&context.mine.decisions(&plan.values));
            (Aim::Follow, None, Some(Arc::new(states)))
        } else if is_stalled {
            return None;
        } else if let Some(rival) = self.rival.take() {
            (Aim::Improve, self.best.clone(), Some(rival))
        } else {
            self.restarts += 1;
            (Aim::Restart, None, self.best.as_ref().map(guide))
        };
        let is_tiny = context.tree.len() <= EXACT_NODES;
        let is_exact = aim == Aim::Finish || (is_tiny && self.barren_passes > 1);
        self.passes += 1;
        let level = if aim == Aim::Restart { self.restarts - 1 } else { self.restarts };
        Some(Pass::new(
            self.passes,
            Effort { aim, level, threads: run.threads, is_exact },
            plan,
            guide,
        ))
    }
}

fn guide((_, solution): &(Merit, Solution)) -> Guide {
    Arc::new(solution.states(0, &Vec::from_iter(0..solution.steps.len())))
}

impl Context {
    /// A plan and its value from a few passes on this thread, the same for the same seed. At an
    /// `effort` of 1, a scenario of a large pit takes a second. `None` if none is feasible.
    pub fn quick_plan(&self, effort: f64, seed: u64) -> Option<(f64, Vec<Decisions>)> {
        let level = (effort.log2() + 1.0).clamp(0.0, 20.0).round() as usize;
        let effort = |aim| Effort { aim, level, threads: 1, is_exact: false };
        let first = Pass::new(0, effort(Aim::Restart), None, None).complete(self, seed);
        self.outcome(Pass::new(1, effort(Aim::Improve), first, None).complete(self, seed))
    }

    /// A feasible plan and its value, with depths and switches like those of `nodes`. Those may
    /// break any rule, and their amounts are not read.
    pub fn repair(&self, nodes: &[Decisions]) -> Option<(f64, Vec<Decisions>)> {
        let (effort, guide) = (
            |aim| Effort { aim, level: 0, threads: 1, is_exact: false },
            Arc::new(self.states(nodes)),
        );
        let mut plan = Pass::new(0, effort(Aim::Follow), None, Some(guide)).complete(self, 0);
        if plan.as_ref().is_some_and(|plan| !plan.0.is_feasible) {
            plan = Pass::new(1, effort(Aim::Improve), plan, None).complete(self, 0);
        }
        self.outcome(plan)
    }

    fn outcome(&self, plan: Option<(Merit, Solution)>) -> Option<(f64, Vec<Decisions>)> {
        let (merit, solution) = plan.filter(|plan| plan.0.is_feasible)?;
        Some((merit.value, solution.decisions(&self.mine, &self.model)))
    }
}
