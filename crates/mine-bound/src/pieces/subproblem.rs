//! A part of the problem that branching has made, and the LP of one piece of it.

use super::{Sketch, stiffness};
use crate::lp::{Node, Piece, Pull, State};
use crate::relaxation::{Depths, Relaxation};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A binary that a branch has settled.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fixing {
    pub node: usize,
    pub column: usize,
    pub is_on: bool,
}

/// Sibling subtrees of one level, with their own copies of the nodes above them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Subproblem {
    pub level: usize,
    pub span: Range<usize>,
    pub fixings: Vec<Fixing>,
    /// For the first stages: a cost on each column, for a mass of 1. These are the multipliers that
    /// were frozen when it was parted from other subtrees.
    pub multipliers: Vec<Vec<f64>>,
}

impl Subproblem {
    /// Of a node's chains, after all that the fixings imply for other benches and other nodes.
    pub fn depths(&self, model: &Relaxation, sketch: &Sketch, id: usize) -> Vec<Depths> {
        let mut depths = model.stages[sketch.nodes[id].stage].depths.clone();
        let is_above = |above: usize, below| (above..sketch.nodes[above].end).contains(&below);
        for &Fixing { node, column, is_on } in &self.fixings {
            if if is_on { !is_above(node, id) } else { !is_above(id, node) } {
                continue;
            }
            let (rules, is_bench) = (&model.rules, column < model.rules.benches.len());
            for (index, (chain, depths)) in model.chains.iter().zip(&mut depths).enumerate() {
                let implied = match (is_bench && index < rules.phases.len(), is_on) {
                    (true, true) => rules.cones.needed(column, index),
                    (true, false) => rules.cones.needing(column, index),
                    _ if chain.contains(&column) => chain.clone(),
                    _ => continue,
                };
                let (least, most) = (*depths.start(), *depths.end());
                // Where these cross there is no plan, and then any bound holds.
                *depths = match is_on {
                    true => implied.end.clamp(least, most)..=most,
                    false => least..=implied.start.clamp(least, most),
                };
            }
        }
        depths
    }

    /// Starts each node, ancestors first, from a saved state. Each ancestor is pulled so that the
    /// Lagrangian has the slope there that was saved, which hands the multipliers of the splitting
    /// on however the tree was cut before.
    pub fn piece<'a>(
        &self,
        model: &Relaxation,
        sketch: &Sketch,
        pieces: usize,
        saved: impl Fn(usize) -> &'a State,
    ) -> Piece {
        let mut piece = Piece { nodes: Vec::new(), constant: 0.0, pulls: Vec::new() };
        let mut path = vec![0; model.stages.len()];
        for (index, id) in sketch.with_ancestors(&self.span).into_iter().enumerate() {
            let (own, stage) = (&sketch.nodes[id], sketch.nodes[id].stage);
            let mass = if id < self.span.start { sketch.mass(&self.span) } else { own.mass };
            let cost = match self.multipliers.get(stage) {
                Some(multipliers) => multipliers.iter().map(|it| mass * it).collect(),
                None => vec![0.0; model.width],
            };
            let depths = self.depths(model, sketch, id);
            piece.nodes.push(Node { stage, mass, cost, depths, state: State::default() });
            piece.nodes[index].restore(model, saved(index));
            path[stage] = index;
            let weight = own.probability * (mass / own.mass) / model.money;
            let add = |stage: usize, at: usize, cost| piece.nodes[path[stage]].cost[at] += cost;
            piece.constant += model.stages[stage].costs.list(stage, &own.margins, weight, add);
        }
        let ancestors = &piece.nodes[..sketch.nodes[self.span.start].stage];
        let slopes: Vec<_> = ancestors.iter().map(|node| node.state.gradient.clone()).collect();
        piece.find_gradients(model);
        for (node, slope) in piece.nodes.iter().zip(slopes) {
            let stiffness = (stiffness(model, node.stage, pieces) * node.mass) as f32;
            let (mut centre, units) =
                (node.state.x.clone(), &model.units[model.at(node.stage, 0)..]);
            for (at, slope) in slope.iter().enumerate().filter(|it| units[it.0] > 0.0) {
                centre[at] -= (slope - node.state.gradient[at]) / stiffness;
            }
            piece.pulls.push(Pull { stiffness, centre });
        }
        piece
    }
}
