//! A dynamic program that finds how fast to go through a sequence of benches, on one scenario.
//!
//! Its state is the period and the position in the sequence, as in Lane's theory of cut-off grades
//! (The Economic Definition of Ore, 1988). Carries and fleets would make that state continuous, so
//! each position keeps one *label*: the way there whose cash, plus an estimate for what it carries,
//! is highest. The answer is therefore a good pace and not surely the best.
//!
//! The duals of the last LP solved give a plane above the value of every other step of the period.
//! A step that cannot beat the label even on that plane needs no LP.

use crate::evaluation::{NodeLp, Prices, Problem, Schedule, first_values};
use crate::model::{Depth, raise};
use crate::table::{Table, dot_of_growth};
use multiversion::multiversion;
use orehedge_program::dot;
use std::ops::Range;

/// A fleet in hand counts at this share of its price: it is half worn on average.
const RESALE: f64 = 0.5;
/// No LP is solved for a gain below this many benches' turnover, since annealing follows.
const CLOSE_ENOUGH: f64 = 0.005;

/// The state in a period is the deeper of that period's background and one of the sequence.
pub struct Sequence {
    /// A closed state for each period.
    pub background: Vec<Depth>,
    /// Closed states, each deeper than the last. The first adds nothing.
    pub states: Vec<Depth>,
    /// For each period: the positions that are worth trying.
    pub bands: Vec<Range<usize>>,
}

/// The labels of one period, by position in its band.
struct Layer {
    first: usize,
    state: Table<Depth>,
    totals: Table<f64>,
    carry: Table<f64>,
    /// For each fleet: the units bought in the period, and all that still serve in the next.
    bought: Table<f64>,
    serving: Table<f64>,
    cash: Vec<f64>,
    origin: Vec<usize>,
}

impl Layer {
    fn reached(&self) -> impl Iterator<Item = usize> {
        (0..self.cash.len()).filter(|&label| self.cash[label].is_finite())
    }

    fn richest(&self) -> Option<usize> {
        self.reached().max_by(|&a, &b| self.cash[a].total_cmp(&self.cash[b]))
    }
}

pub struct Pacer<'a> {
    problem: Problem<'a>,
    lps: Vec<NodeLp>,
}

impl<'a> Pacer<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let (model, nodes) = (problem.model, &problem.tree.nodes);
        let lp = |(id, node)| NodeLp::new(model, node, first_values(model, nodes.get(id + 1)));
        Self { problem, lps: nodes.iter().enumerate().map(lp).collect() }
    }

    /// Values carries halfway to how a schedule does, whose values suit its own pace only.
    pub fn follow(&mut self, schedule: &Schedule) {
        let (model, nodes) = (self.problem.model, &self.problem.tree.nodes);
        for (id, (lp, learnt)) in self.lps.iter_mut().zip(&schedule.lps).enumerate() {
            lp.values = first_values(model, nodes.get(id + 1));
            let values = lp.values.iter_mut().zip(&learnt.values);
            values.for_each(|(own, learnt)| own.slope = own.slope.midpoint(learnt.slope));
            lp.apply_values(model, 1.0);
        }
    }

    /// The value and states of the best pace. `None` if no pace fits the background.
    pub fn pace(&mut self, sequence: &Sequence) -> Option<(f64, Vec<Depth>)> {
        let Problem { model, entry, tree, .. } = self.problem;
        let mut before = entry.state.clone();
        let mut layers = vec![self.layer(&before, &before, 0..1)];
        layers[0].cash[0] = 0.0;
        layers[0].carry[0].copy_from_slice(&entry.carry);
        for (id, background) in sequence.background.chunks(before.len()).enumerate() {
            let (node, mut background) = (&tree.nodes[id], background.to_vec());
            model.periods[node.period].age_switches(&before, &mut background);
            let mut next = self.layer(&background, &sequence.states, sequence.bands[id].clone());
            self.count_fleets(node.period, &mut layers);
            extend(&self.problem, &mut self.lps[id], node.period, &layers[id], &mut next);
            layers.push(next);
            before = background;
        }
        let first = if model.tracks.closures.is_empty() { tree.len() } else { 0 };
        let endings = (first..=tree.len()).filter_map(|end| self.ending(&layers[..=end]));
        endings.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The best way through these layers, after which all that can close does.
    fn ending(&mut self, layers: &[Layer]) -> Option<(f64, Vec<Depth>)> {
        let (Problem { model, tree, .. }, last) = (self.problem, layers.last()?);
        let end = last.richest()?;
        let (mut label, mut path) = (end, Vec::new());
        for layer in layers[1..].iter().rev() {
            path.push(&layer.state[label]);
            label = layer.origin[label];
        }
        let mut states: Vec<_> = path.into_iter().rev().flatten().copied().collect();
        let (mut cash, mut state) = (last.cash[end], last.state[end].to_vec());
        let mut carry = last.carry[end].to_vec();
        for (node, lp) in tree.nodes.iter().zip(&mut self.lps).skip(layers.len() - 1) {
            let (period, before, inherited) =
                (&model.periods[node.period], state.clone(), carry.clone());
            model.tracks.closures.iter().for_each(|&closure| state[closure] = 1);
            period.age_switches(&before, &mut state);
            let routed = lp.route(model, &state, [&last.totals[end]; 2], &inherited, &mut carry);
            cash += routed.cash - routed.penalty - period.overhead(&before, &state);
            cash -=
                self.problem.surcharge(node.period, &state) + model.unfinished(node.period, &state);
            states.extend(&state);
        }
        Some((cash, states))
    }

    /// Finds the units that serve in this period, for each label of the last layer.
    fn count_fleets(&self, period: usize, layers: &mut [Layer]) {
        let Some((last, earlier)) = layers.split_last_mut() else { return };
        for (index, fleet) in self.problem.model.periods[period].fleets.iter().enumerate() {
            let inherited = self.problem.entry.serving(index, fleet.oldest);
            for start in (0..last.cash.len()).filter(|&label| last.cash[label].is_finite()) {
                let (mut units, mut label) = (inherited, start);
                let all = [&*last].into_iter().chain(earlier.iter().rev());
                for layer in all.take(period - fleet.oldest) {
                    units += layer.bought[label][index];
                    label = layer.origin[label];
                }
                last.serving[start][index] = units;
            }
        }
    }

    fn layer(&self, background: &[Depth], sequence: &[Depth], band: Range<usize>) -> Layer {
        let (model, labels) = (self.problem.model, band.len());
        let mut layer = Layer {
            first: band.start,
            state: Table::new(labels, background.len()),
            totals: Table::new(labels, model.tracks.width),
            carry: Table::new(labels, model.network.carries.len()),
            bought: Table::new(labels, model.fleets()),
            serving: Table::new(labels, model.fleets()),
            cash: vec![f64::NEG_INFINITY; labels],
            origin: vec![0; labels],
        };
        let states = sequence.chunks(background.len()).skip(band.start).take(labels);
        for (label, state) in states.enumerate() {
            layer.state[label].copy_from_slice(state);
            raise(&mut layer.state[label], background);
            if label == 0 {
                layer.totals[0].copy_from_slice(&model.tracks.sum(&layer.state[0]));
            } else {
                let (before, totals) = layer.totals.pair(label - 1, label);
                totals.copy_from_slice(before);
                model.tracks.retotal(&layer.state[label - 1], &layer.state[label], totals);
            }
        }
        layer
    }
}

