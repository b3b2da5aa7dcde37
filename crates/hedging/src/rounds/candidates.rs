//! Chooses when to turn the rounds' state into a plan, and from which point.

use super::iterate::Iterate;
use super::vigil::fingerprint;
use crate::Problem;
use crate::jobs::scenario::Memory;
use crate::rollout::Rollout;
use crate::split::Split;
use ndarray::Array1;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A rollout costs about as much as a round, so after each that fails the next waits longer, up to this many rounds.
const LONGEST_PAUSE: usize = 4;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Candidates {
    tried: BTreeSet<u64>,
    next_round: usize,
    pause: usize,
}

impl Candidates {
    /// The centre, rounded; or if that was tried, the untried solution of a unit that lies nearest to it.
    pub fn next(
        &mut self,
        round: usize,
        problem: &Problem,
        split: &Split,
        iterate: &Iterate,
        memories: &[Memory],
    ) -> Option<Rollout> {
        if round < self.next_round {
            return None;
        }
        let centre = rounded_centre(problem, split, iterate);
        if self.tried.insert(fingerprint(&centre)) {
            return Some(Rollout::new(problem, split, iterate, centre, 0));
        }
        let mut vertices: Vec<_> = (0..split.units.len())
            .filter_map(|unit| {
                let point = &memories[unit].hull.newest()?.point;
                let offsets = split.slots_of(unit).zip(point).map(|(slot, value)| (value - iterate.centre[slot]).abs());
                Some((offsets.sum::<f64>(), unit, point))
            })
            .collect();
        vertices.sort_by(|a, b| a.0.total_cmp(&b.0));
        vertices.into_iter().find_map(|(_, unit, point)| {
            let mut target = centre.clone();
            split.slots_of(unit).zip(point).for_each(|(slot, &value)| target[slot] = value);
            self.tried.insert(fingerprint(&target)).then(|| Rollout::new(problem, split, iterate, target, unit))
        })
    }

    pub fn note_result(&mut self, round: usize, improved: bool) {
        self.pause = if improved { 1 } else { (self.pause + 1).min(LONGEST_PAUSE) };
        self.next_round = round + self.pause;
    }
}

pub(crate) fn rounded_centre(problem: &Problem, split: &Split, iterate: &Iterate) -> Array1<f64> {
    let columns = split.junctions.iter().flat_map(|junction| &problem.hedged[junction.columns.clone()]);
    let round = |(&column, &value): (&usize, &f64)| match problem.program.core().columns[column].integer {
        true => value.round(),
        false => value,
    };
    columns.zip(&iterate.centre).map(round).collect()
}
