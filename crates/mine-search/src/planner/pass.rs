//! One pass down the tree. Given the decisions above them, sibling subtrees are independent. So a
//! node is visited once the visit above it has ended, and siblings run side by side. With threads
//! to spare, its first stage begins before that, under the decisions of the best plan so far.

use super::effort::{Aim, Effort, Stage};
use super::task::{Address, Found, Search};
use super::visit::{Chains, Footing, Visit};
use crate::context::Context;
use crate::evaluation::{Entry, Merit, Solution};
use crate::model::Depth;
use crate::random::Random;
use crate::table::select;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// The states of every node in another plan, from which visits may start.
pub type Guide = Arc<Vec<Depth>>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Pass {
    pub number: usize,
    pub effort: Effort,
    /// It only ever gets better.
    pub plan: Option<(Merit, Solution)>,
    guide: Option<Guide>,
    /// Nodes whose visit has not begun.
    waiting: VecDeque<(usize, Chains)>,
    /// Those below a visit that goes on.
    ahead: VecDeque<(usize, Chains)>,
    visits: BTreeMap<usize, Visit>,
    jobs: u64,
}

impl Pass {
    pub fn new(
        number: usize,
        effort: Effort,
        plan: Option<(Merit, Solution)>,
        guide: Option<Guide>,
    ) -> Self {
        Self {
            number,
            effort,
            plan,
            guide,
            waiting: VecDeque::from([(0, Chains::default())]),
            ahead: VecDeque::new(),
            visits: BTreeMap::new(),
            jobs: 0,
        }
    }

    pub fn is_over(&self) -> bool {
        self.waiting.is_empty() && self.visits.is_empty()
    }

    /// Runs it on this thread.
    pub fn complete(mut self, context: &Context, seed: u64) -> Option<(Merit, Solution)> {
        while let Some(search) = self.next(context, seed) {
            self.accept(context, search.run(context, &|| false));
        }
        self.plan
    }

    pub fn next(&mut self, context: &Context, seed: u64) -> Option<Search> {
        // A second job at a node cannot build on the first while that runs, so others go first.
        let (node, visit) = loop {
            let ready = self.visits.iter().filter(|visit| visit.1.has_work());
            let turn = |it: &Visit| (it.footing == Footing::Early, it.count.running);
            match ready.map(|(&node, visit)| (turn(visit), node)).min() {
                Some((turn, node)) if turn == (false, 0) || self.waiting.is_empty() => {
                    break (node, self.visits.get_mut(&node)?);
                }
                _ => {
                    let sure = self.waiting.pop_front().map(|it| (it, Footing::Firm));
                    let early = || Some((self.ahead.pop_front()?, Footing::Early));
                    let ((node, chains), footing) = sure.or_else(early)?;
                    self.open(context, node, chains, footing);
                }
            }
        };
        self.jobs += 1;
        // An odd factor keeps different seeds apart.
        let seed =
            seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ ((self.number as u64) << 40 | self.jobs);
        Some(Search {
            address: Address { pass: self.number, node, scenarios: visit.stage.scenarios },
            entry: visit.entry.clone(),
            trials: visit.issue(context, &mut Random::new(!seed)),
            cooling: visit.stage.cooling,
            is_exact: self.effort.is_exact && visit.stage.scenarios == usize::MAX,
            to_beat: match visit.footing {
                Footing::Firm => self.plan.as_ref().map(|plan| merit_at(context, plan, node)),
                _ => Some(Merit { is_feasible: true, value: f64::INFINITY }),
            },
            seed,
        })
    }

    pub fn accept(&mut self, context: &Context, Found { address, members, best }: Found) {
        let Address { pass, node, scenarios } = address;
        // The stragglers of a visit that has ended come too late: its children have begun.
        let visit = if pass == self.number { self.visits.remove(&node) } else { None };
        let Some(mut visit) = visit else { return };
        if let Some((merit, found)) = best {
            self.adopt(context, address, merit, &found);
        }
        if scenarios == visit.stage.scenarios {
            visit.accept(context, members);
        }
        self.carry_on(context, node, visit);
    }

