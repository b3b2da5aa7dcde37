//! A tree of prices to plan on: the mine's own, a subtree, or a reduced tree that stands for one.
//!
//! A *reduction* merges nodes of like prices into one at their mean. Giving each merged node its
//! group's decisions is a plan for the full tree, since no rule depends on a price; and it has the
//! same expected value there, since cash is linear in prices. This is aggregation by a coarser
//! filtration (Wright, 1994, Mathematics of Operations Research 19).

use crate::model::Model;
use orehedge_mine::CompiledMine;
use orehedge_program::dot;
use std::ops::Range;

/// A branch that cannot happen still needs a sensible plan.
const LEAST_CHANCE: f64 = 1e-9;
/// Early news matters most, so a reduction spends its scenarios within this many forks.
const FORKS_KEPT: usize = 3;

pub struct Node {
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub period: usize,
    /// Conditional on the parent.
    pub chance: f64,
    /// Conditional on the root.
    pub weight: f64,
    /// This node and all below it.
    pub subtree: Range<usize>,
    pub margins: Vec<f64>,
    /// The expected prices from here on as one figure, to tell which nodes are alike.
    pub price_index: f64,
}

/// Nodes in depth-first order.
#[derive(Default)]
pub struct PriceTree {
    pub nodes: Vec<Node>,
}

pub struct Reduction {
    pub tree: PriceTree,
    /// For each node of the subtree: the node that stands for it.
    pub merged_into: Vec<usize>,
    /// For each node: a typical one of those that it stands for, counted from the subtree's root.
    pub representatives: Vec<usize>,
}

