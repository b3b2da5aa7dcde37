//! The rounds of progressive hedging, with the bounds and plans that they find on the way.

mod candidates;
mod iterate;
mod orders;
mod probe;
mod projective;
mod rho;
mod sweep;
mod vigil;

pub(crate) use candidates::rounded_centre;
pub(crate) use iterate::Iterate;
pub use probe::Probe;

use crate::dispatch::{Dispatch, Dispatcher, View};
use crate::jobs::scenario::{Memory, ScenarioJob, Verdict};
use crate::rollout::{Rollout, Step};
use crate::split::Split;
use crate::{Board, Consensus, Incumbent, Problem, Settings};
use candidates::Candidates;
use iterate::Distance;
use projective::Projective;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rho::Rho;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use sweep::Sweep;
use vigil::Vigil;

/// The rounds have converged at this distance.
pub const TOLERANCE: f64 = 1e-6;
/// A round that skips scenarios needs extra jobs for a bound, so only every so many rounds get one.
const PARTIAL_SWEEP_INTERVAL: usize = 3;

/// Why the rounds cannot or need not go on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum End {
    Converged,
    Stalled,
    Infeasible(Range<usize>),
    /// A subproblem gave no point, so only the whole model can settle the matter.
    Unsolved,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rounds {
    pub split: Split,
    pub iterate: Iterate,
    pub dispatcher: Dispatcher,
    /// The round under way, or between rounds the last one.
    pub round: usize,
    pub is_open: bool,
    pub end: Option<End>,
    pub distance: Distance,
    /// What the rounds have found by themselves.
    pub own: Board,
    /// The last plan that they found, better or not.
    pub latest_plan: Option<Incumbent>,
    memories: Vec<Memory>,
    /// In the first round, the units that are solved, to lend their solutions.
    finished: std::collections::BTreeSet<usize>,
    projective: Option<Projective>,
    sweep: Option<Sweep>,
    /// From the first round: the least bound of any unit, and the mean of all.
    floor: Option<(f64, f64)>,
    rollout: Option<Rollout>,
    candidates: Candidates,
    vigil: Vigil,
    search_has_failed: bool,
}

impl Rounds {
    pub fn new(problem: &Problem, settings: &Settings, bundle: usize) -> Self {
        let split = Split::new(problem, bundle);
        let (iterate, units) = (Iterate::new(&split), split.units.len());
        Self {
            dispatcher: Dispatcher::new(settings.dispatch.unwrap_or(Dispatch::DEFAULT), units, settings.longest_first),
            round: 0,
            is_open: true,
            end: None,
            distance: Distance::default(),
            own: Board::default(),
            latest_plan: None,
            memories: vec![Memory::default(); units],
            finished: Default::default(),
            projective: None,
            sweep: problem.search.is_none().then(|| Sweep::new(iterate.multipliers.clone(), 0..units)),
            floor: None,
            rollout: None,
            candidates: Candidates::default(),
            vigil: Vigil::default(),
            search_has_failed: false,
            split,
            iterate,
        }
    }

    pub fn has_iterate(&self) -> bool {
        !self.distance.by_unit.is_empty()
    }

    pub fn own_gap(&self, problem: &Problem) -> Option<f64> {
        Some(problem.program.gap(self.own.cost()?, self.own.bound?))
    }

    pub fn begin_round(&mut self, problem: &Problem, settings: &Settings) {
        let units = self.split.units.len();
        self.round += 1;
        self.is_open = true;
        self.dispatcher.begin_round(&View {
            round: self.round,
            distances: &self.distance.by_unit,
            worst_node: self.distance.worst_junction.clone(),
            block: settings.block.unwrap_or(Dispatch::default_block(units)).clamp(1, units),
            tolerance: TOLERANCE,
        });
        if problem.search.is_some() {
            return;
        }
        let is_full = self.dispatcher.queued().count() == units;
        if self.sweep.is_none() && (is_full || self.round.is_multiple_of(PARTIAL_SWEEP_INTERVAL)) {
            self.sweep = Some(Sweep::new(self.iterate.balanced_multipliers(&self.split), self.dispatcher.queued()));
        }
        if self.rollout.is_none() {
            self.rollout = self.candidates.next(self.round, problem, &self.split, &self.iterate, &self.memories);
        }
    }

