//! A short branch and bound on the warm LP. Most scenario MIPs close in a few nodes, sooner than the MIP
//! solver of HiGHS has set itself up.

use super::handle::Highs;
use crate::Progress;
use crate::backend::{Answer, Terms, Verdict};
use crate::shelf::Ranges;
use crate::solution::{tidied, whole_bounds};
use highs_sys::{MODEL_STATUS_INFEASIBLE, MODEL_STATUS_OPTIMAL};
use program::LinearModel;

const NODE_BUDGET: u64 = 400;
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
    highs: &'a mut Highs,
    experience: &'a mut Experience,
    integers: Vec<usize>,
    /// The column bounds that the LP holds now.
    loaded: (Vec<f64>, Vec<f64>),
    open: Vec<Node>,
    best: Option<Vec<f64>>,
    best_cost: f64,
    /// The least bound of all that was set aside as not good enough.
    pruned_bound: f64,
}

impl<'a> ShortSearch<'a> {
    pub fn new(
        model: &'a LinearModel,
        highs: &'a mut Highs,
        experience: &'a mut Experience,
        start: Option<&[f64]>,
    ) -> Self {
        experience.pseudo_costs.resize(model.column_count(), Default::default());
        let (lower, upper) = whole_bounds(model);
        Self {
            model,
            highs,
            experience,
            integers: (0..model.column_count()).filter(|&column| model.integer[column]).collect(),
            loaded: (model.lower.clone(), model.upper.clone()),
            open: vec![Node { lower, upper, bound: f64::NEG_INFINITY, branch: None }],
            best: start.map(<[f64]>::to_vec),
            best_cost: start.map_or(f64::INFINITY, |start| model.cost_of(start)),
            pruned_bound: f64::INFINITY,
        }
    }

    /// [`Verdict::Stopped`] if the search did not close. The LP is left with the model's own bounds.
    pub fn run(mut self, terms: &mut Terms) -> Result<Answer, String> {
        let mut solved = 0;
        while solved < NODE_BUDGET && !terms.must_stop() {
            let Some(node) = self.open.pop() else { break };
            if self.prunes(node.bound, terms) {
                continue;
            }
            solved += 1;
            if let Some(unresolved) = self.explore(node, terms)? {
                self.open.push(unresolved);
                break;
            }
        }
        let model = self.model;
        self.load_bounds(&model.lower, &model.upper)?;
        self.experience.record(self.open.is_empty());
        let verdict = match (self.open.is_empty(), &self.best) {
            (false, _) => Verdict::Stopped,
            (true, Some(_)) => Verdict::Optimal,
            (true, None) => Verdict::Infeasible,
        };
        let bound = self.open.iter().map(|node| node.bound).fold(self.pruned_bound.min(self.best_cost), f64::min);
        Ok(Answer { values: self.best, bound: bound.is_finite().then_some(bound), ..Answer::bare(verdict) })
    }

    /// Solves a node's LP and branches. Gives the node back if the LP cannot settle it.
    fn explore(&mut self, mut node: Node, terms: &mut Terms) -> Result<Option<Node>, String> {
        self.load_bounds(&node.lower, &node.upper)?;
        match self.highs.run(terms) {
            MODEL_STATUS_OPTIMAL => {}
            MODEL_STATUS_INFEASIBLE => return Ok(None),
            _ => return Ok(Some(node)),
        }
        let cost = self.highs.objective();
        if let Some((column, direction, distance)) = node.branch {
            let (sum, count) = &mut self.experience.pseudo_costs[column][direction];
            *sum += (cost - node.bound).max(0.0) / distance.max(1e-3);
            *count += 1.0;
        }
        node.bound = cost;
        if self.prunes(cost, terms) {
            return Ok(None);
        }
        let values = self.highs.values();
        if let Some(column) = self.branching_column(&values, &node) {
            self.fix_by_reduced_costs(&mut node, &values);
            self.branch(node, column, values[column]);
            return Ok(None);
        }
        let Some(solution) = tidied(self.model, &values) else { return Ok(Some(node)) };
        self.pruned_bound = self.pruned_bound.min(cost);
        self.best_cost = self.model.cost_of(&solution);
        if terms.followed {
            terms.watch.progress(Progress::Solution(solution.clone()));
        }
        self.best = Some(solution);
        Ok(None)
    }

    fn prunes(&mut self, bound: f64, terms: &Terms) -> bool {
        let slack = (terms.limits.gap.max(1e-10) * self.best_cost.abs()).max(1e-9);
        let prunes = self.best.is_some() && bound >= self.best_cost - slack;
        if prunes {
            self.pruned_bound = self.pruned_bound.min(bound);
        }
        prunes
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
        let (reduced, _) = self.highs.duals();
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

    fn load_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), String> {
        let changes = Ranges::between((&self.loaded.0, &self.loaded.1), (lower, upper));
        changes.apply(&mut self.loaded.0, &mut self.loaded.1);
        self.highs.change_columns(&changes)
    }
}
