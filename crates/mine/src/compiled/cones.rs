//! What each bench needs, directly or not, and the time that this takes to dig.
//!
//! A bench's *cone* is all that must be dug no later than it. If the cone exceeds what the pits can
//! dig or sink by a period, the bench cannot be dug by then: the "early start" of Gaupp (2008),
//! PhD thesis, Colorado School of Mines. Likewise, if the benches that lie both in the cone of
//! `lower` and under `upper` exceed one period's pace, the two cannot be dug in the same period.

use std::ops::Range;

/// The audit passes a plan with half this relative excess, so nothing within it is ruled out.
const TOLERANCE: f64 = 2e-6;
/// Benches times phases. Two tables of this size take 160 MB.
const MOST_CELLS: usize = 20_000_000;
/// Past about a second of work, lags are sought within a bench's own phase only.
const MOST_WORK: f64 = 2e8;

/// The benches of one phase, and its pit.
pub type Stack = (Range<usize>, usize);
/// For each period: the tonnes that a pit can dig, and the benches that a phase of it can sink.
pub type Rates = (Vec<f64>, Vec<f64>);

#[derive(Clone, Debug, Default)]
pub struct Cones {
    /// For each bench: those that it needs directly, but for what the bench above needs already.
    pub needs: Vec<Vec<usize>>,
    /// For each bench: the first period in which it can be dug, or the number of periods.
    pub earliest: Vec<usize>,
    phases: Vec<Stack>,
    phase_of: Vec<usize>,
    rates: Vec<Rates>,
    /// By bench and phase: the end of the benches there that it needs, itself included.
    needed_end: Vec<u32>,
    /// By bench and phase: the first bench there that needs it, or the phase's end.
    first_needing: Vec<u32>,
    /// For each bench: the shortest run of phases that holds its cone.
    spreads: Vec<Range<usize>>,
    /// The tonnes of all benches before each.
    tonnes_before: Vec<f64>,
}

/// For each pit: the tonnes that it can dig in some periods, and the benches that a phase can sink.
#[derive(Clone, Debug)]
pub struct Pace(Vec<(f64, f64)>);

impl Cones {
    pub(super) fn new(
        phases: Vec<Stack>,
        tonnes: impl Iterator<Item = f64>,
        precedences: &[(usize, usize)],
        rates: Vec<Rates>,
        periods: usize,
    ) -> Self {
        let mut cones = Self { phases, rates, tonnes_before: vec![0.0], ..Self::default() };
        for (bench, tonnes) in tonnes.enumerate() {
            cones.tonnes_before.push(cones.tonnes_before[bench] + tonnes);
        }
        for (phase, (benches, _)) in cones.phases.iter().enumerate() {
            cones.phase_of.resize(benches.end, phase);
        }
        cones.needs = direct_needs(&cones.phase_of, precedences);
        if cones.needs.len() * cones.phases.len() <= MOST_CELLS {
            cones.close();
        }
        let spread = |bench: usize| {
            let phases = cones.phases_for(bench, cones.is_complete());
            let mut needed = phases.filter(|&phase| !cones.needed(bench, phase).is_empty());
            let first = needed.next().unwrap_or_default();
            first..needed.next_back().unwrap_or(first) + 1
        };
        cones.spreads = (0..cones.needs.len()).map(spread).collect();
        let paces: Vec<_> = (1..=periods).map(|end| cones.pace(0..end)).collect();
        let earliest = |bench: usize| {
            let cone = |phase: usize| cones.needed(bench, phase);
            paces.partition_point(|pace| cones.exceeds(pace, cones.spread([bench]), cone))
        };
        cones.earliest = (0..cones.needs.len()).map(earliest).collect();
        cones
    }

