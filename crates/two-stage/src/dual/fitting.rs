//! A plan from the recourse decisions that the scenarios have already shown.
//!
//! The scenarios' mean is often a poor first stage, as for a capacity that each needs somewhere
//! else. But a known recourse decision serves every first stage that leaves it room in its rows.
//! So choose one for each scenario, and fit the cheapest first stage to them all. Then move one
//! link at a time to where the known decisions are cheapest, choose anew, and fit again.

use super::bundle::Hull;
use super::pricing::Vertex;
use crate::gaps::FIRST_GAP;
use crate::recourse::{Halt, solve};
use crate::stages::Stages;
use orehedge_hedging::{Incumbent, Worker};
use orehedge_program::dot;
use orehedge_solver::{Limits, Request};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::sync::Arc;

/// The search forgives a row this share of its usual size, as the solvers do.
const TOLERANCE: f64 = 1e-7;
/// The most moves that are tried, since each is a small MIP.
const MOST_MOVES: usize = 100;
/// A fit is solved closely, since the moves differ by little.
const FIT_GAP: f64 = FIRST_GAP * 1e-3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FitJob {
    pub hulls: Arc<Vec<Hull>>,
    /// One search starts from each scenario's best vertex under these, and one from the best plan.
    pub multipliers: Arc<Vec<f64>>,
    pub best: Option<Incumbent>,
}

/// A known recourse decision.
struct Decision<'a> {
    scenario: usize,
    vertex: &'a Vertex,
    /// Times the scenario's probability.
    cost: f64,
    /// The limits that it puts on some of the `forms`.
    room: Vec<(usize, f64, f64)>,
}

struct Pool<'a> {
    stages: &'a Stages,
    /// The first stage's parts of the recourse's rows, each once, with its tolerance.
    forms: Vec<(Vec<(usize, f64)>, f64)>,
    decisions: Vec<Decision<'a>>,
    /// Where each scenario's decisions start, and then their count.
    starts: Vec<usize>,
}

/// A decision for each scenario, the first stage that fits them, and the cost of it all.
struct Fit {
    chosen: Vec<usize>,
    point: Vec<f64>,
    cost: f64,
}

impl FitJob {
    /// Sends a plan that beats the best, and returns the first stages at which its searches ended.
    pub fn run(self, stages: &Stages, worker: &mut Worker) -> Result<Vec<Arc<Vec<f64>>>, Halt> {
        let (mut hulls, width) = (Arc::unwrap_or_clone(self.hulls), stages.first.column_count());
        if let Some(Incumbent { values: plan, .. }) = &self.best {
            let point = Arc::new(plan[..width].to_vec());
            for (scenario, hull) in hulls.iter_mut().enumerate() {
                let (data, own) = (stages.data(scenario), &plan[stages.positions(scenario)]);
                let cost = stages.first.cost_of(&point) + data.constant + dot(&data.cost, own);
                let values = Arc::new(stages.sparse(scenario, own));
                hull.0.push((Vertex { point: point.clone(), cost, values }, 0.0));
            }
        }
        let pool = Pool::new(stages, &hulls);
        let priced = pool.choose(|at| {
            let Decision { scenario, vertex, .. } = pool.decisions[at];
            vertex.cost + dot(&self.multipliers[scenario * width..][..width], &vertex.point)
        });
        let of_best =
            self.best.as_ref().map(|_| pool.starts[1..].iter().map(|end| end - 1).collect());
        let (mut least, mut points) =
            (self.best.map_or(f64::INFINITY, |best| best.cost), Vec::new());
        for start in of_best.into_iter().chain([priced]) {
            let Some(Fit { chosen, point, cost }) = pool.search(start, worker)? else { continue };
            if cost < least {
                let chosen = chosen.iter().flat_map(|&at| pool.decisions[at].vertex.values.iter());
                least = worker.offer_plan(stages.plan(&point, chosen)).unwrap_or(least);
            }
            points.push(Arc::new(point));
        }
        Ok(points)
    }
}

impl<'a> Pool<'a> {
    fn new(stages: &'a Stages, hulls: &'a [Hull]) -> Self {
        let (program, width) = (&stages.program, stages.first.column_count());
        let sizes = &program.sizes().rows[program.rows_of(1)];
        let mut pool = Self { stages, forms: Vec::new(), decisions: Vec::new(), starts: vec![0] };
        let mut numbers = HashMap::new();
        for (scenario, hull) in hulls.iter().enumerate() {
            let (data, mut rows) = (stages.data(scenario), Vec::new());
            for (row, entries) in data.entries.iter().enumerate() {
                let form: Vec<_> = entries.iter().copied().filter(|it| it.0 < width).collect();
                if !form.is_empty() {
                    let key: Vec<_> = form.iter().map(|&(at, by)| (at, by.to_bits())).collect();
                    let number = *numbers.entry(key).or_insert(pool.forms.len());
                    pool.forms.extend(
                        (number == pool.forms.len()).then_some((form, TOLERANCE * sizes[row])),
                    );
                    rows.push((row, number));
                }
            }
            for (vertex, _) in &hull.0 {
                let mut values = vertex.solution(stages, scenario);
                values[..width].fill(0.0);
                let room = rows.iter().map(|&(row, form)| {
                    let own: f64 = data.entries[row].iter().map(|&(at, by)| by * values[at]).sum();
                    (form, data.row_lower[row] - own, data.row_upper[row] - own)
                });
                let cost = stages.probability(scenario)
                    * (vertex.cost - stages.first.cost_of(&vertex.point));
                pool.decisions.push(Decision { scenario, vertex, cost, room: room.collect() });
            }
            pool.starts.push(pool.decisions.len());
        }
        pool
    }

