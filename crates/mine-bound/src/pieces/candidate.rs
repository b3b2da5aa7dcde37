//! The binaries that are worth branching on.
//!
//! Turning a binary off undoes digging in its node and in those above, and turning it on adds
//! digging there and in all below. A branch gains most where both move much, for many periods.

use crate::lp::{Node, Piece};
use crate::relaxation::Relaxation;
use serde::{Deserialize, Serialize};

/// A binary nearer than this to 0 or 1 counts as whole: the iterate is no more exact.
const WHOLE: f32 = 0.02;
/// A year's cash spent on a switch counts as this many years of digging. With 4, a plant is
/// settled too late.
const SWITCH_WEIGHT: f64 = 16.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Candidate {
    pub node: usize,
    pub column: usize,
    /// The years of digging that the two branches would move, as a geometric mean, with each node
    /// weighed by its mass in the piece.
    pub score: f64,
}

/// The best of each node, if it has any. `ids` are the nodes' numbers in their tree.
pub fn best_candidates(model: &Relaxation, piece: &Piece, ids: &[usize]) -> Vec<Option<Candidate>> {
    let (nodes, mut path) = (&piece.nodes, vec![0; model.stages.len()]);
    let mut parents = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        parents.push(node.stage.checked_sub(1).map(|above| path[above]));
        path[node.stage] = index;
    }
    let (mut undone, mut added): (Vec<_>, Vec<_>) = nodes.iter().map(|it| moves(model, it)).unzip();
    let links = parents.iter().enumerate().filter_map(|(child, parent)| Some((child, (*parent)?)));
    let add = |sums: &mut [Vec<f64>], to: usize, from: usize, weight: f64| {
        (0..sums[to].len()).for_each(|column| sums[to][column] += weight * sums[from][column]);
    };
    for (child, parent) in links.clone() {
        add(&mut undone, child, parent, 1.0);
    }
    for (child, parent) in links.rev() {
        add(&mut added, parent, child, nodes[child].mass / nodes[parent].mass);
    }
    let best = |index: usize| {
        let (Node { mass, state, .. }, node) = (&nodes[index], ids[index]);
        let (undone, added) = (&undone[index], &added[index]);
        let fractional =
            (0..undone.len()).filter(|&it| (WHOLE..1.0 - WHOLE).contains(&state.x[it]));
        let score = |it: usize| mass * (undone[it] * added[it]).max(0.0).sqrt();
        let all = fractional.map(|column| Candidate { node, column, score: score(column) });
        all.max_by(|one, other| one.score.total_cmp(&other.score))
    };
    (0..nodes.len()).map(best).collect()
}

/// For each binary: the years of digging that the node loses if it is off, and gains if it is on.
fn moves(model: &Relaxation, node: &Node) -> (Vec<f64>, Vec<f64>) {
    let (rules, x) = (&model.rules, |column: usize| f64::from(node.state.x[column]));
    let benches = 0..rules.benches.len();
    let a_year = rules.cones.tonnes(benches.clone()) / rules.years.iter().sum::<f64>();
    // A shift lasts longer in a long period, but fills less of its capacity.
    let weight = rules.years[node.stage].sqrt();
    let mut dug = vec![0.0];
    benches.clone().for_each(|it| dug.push(dug[it] + x(it) * rules.benches[it].tonnes));
    let dug = |run: &std::ops::Range<usize>| dug[run.end.max(run.start)] - dug[run.start];
    let of_bench = |bench: usize| {
        let phases = 0..rules.phases.len();
        let undone: f64 = phases.clone().map(|it| dug(&rules.cones.needing(bench, it))).sum();
        let needed = phases.map(|phase| rules.cones.needed(bench, phase));
        let added: f64 = needed.map(|run| rules.cones.tonnes(run.clone()) - dug(&run)).sum();
        (weight * undone / a_year, weight * added / a_year)
    };
    let of_switch = rules.switches.iter().zip(benches.end..).map(|(switch, column)| {
        let worth = weight * SWITCH_WEIGHT * switch.step_cost[node.stage].abs() / model.money;
        (worth * x(column), worth * (1.0 - x(column)))
    });
    benches.map(of_bench).chain(of_switch).unzip()
}
