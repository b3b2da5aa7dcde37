//! The master's side of the bound: which piece runs next and where, and when a branch is refined,
//! divided or closed.

pub(crate) mod alone;
mod branch;
pub(crate) mod cells;
mod divide;

use crate::Context;
use crate::job::{Answer, Label, Task};
use crate::pieces::Subproblem;
use branch::{Branch, Part};
use cells::{Cell, Cells, Kind};
use divide::Division;
use orehedge_hedging::{JobError, Next, RunState, Stance, Work, WorkSource, Worker};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering};

/// Of a piece. With more it falls out of the cache, and its job takes over 50 ms.
const MOST_NODES: usize = 130;
/// The jobs of each piece of a sketch. By then it gains less than the next level's new prices undo.
const COLD_ROUNDS: usize = 12;
const WARM_ROUNDS: usize = 6;
/// Sweeps, and the share of the gap that each must have closed. A slow branch is divided, and a
/// stalled one closed. The root waits longer, as each early division repeats all of its work.
const SLOW_ROOT: (usize, f64) = (4, 0.008);
const SLOW_BRANCH: (usize, f64) = (2, 0.1);
const STALLED: (usize, f64) = (12, 2e-4);
/// A branch gets no thread until the bound is within this share of the gap of needing it.
const MOST_SLACK: f64 = 0.3;
/// The ranks keep the states of twice the tree, or of this many columns, at about 120 bytes each.
const KEPT_COLUMNS: usize = 1_500_000;
/// The master keeps warm starts of this many columns, at about 10 bytes each. A checkpoint has all.
const SAVED_COLUMNS: usize = 20_000_000;
/// The master goes through the cells for each job.
const MOST_CELLS: usize = 20_000;
/// A piece is saved when it has lost this share of the run's time so far, and at least this many
/// seconds: a dead rank or a killed run then loses little, and so does the network.
const SAVING: (f64, f64) = (0.2, 5.0);
/// The sketches end when the time left allows only this many sweeps over the whole tree, and with
/// less than a third of it the first sweep hurries, so that there is a bound at all.
const FEWEST_SWEEPS: f64 = 6.0;

/// No two pieces of one process share a stamp, and a rank's store ends with the process.
static STAMPS: AtomicU64 = AtomicU64::new(1);

/// Proves a lower bound on the cost, which is minus the NPV.
#[derive(Clone, Serialize, Deserialize)]
pub struct Prover {
    pub(crate) cells: Cells,
    /// A running mean over the latest jobs.
    seconds_per_node: f64,
    /// The piece and the rank of each job that is out.
    #[serde(skip)]
    running: Vec<(Label, Option<usize>)>,
}

impl WorkSource for Prover {
    const NAME: &str = "bound";
    const VERSION: u32 = 2;

    type Context = Context;
    type Task = Task;
    type Answer = Answer;

    /// A sketch with fewer scenarios than there are threads would take no less time than the next.
    fn start(context: &Context, run: &RunState) -> Self {
        let level = context.levels.iter().rposition(|it| it.scenarios() <= pieces_for(run));
        let root = Cell { parent: None, bound: f64::NEG_INFINITY, kind: Kind::Closed };
        let mut prover =
            Self { cells: Cells(vec![root]), seconds_per_node: 0.0, running: Vec::new() };
        prover.open(context, run, 0, &Branch::default(), context.whole(level.unwrap_or(0)));
        prover
    }

    fn resume(
        mut self,
        context: &Context,
        run: &RunState,
        unanswered: &mut Vec<Work<Task>>,
    ) -> Option<Self> {
        unanswered.clear();
        self.running.clear();
        let open: Vec<_> = self.cells.open().map(|(cell, branch)| (cell, branch.clone())).collect();
        for (cell, branch) in open {
            context.levels.get(branch.problem.level)?.nodes.get(branch.problem.span.end - 1)?;
            self.open(context, run, cell, &branch, branch.problem.clone());
        }
        Some(self)
    }

