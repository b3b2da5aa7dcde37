//! The ways to improve the plan of one outlook.

use crate::anneal::{Cooling, Stop, anneal};
use crate::dice::Dice;
use crate::draft::{Draft, select};
use crate::replan::replan;
use crate::schedule::{Problem, Schedule};
use crate::tracks::Depth;

const SETTLING_PASSES: usize = 30;
const MOVES_PER_NODE: f64 = 400.0;
/// Temperatures, in benches' worth.
const LEAST_REHEAT: f64 = 0.02;
const GRAFT_HEAT: f64 = 0.04;
/// Orders of the benches to try: from nothing, from a plan, and at each fork below.
const SEED_TRIES: f64 = 40.0;
const GRAFT_TRIES: f64 = 6.0;
const BRANCH_TRIES: f64 = 3.0;
const MOST_TILT: f64 = 0.5;

pub struct Craft<'a> {
    pub dice: Dice,
    pub stop: Stop<'a>,
    /// Scales every count of moves and tries. At 1, a node takes about a millisecond.
    pub effort: f64,
}

/// The plans that a graft may begin from.
#[derive(Clone, Copy)]
struct Stock<'a> {
    /// The subtree's present states.
    own: Option<&'a [Depth]>,
    /// The rest of the plan on mean prices from the fork above.
    inherited: Option<&'a [Depth]>,
}

impl Craft<'_> {
    /// Finds flows for these states, and changes nothing else.
    pub fn keep(&mut self, problem: Problem, states: &[Depth]) -> Draft {
        let mut schedule = Schedule::new(problem, states);
        schedule.warm_up(6);
        schedule.settle(SETTLING_PASSES)
    }

    /// Anneals from a temperature chosen by chance.
    pub fn reheat(&mut self, problem: Problem, states: &[Depth]) -> Draft {
        let heat = LEAST_REHEAT * 4.0_f64.powf(self.dice.unit());
        self.anneal(problem, states, heat)
    }

    /// Plans on the mean prices, from these states or afresh, and adapts that plan to each branch.
    pub fn graft(&mut self, problem: Problem, states: Option<&[Depth]>) -> Draft {
        let tries = self.count(if states.is_some() { GRAFT_TRIES } else { SEED_TRIES });
        let tilt = if problem.outlook.next_forks(0).is_empty() { 0.0 } else { MOST_TILT * self.dice.unit() };
        let grown = self.grow(problem, Stock { own: states, inherited: None }, tries, tilt);
        self.anneal(problem, &grown, GRAFT_HEAT)
    }

    /// Grafts at each fork below the root, from the top down, and keeps what is better.
    pub fn descend(&mut self, problem: Problem, draft: &mut Draft) {
        let Problem { model, outlook, .. } = problem;
        let mut forks = outlook.next_forks(0).to_vec();
        while let Some(node) = forks.pop().filter(|_| !(self.stop)()) {
            let (sketch, entry) = (outlook.sketch(model, node, usize::MAX), draft.entry(outlook, problem.entry, node));
            let states = select(&draft.states(outlook, node), model.tracks.count(), &sketch.delegates);
            let graft = self.graft(Problem { outlook: &sketch.outlook, entry: &entry, ..problem }, Some(&states));
            draft.adopt(outlook, node, &graft, &sketch.merged_into);
            forks.extend(outlook.next_forks(node));
        }
    }

    fn anneal(&mut self, problem: Problem, states: &[Depth], heat: f64) -> Draft {
        let mut schedule = Schedule::new(problem, states);
        schedule.warm_up(5);
        anneal(&mut schedule, Cooling { moves: self.count(MOVES_PER_NODE), heat }, &mut self.dice, self.stop);
        schedule.settle(SETTLING_PASSES)
    }

    /// States from a plan on mean prices, planned again at each fork. The first plan's prices lean towards one
    /// scenario's by `tilt`: the mean prices alone would always give the same start, blind to the value of waiting.
    fn grow(&mut self, problem: Problem, stock: Stock, tries: usize, tilt: f64) -> Vec<Depth> {
        let (Problem { model, outlook, .. }, width) = (problem, problem.model.tracks.count());
        let mut mean = outlook.sketch(model, 0, 1);
        if tilt > 0.0 {
            mean.outlook.lean(outlook, self.dice.below(outlook.len()), tilt);
        }
        let on_mean = Problem { outlook: &mean.outlook, ..problem };
        let own = stock.own.map(|states| select(states, width, &mean.delegates));
        let start = |states: &[Depth]| {
            let mut start = Schedule::new(on_mean, states);
            start.warm_up(3);
            start
        };
        let starts = own.as_deref().into_iter().chain(stock.inherited).map(start);
        let mut best =
            replan(on_mean, starts.max_by(|a, b| a.value.total_cmp(&b.value)), tries, &mut self.dice, self.stop);
        let mut grown = select(best.states(), width, &mean.merged_into);
        let draft = best.settle(0);
        for &node in outlook.next_forks(0).iter().take_while(|_| !(self.stop)()) {
            let entry = draft.entry(&mean.outlook, problem.entry, mean.merged_into[node]);
            let branch = outlook.sketch(model, node, usize::MAX);
            let own = stock.own.map(|states| select(&states[node * width..], width, &branch.delegates));
            let stock =
                Stock { own: own.as_deref(), inherited: Some(&best.states()[mean.merged_into[node] * width..]) };
            let below = Problem { outlook: &branch.outlook, entry: &entry, ..problem };
            let states = self.grow(below, stock, self.count(BRANCH_TRIES), 0.0);
            let states = select(&states, width, &branch.merged_into);
            grown[node * width..][..states.len()].copy_from_slice(&states);
        }
        grown
    }

    fn count(&self, usual: f64) -> usize {
        (usual * self.effort).ceil() as usize
    }
}
