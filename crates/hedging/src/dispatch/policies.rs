//! The rules that pick a round's scenarios.

use super::{Barrier, Policy, View};

pub struct Everyone;

impl Policy for Everyone {}

pub struct Batched;

impl Policy for Batched {
    fn barrier(&self) -> Barrier {
        Barrier::EachBatch
    }
}

pub struct BarrierFree;

impl Policy for BarrierFree {
    fn barrier(&self) -> Barrier {
        Barrier::None
    }
}

pub struct BlockCyclic;

impl Policy for BlockCyclic {
    fn pick(&self, view: &View) -> Vec<usize> {
        let first = view.round.saturating_sub(1) * view.block;
        (first..first + view.block).map(|position| position % view.distances.len()).collect()
    }
}

pub struct BlockWorst;

impl Policy for BlockWorst {
    fn pick(&self, view: &View) -> Vec<usize> {
        most_distant(view, view.block)
    }
}

pub struct WorstNode;

impl Policy for WorstNode {
    fn pick(&self, view: &View) -> Vec<usize> {
        view.worst_node.clone().collect()
    }
}

pub struct Unconverged;

impl Policy for Unconverged {
    fn pick(&self, view: &View) -> Vec<usize> {
        let share = view.tolerance / view.distances.len() as f64;
        (0..view.distances.len()).filter(|&scenario| view.distances[scenario] > share).collect()
    }
}

pub struct Combined;

impl Policy for Combined {
    fn pick(&self, view: &View) -> Vec<usize> {
        most_distant(view, Unconverged.pick(view).len().max(view.distances.len().div_ceil(2)))
    }
}

/// Ties go to the earlier scenario.
fn most_distant(view: &View, count: usize) -> Vec<usize> {
    let mut scenarios: Vec<_> = (0..view.distances.len()).collect();
    scenarios.sort_by(|&a, &b| view.distances[b].total_cmp(&view.distances[a]));
    scenarios.truncate(count);
    scenarios
}
