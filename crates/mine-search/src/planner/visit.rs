//! The work at one node: populations on ever finer reductions of its subtree, each seeded with the
//! best of the one before. A coarse tree ranks many plans cheaply, and a fine one ranks few truly.

use super::effort::Stage;
use crate::context::Context;
use crate::evaluation::Entry;
use crate::evolution::{Member, Population, Trial};
use crate::model::Depth;
use crate::random::Random;
use crate::table::select;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A stage ends without the slowest one in this many of the jobs that ran side by side.
const STRAGGLERS: usize = 4;
/// Three for every two, since some fall into the same niche.
const SEEDS_PER_MEMBER: (usize, usize) = (3, 2);
/// One seed that waits for news joins each this many that do not.
const SEEDS_PER_WAIT: usize = 3;
/// The next stage wants a choice, so an earlier one ends with its niches shrunk by only this share.
const EARLY_CONVERGENCE: f64 = 0.6;

#[derive(Clone, Serialize, Deserialize)]
pub struct Visit {
    node: usize,
    pub entry: Entry,
    pub stage: Stage,
    /// The last first.
    later: Vec<Stage>,
    population: Population,
    /// The last first.
    seeds: Vec<Trial>,
    pub chains: Chains,
    pub count: Count,
    pub footing: Footing,
}

/// How far a visit's entry can be trusted.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Footing {
    /// The visit above goes on, and may change it. So this one stays on mean prices, for seeds.
    Early,
    /// The visit above has ended. The next stage takes the entry that it left.
    Cleared,
    Firm,
}

/// Of the present stage.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Count {
    /// Trials.
    seeded: usize,
    issued: usize,
    answered: usize,
    /// Jobs: now, and at most.
    pub running: usize,
    peak: usize,
}

/// The last population on mean prices, here or above. What came second there may win on a branch.
pub type Chains = Arc<Vec<Member>>;

/// Gives the states that known plans have at some nodes, counted from the visit's.
pub type Known<'a> = &'a dyn Fn(&[usize]) -> Vec<Vec<Depth>>;

impl Visit {
    pub fn new(
        context: &Context,
        node: usize,
        entry: Entry,
        mut stages: Vec<Stage>,
        chains: Chains,
        known: Known,
    ) -> Option<Self> {
        let (stage, later) = (stages.pop()?, stages);
        let (population, seeds, count) = Default::default();
        let footing = Footing::Firm;
        let mut visit =
            Self { node, entry, stage, later, population, seeds, chains, count, footing };
        visit.seed(context, Vec::new(), known);
        Some(visit)
    }

    /// `inherited` are the last stage's best, in order.
    fn seed(&mut self, context: &Context, inherited: Vec<Trial>, known: Known) {
        let reduction = context.reduction(self.node, self.stage.scenarios);
        let (mut known, members) = (known(&reduction.representatives), self.stage.members);
        known.dedup();
        if reduction.tree.is_chain() && self.stage.trials > 1 {
            // On mean prices the plans of a tree would gain nothing by annealing alone.
            let is_real = self.later.is_empty() && !known.is_empty();
            self.seeds.extend(is_real.then(|| Trial::Anneal(known.clone())));
            let length = reduction.tree.len() * self.entry.state.len();
            let rests = self.chains.iter().map(|it| it.states[it.states.len() - length..].to_vec());
            self.seeds.extend(known.into_iter().chain(rests.take(members / 2)).map(Trial::Adapt));
            let count = (members * SEEDS_PER_MEMBER.0 / SEEDS_PER_MEMBER.1)
                .saturating_sub(self.seeds.len());
            self.seeds.extend((0..count).map(|index| Trial::Construct { is_plain: index == 0 }));
        } else {
            if known.len() < members {
                self.seeds.extend(known.into_iter().map(|states| Trial::Anneal(vec![states])));
            } else {
                self.seeds.push(Trial::Anneal(known));
            }
            let room = members.saturating_sub(self.seeds.len()).max(1);
            let waiting = inherited.iter().enumerate().filter_map(|(rank, trial)| {
                let Trial::Branch(states) = trial else { return None };
                let at_fork = &states[(reduction.tree.stem() - 1) * self.entry.state.len()..];
                let is_new = |&it: &usize| at_fork[it] > 0 && self.entry.state[it] == 0;
                let mut new: Vec<_> =
                    context.model.tracks.switches.clone().filter(is_new).collect();
                // First all of them wait, and then each in turn.
                if rank > 0 {
                    new = vec![*new.get(rank % new.len().max(1))?];
                }
                (!new.is_empty()).then(|| Trial::Wait(states.clone(), new))
            });
            let waiting: Vec<_> = waiting.take(room.div_ceil(SEEDS_PER_WAIT)).collect();
            self.seeds.extend(inherited.into_iter().take(room).chain(waiting));
        }
        self.stage.trials = self.stage.trials.max(self.seeds.len());
        self.count.seeded = self.seeds.len();
        self.seeds.reverse();
    }

