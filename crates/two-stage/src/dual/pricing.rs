//! The job that solves whole scenarios, each with its own first stage and multipliers.

use crate::recourse::{Halt, Warm, solve};
use crate::stages::Stages;
use orehedge_hedging::Worker;
use orehedge_program::dot;
use orehedge_solver::{Limits, Request, Status};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// A scenario's solution.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Vertex {
    pub point: Arc<Vec<f64>>,
    /// Of both stages, without the multipliers.
    pub cost: f64,
    /// Its recourse, as from [`Stages::sparse`].
    pub values: Arc<Vec<(usize, f64)>>,
}

impl Vertex {
    /// A value for each core column.
    pub fn solution(&self, stages: &Stages, scenario: usize) -> Vec<f64> {
        let (mut solution, positions) = (self.point.to_vec(), stages.positions(scenario));
        let offset = positions.start - solution.len();
        solution.resize(positions.end - offset, 0.0);
        self.values.iter().for_each(|&(position, value)| solution[position - offset] = value);
        solution
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PricingJob {
    pub scenarios: Range<usize>,
    /// A row for each of these scenarios.
    pub multipliers: Vec<f64>,
    /// The best that each is known to have.
    pub starts: Vec<Option<Vertex>>,
    /// Columns of the first stage, with their limits.
    pub limits: Vec<(usize, f64, f64)>,
    pub gap: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Priced {
    pub scenario: usize,
    /// With the multipliers. Infinite if the scenario is infeasible or unbounded.
    pub bound: f64,
    pub vertex: Option<Vertex>,
}

impl PricingJob {
    pub fn run(&self, stages: &Stages, worker: &mut Worker) -> Result<Vec<Priced>, Halt> {
        let width = stages.first.column_count();
        let price = |((scenario, multipliers), start): ((usize, &[f64]), &Option<Vertex>)| {
            let mut model = stages.program.extensive(scenario..scenario + 1).model;
            model.cost.iter_mut().zip(multipliers).for_each(|(cost, extra)| *cost += extra);
            for &(column, lower, upper) in &self.limits {
                (model.lower[column], model.upper[column]) = (lower, upper);
            }
            let limits = Limits { gap: self.gap, ..Limits::default() };
            let start = start.as_ref().map(|vertex| vertex.solution(stages, scenario));
            let request = Warm::Scenario(scenario).request(&model, limits);
            let request = Request { start: start.as_deref(), ..request };
            let outcome = solve(worker, &request)?;
            if worker.interrupted() {
                return Err(Halt::Interrupted);
            }
            let bound = match outcome.status {
                Status::Infeasible => f64::INFINITY,
                _ => outcome.bound.unwrap_or(f64::NEG_INFINITY),
            };
            let vertex = outcome.values.map(|values| Vertex {
                cost: model.cost_of(&values) - dot(multipliers, &values),
                point: Arc::new(values[..width].to_vec()),
                values: Arc::new(stages.sparse(scenario, &values[width..])),
            });
            Ok(Priced { scenario, bound, vertex })
        };
        self.scenarios
            .clone()
            .zip(self.multipliers.chunks(width))
            .zip(&self.starts)
            .map(price)
            .collect()
    }
}
