//! What is to be planned, and a plan in the search's own terms.

use crate::model::{Depth, Model};
use crate::table::Table;
use crate::tree::PriceTree;
use orehedge_mine::CompiledMine;
use orehedge_mine::compiled::Decisions;
use orehedge_program::dot;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A rule holds in the least likely scenario too, so no penalty weighs less than this.
const LEAST_PENALTY_WEIGHT: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub model: &'a Model,
    pub tree: &'a PriceTree,
    pub entry: &'a Entry,
    /// For each period and each row of the tracks: a further cost of being exactly that deep.
    pub surcharges: Option<&'a Table<f64>>,
}

impl Problem<'_> {
    #[inline(always)]
    pub fn surcharge(&self, period: usize, state: &[Depth]) -> f64 {
        let Some(surcharges) = self.surcharges.map(|table| &table[period]) else { return 0.0 };
        let rows = state.iter().enumerate().map(|(track, &it)| self.model.tracks.row(track, it));
        rows.map(|row| surcharges[row]).sum()
    }

    /// The states that dig and switch nothing more.
    pub fn idle(&self) -> Vec<Depth> {
        self.entry.state.repeat(self.tree.len())
    }

    /// The share of the benches left by which two plans differ, on average by present value.
    pub fn distance(&self, one: &[Depth], other: &[Depth]) -> f64 {
        let (width, mut sum, mut weights) = (self.model.tracks.count(), 0.0, 0.0);
        for (node, (one, other)) in
            self.tree.nodes.iter().zip(one.chunks(width).zip(other.chunks(width)))
        {
            let weight = node.weight * self.model.periods[node.period].discount;
            let benches: u32 = one.iter().zip(other).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
            (sum, weights) = (sum + weight * f64::from(benches), weights + weight);
        }
        sum / weights / self.entry.benches_left(self.model).sum::<usize>().max(1) as f64
    }

    /// An average bench's turnover, discounted to the root's period: the unit of temperatures.
    pub fn bench(&self) -> f64 {
        self.model.scale.bench * self.model.periods[self.tree.nodes[0].period].discount
    }
}

/// All that a subtree inherits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub state: Vec<Depth>,
    pub carry: Vec<f64>,
    /// For each earlier period and fleet.
    pub bought: Vec<Vec<f64>>,
}

impl Entry {
    pub fn untouched(model: &Model) -> Self {
        let carry = model.network.carries.iter().map(|carry| carry.initial).collect();
        Self { state: vec![0; model.tracks.count()], carry, bought: Vec::new() }
    }

    /// For each phase that is not finished.
    pub fn benches_left(&self, model: &Model) -> impl Iterator<Item = usize> + Clone {
        let phases = model.tracks.full[..model.tracks.phases].iter().zip(&self.state);
        phases.map(|(full, depth)| usize::from(full - depth)).filter(|&left| left > 0)
    }

    /// Of a fleet's purchases, from the period `oldest` on.
    pub fn serving(&self, fleet: usize, oldest: usize) -> f64 {
        self.bought.iter().skip(oldest).map(|bought| bought[fleet]).sum()
    }
}

/// The decisions at one node.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    state: Vec<Depth>,
    carry: Vec<f64>,
    bought: Vec<f64>,
    /// Tonnes by path.
    flows: Vec<(u32, f64)>,
    /// Of each product, discounted.
    sold: Vec<f64>,
    /// Discounted.
    cost: f64,
    /// Positive if it breaks a rule.
    pub(super) penalty: f64,
}

impl Step {
    /// `amounts` are of the network's columns, of the carries and of the fleets' purchases.
    pub fn new(
        model: &Model,
        now: usize,
        [before, state]: [&[Depth]; 2],
        amounts: [&[f64]; 3],
    ) -> Self {
        let (network, period, [amounts, carry, bought]) =
            (&model.network, &model.periods[now], amounts);
        let fleets: f64 =
            period.fleets.iter().zip(bought).map(|(it, units)| it.price * units).sum();
        let digging = period.digging_cost(&model.tracks.sum(before), &model.tracks.sum(state));
        let mut cost = period.overhead(before, state) + digging + fleets;
        let (mut flows, mut sold) = (Vec::new(), vec![0.0; model.scale.volumes.len()]);
        let used = amounts[..network.spills.start].iter().enumerate().filter(|it| *it.1 > 0.0);
        for (index, &amount) in used {
            let (column, present) = (&network.columns[index], period.discount * amount);
            flows.extend((index < network.paths.len()).then_some((index as u32, amount)));
            cost += present * column.cost[now];
            sold.iter_mut().zip(&column.sold).for_each(|(sold, share)| *sold += present * share);
        }
        let spilt = amounts[network.spills.clone()].iter().sum();
        let penalty = model.penalty(spilt) + model.unfinished(now, state);
        let (state, carry, bought) = (state.to_vec(), carry.to_vec(), bought.to_vec());
        Self { state, carry, bought, flows, sold, cost, penalty }
    }