    /// Passes needs along the rules until nothing changes, which also settles cycles.
    fn close(&mut self) {
        let (benches, width) = (self.needs.len(), self.phases.len());
        let tops = self.phases.iter().map(|phase| phase.0.start as u32);
        let mut ends: Vec<u32> = tops.cycle().take(benches * width).collect();
        (0..benches)
            .for_each(|bench| ends[bench * width + self.phase_of[bench]] = bench as u32 + 1);
        let (order, mut changed) = (needed_first(&self.needs), true);
        while std::mem::take(&mut changed) {
            for &bench in &order {
                for &need in &self.needs[bench] {
                    for phase in 0..width {
                        let (inherited, end) =
                            (ends[need * width + phase], &mut ends[bench * width + phase]);
                        changed |= inherited > *end;
                        *end = inherited.max(*end);
                    }
                }
            }
        }
        for (bench, &own) in self.phase_of.iter().enumerate() {
            let is_free = |other: usize| ends[other * width + own] as usize <= bench;
            let firsts = self.phases.iter().map(|phase| first_not(phase.0.clone(), is_free) as u32);
            self.first_needing.extend(firsts);
        }
        self.needed_end = ends;
    }

    /// If not, the mine is so large that a cone holds only its own phase: valid, but weaker.
    pub fn is_complete(&self) -> bool {
        !self.needed_end.is_empty()
    }

    fn phases_for(&self, bench: usize, all: bool) -> Range<usize> {
        if all { 0..self.phases.len() } else { self.phase_of[bench]..self.phase_of[bench] + 1 }
    }

    /// A run of phases outside which these benches need nothing.
    #[inline]
    pub fn spread(&self, benches: impl IntoIterator<Item = usize>) -> Range<usize> {
        let spreads = benches.into_iter().map(|bench| self.spreads[bench].clone());
        spreads.reduce(|all, one| all.start.min(one.start)..all.end.max(one.end)).unwrap_or(0..0)
    }

    #[inline]
    pub fn tonnes(&self, benches: Range<usize>) -> f64 {
        self.tonnes_before[benches.end.max(benches.start)] - self.tonnes_before[benches.start]
    }

    /// The benches of `phase` that `bench` needs, itself included.
    #[inline]
    pub fn needed(&self, bench: usize, phase: usize) -> Range<usize> {
        let top = self.phases[phase].0.start;
        match self.needed_end.get(bench * self.phases.len() + phase) {
            Some(&end) => top..end as usize,
            None => top..if self.phase_of[bench] == phase { bench + 1 } else { top },
        }
    }

    /// The benches of `phase` that need `bench`, itself included.
    #[inline]
    pub fn needing(&self, bench: usize, phase: usize) -> Range<usize> {
        let end = self.phases[phase].0.end;
        match self.first_needing.get(bench * self.phases.len() + phase) {
            Some(&first) => first as usize..end,
            None => (if self.phase_of[bench] == phase { bench } else { end })..end,
        }
    }

    #[inline]
    pub fn is_needed_by(&self, needed: usize, bench: usize) -> bool {
        self.needed(bench, self.phase_of[needed]).end > needed
    }

    pub fn pace(&self, periods: Range<usize>) -> Pace {
        // Tonnes are differences of running sums.
        let rounding = 1e-12 * self.tonnes(0..self.phase_of.len());
        let sum = |values: &[f64]| values[periods.clone()].iter().sum::<f64>();
        let of_pit = |it: &Rates| (sum(&it.0) * (1.0 + TOLERANCE) + rounding, sum(&it.1));
        Pace(self.rates.iter().map(of_pit).collect())
    }

    /// Whether these benches of these phases are too much for this pace. A pit's phases lie side by
    /// side.
    #[inline]
    pub fn exceeds(
        &self,
        pace: &Pace,
        mut phases: Range<usize>,
        benches_of: impl Fn(usize) -> Range<usize>,
    ) -> bool {
        let (mut last_pit, mut tonnes) = (0, 0.0);
        phases.any(|phase| {
            let (pit, benches) = (self.phases[phase].1, benches_of(phase));
            if std::mem::replace(&mut last_pit, pit) != pit {
                tonnes = 0.0;
            }
            !benches.is_empty() && {
                tonnes += self.tonnes(benches.clone());
                tonnes > pace.0[pit].0 || benches.len() as f64 > pace.0[pit].1
            }
        })
    }

