//! How much work a pass spends at each node, and on which reduced trees.
//!
//! Work is counted in nodes annealed. A subtree's share rises with its probability, and with the
//! phases times the benches that are left, which is about the number of ways to change a sequence.

use crate::context::Context;
use crate::evaluation::Entry;
use crate::evolution::Cooling;
use serde::{Deserialize, Serialize};

/// The root's work in the first pass, for each phase times each bench. With less, the plans of a
/// district end in different valleys from one seed to the next.
const WORK_PER_CHOICE: f64 = 0.25;
/// But enough trials for a population, and no more than about two seconds a stage.
const FEWEST_TRIALS: usize = 12;
const MOST_FIRST_WORK: f64 = 3_000.0;
/// And at least one part in this many of a pass over all nodes, which a poor root would waste.
const LEAST_ROOT_SHARE: f64 = 10.0;
/// Work goes with this power of a subtree's probability: below 1, as its returns diminish.
const WEIGHT_EXPONENT: f64 = 0.8;
/// A fork that is worth fewer trials than this is left to the annealing above it.
const FEWEST_TRIALS_AT_A_FORK: f64 = 2.0;
/// From one restart to the next, the trials grow by this and the moves by that: twice in all.
const GROWTH: (f64, f64) = (1.6, 1.3);
/// At each node, in the first pass: about one for each distinct move.
const MOVES: f64 = 250.0;
/// The first temperatures on mean prices, on a few scenarios and on the finest tree. The finer a
/// plan, the more of it is worth keeping.
const HEATS: [f64; 3] = [0.15, 0.12, 0.09];
/// A high, a middle and a low price at one fork, and two at the next.
const FEW_SCENARIOS: usize = 6;
/// The first pass plans this many nodes together, or one in so many of a larger tree. Its longest
/// chain of jobs then takes under a second. Each restart doubles it.
const FIRST_NODES: usize = 120;
const FIRST_PARTS: usize = 48;
/// Nodes in a job that takes ten times as long as its dispatch.
const LEAST_JOB: usize = 30;
/// The bound takes about half of the threads.
pub const SHARE_OF_THREADS: f64 = 0.5;
/// The least work keeps this many threads busy. More get more work, which takes no longer.
const THREADS_FILLED: f64 = 24.0;
/// On mean prices, where trials are quick, a population has at least this many generations.
const FEWEST_GENERATIONS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Aim {
    /// A new plan, which owes nothing to earlier ones at the root.
    Restart,
    /// A better plan in each subtree, under the present decisions above it.
    Improve,
    /// Flows for given states.
    Follow,
    /// The very best flows for the present states.
    Finish,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Effort {
    pub aim: Aim,
    /// Restarts before this pass.
    pub level: usize,
    pub threads: usize,
    /// Whether plans for whole subtrees are valued by the exact LP.
    pub is_exact: bool,
}

/// The evolution of one population.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Stage {
    pub scenarios: usize,
    pub trials: usize,
    /// Trials in one job.
    pub batch: usize,
    pub members: usize,
    pub cooling: Cooling,
}

impl Effort {
    /// The stages at a node, the last first.
    pub fn stages(&self, context: &Context, node: usize, entry: &Entry) -> Vec<Stage> {
        let (root, widest) = (&context.tree.nodes[node], self.widest(context));
        let (size, periods) = (root.subtree.len(), context.model.periods.len() - root.period);
        let work = self.work(context, node, entry);
        let threads = (SHARE_OF_THREADS * self.threads as f64 * root.weight) as usize;
        let moves = if matches!(self.aim, Aim::Follow | Aim::Finish) {
            0.0
        } else {
            MOVES * GROWTH.1.powi(self.level as i32)
        };
        // The pits' sequences combine, and mean prices near the root decide which are chosen.
        let pits = context.model.tracks.dug.len() as f64;
        let stage = |scenarios: usize, heat: f64| {
            let nodes = size.min(scenarios.saturating_mul(periods));
            let (least, generations) = match nodes == periods {
                true => (pits * root.weight.sqrt(), FEWEST_GENERATIONS),
                false => (1.0, 1),
            };
            let breadth = (self.threads as f64 / THREADS_FILLED).max(least).max(1.0);
            let side_by_side = if work > 0.0 { threads / 2 } else { 0 };
            let trials = ((breadth * work / nodes as f64) as usize).max(side_by_side).max(1);
            // As many members as generations, unless there are threads for more.
            let members = trials.isqrt().max(threads.min(trials / generations));
            let batch = LEAST_JOB.div_ceil(nodes).min(members.div_ceil(threads.max(1)));
            Stage {
                scenarios,
                trials,
                batch,
                members,
                cooling: Cooling { moves: moves as usize, heat },
            }
        };
        let last = match self.aim {
            _ if size == periods => return vec![stage(usize::MAX, HEATS[0])],
            _ if size <= widest => stage(usize::MAX, HEATS[2]),
            Aim::Restart | Aim::Follow => stage(widest / periods, HEATS[2]),
            // A reduced tree's plan cannot beat one that is adapted to every node.
            Aim::Improve | Aim::Finish => return Vec::new(),
        };
        let has_middle = 2 * FEW_SCENARIOS * periods <= size.min(widest);
        let middle = has_middle.then(|| stage(FEW_SCENARIOS, HEATS[1]));
        let first = (last.scenarios > 1).then(|| stage(1, HEATS[0]));
        [last]
            .into_iter()
            .chain(middle.into_iter().chain(first).filter(|it| it.trials > 1))
            .collect()
    }

    /// Whether a node is to be visited after the fork above it, which is `parent`.
    pub fn reaches(&self, context: &Context, parent: usize, node: usize, entry: &Entry) -> bool {
        let periods = context.model.periods.len() - context.tree.nodes[node].period;
        context.tree.nodes[parent].subtree.len() > self.widest(context)
            || self.work(context, node, entry) >= FEWEST_TRIALS_AT_A_FORK * periods as f64
    }

    /// With fewer threads there is other work for all, and a guessed entry would only do harm.
    pub fn looks_ahead(&self) -> bool {
        self.threads as f64 >= THREADS_FILLED
    }

    /// The most nodes in one job.
    fn widest(&self, context: &Context) -> usize {
        let first = FIRST_NODES.max(context.tree.len() / FIRST_PARTS);
        let widest = if self.aim == Aim::Restart { first << self.level.min(8) } else { usize::MAX };
        widest.min(context.job_nodes).max(context.model.periods.len())
    }

    fn work(&self, context: &Context, node: usize, entry: &Entry) -> f64 {
        if matches!(self.aim, Aim::Follow | Aim::Finish) {
            return 0.0;
        }
        let left = entry.benches_left(&context.model);
        let choices = (left.clone().count() * left.sum::<usize>()) as f64;
        let least = (FEWEST_TRIALS * context.model.periods.len()) as f64;
        let least = least.max(context.tree.len() as f64 / LEAST_ROOT_SHARE);
        let growth = GROWTH.0.powi(self.level as i32);
        let share = context.tree.nodes[node].weight.powf(WEIGHT_EXPONENT);
        growth * share * (WORK_PER_CHOICE * choices).min(MOST_FIRST_WORK).max(least)
    }
}