    fn next(&mut self, context: &Context, run: &RunState) -> Next<Task> {
        let (slacks, bound) = (self.cells.slacks(), self.cells.bound());
        let room = run.cost().unwrap_or(f64::INFINITY).min(self.cells.reach()) - bound;
        let worthwhile = room.min(MOST_SLACK * self.gap(context, run));
        // A job may queue for its rank, but only behind other sources' jobs.
        let mut vacant = run.ranks.clone();
        for rank in self.running.iter().filter_map(|job| job.1) {
            vacant.get_mut(rank).into_iter().for_each(|it| *it = it.saturating_sub(1));
        }
        let is_full = |rank: usize| vacant.get(rank) == Some(&0) && run.ranks[rank] > 0;
        let mut best = None::<((f64, usize), _)>;
        for (cell, branch) in self.cells.open() {
            // Most branches are passed over by their slack alone, which saves reading them.
            if (slacks[cell] < worthwhile || !bound.is_finite() && room > 0.0)
                && best.is_none_or(|((slack, _), _)| slacks[cell] <= slack)
                && let Some(piece) = branch.next_piece(run, is_full)
            {
                let turn = (slacks[cell], branch.age + branch.sweeps());
                best = best.filter(|best| best.0 <= turn).or(Some((turn, (cell, piece))));
            }
        }
        let Some((_, address)) = best else {
            return if self.running.is_empty() { Next::Exhausted } else { Next::Wait };
        };
        let is_hurried =
            !bound.is_finite() && self.is_short_of_time(context, run, FEWEST_SWEEPS / 3.0);
        self.find_slot(context, run, address, &slacks);
        let Some(branch) = self.cells.branch(address.0) else { return Next::Wait };
        let node =
            context.levels[branch.problem.level].nodes[branch.parts[address.1].span.start].member;
        let is_small = branch.problem.span.len() * context.model.width < SAVED_COLUMNS;
        let live = &mut branch.parts[address.1].live;
        let saves = is_small && run.now - live.saved_at > (SAVING.0 * run.now).max(SAVING.1);
        live.saved_at = if saves { run.now } else { live.saved_at };
        self.running.push((live.label, live.rank));
        Next::Work(Work { node, task: branch.task(address, saves, is_hurried), kind: "bound" })
    }

    fn rank(task: &Task) -> Option<usize> {
        task.rank
    }

    fn accept(&mut self, context: &Context, answer: Answer, run: &mut RunState) {
        let Answer { address: (cell, piece), label, progress } = answer;
        self.running.retain(|job| job.0 != label);
        let is_awaited =
            |it: &&mut Branch| it.parts.get(piece).is_some_and(|it| it.live.label == label);
        let Some(branch) = self.cells.branch(cell).filter(is_awaited) else { return };
        if let Some(progress) = &progress {
            self.seconds_per_node += 0.2 * (progress.seconds_per_node - self.seconds_per_node);
        }
        let (value, is_whole) =
            (branch.accept(context, piece, progress), context.is_whole(&branch.problem));
        if let Some(value) = value.filter(|value| is_whole && value.is_finite()) {
            self.cells.raise(cell, value);
            run.prove(self.cells.bound());
        }
        self.review(context, run, cell);
    }

    fn stance(&self, _: &Context, run: &RunState) -> Stance {
        let keeps_threads = self.cells.open().take(run.threads).map(|it| it.1.parts.len()).sum();
        Stance { keeps_threads, ..Stance::BOUNDS }
    }

    fn standing(&self) -> Option<f64> {
        Some(self.cells.bound()).filter(|bound| bound.is_finite())
    }

    fn perform(context: &Context, task: Task, worker: &mut Worker) -> Result<Answer, JobError> {
        task.run(context, worker.host)
    }
}

/// The search takes a part of the threads, and a piece without a thread only slows the agreement.
fn pieces_for(run: &RunState) -> usize {
    (2 * run.threads / 3).max(1)
}

