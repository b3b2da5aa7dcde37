//! Rows on two benches: precedences, lags and cliques. They assume the precedences, the pits'
//! capacities and sinking limits, and the room for spoil. See Lambert, Brickey, Newman and Eurek
//! (2014, Interfaces 44) for the like on blocks.

use super::Site;
use crate::lp::Pair;
use crate::relaxation::Relaxation;
use orehedge_mine::compiled::Pace;
use std::ops::Range;

/// A row is added when the iterate breaks it by this much, which is about its accuracy.
const VIOLATION: f32 = 0.002;

/// `x[lower, now] <= x[upper, window periods ago]`, where the benches between them take longer than
/// that. A window of no periods gives the precedences, and a window of one the sinking limits.
pub fn lags(site: Site, window: usize, found: &mut Vec<Pair>) {
    let Site { model, stage, .. } = site;
    let phases = &model.chains[..model.rules.phases.len()];
    let (cones, pace) = (&model.rules.cones, &site.paces[window]);
    let (now, then) = (site.columns(stage), site.columns(stage - window));
    for (phase, benches) in phases.iter().enumerate() {
        let is_below =
            |it: &&Range<usize>| !it.is_empty() && !cones.needed(it.end - 1, phase).is_empty();
        for lower_phase in phases.iter().filter(is_below) {
            // The row of the shallowest bench that is tied to an upper one implies those below it.
            let mut first = benches.start;
            for lower in lower_phase.clone().take_while(|&lower| now[lower] > VIOLATION) {
                let end = cones.needed(lower, phase).end;
                let end = if window == 0 && end == lower + 1 { 0 } else { end };
                if end <= first || then[end - 1] >= now[lower] - VIOLATION {
                    continue;
                }
                let tied = |&upper: &usize| window == 0 || cones.too_far_apart(pace, upper, lower);
                // Only a bench that is dug less often can make a violated row.
                while then[first] >= now[lower] - VIOLATION {
                    first += 1;
                }
                let Some(upper) = (first..end).take_while(tied).last() else { continue };
                first = upper + 1;
                let (first, second) = (model.at(stage, lower), model.at(stage - window, upper));
                found.push(Pair { first: first as u32, second: second as u32, sign: -1.0 });
            }
        }
    }
}

fn is_out_of_reach(model: &Relaxation, pace: &Pace, stage: usize, both: [usize; 2]) -> bool {
    model.is_too_much(pace, stage, model.rules.cones.spread(both), |phase| {
        let [one, other] = both.map(|bench| model.rules.cones.needed(bench, phase));
        one.start..one.end.max(other.end)
    })
}

/// The pairs of phases that cannot both be as deep in this stage as each can be alone.
pub fn rivals(model: &Relaxation, stage: usize) -> Vec<[usize; 2]> {
    let pace = model.rules.cones.pace(0..stage + 1);
    let deepest =
        |phase: usize| (model.chains[phase].start..*model.stages[stage].depths[phase].end()).last();
    let pairs = (0..model.rules.phases.len()).flat_map(|one| (0..one).map(move |it| [one, it]));
    let are_rivals = |&[one, other]: &[usize; 2]| {
        let both = deepest(one).zip(deepest(other));
        both.is_some_and(|both| is_out_of_reach(model, &pace, stage, both.into()))
    };
    pairs.filter(are_rivals).collect()
}

/// `x[one] + x[other] <= 1`, where there has not been time for both.
pub fn cliques(site: Site, rivals: &[[usize; 2]], found: &mut Vec<Pair>) {
    let Site { model, stage, .. } = site;
    let (now, pace) = (site.columns(stage), &site.paces[stage + 1]);
    let out_of_reach = |one, other| is_out_of_reach(model, pace, stage, [one, other]);
    let fractional = |bench: &usize| (VIOLATION..1.0 - VIOLATION).contains(&now[*bench]);
    for [benches, others] in rivals.iter().map(|pair| pair.map(|it| model.chains[it].clone())) {
        let mut end = others.end;
        for one in benches.take_while(|&one| now[one] > VIOLATION) {
            let likely =
                (others.start..end).take_while(|&other| now[one] + now[other] > 1.0 + VIOLATION);
            // If the deepest is within reach, so are all.
            if likely.clone().last().is_none_or(|deepest| !out_of_reach(one, deepest)) {
                continue;
            }
            let mut likely = likely.filter(|other| fractional(&one) || fractional(other));
            if let Some(other) = likely.find(|&other| out_of_reach(one, other)) {
                end = other;
                let (first, second) = (model.at(stage, one), model.at(stage, other));
                found.push(Pair { first: first as u32, second: second as u32, sign: 1.0 });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use orehedge_mine::synthetic::{Size, sized};

    #[test]
    fn no_clique_lies_between_phases_that_are_not_rivals() {
        let (mut cliques, mut spared) = (0, 0);
        for seed in 0..16 {
            let size = Size { pits: 3, phases: 3, benches: 8, periods: 6, branching: Vec::new() };
            let model = Relaxation::new(sized(&size, seed).compile().rules).unwrap();
            let (rules, phases) = (&model.rules, model.rules.phases.len());
            for (stage, own) in model.stages.iter().enumerate() {
                let (rivals, pace) = (rivals(&model, stage), rules.cones.pace(0..stage + 1));
                let reached = |phase: usize| model.chains[phase].start..*own.depths[phase].end();
                for pair in (0..phases).flat_map(|one| (0..one).map(move |other| [one, other])) {
                    let is_clique = |one: usize, other: usize| {
                        model.is_too_much(&pace, stage, 0..phases, |phase| {
                            let [one, other] = [one, other].map(|it| rules.cones.needed(it, phase));
                            one.start..one.end.max(other.end)
                        })
                    };
                    let has_clique =
                        reached(pair[0]).any(|one| reached(pair[1]).any(|it| is_clique(one, it)));
                    assert_eq!(has_clique, rivals.contains(&pair), "mine {seed}, stage {stage}");
                    *if has_clique { &mut cliques } else { &mut spared } += 1;
                }
            }
        }
        assert!(cliques > 0 && spared > cliques, "{cliques} and {spared}");
    }
}
