//! Sequences in which to dig the benches, for the dynamic program to pace.
//!
//! Each bench gets a time at which it is due, from a schedule or from a list of pushes. Sorting by
//! time, with each bench after all that it needs, gives the sequence (the TopoSort of Chicoisne and
//! others, 2012, Operations Research 60). So a change to the times is always a valid sequence.

use super::pacing::Sequence;
use crate::evaluation::Problem;
use crate::model::{Depth, Tracks, raise};
use crate::random::Random;
use orehedge_program::dot;

/// The share by which a new pace may differ from the schedule's: after a small change to it, and
/// after new prices, plants or pits.
const NARROW_BAND: f64 = 0.25;
const WIDE_BAND: f64 = 0.5;
/// The most periods by which a phase or a pit is shifted. Longer ways take several steps.
const LONGEST_SHIFT: f64 = 2.5;
/// Chance in the ranking of pushes, as a share of an average tonne's turnover.
const NOISE: f64 = 0.4;

/// A bench, and when it is due.
#[derive(Clone, Copy)]
struct Due {
    phase: usize,
    depth: Depth,
    time: f64,
}

/// A run of one phase's benches down to a depth.
type Push = (usize, Depth);

pub struct Sequencer<'a> {
    problem: Problem<'a>,
    tracks: &'a Tracks,
    periods: usize,
    /// For each row of the tracks: what the benches down to it earn if no plant is ever full.
    worth: Vec<f64>,
    /// For each row: the size of its cone, which sorts a bench after all that it needs.
    cone: Vec<usize>,
}

