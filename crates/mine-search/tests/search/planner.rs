use crate::support::{Case, Run, optimum};
use orehedge_hedging::{RunState, ScenarioQuery, ScenarioSearch};
use orehedge_mine::Mine;
use orehedge_mine::compiled::Decisions;
use orehedge_mine::synthetic::{self, Size};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

#[test]
fn reaches_the_proven_optima_within_a_thousandth() {
    let optima = [
        ("tiny", 11_771.171255),
        ("twin-pits", 16_087.058884),
        ("uneven", 6_307.465803),
        ("interlocked", 6_555.842466),
        ("working", 5_801.293272),
    ];
    for (name, value) in optima {
        let found = -Case::shipped(name).run(RunState::default()).until(-0.999 * value).unwrap();
        assert!((0.999 * value..value + 1e-4).contains(&found), "{name}: {found}");
    }
}

#[test]
fn plans_of_random_mines_pass_the_check() {
    for seed in 0..3 {
        let case = Case::new(synthetic::small(seed));
        let best = optimum(&case.program().compact()).0;
        let found =
            case.run(RunState { threads: 2, seed, ..RunState::default() }).finish().unwrap();
        assert!(found >= best - 1e-5 * best.abs() - 1e-6, "mine {seed}: {found} against {best}");
    }
}

/// The optimum's value, less a thousandth.
fn good_enough(case: &Case) -> f64 {
    let best = optimum(&case.program().compact()).0;
    best + 1e-3 * best.abs() + 1e-9
}

#[test]
fn comes_within_a_thousandth_on_random_mines_with_every_key() {
    let count = std::env::var("MINES").map_or(30, |count| count.parse().unwrap());
    let misses = (0..count).filter_map(|seed| {
        let case = Case::new(synthetic::working(seed));
        let (goal, threads) = (good_enough(&case), 1 + seed as usize % 3);
        let found = case.run(RunState { threads, seed, ..RunState::default() }).until(goal);
        found.is_none_or(|cost| cost > goal).then_some((seed, found, goal))
    });
    assert_eq!(Vec::from_iter(misses), []);
}

#[test]
fn the_size_of_a_mine_changes_only_the_units() {
    for (seed, mass, money) in [(1, 1e-6, 1.0), (2, 1e6, 1e-6), (3, 1.0, 1e7), (4, 1e-3, 1e-5)] {
        let mine = synthetic::working(seed);
        let [usual, scaled] = [mine.clone(), mine.scaled(mass, money)].map(Case::new);
        let goal = usual.program().reported(good_enough(&usual)) * mass * money;
        let goal = goal / scaled.program().reported(1.0);
        let found = scaled.run(RunState::default()).until(goal).unwrap();
        assert!(found <= goal, "mine {seed}: {found} against {goal}");
    }
}

#[test]
fn repairs_states_that_break_every_rule() {
    for seed in 0..40 {
        let (case, mut random) =
            (Case::new(synthetic::working(seed)), Xoshiro256PlusPlus::seed_from_u64(seed));
        let mine = &case.formulation.compiled;
        let nodes = mine.tree.nodes().iter().map(|_| Decisions {
            depths: mine.phases.iter().map(|_| random.random_range(0..6)).collect(),
            switches: mine.switches.iter().map(|_| random.random_bool(0.3)).collect(),
            amounts: Vec::new(),
        });
        let (value, repaired) = case.context.repair(&Vec::from_iter(nodes)).expect("a plan");
        let cost = case.program().check(&mine.values(&repaired)).unwrap();
        assert!((cost + value).abs() < 1e-6 * cost.abs().max(1.0), "mine {seed}: {cost}, {value}");
    }
}

#[test]
fn a_quick_plan_is_good_and_repeatable() {
    let case = Case::shipped("working");
    let (value, nodes) = case.context.quick_plan(1.0, 1).unwrap();
    assert!(value > 0.998 * 5_801.293272, "{value}");
    assert_eq!(case.context.quick_plan(1.0, 1).unwrap().1, nodes);
}

