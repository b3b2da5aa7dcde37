//! The job that solves the recourse of some scenarios at one first stage.
//!
//! The duals of a linear recourse stay feasible when the links move. So its proven bound, plus the
//! links' reduced costs times their move, is below `Q_s` everywhere: an *optimality cut*. Where
//! there is no recourse, the same holds of the least violation of its rows, which must be zero: a
//! *feasibility cut* (Van Slyke and Wets 1969).

use crate::stages::Stages;
use orehedge_hedging::{JobError, Worker};
use orehedge_program::{LinearModel, dot};
use orehedge_solver::{Limits, Outcome, Request, Status};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// A cut's term under this share of a small value is a zero with rounding on it. It would upset the
/// master's scaling. For a cost that is a trillionth of one column's usual cost.
const ROUNDING: f64 = 1e-9;
/// A cut with a term of more such small values is too steep for the master's solver to be trusted.
const STEEPEST: f64 = 1e11;
/// A small violation, as a share of a row's usual size.
const LEAST_VIOLATION: f64 = 1e-3;

/// The models that a thread keeps warm. The rounds' keys count up from zero.
#[derive(Clone, Copy)]
pub enum Warm {
    Relaxed,
    Integer,
    Violation,
    Master,
    Scenario(usize),
}

impl Warm {
    pub fn request(self, model: &LinearModel, limits: Limits) -> Request<'_> {
        let key = match self {
            Self::Relaxed => 0,
            Self::Integer => 1,
            Self::Violation => 2,
            Self::Master => 3,
            Self::Scenario(scenario) => 4 + scenario as u64,
        };
        Request { warm_key: Some(u64::MAX - key), limits, ..Request::new(model) }
    }
}

/// Why a job has no answer.
pub enum Halt {
    Interrupted,
    /// The method cannot go on, and leaves the problem to the other sources.
    Unsuited,
}

impl Halt {
    /// What a source's `perform` returns.
    pub fn settle<T>(answer: Result<T, Self>) -> Result<Option<T>, JobError> {
        match answer {
            Err(Self::Interrupted) => Err(JobError::Interrupted),
            answer => Ok(answer.ok()),
        }
    }
}

/// A solver's failure on a model of our making need not end the run.
pub fn solve(worker: &mut Worker, request: &Request) -> Result<Outcome, Halt> {
    worker.solve(request).map_err(|error| {
        tracing::warn!("the two-stage method gives way to hedging: {error}");
        Halt::Unsuited
    })
}

/// A linear function of the links.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Affine {
    pub constant: f64,
    pub slopes: Vec<f64>,
}

impl Affine {
    pub fn zero(links: usize) -> Self {
        Self { constant: 0.0, slopes: vec![0.0; links] }
    }

    pub fn at(&self, links: &[f64]) -> f64 {
        self.constant + dot(&self.slopes, links)
    }

    pub fn add(&mut self, weight: f64, other: &Self) {
        self.constant += weight * other.constant;
        self.slopes.iter_mut().zip(&other.slopes).for_each(|(sum, slope)| *sum += weight * slope);
    }