impl Prover {
    /// Puts a subproblem into a cell, cut to fit the threads, each piece on the least loaded rank.
    fn open(
        &mut self,
        context: &Context,
        run: &RunState,
        cell: usize,
        donor: &Branch,
        problem: Subproblem,
    ) {
        let (nodes, is_whole) =
            (context.levels[problem.level].nodes.len(), context.is_whole(&problem));
        let mut most = (nodes / pieces_for(run)).min(MOST_NODES);
        if is_whole {
            // Parting needs the multipliers of two pieces or more.
            most = most.min(problem.span.len().saturating_sub(context.model.stages.len()));
        }
        let mut branch = donor.recut(context, problem, most);
        let rounds = if branch.age == 0 { COLD_ROUNDS } else { WARM_ROUNDS };
        branch.last_job = (!is_whole).then_some(rounds);
        self.cells.0[cell].kind = Kind::Closed;
        let mut loads = vec![0; run.ranks.len()];
        for part in self.cells.open().flat_map(|(_, branch)| &branch.parts) {
            let load = part.live.rank.and_then(|rank| loads.get_mut(rank));
            load.into_iter().for_each(|load| *load += part.span.len());
        }
        // Rank 0 holds the plans, which on a huge tree take more memory than a rank's pieces.
        let others: usize = run.ranks.iter().skip(1).sum();
        let is_huge = context.nodes() * context.model.width >= SAVED_COLUMNS;
        let first = usize::from(is_huge && others > pieces_for(run));
        for part in &mut branch.parts {
            let load =
                |rank: &usize| (loads[*rank] + part.span.len()) * run.threads / run.ranks[*rank];
            let rank = (first..loads.len()).filter(|&rank| run.ranks[rank] > 0).min_by_key(load);
            rank.into_iter().for_each(|rank| loads[rank] += part.span.len());
            (part.live.rank, part.live.saved_at) = (rank, run.now);
        }
        self.cells.0[cell].kind = Kind::Open(Box::new(branch));
    }

    /// Gives a piece a place in a live rank's store, unless it has one. To make room, the branches
    /// that matter least fall back on their warm starts.
    fn find_slot(
        &mut self,
        context: &Context,
        run: &RunState,
        (cell, piece): (usize, usize),
        slacks: &[f64],
    ) {
        let Some(Part { live, .. }) = self.cells.branch(cell).map(|it| &mut it.parts[piece]) else {
            return;
        };
        if live.rank.is_none_or(|rank| run.ranks.get(rank).is_none_or(|&threads| threads == 0)) {
            let rank = run.idle_ranks.first().copied();
            (live.is_kept, live.rank) = (live.is_kept && rank == live.rank, rank);
        }
        if live.is_kept {
            return;
        }
        let mut open: Vec<_> = self.cells.open().map(|it| it.0).collect();
        open.sort_by_key(|&other| slacks[other].to_bits());
        let most = (2 * context.nodes()).max(KEPT_COLUMNS / context.model.width);
        let (mut taken, mut nodes) = (HashSet::new(), 0);
        for other in open {
            for part in self.cells.branch(other).into_iter().flat_map(|it| &mut it.parts) {
                part.live.is_kept &= nodes < most || slacks[other] <= slacks[cell];
                if part.live.is_kept || part.live.is_running {
                    taken.insert(part.live.label.slot);
                    nodes += part.ancestors.len() + part.span.len();
                }
            }
        }
        let slot = (0..).find(|slot| !taken.contains(slot)).unwrap_or_default();
        let label = Label { slot, stamp: STAMPS.fetch_add(1, Ordering::Relaxed) };
        self.cells.branch(cell).into_iter().for_each(|it| it.parts[piece].live.label = label);
    }