    /// Whether the benches from `upper` down to `lower` are too much for this pace.
    pub fn too_far_apart(&self, pace: &Pace, upper: usize, lower: usize) -> bool {
        self.exceeds(pace, self.spread([lower]), |phase| self.between(upper, lower, phase))
    }

    #[inline]
    fn between(&self, upper: usize, lower: usize, phase: usize) -> Range<usize> {
        self.needing(upper, phase).start..self.needed(lower, phase).end
    }

    /// Pairs `(bench, earlier)`: for the bench to be dug by this period, the other must be by the
    /// one before. They include the sinking limits, and leave out most that others imply.
    pub fn lags(&self, period: usize) -> Vec<(usize, usize)> {
        let size = self.needs.len() * self.rates.first().map_or(0, |rates| rates.0.len());
        let across_phases = size as f64 * (self.phases.len() as f64).powi(2) <= MOST_WORK;
        let pace = self.pace(period..period + 1);
        let targets = |bench: usize| match self.earliest[bench] <= period {
            true => self.lag_targets(&pace, bench, self.phases_for(bench, across_phases)),
            false => Vec::new(),
        };
        let all: Vec<_> = (0..self.needs.len()).map(targets).collect();
        let mut lags = Vec::new();
        for (bench, targets) in all.iter().enumerate() {
            let phase = &self.phases[self.phase_of[bench]].0;
            for &target in targets {
                let is_implied = if phase.contains(&target) {
                    bench > phase.start && all[bench - 1].contains(&target)
                } else {
                    self.needs[bench].iter().any(|&need| all[need].contains(&target))
                        || targets.iter().any(|&it| it != target && self.is_needed_by(target, it))
                };
                lags.extend((!is_implied).then_some((bench, target)));
            }
        }
        lags
    }

    /// In each phase: the deepest bench that cannot be dug in the same period as this one.
    fn lag_targets(&self, pace: &Pace, bench: usize, phases: Range<usize>) -> Vec<usize> {
        let is_too_far = |upper: usize| {
            self.exceeds(pace, phases.clone(), |phase| self.between(upper, bench, phase))
        };
        let target = |phase: usize| {
            let cone = self.needed(bench, phase);
            let near = first_not(cone.clone(), is_too_far);
            (near > cone.start).then(|| near - 1)
        };
        phases.clone().filter_map(target).collect()
    }
}

/// The first index for which the test fails, given that it holds for a prefix of the range.
fn first_not(mut range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        if holds(middle) { range.start = middle + 1 } else { range.end = middle }
    }
    range.start
}

fn direct_needs(phase: &[usize], precedences: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let above = |bench: usize| bench.checked_sub(1).filter(|&above| phase[above] == phase[bench]);
    let mut needs: Vec<Vec<_>> =
        (0..phase.len()).map(|it| above(it).into_iter().collect()).collect();
    let mut pairs = precedences.to_vec();
    pairs.retain(|&(bench, after)| phase[bench] != phase[after] || after > bench);
    let wall = |&(bench, after): &(usize, usize)| (phase[bench], phase[after]);
    pairs.sort_unstable_by_key(|pair| (wall(pair), pair.0, std::cmp::Reverse(pair.1)));
    for pairs in pairs.chunk_by(|a, b| wall(a) == wall(b)) {
        let mut deepest = None;
        for &(bench, after) in pairs {
            if deepest < Some(after) {
                deepest = Some(after);
                needs[bench].push(after);
            }
        }
    }
    needs
}

/// Each bench after those that it needs, as far as cycles allow: the post-order of a depth-first
/// search.
fn needed_first(needs: &[Vec<usize>]) -> Vec<usize> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; needs.len()]);
    let mut stack: Vec<_> = (0..needs.len()).rev().map(|bench| (bench, false)).collect();
    while let Some((bench, is_done)) = stack.pop() {
        if is_done {
            order.push(bench);
        } else if !std::mem::replace(&mut is_seen[bench], true) {
            stack.push((bench, true));
            stack.extend(needs[bench].iter().map(|&need| (need, false)));
        }
    }
    order
}