    /// Each scenario's decision of least rank.
    fn choose(&self, rank: impl Fn(usize) -> f64) -> Vec<usize> {
        let least =
            |ends: &[usize]| (ends[0]..ends[1]).min_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        self.starts.windows(2).filter_map(least).collect()
    }

    fn search(&self, start: Vec<usize>, worker: &mut Worker) -> Result<Option<Fit>, Halt> {
        let Some(mut best) = self.fit(start, worker)? else { return Ok(None) };
        let mut failures = 0;
        for &link in self.stages.links.iter().cycle().take(MOST_MOVES) {
            failures += 1;
            for chosen in self.moves(&best.point, link) {
                if chosen != best.chosen
                    && let Some(fit) = self.fit(chosen, worker)?.filter(|fit| fit.cost < best.cost)
                {
                    (best, failures) = (fit, 0);
                }
            }
            if failures == self.stages.links.len() || worker.interrupted() {
                break;
            }
        }
        Ok(Some(best))
    }

    fn fit(&self, chosen: Vec<usize>, worker: &mut Worker) -> Result<Option<Fit>, Halt> {
        let mut limits = vec![(f64::NEG_INFINITY, f64::INFINITY); self.forms.len()];
        for &(form, lower, upper) in chosen.iter().flat_map(|&at| &self.decisions[at].room) {
            limits[form] = (limits[form].0.max(lower), limits[form].1.min(upper));
        }
        let mut model = self.stages.first.clone();
        for ((form, _), (lower, upper)) in self.forms.iter().zip(limits) {
            model.add_row(lower, upper, form.iter().copied());
        }
        let limits = Limits { gap: FIT_GAP, ..Limits::default() };
        let outcome = solve(worker, &Request { limits, ..Request::new(&model) })?;
        let recourse: f64 = chosen.iter().map(|&at| self.decisions[at].cost).sum();
        Ok(outcome.values.map(|point| Fit {
            cost: model.cost_of(&point) + recourse,
            point,
            chosen,
        }))
    }

    /// For each decision, the values of the link at which it has room, with the rest as they are.
    fn ranges(&self, point: &[f64], link: usize) -> Vec<(f64, f64)> {
        let parts = |(form, tolerance): &(Vec<(usize, f64)>, f64)| {
            let rest = form.iter().filter(|it| it.0 != link).map(|&(at, by)| by * point[at]);
            let slope = form.iter().find(|it| it.0 == link).map_or(0.0, |it| it.1);
            (rest.sum::<f64>(), slope, *tolerance)
        };
        let (parts, first) = (self.forms.iter().map(parts).collect::<Vec<_>>(), &self.stages.first);
        let range = |decision: &Decision| {
            let (mut low, mut high) = (first.lower[link], first.upper[link]);
            for &(form, lower, upper) in &decision.room {
                let (rest, slope, tolerance) = parts[form];
                // With no slope these are infinite, and of one sign if the row is broken.
                let (one, other) =
                    ((lower - tolerance - rest) / slope, (upper + tolerance - rest) / slope);
                (low, high) = (low.max(one.min(other)), high.min(one.max(other)));
            }
            if first.integer[link] { (low.ceil(), high.floor()) } else { (low, high) }
        };
        self.decisions.iter().map(range).collect()
    }

    /// The choices at the link's best value by its own cost, and at its least. The least may save
    /// more than that, such as the fixed charge of a capacity.
    fn moves(&self, point: &[f64], link: usize) -> Vec<Vec<usize>> {
        let ranges = self.ranges(point, link);
        let open = ranges.iter().enumerate().filter(|(_, (low, high))| {
            low <= high && *low < f64::INFINITY && *high > f64::NEG_INFINITY
        });
        let mut events: Vec<_> =
            open.flat_map(|(at, range)| [(range.0, false, at), (range.1, true, at)]).collect();
        events.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

        let mut costs = vec![f64::INFINITY; self.decisions.len()];
        let mut least = vec![f64::INFINITY; self.starts.len() - 1];
        let (mut lacking, mut sum) = (least.len(), 0.0);
        let (mut lowest, mut best) = (None, (f64::INFINITY, None));
        for (value, closes, at) in events {
            let mut look = |lacking: usize, sum: f64| {
                let cost = sum + self.stages.first.cost[link] * value;
                if lacking == 0 && value.is_finite() {
                    lowest.get_or_insert(value);
                    best = if cost < best.0 { (cost, Some(value)) } else { best };
                }
            };
            look(if closes { lacking } else { 1 }, sum);
            let Decision { scenario, cost, .. } = self.decisions[at];
            costs[at] = if closes { f64::INFINITY } else { cost };
            let own = &costs[self.starts[scenario]..self.starts[scenario + 1]];
            let new = own.iter().copied().fold(f64::INFINITY, f64::min);
            let old = std::mem::replace(&mut least[scenario], new);
            if old.is_finite() {
                sum -= old
            } else {
                lacking -= 1
            }
            if new.is_finite() {
                sum += new
            } else {
                lacking += 1
            }
            look(if closes { 1 } else { lacking }, sum);
        }
        let choices_at = |value: f64| {
            let has_room = |at: usize| (ranges[at].0..=ranges[at].1).contains(&value);
            self.choose(|at| if has_room(at) { self.decisions[at].cost } else { f64::INFINITY })
        };
        best.1.into_iter().chain(lowest.filter(|_| lowest != best.1)).map(choices_at).collect()
    }
}
