//! The convex hull of a subproblem's past solutions, over which Frank-Wolfe PH takes its proximal
//! step.
//!
//! PH converges on convex problems, so a MIP is replaced by the hull of its solutions, which grows
//! by one linear MIP in each step. The multipliers then tend to those of the best Lagrangian bound
//! (Boland, Christiansen, Dandurand, Eberhard, Linderoth, Luedtke and Oliveira, SIAM Journal on
//! Optimization 28, 2018).

use crate::rounds::Decomposition;
use orehedge_program::dot;
use serde::{Deserialize, Serialize};

/// Unused vertices are kept up to this count, because the iterates often return to them.
const SPARE_VERTICES: usize = 40;
/// Points that differ by no more than this share of each column's size are one vertex.
const ROUNDING: f64 = 1e-9;
/// A move that gains less than this share of the cost gains only rounding.
const LEAST_GAIN: f64 = 1e-11;

/// The term rho/2 |x - centre|^2.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Proximal {
    pub centre: Vec<f64>,
    pub rho: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Vertex {
    /// The solution's hedged columns.
    pub point: Vec<f64>,
    /// Its cost without multipliers.
    pub cost: f64,
    /// In the last step's mix.
    share: f64,
}

/// Vertices in the order in which they were last found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Hull(Vec<Vertex>);

impl Hull {
    pub fn add(&mut self, problem: &Decomposition, point: Vec<f64>, cost: f64) {
        let is_same = |other: &Vertex| {
            let mut values = other.point.iter().zip(&point).zip(problem.sizes());
            values.all(|((a, b), size)| (a - b).abs() <= ROUNDING * a.abs().max(size))
        };
        let (cost, share) = match self.0.iter().position(is_same).map(|twin| self.0.remove(twin)) {
            Some(twin) => (cost.min(twin.cost), twin.share),
            None => (cost, f64::from(self.0.is_empty())),
        };
        let mut unused = self.0.iter().enumerate().filter(|(_, vertex)| vertex.share == 0.0);
        if let Some((oldest, _)) = unused.next()
            && unused.count() >= SPARE_VERTICES
        {
            self.0.remove(oldest);
        }
        self.0.push(Vertex { point, cost, share });
    }

    /// Leaves [`Self::newest`] as it is.
    pub fn add_older(&mut self, problem: &Decomposition, point: Vec<f64>, cost: f64) {
        if let Some(newest) = self.newest().cloned() {
            self.add(problem, point, cost);
            self.add(problem, newest.point, newest.cost);
        }
    }

    pub fn newest(&self) -> Option<&Vertex> {
        self.0.last()
    }

    pub fn newest_alone(&self) -> Self {
        Self(
            self.newest()
                .map(|newest| Vertex { share: 1.0, ..newest.clone() })
                .into_iter()
                .collect(),
        )
    }

    /// The multiplications in one move of [`Self::step`].
    pub fn size(&self) -> usize {
        self.0.len() * self.newest().map_or(0, |vertex| vertex.point.len())
    }

    /// The point of the hull that minimises cost, multipliers and proximal term, after at most
    /// `moves` moves of weight from the worst vertex in use to the best of all. It starts from the
    /// last step's mix.
    pub fn step(
        &mut self,
        multipliers: &[f64],
        Proximal { centre, rho }: &Proximal,
        moves: usize,
    ) -> Vec<f64> {
        let mut point = vec![0.0; multipliers.len()];
        for vertex in self.0.iter().filter(|vertex| vertex.share > 0.0) {
            point
                .iter_mut()
                .zip(&vertex.point)
                .for_each(|(sum, value)| *sum += vertex.share * value);
        }
        let mut gradient = multipliers.to_vec();
        for _ in 0..moves {
            (0..point.len())
                .for_each(|at| gradient[at] = multipliers[at] + rho[at] * (point[at] - centre[at]));
            let (mut best, mut worst) = ((f64::INFINITY, 0), (f64::NEG_INFINITY, 0));
            for (index, vertex) in self.0.iter().enumerate() {
                let slope = (vertex.cost + dot(&vertex.point, &gradient), index);
                best = if slope.0 < best.0 { slope } else { best };
                worst = if slope.0 > worst.0 && vertex.share > 0.0 { slope } else { worst };
            }
            let gain = worst.0 - best.0;
            if gain <= LEAST_GAIN * best.0.abs() || !gain.is_finite() {
                break;
            }
            let (to, from) = (&self.0[best.1], &self.0[worst.1]);
            let way = || to.point.iter().zip(&from.point).map(|(to, from)| to - from);
            let curvature: f64 = way().zip(rho).map(|(way, rho)| rho * way * way).sum();
            let moved = (gain / curvature).min(from.share);
            point.iter_mut().zip(way()).for_each(|(value, way)| *value += moved * way);
            self.0[best.1].share += moved;
            self.0[worst.1].share -= moved;
        }
        point
    }
}
