//! Cover cuts: weights on a few facts about a plan, of which there is time and room in the dumps
//! for only so much. Without them the relaxation fills a dump with a share of a whole phase, though
//! its ore lies under all of its waste.
//!
//! A fact is that a bench is dug by now, or that it still stood some periods ago. Facts that hold
//! together force every bench between them to be dug in those periods. List the sets of facts for
//! which that fits; then for any weights of 0 or more, no plan's facts weigh more than the heaviest
//! set. A small LP finds the weights that the iterate exceeds the most, but the limit is taken from
//! the list, so the cut holds whatever the LP returns. These are Fenchel cuts (Boyd, 1994,
//! Operations Research 42) of a knapsack with precedences.
//!
//! The family assumes the precedences, the pits' capacities and sinking limits, and the room for
//! spoil.

use super::site::{LONGEST_WINDOW, Site};
use crate::rows::{Draft, Rows};
use orehedge_mine::compiled::{Pace, Rules};
use orehedge_simplex::Simplex;
use std::ops::Range;

/// The sets of them are listed, so the work can double with each.
const MOST_FACTS: usize = 12;
/// Benches whose values differ by less make one fact, or by more if that leaves too many.
const ALIKE: f32 = 0.02;
/// As a share of the cut's limit. A first-order iterate is no more exact.
const LEAST_VIOLATION: f64 = 0.005;
/// A fact is lifted by these numbers of benches in turn: coarse steps cover a phase quickly.
const LIFTS: [usize; 6] = [4, 4, 4, 4, 2, 1];
/// A younger iterate gets cuts from the root only, which are cheaper and gain more.
const FIRST_ROUND_OF_WINDOWS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Fact {
    /// This bench is dug by now.
    Dug(usize),
    /// This bench still stood when the stretch began.
    Stood(usize),
}

/// The last periods of a path.
struct Stretch<'a> {
    site: Site<'a>,
    /// The stage before them, unless they start at the root.
    before: Option<usize>,
    pace: &'a Pace,
}

/// For each pit, from the root and over one window of periods; and at a leaf for all pits, if they
/// share too little room.
pub fn separate(site: Site, round: usize, cuts: &mut Rows, draft: &mut Draft) {
    let Site { model, stage, .. } = site;
    let mut cover = |periods: usize, phases: &[usize]| {
        let (before, pace) = (stage.checked_sub(periods), &site.paces[periods]);
        if (Stretch { site, before, pace }).cover(phases, draft).is_some() {
            cuts.push(draft);
        }
    };
    let window = Some(1 + round % LONGEST_WINDOW)
        .filter(|&it| it <= stage && round >= FIRST_ROUND_OF_WINDOWS);
    for periods in window.into_iter().chain([stage + 1]) {
        model.rules.pits.iter().for_each(|pit| cover(periods, &pit.phases));
    }
    if stage + 1 == model.stages.len() && model.rules.pits.len() > 1 && model.can_run_out_of_room()
    {
        cover(stage + 1, &Vec::from_iter(0..model.rules.phases.len()));
    }
}

/// Weights with the greatest product with `truths`, such that no set weighs more than about 1. They
/// are the duals of the least mix of sets that makes each fact as true as it is.
fn best_weights(truths: &[f64], sets: &[u32]) -> Vec<f64> {
    let facts = 0..truths.len();
    let entries =
        sets.iter().flat_map(|set| facts.clone().map(move |it| (it, f64::from(set >> it & 1))));
    let entries: Vec<_> = entries.collect();
    let mut lp = Simplex::new(truths.len(), entries.chunks(truths.len()), 1e-9);
    let plenty = 2.0 * truths.len() as f64;
    for set in 0..sets.len() {
        lp.set_gain(set, -1.0);
        lp.set_bounds(set, 0.0, plenty);
    }
    facts.clone().for_each(|fact| lp.set_bounds(sets.len() + fact, truths[fact], plenty));
    lp.solve();
    facts.map(|fact| -lp.reduced_gain(sets.len() + fact)).collect()
}

/// Those that no other holds.
fn largest(mut sets: Vec<u32>) -> Vec<u32> {
    let mut count = 0;
    for at in (0..sets.len()).rev() {
        let (set, kept) = (sets[at], sets.len() - count);
        if !sets[kept..].iter().fold(false, |held, other| held | (set & !other == 0)) {
            sets[kept - 1] = set;
            count += 1;
        }
    }
    sets.split_off(sets.len() - count)
}