impl<'a> Sequencer<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let (model, nodes, tracks) = (problem.model, &problem.tree.nodes, &problem.model.tracks);
        let middle = &nodes[nodes.len() / 2];
        let potentials = &model.potentials(middle.period, &middle.margins)[..tracks.dug.start];
        let totals = tracks.rows().map(|(track, depth)| tracks.totals(track, depth));
        let worth = totals.map(|totals| dot(potentials, totals) - totals[tracks.dug.end]).collect();
        let cone = |(track, depth)| tracks.needs(track, depth).iter().map(|&it| it as usize).sum();
        Self {
            problem,
            tracks,
            periods: nodes.len(),
            worth,
            cone: tracks.rows().map(cone).collect(),
        }
    }

    /// One that owes nothing to any schedule: the richest cones first, with all pits at full speed.
    /// Unless it `is_plain`, with chance in the ranking and in the openings.
    pub fn fresh(&self, is_plain: bool, random: &mut Random) -> Sequence {
        let noise = if is_plain { 0.0 } else { NOISE };
        let pushes = self.richest_first(&self.problem.entry.state, noise, random);
        let mut background = self.problem.idle();
        for switch in self.tracks.switches.clone().filter(|it| !self.tracks.closures.contains(it)) {
            self.turn_on(
                &mut background,
                switch,
                if is_plain { 0 } else { self.any_period(random) },
            );
        }
        self.sequence(background, self.timed(&pushes, 1.0 + random.between(0.0, noise)), None)
    }

    /// The sequence of a schedule.
    pub fn same(&self, states: &[Depth], random: &mut Random) -> Sequence {
        let dues = self.dues(states, random);
        self.sequence(self.background(states, &dues), dues, Some(WIDE_BAND))
    }

    /// That of a schedule, with these switches turned on in this period and no sooner.
    pub fn switched(
        &self,
        states: &[Depth],
        switches: &[usize],
        period: usize,
        random: &mut Random,
    ) -> Sequence {
        let dues = self.dues(states, random);
        let mut background = self.background(states, &dues);
        switches.iter().for_each(|&switch| self.turn_on(&mut background, switch, period));
        self.sequence(background, dues, Some(WIDE_BAND))
    }

    /// That of a schedule but for a change in one pit, in the switches, or in both.
    pub fn varied(&self, states: &[Depth], random: &mut Random) -> Sequence {
        let (tracks, mut dues) = (self.tracks, self.dues(states, random));
        let pit = random.pick(&dues).map_or(0, |due| tracks.pit_of[due.phase]);
        let roll = random.below(10);
        match roll {
            0..4 => self.move_push(&mut dues, pit, random),
            4..6 => self.shift_phase(&mut dues, pit, random),
            6 if tracks.dug.len() > 1 => {
                let (shift, stretch) = (random.between(-1.0, 1.0), random.between(0.7, 1.4));
                let own = dues.iter_mut().filter(|due| self.is_in(due, pit));
                own.for_each(|due| due.time = due.time * stretch + shift * LONGEST_SHIFT);
            }
            _ => {}
        }
        let entry = &self.problem.entry.state;
        let free: Vec<_> = tracks.switches.clone().filter(|&switch| entry[switch] == 0).collect();
        let switch = random.pick(&free).filter(|_| random.chance(if roll < 7 { 0.1 } else { 0.8 }));
        // With the other pits held still, the pace of this one is free.
        if switch.is_none() && random.chance(0.6) {
            dues.retain(|due| self.is_in(due, pit));
        }
        let mut background = self.background(states, &dues);
        let Some(&chosen) = switch else {
            return self.sequence(background, dues, Some(NARROW_BAND));
        };
        let (period, is_closure) = (self.any_period(random), |it| tracks.closures.contains(&it));
        for &switch in &free {
            // A plant and the route to it pay only together.
            if switch == chosen || (is_closure(switch) == is_closure(chosen) && random.chance(0.25))
            {
                self.turn_on(&mut background, switch, period);
            }
        }
        self.sequence(background, dues, Some(WIDE_BAND))
    }

    fn is_in(&self, due: &Due, pit: usize) -> bool {
        self.tracks.pit_of[due.phase] == pit
    }

    /// A schedule without the phases of these benches, and without the closures at the end of the
    /// mine's life, which the pace decides.
    fn background(&self, states: &[Depth], dues: &[Due]) -> Vec<Depth> {
        let (tracks, entry) = (self.tracks, &self.problem.entry.state);
        let end = &states[states.len() - tracks.count()..][..tracks.phases];
        let last_digging = states.chunks(tracks.count()).find(|state| state.starts_with(end));
        let late =
            tracks.closures.iter().filter(|&&it| last_digging.is_some_and(|state| state[it] == 0));
        let tops = dues.iter().filter(|due| due.depth == entry[due.phase] + 1).map(|due| due.phase);
        let mut background = states.to_vec();
        for track in tops.chain(late.copied()) {
            let states = background.chunks_mut(tracks.count());
            states.for_each(|state| tracks.retard(state, track, entry[track]));
        }
        background.chunks_mut(tracks.count()).for_each(|state| raise(state, entry));
        background
    }

    /// Mostly an early one, and sometimes never.
    fn any_period(&self, random: &mut Random) -> usize {
        (random.between(0.0, 1.2).powi(2) * self.periods as f64) as usize
    }

    fn turn_on(&self, states: &mut [Depth], switch: usize, period: usize) {
        for (index, state) in states.chunks_mut(self.tracks.count()).enumerate() {
            let depth = Depth::from(index >= period).max(self.problem.entry.state[switch]);
            self.tracks.retard(state, switch, depth);
            self.tracks.advance(state, switch, depth);
        }
    }

    /// When a schedule digs each bench, in periods. What it leaves comes afterwards, richest first.
    fn dues(&self, states: &[Depth], random: &mut Random) -> Vec<Due> {
        let (mut dues, mut reached) = (Vec::new(), self.problem.entry.state.clone());
        let mut push = |reached: &mut [Depth], (phase, last): Push, period: usize| {
            let first = reached[phase];
            reached[phase] = first.max(last);
            for depth in first + 1..=last {
                let share = (f64::from(depth - first) - 0.5) / f64::from(last - first);
                dues.push(Due { phase, depth, time: period as f64 + share });
            }
        };
        for (period, state) in states.chunks(self.tracks.count()).enumerate() {
            (0..self.tracks.phases)
                .for_each(|phase| push(&mut reached, (phase, state[phase]), period));
        }
        for (rank, left) in
            self.richest_first(&reached, NOISE / 2.0, random).into_iter().enumerate()
        {
            push(&mut reached, left, self.periods + rank);
        }
        dues
    }

    /// Moves one push of a pit to another place in its sequence. The pit keeps its set of times.
    fn move_push(&self, dues: &mut [Due], pit: usize, random: &mut Random) {
        let mut own: Vec<_> = dues.iter_mut().filter(|due| self.is_in(due, pit)).collect();
        own.sort_by(|a, b| a.time.total_cmp(&b.time));
        // A phase is one push, but for its end if the schedule leaves that in the ground. Its time
        // leans to that of its last benches, which hold the ore.
        let mut pushes: Vec<(Push, bool, f64)> = Vec::new();
        for due in &own {
            let is_left = due.time >= self.periods as f64;
            match pushes.iter_mut().find(|it| it.0.0 == due.phase && it.1 == is_left) {
                Some((push, _, time)) => {
                    (push.1, *time) = (due.depth, 0.8 * *time + 0.2 * due.time)
                }
                None => pushes.push(((due.phase, due.depth), is_left, due.time)),
            }
        }
        pushes.sort_by(|a, b| a.2.total_cmp(&b.2));
        let mut pushes: Vec<_> = pushes.into_iter().map(|push| push.0).collect();
        if pushes.is_empty() || random.chance(0.2) {
            pushes = self.richest_first(&self.problem.entry.state, NOISE, random);
            pushes.retain(|push| self.tracks.pit_of[push.0] == pit);
        } else {
            let from = random.below(pushes.len());
            let (push, far) =
                (pushes.remove(from), 1 + (3.0 * random.between(0.0, 1.0).powi(2)) as usize);
            let to = if random.chance(0.5) { from.saturating_sub(far) } else { from + far };
            pushes.insert(to.min(pushes.len()), push);
            // Otherwise a push drags the phases that it needs along, bench by bench.
            if random.chance(0.85) {
                self.put_needs_first(&mut pushes);
            }
        }
        let mut timed = self.timed(&pushes, random.between(0.0, 2.0).max(1.0));
        timed.sort_by(|a, b| a.time.total_cmp(&b.time));
        own.into_iter().zip(timed).for_each(|(due, new)| *due = Due { time: due.time, ..new });
    }

    fn put_needs_first(&self, pushes: &mut [Push]) {
        let needs = |one: Push, other: Push| self.tracks.needs(one.0, one.1)[other.0] >= other.1;
        let waits = |one: Push, other: Push| needs(one, other) && !needs(other, one);
        for place in 0..pushes.len() {
            while let Some(later) =
                (place + 1..pushes.len()).find(|&it| waits(pushes[place], pushes[it]))
            {
                pushes[place..=later].rotate_right(1);
            }
        }
    }

    /// Makes a phase, or its upper or lower benches, due sooner or later.
    fn shift_phase(&self, dues: &mut [Due], pit: usize, random: &mut Random) {
        let is_near = |due: &&Due| self.is_in(due, pit) && due.time < self.periods as f64 + 1.0;
        let Some(&&pivot) = random.pick(&Vec::from_iter(dues.iter().filter(is_near))) else {
            return;
        };
        let (shift, is_whole) = (random.between(-1.0, 1.0) * LONGEST_SHIFT, random.chance(0.5));
        for due in dues.iter_mut().filter(|due| due.phase == pivot.phase) {
            if is_whole || (due.depth >= pivot.depth) == (shift > 0.0) {
                due.time += shift;
            }
        }
        // What needs a later bench is later too.
        let shifted: Vec<_> = dues.iter().filter(|due| due.phase == pivot.phase).copied().collect();
        for due in dues.iter_mut().filter(|due| shift > 0.0 && due.phase != pivot.phase) {
            let needed = self.tracks.needs(due.phase, due.depth)[pivot.phase];
            let above = shifted.iter().filter(|it| it.depth <= needed);
            due.time = above.fold(due.time, |time, it| time.max(it.time));
        }
    }

    /// Pushes that finish every phase: always the cone that earns most for each tonne.
    fn richest_first(&self, start: &[Depth], noise: f64, random: &mut Random) -> Vec<Push> {
        let (tracks, noise) = (self.tracks, noise * self.problem.model.scale.tonne);
        let luck: Vec<_> = (0..tracks.phases).map(|_| noise * random.between(-0.5, 0.5)).collect();
        let (mut state, mut pushes) = (start.to_vec(), Vec::new());
        loop {
            let richness = |push: Push| {
                let (mut worth, mut tonnes) = (0.0, self.problem.model.scale.trace);
                for (phase, depth) in self.lacking(&state, push) {
                    worth += self.worth[tracks.row(phase, depth)]
                        - self.worth[tracks.row(phase, state[phase])];
                    tonnes += tracks.tonnes(phase, depth) - tracks.tonnes(phase, state[phase]);
                }
                (worth / tonnes + luck[push.0], push)
            };
            let of_phase =
                |it: usize| (state[it] + 1..=tracks.full[it]).map(move |depth| (it, depth));
            let left = (0..tracks.phases).flat_map(of_phase).map(richness);
            let Some((_, push)) = left.max_by(|a, b| a.0.total_cmp(&b.0)) else { return pushes };
            let first = pushes.len();
            pushes.extend(self.lacking(&state, push));
            pushes[first..].sort_by_key(|it| self.cone[tracks.row(it.0, it.1)]);
            tracks.advance(&mut state, push.0, push.1);
        }
    }

    /// What a state lacks of a push's cone, as a push for each phase.
    fn lacking(&self, state: &[Depth], (phase, depth): Push) -> impl Iterator<Item = Push> {
        let cone = self.tracks.needs(phase, depth)[..self.tracks.phases].iter().copied();
        cone.enumerate().filter(|&(phase, depth)| depth > state[phase])
    }

    /// Times for pushes one after another, with each pit at full speed. Each push begins `overlap`
    /// times as long before its end as it takes, or earlier if it cannot sink so fast.
    fn timed(&self, pushes: &[Push], overlap: f64) -> Vec<Due> {
        let (tracks, Problem { model, tree, entry, .. }) = (self.tracks, self.problem);
        let period = &model.periods[tree.nodes[self.periods / 2].period];
        let (mut reached, mut dues) = (entry.state.clone(), Vec::new());
        let (mut clocks, whole) = (vec![0.0; tracks.dug.len()], tracks.sum(&tracks.full));
        for &(phase, last) in pushes {
            let (pit, first) = (tracks.pit_of[phase], reached[phase]);
            let speed =
                period.pits[pit].0.min(whole[tracks.dug.start + pit]).max(model.scale.trace);
            let sinking = period.sinking.iter().find(|limit| limit.0 == phase);
            let sinking = sinking.map_or(f64::INFINITY, |limit| f64::from(limit.1.max(1)));
            let left = |depth| (tracks.tonnes(phase, last) - tracks.tonnes(phase, depth)) / speed;
            clocks[pit] += left(first).max(0.0);
            let lead =
                |depth: Depth| (overlap * left(depth)).max(f64::from(last - depth) / sinking);
            dues.extend((first + 1..=last).map(|depth| Due {
                phase,
                depth,
                time: clocks[pit] - lead(depth),
            }));
            reached[phase] = last.max(first);
        }
        dues
    }

    /// With a `band`, the times are periods, and the pace may differ from them by that share.
    fn sequence(&self, background: Vec<Depth>, mut dues: Vec<Due>, band: Option<f64>) -> Sequence {
        let (tracks, mut state) = (self.tracks, self.problem.entry.state.clone());
        let (mut states, mut benches, mut due_by) =
            (state.clone(), Vec::new(), vec![0; self.periods]);
        dues.sort_by(|a, b| a.time.total_cmp(&b.time));
        for due in dues {
            for (phase, last) in self.lacking(&state, (due.phase, due.depth)) {
                benches.extend((state[phase] + 1..=last).map(|depth| (phase, depth)));
            }
            benches.sort_by_key(|&(phase, depth)| self.cone[tracks.row(phase, depth)]);
            for (phase, depth) in benches.drain(..) {
                if state[phase] < depth {
                    tracks.advance(&mut state, phase, depth);
                    states.extend(&state);
                }
            }
            let later = due_by.iter_mut().skip(due.time.max(0.0) as usize);
            later.for_each(|count| *count = states.len() / tracks.count() - 1);
        }
        let positions = states.len() / tracks.count();
        // A schedule says nothing of the pace for what it leaves in the ground.
        let left = positions - due_by[self.periods - 1];
        let around = |due: usize| {
            let Some(band) = band else { return 0..positions };
            // Even the first period is free by some benches.
            let slack = (band * (due + 2 * positions / self.periods) as f64) as usize + 3;
            due.saturating_sub(slack)..positions.min(due + slack + left)
        };
        Sequence { background, states, bands: due_by.into_iter().map(around).collect() }
    }
}
