//! One step of the proximal bundle method, over the solutions that each scenario has shown.
//!
//! With `x_s` and `f_s` a mix of a scenario's vertices, and `v` the best multipliers so far, the
//! step minimises over the mixes and a common first stage `z`
//!
//! ```text
//! sum_s p_s (f_s + v_s.(x_s - z) + (x_s - z)' R_s (x_s - z) / 2)
//! ```
//!
//! and proposes `w_s = v_s + R_s (x_s - z)` (Lubin, Martin, Petra and Sandıkçı 2013). The mixes and
//! `z` take turns, with Nesterov's momentum on `z`. The best `z` is the mean under the weights
//! `p_s R_s`, so the `w_s` have a mean of zero however early the turns stop.

use super::pricing::Vertex;
use crate::recourse::{Halt, solve};
use crate::stages::Stages;
use orehedge_hedging::Worker;
use orehedge_program::{dot, is_integral};
use orehedge_solver::{Limits, Request};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Every so many sweeps the step is tested: it is near enough if the best vertices keep this share
/// of what the mixes promise. The most sweeps take about as long as the solves that follow.
const SWEEPS_A_TEST: usize = 30;
const KEPT_PROMISE: f64 = 0.7;
const MOST_SWEEPS: usize = 600;
const MOVES_A_SWEEP: usize = 4;
/// A scenario keeps so many vertices that its mix does not use, since the steps return to them.
const SPARE_VERTICES: usize = 20;

/// A scenario's vertices, oldest first, each with its share in the last mix.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Hull(pub Vec<(Vertex, f64)>);

impl Hull {
    pub fn add(&mut self, vertex: Vertex) {
        match self.0.iter_mut().find(|(known, _)| known.point == vertex.point) {
            Some((known, _)) if vertex.cost < known.cost => *known = vertex,
            Some(_) => {}
            None => self.0.push((vertex, 0.0)),
        }
    }