impl Stretch<'_> {
    /// Writes the most violated cut on the benches of these phases, if there is one.
    fn cover(&self, phases: &[usize], draft: &mut Draft) -> Option<()> {
        let facts = self.facts(phases);
        let sets = self.possible_sets(&facts);
        if sets.iter().any(|set| set.count_ones() as usize == facts.len()) {
            return None;
        }
        let truths: Vec<f64> = facts.iter().map(|&fact| f64::from(self.truth(fact))).collect();
        let weights = best_weights(&truths, &largest(sets));
        let value: f64 = truths.iter().zip(&weights).map(|(truth, weight)| truth * weight).sum();
        let (mut facts, weights): (Vec<_>, Vec<_>) =
            facts.into_iter().zip(weights).filter(|it| it.1 > 1e-6).unzip();
        let heaviest = |facts: &[Fact]| {
            let weight = |set: u32| {
                weights.iter().enumerate().filter(|it| set >> it.0 & 1 == 1).map(|it| it.1).sum()
            };
            self.possible_sets(facts).into_iter().map(weight).fold(0.0, f64::max)
        };
        let limit = heaviest(&facts);
        if value <= limit * (1.0 + LEAST_VIOLATION) {
            return None;
        }
        // A likelier fact makes a stronger cut. They move by turns, to share what slack there is.
        for step in LIFTS {
            for at in 0..facts.len() {
                let fact = facts[at];
                facts[at] = fact.likelier(&self.site.model.rules, step);
                if facts[at] != fact && heaviest(&facts) > limit + 1e-9 {
                    facts[at] = fact;
                }
            }
        }
        self.write(&facts, &weights, heaviest(&facts), draft);
        Some(())
    }

    fn write(&self, facts: &[Fact], weights: &[f64], limit: f64, draft: &mut Draft) {
        draft.constant = -limit;
        for (&fact, &weight) in facts.iter().zip(weights) {
            match fact {
                Fact::Dug(bench) => draft.add(self.site.model.at(self.site.stage, bench), weight),
                Fact::Stood(bench) => {
                    self.before
                        .iter()
                        .for_each(|&it| draft.add(self.site.model.at(it, bench), -weight));
                    draft.constant += weight;
                }
            }
        }
    }

    fn truth(&self, fact: Fact) -> f32 {
        match fact {
            Fact::Dug(bench) => self.site.columns(self.site.stage)[bench],
            Fact::Stood(bench) => {
                self.before.map_or(1.0, |stage| 1.0 - self.site.columns(stage)[bench])
            }
        }
    }

    /// The boldest fact of each run of benches that are dug alike, the least true first.
    fn facts(&self, phases: &[usize]) -> Vec<Fact> {
        let rules = &self.site.model.rules;
        let benches = phases.iter().flat_map(|&phase| rules.phases[phase].benches.clone());
        let standing = benches.clone().map(Fact::Stood).filter(|_| self.before.is_some());
        let all = benches.rev().map(Fact::Dug).chain(standing);
        let mut alike = ALIKE;
        loop {
            let mut facts: Vec<(Fact, f32)> = Vec::new();
            for (fact, truth) in all.clone().map(|fact| (fact, self.truth(fact))) {
                let is_implied = |&(bolder, its): &(Fact, f32)| {
                    truth <= its + alike && bolder.implies(rules, fact)
                };
                if truth > alike && !facts.iter().rev().any(is_implied) {
                    facts.push((fact, truth));
                }
            }
            if facts.len() <= MOST_FACTS {
                facts.sort_by(|one, other| one.1.total_cmp(&other.1));
                return facts.into_iter().map(|(fact, _)| fact).collect();
            }
            alike *= 1.5;
        }
    }

    /// Sets of these facts that can hold together, as bits. All the largest are among them.
    fn possible_sets(&self, facts: &[Fact]) -> Vec<u32> {
        let (Site { model, stage, .. }, rules) = (self.site, &self.site.model.rules);
        let dug_by_now =
            |fact: &Fact| if let Fact::Dug(bench) = *fact { Some(bench) } else { None };
        let phases = rules.cones.spread(facts.iter().filter_map(dug_by_now));
        let nothing =
            |phase: &Range<usize>| self.before.map_or(phase.start, |_| phase.end)..phase.start;
        // For each set and phase: the benches that must have been dug in the stretch.
        let mut dug: Vec<_> = model.chains[phases.clone()].iter().map(nothing).collect();
        let (mut sets, width) = (vec![0], dug.len());
        for (at, &fact) in facts.iter().enumerate() {
            for index in 0..sets.len() {
                let start = dug.len();
                dug.extend_from_within(index * width..(index + 1) * width);
                fact.widen(rules, phases.clone().zip(&mut dug[start..]));
                let is_implied = dug[start..] == dug[index * width..][..width];
                if is_implied {
                    sets[index] |= 1 << at;
                }
                let benches = |phase: usize| dug[start + phase - phases.start].clone();
                if is_implied || model.is_too_much(self.pace, stage, phases.clone(), benches) {
                    dug.truncate(start);
                } else {
                    sets.push(sets[index] | 1 << at);
                }
            }
        }
        sets
    }
}

impl Fact {
    fn implies(self, rules: &Rules, other: Self) -> bool {
        match (self, other) {
            (Self::Dug(lower), Self::Dug(upper)) | (Self::Stood(upper), Self::Stood(lower)) => {
                rules.cones.is_needed_by(upper, lower)
            }
            _ => false,
        }
    }

    /// The same fact of a bench some steps away in its phase, which this one implies.
    fn likelier(self, rules: &Rules, steps: usize) -> Self {
        match self {
            Self::Dug(bench) => Self::Dug(
                bench
                    .saturating_sub(steps)
                    .max(rules.phases[rules.benches[bench].phase].benches.start),
            ),
            Self::Stood(bench) => Self::Stood(
                (bench + steps).min(rules.phases[rules.benches[bench].phase].benches.end - 1),
            ),
        }
    }

    fn widen<'a>(self, rules: &Rules, dug: impl Iterator<Item = (usize, &'a mut Range<usize>)>) {
        for (phase, dug) in dug {
            match self {
                Self::Dug(bench) => dug.end = dug.end.max(rules.cones.needed(bench, phase).end),
                Self::Stood(bench) => {
                    dug.start = dug.start.min(rules.cones.needing(bench, phase).start)
                }
            }
        }
    }
}
