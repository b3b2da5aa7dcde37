//! The ways to improve the plan of one outlook.

use crate::anneal::{Cooling, Stop, anneal};
use crate::dice::Dice;
use crate::draft::{Draft, select};
use crate::replan::replan;
use crate::schedule::{Problem, Schedule};
use crate::tracks::Depth;

pub struct Craft<'a> {
    pub dice: Dice,
    pub stop: Stop<'a>,
    /// Scales every count of moves and tries. At 1, a node takes about a millisecond.
    pub effort: f64,
}

impl Craft<'_> {
    /// Finds flows for these states, and changes nothing else.
    pub fn keep(&mut self, problem: Problem, states: &[Depth]) -> Draft {
        let mut schedule = Schedule::new(problem, states);
        schedule.warm_up(6);
        schedule.settle(30)
    }

    /// Anneals from a temperature chosen by chance.
    pub fn reheat(&mut self, problem: Problem, states: &[Depth]) -> Draft {
        let heat = 0.02 * 4.0_f64.powf(self.dice.unit());
        self.anneal(problem, states, heat)
    }

    /// Plans on the mean prices, from these states or afresh, and adapts that plan to each branch.
    pub fn graft(&mut self, problem: Problem, states: Option<&[Depth]>) -> Draft {
        let tries = self.count(if states.is_some() { 6.0 } else { 40.0 });
        let grown = self.grow(problem, states, tries, 2);
        self.anneal(problem, &grown, 0.05)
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
        anneal(&mut schedule, Cooling { moves: self.count(600.0), heat }, &mut self.dice, self.stop);
        schedule.settle(30)
    }

    /// States from a plan on mean prices, planned again for each branch of the next `forks` forks.
    fn grow(&mut self, problem: Problem, states: Option<&[Depth]>, tries: usize, forks: usize) -> Vec<Depth> {
        let (Problem { model, outlook, .. }, width) = (problem, problem.model.tracks.count());
        let mean = outlook.sketch(model, 0, 1);
        let on_mean = Problem { outlook: &mean.outlook, ..problem };
        let start = states.map(|states| {
            let mut start = Schedule::new(on_mean, &select(states, width, &mean.delegates));
            start.warm_up(3);
            start
        });
        let mut best = replan(on_mean, start, tries, &mut self.dice, self.stop);
        let mut grown = select(best.states(), width, &mean.merged_into);
        if forks > 0 && !outlook.next_forks(0).is_empty() {
            let draft = best.settle(0);
            for &node in outlook.next_forks(0) {
                let entry = draft.entry(&mean.outlook, problem.entry, mean.merged_into[node]);
                let branch = outlook.sketch(model, node, usize::MAX);
                let inherited = select(&grown[node * width..], width, &branch.delegates);
                let below = Problem { outlook: &branch.outlook, entry: &entry, ..problem };
                let tries = self.count(4.0);
                let states = select(&self.grow(below, Some(&inherited), tries, forks - 1), width, &branch.merged_into);
                grown[node * width..][..states.len()].copy_from_slice(&states);
            }
        }
        grown
    }

    fn count(&self, usual: f64) -> usize {
        (usual * self.effort).ceil() as usize
    }
}