    pub fn accept_scenario(
        &mut self,
        problem: &Problem,
        unit: usize,
        job: &ScenarioJob,
        verdict: Verdict,
        seconds: f64,
    ) {
        self.dispatcher.finished(unit, seconds);
        if job.wants_bound {
            self.accept_bound(unit, &verdict);
        }
        let solved = match verdict {
            Verdict::Solved(solved) => solved,
            Verdict::Infeasible(scenarios) if self.round == 0 => return self.end = Some(End::Infeasible(scenarios)),
            _ if self.round == 0 => return self.end = self.end.take().or(Some(End::Unsolved)),
            // The unit keeps its last point.
            _ => return,
        };
        if problem.search.is_some() && !solved.by_search && !std::mem::replace(&mut self.search_has_failed, true) {
            tracing::info!("the search found no schedule for a scenario, so the general MIP solver took it");
        }
        self.iterate.set_point(unit, &solved.point);
        self.memories[unit] = solved.memory;
        if self.round == 0 {
            self.finished.insert(unit);
        } else if let Some(projective) = &mut self.projective {
            projective.update(&self.split, &mut self.iterate, unit, job);
        } else if self.dispatcher.is_free_running() {
            self.iterate.update(&self.split);
        }
    }

    pub fn accept_bound(&mut self, unit: usize, verdict: &Verdict) {
        let Some(sweep) = &mut self.sweep else { return };
        sweep.record(unit, if let Verdict::Solved(solved) = verdict { solved.bound } else { None });
        if sweep.is_complete() {
            let bound = sweep.bound(&self.split);
            self.own.prove(bound);
            if self.round == 0 && sweep.least().is_finite() {
                self.floor = Some((sweep.least(), bound));
            }
            self.sweep = None;
        }
    }

    pub fn accept_rollout(&mut self, problem: &Problem, unit: usize, values: Option<Vec<f64>>) {
        let Some(rollout) = &mut self.rollout else { return };
        let Step::Ended(plan) = rollout.accept(&problem.program, &self.split, unit, values) else { return };
        self.rollout = None;
        let before = self.own.cost();
        if let Some(plan) = plan {
            self.own.offer(plan.clone());
            self.latest_plan = Some(plan);
        }
        self.candidates.note_result(self.round, self.own.cost() != before);
    }

    /// Closes the round if its barrier has been reached, and says whether it did.
    pub fn try_close_round(&mut self, problem: &Problem, settings: &Settings) -> bool {
        let side_jobs_are_done = self.sweep.is_none() && self.rollout.is_none();
        let is_over = self.dispatcher.round_is_over() && (self.dispatcher.is_free_running() || side_jobs_are_done);
        if !self.is_open || !is_over || self.end.is_some() {
            return false;
        }
        self.is_open = false;
        if self.round == 0 {
            self.take_first_step(problem, settings);
        } else if !self.dispatcher.is_free_running() {
            self.iterate.update(&self.split);
        }
        self.distance = self.iterate.distance(&self.split);
        self.review(problem, settings);
        true
    }

    fn take_first_step(&mut self, problem: &Problem, settings: &Settings) {
        let (split, iterate) = (&self.split, &mut self.iterate);
        self.finished.clear();
        iterate.centre = iterate::means(split, &iterate.points);
        iterate.rho = Rho::new(problem, split, &iterate.centre, &iterate.spread(split), settings.rho);
        match self.dispatcher.dispatch() {
            Dispatch::Projective => self.projective = Some(Projective::new(iterate)),
            _ => iterate.update(split),
        }
    }

    fn review(&mut self, problem: &Problem, settings: &Settings) {
        let distance = self.distance.total();
        if distance <= TOLERANCE {
            self.end = Some(End::Converged);
        } else if !distance.is_finite() || self.vigil.has_stalled(self.round, distance, self.own_gap(problem)) {
            self.end = Some(End::Stalled);
        } else if self.vigil.is_cycling(&self.iterate.multipliers) {
            tracing::info!("the rounds are cycling in round {}", self.round);
            self.iterate.rho.shake(&mut Xoshiro256PlusPlus::seed_from_u64(settings.seed ^ self.round as u64));
        } else if self.round > 0 {
            let spread = self.iterate.spread(&self.split);
            self.iterate.rho.adapt(self.round, &spread, &self.iterate.drift);
        }
    }

    pub fn consensus(&self, problem: &Problem) -> Consensus {
        let mut means = vec![Vec::new(); problem.program.tree().nodes().len()];
        for junction in &self.split.junctions {
            let columns = problem.hedged[junction.columns.clone()].iter().copied();
            means[junction.node] = columns.zip(junction.slots().map(|slot| self.iterate.centre[slot])).collect();
        }
        Consensus { round: self.round, means, hints: self.memories.iter().map(|memory| memory.hint.clone()).collect() }
    }
}
