//! A dynamic program that finds how fast to go through a sequence of benches, on one scenario.

use crate::model::dot;
use crate::router::{Router, first_guesses};
use crate::schedule::Problem;
use crate::table::Table;
use crate::tracks::{Depth, raise};
use multiversion::multiversion;

/// The state in a period is the deeper of that period's background and one of the sequence.
pub struct Course {
    /// A closed state for each period.
    pub background: Vec<Depth>,
    /// Closed states, each deeper than the last. The first adds nothing.
    pub sequence: Vec<Depth>,
}

/// The best way found to each position of the sequence by the end of one period.
struct Labels {
    state: Table<Depth>,
    totals: Table<f64>,
    carry: Table<f64>,
    /// For each fleet and period.
    bought: Table<f64>,
    cash: Vec<f64>,
    /// The cash, and the guessed worth of stock and fleets.
    score: Vec<f64>,
    origin: Vec<usize>,
}

pub struct Pacer<'a> {
    problem: Problem<'a>,
    routers: Vec<Router>,
}

impl<'a> Pacer<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let (model, nodes) = (problem.model, &problem.outlook.nodes);
        let router = |(id, node)| Router::new(model, node, first_guesses(model, nodes.get(id + 1)));
        Self { problem, routers: nodes.iter().enumerate().map(router).collect() }
    }

    /// The states of the best pace, and their value. `None` if no pace fits the background.
    pub fn pace(&mut self, course: &Course) -> Option<(f64, Vec<Depth>)> {
        let Problem { model, entry, outlook, .. } = self.problem;
        let mut first = self.labels(&entry.state, &entry.state);
        (first.cash[0], first.score[0]) = (0.0, 0.0);
        first.carry[0].copy_from_slice(&entry.carry);
        for (period, bought) in entry.bought.iter().enumerate() {
            bought
                .iter()
                .enumerate()
                .for_each(|(fleet, &hours)| first.bought[0][fleet * model.periods() + period] = hours);
        }
        let mut layers = vec![first];
        for (id, background) in course.background.chunks(model.tracks.count()).enumerate() {
            let mut next = self.labels(background, &course.sequence);
            if self.routers[id].is_worn() {
                self.routers[id] = Router::new(model, &outlook.nodes[id], self.routers[id].guesses.clone());
            }
            extend(&self.problem, &mut self.routers[id], outlook.nodes[id].period, &layers[id], &mut next);
            layers.push(next);
        }
        let reached = layers.last()?.cash.iter().copied().enumerate().filter(|label| label.1.is_finite());
        let (mut position, value) = reached.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut states = Vec::new();
        for layer in layers[1..].iter().rev() {
            states.push(&layer.state[position]);
            position = layer.origin[position];
        }
        states.reverse();
        Some((value, states.concat()))
    }

    fn labels(&self, background: &[Depth], sequence: &[Depth]) -> Labels {
        let model = self.problem.model;
        let (width, positions) = (model.tracks.count(), sequence.len() / model.tracks.count());
        let mut labels = Labels {
            state: Table::new(positions, width),
            totals: Table::new(positions, model.tracks.layout.len),
            carry: Table::new(positions, model.first_carry.len()),
            bought: Table::new(positions, model.fleets() * model.periods()),
            cash: vec![f64::NEG_INFINITY; positions],
            score: vec![f64::NEG_INFINITY; positions],
            origin: vec![0; positions],
        };
        for (position, state) in sequence.chunks(width).enumerate() {
            labels.state[position].copy_from_slice(state);
            raise(&mut labels.state[position], background);
            if position == 0 {
                model.tracks.sum(&labels.state[0], &mut labels.totals[0]);
            } else {
                let (before, totals) = labels.totals.pair(position - 1, position);
                totals.copy_from_slice(before);
                model.tracks.retotal(&labels.state[position - 1], &labels.state[position], totals);
            }
        }
        labels
    }
}