    /// Whether the time left allows fewer sweeps over the whole tree, on half of the threads.
    fn is_short_of_time(&self, context: &Context, run: &RunState, sweeps: f64) -> bool {
        let nodes = context.nodes() as f64;
        let sweep = 2.0 * nodes * self.seconds_per_node / run.threads.max(1) as f64;
        run.seconds_left.is_some_and(|left| left <= sweeps * sweep)
    }

    /// What there is to gain. Without a plan, a typical gap stands in for it.
    fn gap(&self, context: &Context, run: &RunState) -> f64 {
        let (bound, money) = (self.standing(), context.model.money);
        let size = bound.map_or(money, |bound| bound.abs().max(money));
        run.cost()
            .zip(bound)
            .map_or(0.01 * size, |(cost, bound)| (cost - bound).clamp(1e-4 * size, 0.05 * size))
    }

    fn review(&mut self, context: &Context, run: &RunState, cell: usize) {
        let (gap, is_late) =
            (self.gap(context, run), self.is_short_of_time(context, run, FEWEST_SWEEPS));
        let Some(branch) = self.cells.branch(cell) else { return };
        let (level, is_whole) = (branch.problem.level, context.is_whole(&branch.problem));
        let mass = context.levels[level].mass(&branch.problem.span);
        let is_slow = |(sweeps, share): (usize, f64)| {
            branch.gain(sweeps).is_some_and(|gain| gain <= share * gap * mass)
        };
        let has_slowed = is_slow(if cell == 0 { SLOW_ROOT } else { SLOW_BRANCH });
        if branch.has_failed() || is_whole && is_slow(STALLED) && branch.last_job.is_none() {
            self.cells.0[cell].kind = Kind::Closed;
        } else if branch.is_over() {
            let mut old = std::mem::take(branch);
            if !is_whole {
                let level = if is_late { context.levels.len() - 1 } else { level + 1 };
                return self.open(context, run, cell, &old, context.whole(level));
            }
            match old.divide(context) {
                Some(division) => self.install(context, run, cell, &old, division),
                None => {
                    old.last_job = None;
                    self.cells.0[cell].kind = Kind::Open(Box::new(old));
                }
            }
        } else if !is_whole && is_late {
            branch.wind_up();
        } else if is_whole
            && has_slowed
            && context.may_branch
            && branch.last_job.is_none()
            && self.make_room(context, cell)
        {
            self.cells.branch(cell).into_iter().for_each(Branch::wind_up);
        }
    }

    /// Closes the branches that are furthest from holding the bound down, until a copy of it fits.
    fn make_room(&mut self, context: &Context, cell: usize) -> bool {
        let (width, slacks) = (context.model.width, self.cells.slacks());
        let copies =
            |(index, branch): (usize, &Branch)| branch.nodes() * (1 + usize::from(index == cell));
        while self.cells.open().map(copies).sum::<usize>() * width > SAVED_COLUMNS {
            let spare = self.cells.open().map(|it| it.0).filter(|&it| slacks[it] > slacks[cell]);
            let Some(spare) = spare.max_by(|&a, &b| slacks[a].total_cmp(&slacks[b])) else {
                return false;
            };
            self.cells.0[spare].kind = Kind::Closed;
        }
        self.cells.0.len() < MOST_CELLS
    }

    fn install(
        &mut self,
        context: &Context,
        run: &RunState,
        cell: usize,
        old: &Branch,
        division: Division,
    ) {
        let (Division::Either(problems) | Division::All(problems)) = &division;
        let children = self.cells.0.len()..self.cells.0.len() + problems.len();
        let (kind, problems, bound) = match division {
            Division::Either(both) => {
                (Kind::Either(children.clone()), both, self.cells.0[cell].bound)
            }
            Division::All(all) => (Kind::All(children.clone()), all, f64::NEG_INFINITY),
        };
        self.cells.0[cell].kind = kind;
        for (child, problem) in children.zip(problems) {
            self.cells.0.push(Cell { parent: Some(cell), bound, kind: Kind::Closed });
            self.open(context, run, child, old, problem);
        }
    }
}