    /// The cheapest vertex under these multipliers, with that cost.
    pub fn least(&self, multipliers: &[f64]) -> Option<(f64, &Vertex)> {
        let priced = self.0.iter().map(|(it, _)| (it.cost + dot(multipliers, &it.point), it));
        priced.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The mixed point, after making the shares sum to 1 and dropping old vertices without one.
    fn mix(&mut self, width: usize) -> Vec<f64> {
        let mut spare = self.0.iter().filter(|(_, share)| *share == 0.0).count();
        self.0.retain(|(_, share)| {
            let goes = *share == 0.0 && spare > SPARE_VERTICES;
            spare -= usize::from(goes);
            !goes
        });
        let (total, count) = (self.0.iter().map(|it| it.1).sum::<f64>(), self.0.len());
        let mut point = vec![0.0; width];
        for (at, (vertex, share)) in self.0.iter_mut().enumerate() {
            *share = if total > 0.0 { *share / total } else { f64::from(at + 1 == count) };
            point.iter_mut().zip(vertex.point.iter()).for_each(|(sum, own)| *sum += *share * own);
        }
        point
    }

    /// Moves weight from the worst vertex in use to the best of all, as far as that pays.
    fn improve(&mut self, point: &mut [f64], gradient: &mut [f64], weights: &[f64]) -> bool {
        let (mut best, mut worst) = ((f64::INFINITY, 0), (f64::NEG_INFINITY, 0));
        for (at, (vertex, share)) in self.0.iter().enumerate() {
            let slope = (vertex.cost + dot(&vertex.point, gradient), at);
            best = if slope.0 < best.0 { slope } else { best };
            worst = if slope.0 > worst.0 && *share > 0.0 { slope } else { worst };
        }
        if worst.0 <= best.0 {
            return false;
        }
        let (to, from) = (&self.0[best.1], &self.0[worst.1]);
        let way = || to.0.point.iter().zip(from.0.point.iter()).map(|(to, from)| to - from);
        let curvature: f64 = way().zip(weights).map(|(way, weight)| weight * way * way).sum();
        let moved = ((worst.0 - best.0) / curvature).min(from.1);
        for (at, way) in way().enumerate() {
            point[at] += moved * way;
            gradient[at] += moved * way * weights[at];
        }
        self.0[best.1].1 += moved;
        self.0[worst.1].1 -= moved;
        true
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StepJob {
    pub hulls: Arc<Vec<Hull>>,
    /// `v`, a row for each scenario.
    pub centre: Arc<Vec<f64>>,
    /// Their products are the diagonal of each `R_s`.
    pub column_weights: Vec<f64>,
    pub scenario_weights: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub hulls: Arc<Vec<Hull>>,
    pub multipliers: Arc<Vec<f64>>,
    /// What the mixes cost under `multipliers`: the vertices promise no more.
    pub promise: f64,
    /// The first stage nearest `z`.
    pub candidate: Option<Arc<Vec<f64>>>,
    /// The column to split, and where. `None` if the scenarios agree.
    pub split: Option<(usize, f64)>,
}

impl StepJob {
    pub fn run(self, stages: &Stages, worker: &mut Worker) -> Result<Step, Halt> {
        let Self { hulls, centre, column_weights, scenario_weights } = self;
        let (width, mut hulls) = (column_weights.len(), Arc::unwrap_or_clone(hulls));
        let times = |factor: f64| column_weights.iter().map(move |weight| factor * weight);
        let weights: Vec<f64> = scenario_weights.iter().copied().flat_map(times).collect();
        let totals = mean_of(stages, &weights);
        let common = |points: &[f64]| -> Vec<f64> {
            let pulls: Vec<_> = points.iter().zip(&weights).map(|(own, by)| own * by).collect();
            mean_of(stages, &pulls).iter().zip(&totals).map(|(pull, total)| pull / total).collect()
        };
        let mut points: Vec<f64> = hulls.iter_mut().flat_map(|hull| hull.mix(width)).collect();
        let priced = |points: &[f64], z: &[f64]| -> Vec<f64> {
            let misses = points.iter().zip(z.iter().cycle()).map(|(own, z)| own - z);
            misses.zip(&weights).zip(centre.iter()).map(|((miss, by), v)| v + by * miss).collect()
        };

        let value = promises(stages, &hulls, &centre).0;
        let (mut z, mut run_up) = (common(&points), 0.0);
        let mut ahead = z.clone();
        for sweep in 1..=MOST_SWEEPS {
            if worker.interrupted() {
                return Err(Halt::Interrupted);
            }
            let mut gradients = priced(&points, &ahead);
            let rows = points.chunks_mut(width).zip(gradients.chunks_mut(width));
            for ((hull, weights), (point, gradient)) in
                hulls.iter_mut().zip(weights.chunks(width)).zip(rows)
            {
                (0..MOVES_A_SWEEP).all(|_| hull.improve(point, gradient, weights));
            }
            let next = common(&points);
            let agreement = |at: usize| totals[at] * (next[at] - ahead[at]) * (next[at] - z[at]);
            run_up = if (0..width).map(agreement).sum::<f64>() < 0.0 { 0.0 } else { run_up + 1.0 };
            let momentum = run_up / (run_up + 3.0);
            (0..width).for_each(|at| ahead[at] = next[at] + momentum * (next[at] - z[at]));
            z = next;
            if sweep % SWEEPS_A_TEST == 0 {
                let (least, mixed) = promises(stages, &hulls, &priced(&points, &z));
                if least - value >= KEPT_PROMISE * (mixed - value) {
                    break;
                }
            }
        }

        let mut multipliers = priced(&points, &z);
        // Rounding must not add up over the steps.
        let drift = mean_of(stages, &multipliers);
        multipliers.iter_mut().zip(drift.iter().cycle()).for_each(|(own, drift)| *own -= drift);
        Ok(Step {
            promise: promises(stages, &hulls, &multipliers).1,
            split: split(stages, &hulls, &multipliers, &z),
            candidate: nearest(stages, &z, &column_weights, worker)?,
            hulls: Arc::new(hulls),
            multipliers: Arc::new(multipliers),
        })
    }
}

/// The expected cost under these multipliers of the best vertices, and of the mixes.
fn promises(stages: &Stages, hulls: &[Hull], multipliers: &[f64]) -> (f64, f64) {
    let rows = || hulls.iter().zip(multipliers.chunks(stages.first.column_count()));
    let least = rows().map(|(hull, row)| hull.least(row).map_or(f64::INFINITY, |least| least.0));
    let mixed = rows().map(|(hull, row)| {
        hull.0.iter().map(|(it, share)| share * (it.cost + dot(row, &it.point))).sum()
    });
    (stages.expected(least), stages.expected(mixed))
}

/// Of a row for each scenario.
pub fn mean_of(stages: &Stages, rows: &[f64]) -> Vec<f64> {
    let mut mean = vec![0.0; stages.first.column_count()];
    for (scenario, row) in rows.chunks(mean.len()).enumerate() {
        let weight = stages.probability(scenario);
        mean.iter_mut().zip(row).for_each(|(sum, own)| *sum += weight * own);
    }
    mean
}

/// The column on which the mixes' distance from the mean is worth most, at the scenarios' prices.
fn split(
    stages: &Stages,
    hulls: &[Hull],
    multipliers: &[f64],
    mean: &[f64],
) -> Option<(usize, f64)> {
    let worth = |column: usize| {
        let own = |(hull, row): (&Hull, &[f64])| {
            let misses =
                hull.0.iter().map(|(it, share)| share * (it.point[column] - mean[column]).abs());
            (stages.first.cost[column] + row[column]).abs() * misses.sum::<f64>()
        };
        (stages.expected(hulls.iter().zip(multipliers.chunks(mean.len())).map(own)), column)
    };
    let (worth, column) = (0..mean.len()).map(worth).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (worth > 0.0).then_some((column, mean[column]))
}

/// A mean under this share of its column's usual size is zero but for rounding.
const SPECK: f64 = 1e-9;

/// A mean of first stages is one itself, if it is whole where it must be.
fn nearest(
    stages: &Stages,
    mean: &[f64],
    weights: &[f64],
    worker: &mut Worker,
) -> Result<Option<Arc<Vec<f64>>>, Halt> {
    let mut model = stages.first.clone();
    model.cost.fill(0.0);
    for (column, (&value, weight)) in mean.iter().zip(weights).enumerate() {
        // Scaling would take a speck of rounding for the column's size.
        let is_speck = value.abs() < SPECK * stages.program.sizes().columns[column];
        let value = if is_speck { 0.0 } else { value };
        let value = if model.integer[column] && is_integral(value) { value.round() } else { value };
        let misses =
            [1.0, -1.0].map(|by| (model.add_column(weight.sqrt(), 0.0, f64::INFINITY, false), by));
        model.add_row(value, value, misses.into_iter().chain([(column, 1.0)]));
    }
    let limits = Limits { gap: crate::gaps::FIRST_GAP, ..Limits::default() };
    let outcome = solve(worker, &Request { limits, ..Request::new(&model) })?;
    Ok(outcome.values.map(|values| Arc::new(values[..mean.len()].to_vec())))
}