/// Tries every step that one period can take from each label.
#[multiversion(targets("x86_64+avx+avx2+bmi1+bmi2"))]
fn extend(problem: &Problem, router: &mut Router, period: usize, from: &Labels, to: &mut Labels) {
    let (model, tracks, costs) = (problem.model, &problem.model.tracks, &problem.model.costs[period]);
    let worth: Vec<_> = router.guesses.iter().map(|guess| guess.worth).collect();
    let resale = 0.5 * f64::from(period + 1 < model.periods());
    let extra = |end: usize| problem.surcharge(period, &to.state[end]) + model.unfinished(period, &to.state[end]);
    let extras: Vec<_> = (0..to.cash.len()).map(extra).collect();
    let (mut carry, mut serving) = (worth.clone(), vec![0.0; model.fleets()]);
    let mut ceiling = Ceiling::new(problem);
    for start in (0..from.cash.len()).rev().filter(|&start| from.cash[start].is_finite()) {
        let (before, inherited) = (&from.totals[start], &from.carry[start]);
        for ((serving, fleet), bought) in
            serving.iter_mut().zip(&costs.fleets).zip(from.bought[start].chunks(model.periods()))
        {
            *serving = bought[fleet.oldest..period].iter().sum();
        }
        for (end, extra) in extras.iter().enumerate().skip(start) {
            let after = &to.totals[end];
            let too_fast =
                |&(phase, rate): &(usize, Depth)| to.state[end][phase].saturating_sub(from.state[start][phase]) > rate;
            if tracks.overloaded(period, before, after).is_some() || tracks.sinking(period).iter().any(too_fast) {
                break;
            }
            let (mut cash, mut fleets) = (from.cash[start] - costs.of_step(before, after) - extra, 0.0);
            for (fleet, &serving) in costs.fleets.iter().zip(&serving) {
                let hours = fleet.shortfall(before, after, serving);
                cash -= fleet.price * hours;
                fleets += resale * fleet.price * (serving + hours);
            }
            if cash + fleets + ceiling.at([before, after], inherited) <= to.score[end] {
                continue;
            }
            let routed = router.route(model, [before, after], inherited, &mut carry);
            let stock = dot(&carry, &worth);
            router.marginals(model, &mut ceiling.of_totals, &mut ceiling.of_carries);
            ceiling.constant = 0.0;
            ceiling.constant = routed.cash + stock - ceiling.at([before, after], inherited);
            if routed.penalty > 0.0 {
                ceiling.constant = f64::INFINITY;
            }
            cash += routed.cash - routed.penalty;
            if cash + fleets + stock > to.score[end] {
                (to.cash[end], to.score[end], to.origin[end]) = (cash, cash + fleets + stock, start);
                to.carry[end].copy_from_slice(&carry);
                to.bought[end].copy_from_slice(&from.bought[start]);
                for (index, (fleet, &serving)) in costs.fleets.iter().zip(&serving).enumerate() {
                    to.bought[end][index * model.periods() + period] = fleet.shortfall(before, after, serving);
                }
            }
        }
    }
}

/// A plane above a period's cash and stock value, from the last LP. It saves most of the others.
struct Ceiling {
    constant: f64,
    of_totals: Vec<f64>,
    of_carries: Vec<f64>,
    sources: usize,
}

impl Ceiling {
    fn new(problem: &Problem) -> Self {
        let model = problem.model;
        let (of_totals, of_carries) = (vec![0.0; model.tracks.layout.len], vec![0.0; model.first_carry.len()]);
        Self { constant: f64::INFINITY, of_totals, of_carries, sources: model.flows.sources.len() }
    }

    /// All steps of a period have the same openings, so those are part of the constant.
    #[inline(always)]
    fn at(&self, [before, after]: [&[f64]; 2], inherited: &[f64]) -> f64 {
        let rock = self.of_totals[..self.sources].iter().zip(after.iter().zip(before));
        let rock: f64 = rock.map(|(gain, (after, before))| gain * (after - before)).sum();
        self.constant + rock + dot(&self.of_carries, inherited)
    }
}