    fn decisions(&self, mine: &CompiledMine, model: &Model, before: &[Depth]) -> Decisions {
        let (network, tracks) = (&model.network, &model.tracks);
        let mut rock = vec![0.0; mine.pools.len()];
        for (phase, (&from, &to)) in mine.phases.iter().zip(before.iter().zip(&self.state)) {
            let dug = &mine.benches[phase.benches.clone()][usize::from(from)..usize::from(to)];
            dug.iter().flat_map(|bench| &bench.gives).for_each(|term| rock[term.0] += term.1);
        }
        let mut amounts = vec![0.0; mine.columns.len()];
        for &(path, tonnes) in &self.flows {
            let (row, ways) = &network.paths[path as usize];
            // Pools that share a source share its paths in proportion to their rock.
            let share = |way: usize| match network.sources.get(*row) {
                Some(pools) if rock[pools[way]] == 0.0 => 0.0,
                Some(pools) => rock[pools[way]] / pools.iter().map(|&it| rock[it]).sum::<f64>(),
                None => 1.0,
            };
            for (way, legs) in ways.iter().enumerate() {
                let tonnes = tonnes * share(way);
                legs.iter().for_each(|&(column, units)| amounts[column] += units * tonnes);
            }
        }
        let holds =
            network.carries.iter().zip(&self.carry).filter_map(|it| Some((it.0.hold?, it.1)));
        let purchases = mine.fleets.iter().map(|fleet| fleet.column).zip(&self.bought);
        holds.chain(purchases).for_each(|(column, &amount)| amounts[column] = amount);
        let depths = self.state[..tracks.phases].iter().map(|&depth| usize::from(depth)).collect();
        let mut switches: Vec<_> = tracks.switches.clone().map(|it| self.state[it] > 0).collect();
        switches.resize(mine.switches.len(), false);
        Decisions { depths, switches, amounts }
    }
}

/// How good a subtree's plan is. One that keeps the rules beats any that does not.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Merit {
    pub is_feasible: bool,
    /// The expected NPV given the subtree's root, less any penalties.
    pub value: f64,
}

/// A step for each node of a tree. Nodes that were planned as one share theirs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solution {
    pub steps: Vec<Arc<Step>>,
}

impl Solution {
    pub fn merit(&self, tree: &PriceTree, root: usize) -> Merit {
        let mut merit = Merit { is_feasible: true, value: 0.0 };
        for id in tree.nodes[root].subtree.clone() {
            let (node, step) = (&tree.nodes[id], &self.steps[id]);
            let weight = node.weight / tree.nodes[root].weight;
            merit.value += weight * (dot(&step.sold, &node.margins) - step.cost);
            merit.value -= penalty_weight(weight) * step.penalty;
            merit.is_feasible &= step.penalty == 0.0;
        }
        merit
    }

    /// The states of some nodes, counted from `root`, one after another.
    pub fn states(&self, root: usize, nodes: &[usize]) -> Vec<Depth> {
        nodes.iter().flat_map(|node| &self.steps[root + node].state).copied().collect()
    }

    /// What a node inherits, if the tree's root inherits `first`.
    pub fn entry(&self, tree: &PriceTree, first: &Entry, node: usize) -> Entry {
        let Some(parent) = tree.nodes[node].parent else { return first.clone() };
        let bought = tree.path(parent).into_iter().map(|id| self.steps[id].bought.clone());
        let (bought, parent) =
            (first.bought.iter().cloned().chain(bought).collect(), &self.steps[parent]);
        Entry { state: parent.state.clone(), carry: parent.carry.clone(), bought }
    }

    /// Takes a reduced tree's plan for the subtree of `root`. It must have the same entry.
    pub fn adopt(&mut self, root: usize, other: &Self, merged_into: &[usize]) {
        let steps = self.steps[root..].iter_mut().zip(merged_into);
        steps.for_each(|(own, &id)| *own = Arc::clone(&other.steps[id]));
    }

    /// The plan of the subtree that this plan's reduced tree stands for.
    pub fn unfolded(&self, merged_into: &[usize]) -> Self {
        Self { steps: merged_into.iter().map(|&id| Arc::clone(&self.steps[id])).collect() }
    }

    /// Of a plan for the mine's whole tree.
    pub fn decisions(&self, mine: &CompiledMine, model: &Model) -> Vec<Decisions> {
        let untouched = vec![0; model.tracks.count()];
        let nodes = mine.tree.nodes().iter().zip(&self.steps).map(|(node, step)| {
            step.decisions(mine, model, node.parent.map_or(&untouched, |it| &self.steps[it].state))
        });
        nodes.collect()
    }
}

#[inline(always)]
pub fn penalty_weight(weight: f64) -> f64 {
    if weight > LEAST_PENALTY_WEIGHT { weight } else { LEAST_PENALTY_WEIGHT }
}