    fn carry_on(&mut self, context: &Context, node: usize, mut visit: Visit) {
        if visit.may_go_on() {
            let known = |nodes: &[usize]| self.known(context, node, nodes);
            let was_on_mean_prices = visit.stage.scenarios == 1;
            if !visit.go_on(context, self.entry(context, node), &known) {
                return self.descend(context, node, &visit.chains);
            }
            if was_on_mean_prices && self.effort.looks_ahead() {
                let forks = self.reached(context, node).into_iter();
                self.ahead.extend(forks.map(|fork| (fork, Arc::clone(&visit.chains))));
            }
        }
        self.visits.insert(node, visit);
    }

    fn adopt(&mut self, context: &Context, at: Address, merit: Merit, found: &Solution) {
        let merged_into = &context.reduction(at.node, at.scenarios).merged_into;
        let Some(plan) = &mut self.plan else {
            return self.plan = Some((merit, found.unfolded(merged_into)));
        };
        let old = merit_at(context, plan, at.node);
        if merit > old {
            plan.1.adopt(at.node, found, merged_into);
            plan.0.value += context.tree.nodes[at.node].weight * (merit.value - old.value);
            if !plan.0.is_feasible {
                plan.0 = plan.1.merit(&context.tree, 0);
            }
        }
    }

    fn entry(&self, context: &Context, node: usize) -> Entry {
        let first = Entry::untouched(&context.model);
        self.plan.as_ref().map(|plan| plan.1.entry(&context.tree, &first, node)).unwrap_or(first)
    }

    fn open(&mut self, context: &Context, node: usize, chains: Chains, footing: Footing) {
        let entry = self.entry(context, node);
        let stages = self.effort.stages(context, node, &entry);
        if footing == Footing::Early && !matches!(stages[..], [_, .., Stage { scenarios: 1, .. }]) {
            return;
        }
        let known = |nodes: &[usize]| self.known(context, node, nodes);
        match Visit::new(context, node, entry, stages, Arc::clone(&chains), &known) {
            Some(mut visit) => {
                visit.footing = footing;
                self.visits.insert(node, visit);
            }
            None => self.descend(context, node, &chains),
        }
    }

    fn descend(&mut self, context: &Context, node: usize, chains: &Chains) {
        let (forks, reached) = (context.tree.next_forks(node), self.reached(context, node));
        self.ahead.retain(|(fork, _)| !forks.contains(fork));
        for &fork in forks {
            if let Some(mut early) = self.visits.remove(&fork) {
                early.footing = Footing::Cleared;
                self.carry_on(context, fork, early);
            } else if reached.contains(&fork) {
                self.waiting.push_back((fork, Arc::clone(chains)));
            }
        }
    }

    /// The next forks that are worth a visit.
    fn reached(&self, context: &Context, node: usize) -> Vec<usize> {
        let forks = context.tree.next_forks(node);
        let Some(&first) = forks.first() else { return Vec::new() };
        let entry = self.entry(context, first);
        forks.iter().copied().filter(|&it| self.effort.reaches(context, node, it, &entry)).collect()
    }

    fn known(&self, context: &Context, root: usize, nodes: &[usize]) -> Vec<Vec<Depth>> {
        let (aim, width) = (self.effort.aim, context.model.tracks.count());
        let own =
            self.plan.iter().filter(|_| aim != Aim::Follow).map(|it| it.1.states(root, nodes));
        // Whole, the best plan would win at once. A reduction takes its head start away.
        let is_whole = context.tree.len() <= context.job_nodes;
        let guide = self.guide.iter().filter(|_| aim != Aim::Restart || root > 0 || !is_whole);
        own.chain(guide.map(|states| select(&states[root * width..], width, nodes))).collect()
    }
}

fn merit_at(context: &Context, (merit, solution): &(Merit, Solution), node: usize) -> Merit {
    if node == 0 { *merit } else { solution.merit(&context.tree, node) }
}