    /// Whether another job would be of use now. Breeding waits until half the seeds are back.
    pub fn has_work(&self) -> bool {
        let can_breed = 2 * self.count.answered >= self.stage.members.min(self.count.seeded)
            && self.count.running < self.stage.members;
        self.count.issued < self.stage.trials
            && (!self.seeds.is_empty() || self.count.running == 0 || can_breed)
    }

    pub fn issue(&mut self, context: &Context, random: &mut Random) -> Vec<Trial> {
        let tree = &context.reduction(self.node, self.stage.scenarios).tree;
        let problem = context.problem(tree, &self.entry);
        let mut next = |_| self.seeds.pop().or_else(|| self.population.breed(problem, random));
        let trials: Vec<_> = (self.count.issued..self.stage.trials)
            .take(self.stage.batch)
            .map_while(&mut next)
            .collect();
        (self.count.issued, self.count.running) =
            (self.count.issued + trials.len().max(1), self.count.running + 1);
        self.count.peak = self.count.peak.max(self.count.running);
        trials
    }

    /// Takes a job's plans.
    pub fn accept(&mut self, context: &Context, members: Vec<Member>) {
        let coarse = context.reduction(self.node, self.stage.scenarios);
        for member in members {
            self.count.answered += 1;
            let progress = self.count.answered as f64 / self.stage.trials as f64;
            let problem = context.problem(&coarse.tree, &self.entry);
            let progress =
                if self.later.is_empty() { progress } else { progress * EARLY_CONVERGENCE };
            self.population.insert(problem, member, self.stage.members, progress);
        }
        self.count.running = self.count.running.saturating_sub(1);
    }

    pub fn may_go_on(&self) -> bool {
        self.footing != Footing::Early
            && self.count.issued >= self.stage.trials
            && self.count.running <= self.count.peak / STRAGGLERS
    }

    /// Begins the next stage from this entry, and says whether there is one.
    pub fn go_on(&mut self, context: &Context, entry: Entry, known: Known) -> bool {
        let Some(stage) = self.later.pop() else { return false };
        (self.entry, self.footing) = (entry, Footing::Firm);
        let coarse = context.reduction(self.node, self.stage.scenarios);
        let fine = context.reduction(self.node, stage.scenarios);
        let nodes: Vec<_> = fine.representatives.iter().map(|&it| coarse.merged_into[it]).collect();
        let refined = |member: Member| match self.stage.scenarios {
            1 => Trial::Branch(member.states),
            _ => Trial::Anneal(vec![select(&member.states, context.model.tracks.count(), &nodes)]),
        };
        if self.stage.scenarios == 1 {
            self.chains = Arc::new(self.population.members.clone());
        }
        let inherited = self.population.members.drain(..).map(refined).collect();
        (self.stage, self.count) = (stage, Count::default());
        self.seed(context, inherited, known);
        true
    }
}