    /// `unit` is a small value of the outcome's objective. `None` if it proves no usable cut.
    fn tangent(stages: &Stages, outcome: &Outcome, links: &[f64], unit: f64) -> Option<Self> {
        let cleaned = |value: f64, size: f64| {
            if (value * size).abs() < ROUNDING * unit { 0.0 } else { value }
        };
        let sizes = stages.links.iter().map(|&column| stages.program.sizes().columns[column]);
        let slopes = outcome.reduced_costs.get(..links.len())?.iter().zip(sizes);
        if slopes.clone().any(|(slope, size)| (slope * size).abs() > STEEPEST * unit) {
            return None;
        }
        let slopes: Vec<_> = slopes.map(|(&slope, size)| cleaned(slope, size)).collect();
        Some(Self { constant: cleaned(outcome.bound? - dot(&slopes, links), 1.0), slopes })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Recourse {
    /// Without integrality, and with one cut for each of so many runs of scenarios.
    Relaxed { groups: usize },
    /// To this relative gap.
    Integer { gap: f64 },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RecourseJob {
    pub point: Arc<Vec<f64>>,
    pub scenarios: Range<usize>,
    pub recourse: Recourse,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Valued {
    pub scenario: usize,
    /// Times its probability. Both are infinite if it has no recourse. Without a proof the
    /// bound is minus infinity, and its group gets no cut.
    pub cost: f64,
    pub bound: f64,
    /// As from [`Stages::sparse`]. Empty for a mere relaxation.
    pub values: Vec<(usize, f64)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Solved {
    pub scenarios: Vec<Valued>,
    /// By group: the weighted sum of its scenarios' optimality cuts, as far as they are solved.
    pub optimality: Vec<(usize, Affine)>,
    /// By group: the feasibility cut that the point misses most.
    pub feasibility: Vec<(usize, Affine)>,
}

pub fn group_of(scenario: usize, groups: usize, stages: &Stages) -> usize {
    scenario * groups / stages.scenario_count()
}

impl RecourseJob {
    pub fn run(&self, stages: &Stages, worker: &mut Worker) -> Result<Solved, Halt> {
        let (mut solved, links) = (Solved::default(), stages.links_of(&self.point));
        for scenario in self.scenarios.clone() {
            let mut model = stages.recourse(scenario, &self.point);
            let (warm, gap) = match self.recourse {
                Recourse::Integer { gap } => (Warm::Integer, gap),
                Recourse::Relaxed { .. } => {
                    model.integer.fill(false);
                    (Warm::Relaxed, 0.0)
                }
            };
            let request = warm.request(&model, Limits { gap, ..Limits::default() });
            let mut outcome = solve(worker, &request)?;
            if outcome.bound.is_none() && outcome.status != Status::Infeasible {
                // After many warm solves the duals can be too blurred to prove anything.
                outcome = solve(worker, &Request { warm_key: None, ..request })?;
            }
            let weight = stages.probability(scenario);
            let (cost, bound) = match (outcome.status, &outcome.values, outcome.bound) {
                _ if worker.interrupted() => return Err(Halt::Interrupted),
                (Status::Infeasible, ..) => (f64::INFINITY, f64::INFINITY),
                (_, Some(values), Some(bound)) => (weight * model.cost_of(values), weight * bound),
                (_, Some(values), None) => (weight * model.cost_of(values), f64::NEG_INFINITY),
                _ => return Err(Halt::Unsuited),
            };
            let is_exact = matches!(warm, Warm::Integer) || !stages.has_integer_recourse;
            let own = outcome.values.as_ref().filter(|_| is_exact).map(|all| &all[links.len()..]);
            let values = stages.sparse(scenario, own.unwrap_or_default());
            solved.scenarios.push(Valued { scenario, cost, bound, values });
            let Recourse::Relaxed { groups } = self.recourse else { continue };
            let group = group_of(scenario, groups, stages);
            if bound.is_finite() {
                let cut = Affine::tangent(stages, &outcome, &links, stages.program.cost_scale())
                    .ok_or(Halt::Unsuited)?;
                let sum = solved.optimality.pop_if(|last| last.0 == group);
                let mut sum = sum.map_or_else(|| Affine::zero(links.len()), |last| last.1);
                sum.add(weight, &cut);
                solved.optimality.push((group, sum));
            } else if cost.is_infinite() {
                let cut = feasibility_cut(stages, &model, &links, worker)?;
                let other = solved.feasibility.pop_if(|last| last.0 == group).map(|last| last.1);
                let deeper = other.filter(|other| other.at(&links) > cut.at(&links));
                solved.feasibility.push((group, deeper.unwrap_or(cut)));
            }
        }
        Ok(solved)
    }
}

/// From the least sum of the rows' violations, each as a share of its row's usual size.
fn feasibility_cut(
    stages: &Stages,
    model: &LinearModel,
    links: &[f64],
    worker: &mut Worker,
) -> Result<Affine, Halt> {
    let mut elastic = LinearModel::default();
    for column in 0..model.column_count() {
        elastic.add_column(0.0, model.lower[column], model.upper[column], false);
    }
    let sizes = &stages.program.sizes().rows[stages.program.rows_of(1)];
    for (row, &size) in sizes.iter().enumerate() {
        let slacks =
            [size, -size].map(|by| (elastic.add_column(1.0, 0.0, f64::INFINITY, false), by));
        elastic.add_row(model.row_lower[row], model.row_upper[row], model.row(row).chain(slacks));
    }
    let outcome = solve(worker, &Warm::Violation.request(&elastic, Limits::default()))?;
    match Affine::tangent(stages, &outcome, links, LEAST_VIOLATION) {
        _ if worker.interrupted() => Err(Halt::Interrupted),
        cut => cut.ok_or(Halt::Unsuited),
    }
}