impl PriceTree {
    pub fn whole(mine: &CompiledMine, model: &Model) -> Self {
        let mut tree = Self::default();
        for (id, node) in mine.tree.nodes().iter().enumerate() {
            let margins = mine.margins.iter().map(|margins| margins[id]).collect();
            tree.push(node.parent, node.stage, node.probability.max(LEAST_CHANCE), margins);
        }
        tree.finish(model)
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The nodes from the root down to this one.
    pub fn path(&self, node: usize) -> Vec<usize> {
        let mut path: Vec<_> =
            std::iter::successors(Some(node), |&it| self.nodes[it].parent).collect();
        path.reverse();
        path
    }

    /// The one scenario that ends in this leaf.
    pub fn scenario(&self, model: &Model, leaf: usize) -> Self {
        let mut tree = Self::default();
        for (id, node) in self.path(leaf).into_iter().map(|it| &self.nodes[it]).enumerate() {
            tree.push(id.checked_sub(1), node.period, 1.0, node.margins.clone());
        }
        tree.finish(model)
    }

    /// The nearest nodes below `root` that have siblings, where new prices call for a new plan.
    pub fn next_forks(&self, root: usize) -> &[usize] {
        let mut node = &self.nodes[root];
        while let [only] = node.children[..] {
            node = &self.nodes[only];
        }
        &node.children
    }

    /// The nodes before the first fork. They are all if there is one scenario.
    pub fn stem(&self) -> usize {
        self.next_forks(0).first().copied().unwrap_or(self.len())
    }

    pub fn is_chain(&self) -> bool {
        self.stem() == self.len()
    }

    /// The subtree of `root`, merged down to about this many scenarios if it has more.
    pub fn reduce(&self, model: &Model, root: usize, scenarios: usize) -> Reduction {
        let subtree = &self.nodes[self.nodes[root].subtree.clone()];
        let keeps_all = subtree.iter().filter(|it| it.children.is_empty()).count() <= scenarios;
        let mut forks = vec![false; model.periods.len()];
        subtree.iter().for_each(|node| forks[node.period] |= node.children.len() > 1);

        let mut tree = Self::default();
        let (mut merged_into, mut representatives) = (vec![0; subtree.len()], Vec::new());
        let mut groups = vec![(vec![root], None::<usize>, scenarios as f64)];
        while let Some((members, parent, budget)) = groups.pop() {
            let (id, period) = (tree.len(), self.nodes[members[0]].period);
            let above = subtree[0].weight * parent.map_or(1.0, |it| tree.nodes[it].weight);
            let margin = |product: usize| self.mean(&members, |node| node.margins[product]);
            let margins = (0..subtree[0].margins.len()).map(margin).collect();
            tree.push(parent, period, self.weight(&members) / above, margins);
            members.iter().for_each(|&member| merged_into[member - root] = id);
            let typical = self.typical(&members, parent.map(|it| root + representatives[it]));
            representatives.push(typical - root);

            let mut children: Vec<_> =
                members.iter().flat_map(|&member| &self.nodes[member].children).copied().collect();
            let forks_left = forks[period..].iter().filter(|&&it| it).count().clamp(1, FORKS_KEPT);
            let even = (budget.powf(1.0 / forks_left as f64) - 1e-9).ceil().min(budget.round());
            let count = if keeps_all { children.len() } else { even.max(1.0) as usize };
            let parts = self.split(&mut children, count);
            let share = budget / parts.len() as f64;
            groups.extend(parts.into_iter().rev().map(|part| (part, Some(id), share)));
        }
        Reduction { tree: tree.finish(model), merged_into, representatives }
    }

    fn weight(&self, members: &[usize]) -> f64 {
        members.iter().map(|&member| self.nodes[member].weight).sum()
    }

    fn mean(&self, members: &[usize], of: impl Fn(&Node) -> f64) -> f64 {
        let weight = self.weight(members);
        members.iter().map(|&it| self.nodes[it].weight / weight * of(&self.nodes[it])).sum()
    }

    /// The member nearest the mean, from among the children of `above` if there are any, since
    /// their plans follow on from its plan.
    fn typical(&self, members: &[usize], above: Option<usize>) -> usize {
        let mean = self.mean(members, |node| node.price_index);
        let distance = |&member: &usize| {
            let node = &self.nodes[member];
            (node.parent != above, (node.price_index - mean).abs().to_bits())
        };
        members.iter().copied().min_by_key(distance).unwrap_or_default()
    }

    /// At most `count` groups of about equal weight, in order of price.
    fn split(&self, members: &mut [usize], count: usize) -> Vec<Vec<usize>> {
        if count > 1 {
            members
                .sort_by(|&a, &b| self.nodes[a].price_index.total_cmp(&self.nodes[b].price_index));
        }
        if members.len() <= count {
            return members.iter().map(|&member| vec![member]).collect();
        }
        let (total, mut passed) = (self.weight(members), 0.0);
        let mut parts = vec![Vec::new(); count];
        for &member in &*members {
            let share = self.nodes[member].weight / total;
            parts[(((passed + share / 2.0) * count as f64) as usize).min(count - 1)].push(member);
            passed += share;
        }
        parts.retain(|part| !part.is_empty());
        parts
    }

    fn push(&mut self, parent: Option<usize>, period: usize, chance: f64, margins: Vec<f64>) {
        let id = self.len();
        // The floor keeps a long line of impossible branches from underflow.
        let weight = parent.map_or(1.0, |parent| (self.nodes[parent].weight * chance).max(1e-200));
        parent.iter().for_each(|&parent| self.nodes[parent].children.push(id));
        let (children, subtree, price_index) = (Vec::new(), id..id + 1, 0.0);
        let node = Node { parent, children, period, chance, weight, subtree, margins, price_index };
        self.nodes.push(node);
    }

    fn finish(mut self, model: &Model) -> Self {
        for id in (0..self.len()).rev() {
            let node = &mut self.nodes[id];
            let period = &model.periods[node.period];
            node.price_index +=
                period.discount * period.years * dot(&node.margins, &model.scale.volumes);
            let (end, index) = (node.subtree.end, node.chance * node.price_index);
            if let Some(parent) = node.parent.map(|parent| &mut self.nodes[parent]) {
                parent.subtree.end = parent.subtree.end.max(end);
                parent.price_index += index;
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use crate::annealing::anneal;
    use crate::context::Context;
    use crate::evaluation::{Entry, Schedule};
    use crate::random::Random;
    use orehedge_mine::synthetic::{Size, sized_working};

    #[test]
    fn a_reduced_plan_is_feasible_and_worth_the_same_on_the_full_tree() {
        let size = Size { pits: 2, phases: 2, benches: 4, periods: 5, branching: vec![3, 4, 2] };
        let mine = sized_working(&size, 1);
        let context = Context::new(mine.compile()).unwrap();
        let (model, entry) = (&context.model, Entry::untouched(&context.model));
        for scenarios in [1, 2, 7, 24] {
            let reduction = context.tree.reduce(model, 0, scenarios);
            let problem = context.problem(&reduction.tree, &entry);
            let mut schedule = Schedule::new(problem, &problem.idle(), 2);
            anneal(&mut schedule, 200, 0.3, &mut Random::new(0), &|| false);
            let solution = schedule.settle(2);
            let (reduced, full) =
                (solution.merit(&reduction.tree, 0), solution.unfolded(&reduction.merged_into));
            let plan = context.mine.plan(&full.decisions(&context.mine, model));
            assert!(reduced.is_feasible && mine.audit(&plan).is_ok());
            assert!((full.merit(&context.tree, 0).value / reduced.value - 1.0).abs() < 1e-9);
        }
    }
}
