//! The convex hull of a subproblem's past solutions, over which Frank-Wolfe PH takes its proximal step.

use super::quadratic;
use super::scenario::Proximal;
use program::LinearModel;
use serde::{Deserialize, Serialize};

/// Unused vertices are kept up to this count, because the iterates often return to them.
const SPARE_VERTICES: usize = 24;
const UNUSED_SHARE: f64 = 1e-6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Vertex {
    /// The solution's hedged columns.
    pub point: Vec<f64>,
    /// Its cost without multipliers.
    pub cost: f64,
}

/// Vertices in order of their last use.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Hull(Vec<Vertex>);

impl Hull {
    pub fn add(&mut self, mut vertex: Vertex) {
        let is_same = |other: &Vertex| {
            other.point.iter().zip(&vertex.point).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs().max(1.0))
        };
        if let Some(twin) = self.0.iter().position(is_same) {
            vertex.cost = vertex.cost.min(self.0.remove(twin).cost);
        }
        self.0.push(vertex);
    }

    pub fn newest(&self) -> Option<&Vertex> {
        self.0.last()
    }

    /// The point of the hull that minimises cost, multipliers and proximal term.
    pub fn step(&mut self, multipliers: &[f64], proximal: &Proximal) -> Option<Vec<f64>> {
        let shares = if self.0.len() == 1 { vec![1.0] } else { self.best_shares(multipliers, proximal)? };
        let shares: Vec<_> = shares.into_iter().map(|share| if share > UNUSED_SHARE { share } else { 0.0 }).collect();
        let total: f64 = shares.iter().sum();
        let mix = |column: usize| self.0.iter().zip(&shares).map(|(v, share)| share * v.point[column]).sum::<f64>();
        let point = (0..multipliers.len()).map(|column| mix(column) / total).collect();

        let (used, unused): (Vec<_>, Vec<_>) = self.0.drain(..).zip(shares).partition(|(_, share)| *share > 0.0);
        let forgotten = unused.len().saturating_sub(SPARE_VERTICES);
        self.0 = unused.into_iter().skip(forgotten).chain(used).map(|(vertex, _)| vertex).collect();
        Some(point)
    }

    fn best_shares(&self, multipliers: &[f64], proximal: &Proximal) -> Option<Vec<f64>> {
        let priced = |v: &Vertex| v.cost + v.point.iter().zip(multipliers).map(|(x, w)| x * w).sum::<f64>();
        let least = self.0.iter().map(priced).fold(f64::INFINITY, f64::min);
        let mut model = LinearModel::default();
        for vertex in &self.0 {
            model.add_column(priced(vertex) - least, 0.0, f64::INFINITY, false);
        }
        model.add_row(1.0, 1.0, (0..self.0.len()).map(|vertex| (vertex, 1.0)));
        let mut squares = Vec::new();
        let varies = |column: &usize| self.0.iter().any(|v| v.point[*column] != self.0[0].point[*column]);
        for column in (0..multipliers.len()).filter(varies) {
            let (centre, scale) = (proximal.centre[column], proximal.rho[column].sqrt());
            let offset = model.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, false);
            let offsets = self.0.iter().map(|vertex| scale * (vertex.point[column] - centre)).enumerate();
            model.add_row(0.0, 0.0, offsets.chain([(offset, -1.0)]));
            squares.push((offset, 1.0));
        }
        let mut shares = quadratic::minimise(&model, &squares, &|| false)?;
        shares.truncate(self.0.len());
        Some(shares)
    }
}