#[test]
fn scenario_solves_obey_their_extra_costs() {
    let case = Case::shipped("working");
    let query = ScenarioQuery { scenario: 0, extra_costs: &[], hint: None, seed: 0 };
    let (free, first_bench) =
        (case.context.search(&query).unwrap(), case.formulation.bench_column(0, 0));
    let extra_costs = &[(first_bench, 1e6)];
    let deterred = case
        .context
        .search(&ScenarioQuery { extra_costs, hint: Some(&free.hint), ..query })
        .unwrap();
    assert_eq!([free.values[first_bench], deterred.values[first_bench]], [1.0, 0.0]);
    assert!(free.cost < deterred.cost && deterred.cost < 1e5);
}

#[test]
fn many_threads_on_a_tree_too_large_for_one_job() {
    let size = Size { pits: 1, phases: 2, benches: 4, periods: 6, branching: vec![6, 5, 5] };
    let case = Case::new(synthetic::sized_working(&size, 3));
    let mut alone = case.run(RunState::default());
    while alone.steps.len() < 150 && alone.step() {}
    let goal = alone.state.cost().unwrap();
    let mut run = case.run(RunState { threads: 72, ..RunState::default() });
    let mut widest = 0;
    while run.state.cost().is_none_or(|cost| cost > goal) && run.steps.len() < 5_000 && run.step() {
        widest = widest.max(run.running.len());
    }
    assert!(run.state.cost().unwrap() <= goal && widest > 72 / 4, "{widest} jobs at most");
}

#[test]
fn spare_threads_begin_at_the_forks_before_the_root_is_settled() {
    for (threads, seed) in [(8, 0), (72, 1), (72, 2), (72, 3)] {
        let size = Size { pits: 2, phases: 2, benches: 4, periods: 5, branching: vec![2, 2, 2] };
        let case = Case::new(synthetic::sized_working(&size, seed));
        let mut run = case.run(RunState { threads, seed, ..RunState::default() });
        // Each step checks the plan that it publishes.
        while run.steps.len() < 600 && run.step() {}
        let at_the_root = &run.steps[..run.first_descent.unwrap()];
        assert_eq!(at_the_root.contains(&"branch"), threads == 8, "{at_the_root:?}");
        assert!(run.state.plan.is_some());
    }
}

#[test]
fn a_time_limit_of_a_fraction_of_a_second_is_spent_on_the_search() {
    let case = Case::shipped("working");
    let mut run = case.run(RunState { now: 0.2, seconds_left: Some(0.2), ..RunState::default() });
    while run.steps.len() < 30 && run.step() {}
    assert_eq!(run.steps.len(), 30);
}

/// Three pits whose phases are rich and poor by turns, so that their order matters.
fn irregular_mine(seed: u64) -> Mine {
    let size = Size { pits: 3, phases: 5, benches: 14, periods: 10, branching: Vec::new() };
    let (mut mine, mut random) =
        (synthetic::sized(&size, seed), Xoshiro256PlusPlus::seed_from_u64(seed));
    let kept: Vec<f64> = mine.phases.iter().map(|_| random.random_range(0.3..1.0)).collect();
    for bench in &mut mine.benches {
        let (waste, ore) = bench.tonnes.split_first_mut().unwrap();
        *waste += (1.0 - kept[bench.phase]) * ore.iter().sum::<f64>();
        ore.iter_mut().for_each(|tonnes| *tonnes *= kept[bench.phase]);
    }
    mine
}

#[test]
fn soon_finds_a_good_order_of_irregular_phases() {
    // The best of eight runs. A single walk over orders ends 4% below it.
    const BEST_KNOWN: f64 = 9479.2;
    let case = Case::new(irregular_mine(6));
    for seed in 0..3 {
        let mut run = case.run(RunState { seed, ..RunState::default() });
        let is_good = |run: &Run| run.state.cost().is_some_and(|cost| -cost > 0.995 * BEST_KNOWN);
        while !is_good(&run) && run.steps.len() < 1_000 && run.step() {}
        assert!(is_good(&run), "seed {seed}: {:?}", run.state.cost());
    }
}