/// Finds the best step to each label from those of the period before.
#[multiversion(targets("x86_64+avx+avx2+bmi1+bmi2"))]
fn extend(problem: &Problem, lp: &mut NodeLp, now: usize, from: &Layer, to: &mut Layer) {
    let (model, period) = (problem.model, &problem.model.periods[now]);
    let slopes: Vec<_> = lp.values.iter().map(|value| value.slope).collect();
    let resale = RESALE * f64::from(now + 1 < model.periods.len());
    let close_enough = CLOSE_ENOUGH * period.discount * model.scale.bench;
    let (mut carry, mut prices, mut intercept) =
        (slopes.clone(), Prices::new(model), f64::INFINITY);
    // The steps that a start has taken already are refunded, so that an end can be charged all.
    let refunded = |start: usize| (start, from.cash[start] + period.step_cost(&from.state[start]));
    let (starts, mut likely): (Vec<_>, _) = (from.reached().map(refunded).collect(), 0);
    let (mut starts, all_off) = (&starts[..], vec![0; model.tracks.count()]);
    for end in 0..to.cash.len() {
        let (state, after) = (&to.state[end], &to.totals[end]);
        while let [(start, _), rest @ ..] = starts {
            let is_too_fast =
                |it: &(usize, Depth)| state[it.0].saturating_sub(from.state[*start][it.0]) > it.1;
            let is_too_much =
                period.overloaded(&model.tracks, &from.totals[*start], (state, after));
            if is_too_much.is_none() && !period.sinking.iter().any(is_too_fast) {
                break;
            }
            starts = rest;
        }
        let near = &starts[..starts.partition_point(|it| from.first + it.0 <= to.first + end)];
        let (lower, upper) = near.split_at(near.partition_point(|it| it.0 < likely));
        let fixed = period.overhead(&all_off, state) + problem.surcharge(now, state);
        let (fixed, mut best) = (fixed + model.unfinished(now, state), f64::NEG_INFINITY);
        // The best start for the last end comes first: its plane rules out most others.
        for &(start, cash) in upper.iter().chain(lower.iter().rev()) {
            let (before, inherited) = (&from.totals[start], &from.carry[start]);
            let (mut cash, mut fleets) = (cash - fixed - period.digging_cost(before, after), 0.0);
            for (fleet, &serving) in period.fleets.iter().zip(&from.serving[start]) {
                let units = fleet.shortfall(before, after, serving);
                cash -= fleet.price * units;
                fleets += resale * fleet.price * (serving + units);
            }
            let plane =
                |it: &Prices| dot_of_growth(&it.rock, before, after) + dot(&it.carries, inherited);
            if cash + fleets + intercept + plane(&prices) <= best + close_enough {
                continue;
            }
            let routed = lp.route(model, state, [before, after], inherited, &mut carry);
            let carried = dot(&carry, &slopes);
            lp.read_prices(model, &mut prices);
            let value = if routed.penalty > 0.0 { f64::INFINITY } else { routed.cash + carried };
            intercept = value - plane(&prices);
            cash += routed.cash - routed.penalty;
            if cash + fleets + carried > best {
                (best, to.cash[end], to.origin[end], likely) =
                    (cash + fleets + carried, cash, start, start);
                to.carry[end].copy_from_slice(&carry);
            }
        }
        let (start, bought) = (to.origin[end], &mut to.bought[end]);
        for (index, fleet) in period.fleets.iter().enumerate().filter(|_| best.is_finite()) {
            bought[index] = fleet.shortfall(&from.totals[start], after, from.serving[start][index]);
        }
    }
}
