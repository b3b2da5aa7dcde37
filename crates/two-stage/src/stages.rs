//! A two-stage program, taken apart.

use orehedge_program::{Change, LinearModel, NodeData, Program};
use std::ops::Range;
use std::sync::Arc;

/// The most that one column may cost, in the program's `cost_scale`: a million usual costs. Beyond
/// that, as with a cost that means "never", cuts and multipliers drown the rest in rounding.
const DEAREST: f64 = 1e9;

pub struct Stages {
    pub program: Arc<Program>,
    /// The first stage alone, with the program's constant.
    pub first: LinearModel,
    pub links: Vec<usize>,
    /// For each column of the first stage, its place among the links.
    place: Vec<usize>,
    pub has_integer_recourse: bool,
}

impl Stages {
    /// `None` unless there are two stages, something to decompose, and no outsize cost.
    pub fn of(program: Arc<Program>) -> Option<Self> {
        let tree = program.tree();
        if tree.stage_count() != 2 || tree.scenario_count() < 2 || program.columns_of(0).is_empty()
        {
            return None;
        }
        if has_outsize_cost(&program) {
            return None;
        }
        let mut first = LinearModel { constant: program.core().constant, ..Default::default() };
        append(&mut first, &program, 0, &program.node_data(0), |column| column);
        let links = program.linking_columns();
        let mut place = vec![0; first.column_count()];
        links.iter().enumerate().for_each(|(at, &column)| place[column] = at);
        let recourse = &program.core().columns[program.columns_of(1)];
        let has_integer_recourse = recourse.iter().any(|column| column.integer);
        Some(Self { program, first, links, place, has_integer_recourse })
    }

    pub fn scenario_count(&self) -> usize {
        self.program.tree().scenario_count()
    }

    pub fn probability(&self, scenario: usize) -> f64 {
        self.program.tree().scenario_probability(scenario)
    }

    /// Of a value for each scenario. One without probability counts for nothing, even if infinite.
    pub fn expected(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        let weighted = (0..self.scenario_count()).map(|at| self.probability(at)).zip(values);
        weighted.filter(|it| it.0 > 0.0).map(|(weight, value)| weight * value).sum()
    }

    pub fn data(&self, scenario: usize) -> NodeData<'_> {
        self.program.node_data(self.program.tree().leaves()[scenario])
    }

    /// Where a scenario's recourse lies in a plan.
    pub fn positions(&self, scenario: usize) -> Range<usize> {
        self.program.plan_range(self.program.tree().leaves()[scenario])
    }

    /// A scenario's recourse without its zeros, as positions in a plan and their values.
    pub fn sparse(&self, scenario: usize, own: &[f64]) -> Vec<(usize, f64)> {
        self.positions(scenario).zip(own.iter().copied()).filter(|it| it.1 != 0.0).collect()
    }

    pub fn plan<'a>(
        &self,
        point: &[f64],
        sparse: impl Iterator<Item = &'a (usize, f64)>,
    ) -> Vec<f64> {
        let mut plan = point.to_vec();
        plan.resize(self.program.plan_len(), 0.0);
        sparse.for_each(|&(position, value)| plan[position] = value);
        plan
    }

    /// Whether the recourse is linear, or every link is binary or fixed.
    pub fn suits_cuts(&self) -> bool {
        let LinearModel { lower, upper, integer, .. } = &self.first;
        let is_binary = |at: usize| integer[at] && lower[at] > -1.0 && upper[at] < 2.0;
        !self.has_integer_recourse
            || self.links.iter().all(|&at| is_binary(at) || lower[at] == upper[at])
    }

    pub fn links_of(&self, point: &[f64]) -> Vec<f64> {
        self.links.iter().map(|&column| point[column]).collect()
    }

    /// The model of a scenario's recourse: the links, fixed at the point, and then its own columns.
    pub fn recourse(&self, scenario: usize, point: &[f64]) -> LinearModel {
        let mut model = LinearModel::default();
        for &column in &self.links {
            model.add_column(0.0, point[column], point[column], self.first.integer[column]);
        }
        let (width, links) = (self.first.column_count(), self.links.len());
        let place = |column: usize| match column.checked_sub(width) {
            Some(own) => links + own,
            None => self.place[column],
        };
        append(&mut model, &self.program, 1, &self.data(scenario), place);
        model
    }
}

fn has_outsize_cost(program: &Program) -> bool {
    let changes = (0..program.tree().nodes().len()).flat_map(|node| program.changes(node));
    let random = changes.filter_map(|change| match *change {
        Change::Cost { column, value } => Some((column, value)),
        _ => None,
    });
    let mut costs =
        program.core().columns.iter().map(|column| column.cost).enumerate().chain(random);
    costs
        .any(|(at, cost)| cost.abs() * program.sizes().columns[at] > DEAREST * program.cost_scale())
}

/// Adds a stage's columns and rows. `place` says where the model has a core column.
pub fn append(
    model: &mut LinearModel,
    program: &Program,
    stage: usize,
    data: &NodeData,
    place: impl Fn(usize) -> usize,
) {
    model.constant += data.constant;
    for (at, column) in program.core().columns[program.columns_of(stage)].iter().enumerate() {
        model.add_column(data.cost[at], data.lower[at], data.upper[at], column.integer);
    }
    for (at, entries) in data.entries.iter().enumerate() {
        let entries = entries.iter().map(|&(column, value)| (place(column), value));
        model.add_row(data.row_lower[at], data.row_upper[at], entries);
    }
}
