//! A short branch and bound. Most scenario MIPs close in it sooner than the MIP solver of HiGHS has set itself up.

mod certified;
mod relaxation;
mod tableau;

pub use certified::Certified;
pub use relaxation::{Lp, Relaxation};

use crate::Progress;
use crate::backend::{Answer, Terms, Verdict};
use crate::solution::{tidied, whole_bounds};
use program::LinearModel;

const INTEGRALITY: f64 = 1e-7;

/// What earlier searches of one model have taught.
#[derive(Default)]
pub struct Experience {
    /// For each column, down and up: the summed rise in cost for a unit's move, and how many moves were seen.
    pseudo_costs: Vec<[(f64, f64); 2]>,
    failures: u32,
    skips_left: u32,
}

impl Experience {
    /// After each failure in a row, twice as many solves go straight to the MIP solver.
    pub fn is_worth_trying(&mut self) -> bool {
        let skip = self.skips_left > 0;
        self.skips_left -= u32::from(skip);
        !skip
    }

    fn record(&mut self, closed: bool) {
        self.failures = if closed { 0 } else { (self.failures + 1).min(6) };
        self.skips_left = (1 << self.failures) / 2;
    }
}

struct Node {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The parent's LP value.
    bound: f64,
    /// The column branched on, the direction (1 is up) and how far its value must move.
    branch: Option<(usize, usize, f64)>,
}

pub struct ShortSearch<'a> {
    model: &'a LinearModel,
    lp: &'a mut dyn Relaxation,
    experience: &'a mut Experience,
    integers: Vec<usize>,
    open: Vec<Node>,
    best: Option<Vec<f64>>,
    best_cost: f64,
    /// The least bound of all that was set aside as not good enough.
    pruned_bound: f64,
}

impl<'a> ShortSearch<'a> {
    pub fn new(
        model: &'a LinearModel,
        lp: &'a mut dyn Relaxation,
        experience: &'a mut Experience,
        start: Option<&[f64]>,
    ) -> Self {
        experience.pseudo_costs.resize(model.column_count(), Default::default());
        let (lower, upper) = whole_bounds(model);
        Self {
            model,
            lp,
            experience,
            integers: (0..model.column_count()).filter(|&column| model.integer[column]).collect(),
            open: vec![Node { lower, upper, bound: f64::NEG_INFINITY, branch: None }],
            best: start.map(<[f64]>::to_vec),
            best_cost: start.map_or(f64::INFINITY, |start| model.cost_of(start)),
            pruned_bound: f64::INFINITY,
        }
    }

    /// [`Verdict::Stopped`] if the search did not close.
    pub fn run(mut self, terms: &mut Terms) -> Answer {
        while !self.lp.is_spent() && !terms.must_stop() {
            let Some(node) = self.open.pop() else { break };
            if let Some(unresolved) = self.explore(node, terms) {
                self.open.push(unresolved);
                break;
            }
        }
        self.experience.record(self.open.is_empty());
        let verdict = match (self.open.is_empty(), &self.best) {
            (false, _) => Verdict::Stopped,
            (true, Some(_)) => Verdict::Optimal,
            (true, None) => Verdict::Infeasible,
        };
        let bound = self.open.iter().map(|node| node.bound).fold(self.pruned_bound.min(self.best_cost), f64::min);
        Answer { values: self.best, bound: bound.is_finite().then_some(bound), ..Answer::bare(verdict) }
    }

    /// Solves a node's LP and branches. Gives the node back if the LP cannot settle it.
    fn explore(&mut self, mut node: Node, terms: &mut Terms) -> Option<Node> {
        let slack = (terms.limits.gap.max(1e-10) * self.best_cost.abs()).max(1e-9);
        let cutoff = if self.best.is_some() { self.best_cost - slack } else { f64::INFINITY };
        if node.bound < cutoff {
            match self.lp.solve(&node.lower, &node.upper, cutoff, terms) {
                Lp::Optimal(cost) | Lp::Beyond(cost) => self.raise_bound(&mut node, cost),
                Lp::Unsettled => return Some(node),
            }
        }
        if node.bound < cutoff {
            let values = self.lp.values();
            if let Some(column) = self.branching_column(&values, &node) {
                self.fix_by_reduced_costs(&mut node, &values);
                self.branch(node, column, values[column]);
                return None;
            }
            let Some(solution) = tidied(self.model, &values) else { return Some(node) };
            self.keep_if_better(solution, terms);
        }
        self.pruned_bound = self.pruned_bound.min(node.bound);
        None
    }

    fn raise_bound(&mut self, node: &mut Node, cost: f64) {
        if let Some((column, direction, distance)) = node.branch.filter(|_| cost.is_finite()) {
            let (sum, count) = &mut self.experience.pseudo_costs[column][direction];
            *sum += (cost - node.bound).max(0.0) / distance.max(1e-3);
            *count += 1.0;
        }
        node.bound = cost;
    }

    fn keep_if_better(&mut self, solution: Vec<f64>, terms: &mut Terms) {
        let cost = self.model.cost_of(&solution);
        if cost < self.best_cost {
            if terms.followed {
                terms.watch.progress(Progress::Solution(solution.clone()));
            }
            (self.best, self.best_cost) = (Some(solution), cost);
        }
    }

    /// The fractional column whose two branches are both expected to raise the cost most.
    fn branching_column(&self, values: &[f64], node: &Node) -> Option<usize> {
        let score = |column: usize| {
            let rise = |(sum, count): (f64, f64)| match count > 0.0 {
                true => sum / count,
                false => self.model.cost[column].abs().max(1.0),
            };
            let [down, up] = self.experience.pseudo_costs[column].map(rise);
            let fraction = values[column] - values[column].floor();
            (down * fraction).max(1e-6) * (up * (1.0 - fraction)).max(1e-6)
        };
        let is_fractional = |&column: &usize| {
            let value = values[column];
            (value - value.round()).abs() > INTEGRALITY && node.lower[column] < value && value < node.upper[column]
        };
        let scored = self.integers.iter().copied().filter(is_fractional).map(|column| (score(column), column));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, column)| column)
    }

    /// An integer at a bound stays there if one step away already costs more than the best solution.
    fn fix_by_reduced_costs(&self, node: &mut Node, values: &[f64]) {
        if self.best.is_none() {
            return;
        }
        let room = self.best_cost - node.bound + 1e-7;
        let reduced = self.lp.reduced_costs();
        for &column in &self.integers {
            if reduced[column] > room && values[column] <= node.lower[column] {
                node.upper[column] = node.lower[column];
            } else if -reduced[column] > room && values[column] >= node.upper[column] {
                node.lower[column] = node.upper[column];
            }
        }
    }

    /// Opens both branches, with the nearer one on top.
    fn branch(&mut self, node: Node, column: usize, value: f64) {
        let fraction = value - value.floor();
        let (lower, upper) = (node.lower.clone(), node.upper.clone());
        let mut down = Node { lower, upper, bound: node.bound, branch: Some((column, 0, fraction)) };
        let mut up = Node { branch: Some((column, 1, 1.0 - fraction)), ..node };
        down.upper[column] = value.floor();
        up.lower[column] = value.ceil();
        self.open.extend(if fraction < 0.3 { [up, down] } else { [down, up] });
    }
}
