//! Makes new branches from the saved states of an old one: at a finer level, for other threads,
//! with a binary fixed, or with its subtrees parted.
//!
//! Parting relaxes the agreement on the shared nodes, with the splitting's multipliers as costs on
//! the copies. These sum to zero over the subtrees, so a plan pays nothing for them, and the sum of
//! the subtrees' bounds is a bound (Carøe and Schultz, 1999, Oper. Res. Letters 24). After that,
//! branching in one subtree does not repeat the work on the others.

use super::branch::{Branch, Part};
use crate::Context;
use crate::job::WarmStart;
use crate::pieces::{Fixing, Subproblem, stiffness};
use std::collections::HashMap;
use std::sync::Arc;

/// A frozen multiplier is lowered by this share of its terms, which covers their rounding.
const ROUNDING: f64 = 1e-10;
/// Parting the pieces freezes their multipliers for good, so a binary that they share counts this
/// many times.
const SHARED_FAVOUR: f64 = 2.0;

pub enum Division {
    /// Two values of a binary: the lesser of their bounds holds.
    Either(Vec<Subproblem>),
    /// Subtrees: the sum of their bounds holds.
    All(Vec<Subproblem>),
}

impl Branch {
    /// Cuts a subproblem that lies within this one, at this level or a finer one, into pieces of
    /// about `most` nodes. Each node starts from the state of the one that stands for it here.
    pub fn recut(&self, context: &Context, problem: Subproblem, most: usize) -> Self {
        let (old, sketch) = (&context.levels[self.problem.level], &context.levels[problem.level]);
        let stand_in = |node: usize| old.merged_into[sketch.nodes[node].member] as usize;
        let part = |span: std::ops::Range<usize>| {
            let mut ancestors = sketch.with_ancestors(&span);
            let (mut start, mut known) = (WarmStart::default(), HashMap::new());
            let choices = ancestors.iter().map(|&node| {
                // A node that pieces shared has a copy in each: take one above the same leaf.
                let leaf = stand_in(sketch.nodes[node].end.min(span.end) - 1);
                let donor = self.parts.get(self.parts.partition_point(|it| it.span.end <= leaf))?;
                let index = stand_in(node).checked_sub(donor.span.start);
                let index = index.map_or(sketch.nodes[node].stage, |it| donor.ancestors.len() + it);
                let state = &donor.start.states[*donor.start.choices.get(index)? as usize];
                Some(*known.entry(Arc::as_ptr(state)).or_insert_with(|| {
                    start.states.push(state.clone());
                    start.states.len() as u32 - 1
                }))
            });
            start.choices = choices.collect::<Option<_>>().unwrap_or_default();
            ancestors.truncate(sketch.nodes[span.start].stage);
            Part { span, ancestors, start, ..Part::default() }
        };
        let parts = sketch.partition(&problem.span, most).into_iter().map(part).collect();
        Self { problem, parts, age: self.age + self.sweeps(), ..Self::default() }
    }

    /// Fixes the most promising binary if all pieces share its node, and otherwise parts them.
    /// `None` if the iterate is whole.
    pub fn divide(&self, context: &Context) -> Option<Division> {
        let (first, last) = (&self.parts[0].ancestors, &self.parts[self.parts.len() - 1].ancestors);
        let shared = first.iter().zip(last).take_while(|(first, last)| first == last).count();
        let is_shared = |node: usize| self.parts.len() == 1 || first[..shared].contains(&node);
        // The pieces' copies of a node may differ on the column, but they agree on its worth.
        let mut worths = HashMap::new();
        let candidates = self.parts.iter().flat_map(|part| &part.live.candidates);
        for candidate in candidates.clone() {
            let favour = if is_shared(candidate.node) { SHARED_FAVOUR } else { 1.0 };
            *worths.entry(candidate.node).or_insert(0.0) += favour * candidate.score;
        }
        let best = candidates.max_by(|one, other| {
            worths[&one.node]
                .total_cmp(&worths[&other.node])
                .then(one.score.total_cmp(&other.score))
        })?;
        if !is_shared(best.node) {
            return Some(Division::All(self.parted(context, shared)));
        }
        let with = |is_on| {
            let mut problem = self.problem.clone();
            problem.fixings.push(Fixing { node: best.node, column: best.column, is_on });
            problem
        };
        Some(Division::Either(vec![with(false), with(true)]))
    }

    /// One subproblem for each node below the `shared` stages, or for each piece that starts there.
    fn parted(&self, context: &Context, shared: usize) -> Vec<Subproblem> {
        let (model, sketch) = (&context.model, &context.levels[self.problem.level]);
        let mean = |parts: &[Part], stage: usize| {
            let mass: f64 = parts.iter().map(|part| sketch.mass(&part.span)).sum();
            let mut mean = vec![0.0; model.width];
            for (part, z) in parts.iter().flat_map(|it| Some(it).zip(it.live.z.as_ref())) {
                let share = sketch.mass(&part.span) / mass;
                mean.iter_mut()
                    .zip(&*z[stage])
                    .for_each(|(mean, &z)| *mean += share * f64::from(z));
            }
            mean
        };
        let means: Vec<_> = (0..shared).map(|stage| mean(&self.parts, stage)).collect();
        let subtree = |parts: &[Part]| {
            let mut problem = self.problem.clone();
            let root = parts[0].ancestors.get(shared);
            problem.span = root.map_or(parts[0].span.clone(), |&it| it..sketch.nodes[it].end);
            problem
                .multipliers
                .resize(shared.max(problem.multipliers.len()), vec![0.0; model.width]);
            for (stage, (frozen, all)) in problem.multipliers.iter_mut().zip(&means).enumerate() {
                let (own, stiffness) =
                    (mean(parts, stage), stiffness(model, stage, self.parts.len()));
                for (at, frozen) in frozen.iter_mut().enumerate() {
                    let (own, all) = (stiffness * own[at], stiffness * all[at]);
                    *frozen += own - all - ROUNDING * (frozen.abs() + own.abs() + all.abs());
                }
            }
            problem
        };
        let together = |one: &Part, other: &Part| {
            one.ancestors.get(shared).is_some_and(|it| other.ancestors.get(shared) == Some(it))
        };
        self.parts.chunk_by(together).map(subtree).collect()
    }
}
