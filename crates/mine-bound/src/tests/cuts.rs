use super::{cramped, least_cost, roomy_mine, small_mine, solution};
use crate::lp::{Piece, State};
use crate::rows::Vector;
use crate::{Context, Families};
use orehedge_mine::{Formulation, Mine, synthetic};
use orehedge_program::LinearModel;
use rand::{Rng, SeedableRng};

fn whole_tree(context: &Context) -> Piece {
    let (level, cold) = (context.levels.len() - 1, State::default());
    context.whole(level).piece(&context.model, &context.levels[level], 1, |_| &cold)
}

/// The whole tree's LP with all the rows that it holds now, but for those on the order of binaries.
fn as_linear_model(context: &Context, formulation: &Formulation, piece: &Piece) -> LinearModel {
    let (model, width) = (&context.model, context.model.width);
    let mut lp = LinearModel { constant: piece.constant * model.money, ..LinearModel::default() };
    for node in &piece.nodes {
        for (cost, &unit) in node.cost.iter().zip(&model.units[model.at(node.stage, 0)..]) {
            lp.add_column(cost * model.money, 0.0, f64::from(unit > 0.0), false);
        }
    }
    for (id, node) in piece.nodes.iter().enumerate() {
        let (at, limits) = (node.offsets(model), node.limits(model));
        let path = formulation.compiled.tree.path(id);
        for row in at.rows..at.end {
            let mut sums = Vector::zeros(width + model.units.len());
            node.spread::<false>(
                model,
                &Vector::from_fn(at.end, |it| f32::from(it == row)),
                &mut sums,
            );
            let terms = sums[width..].iter().enumerate().filter(|term| *term.1 != 0.0);
            let terms =
                terms.map(|(at, &value)| (path[at / width] * width + at % width, value.into()));
            // The rows are stored in single precision.
            let slack = 1e-6 * sums.iter().map(|value| f64::from(value.abs())).sum::<f64>();
            let (limit, is_balance) =
                (f64::from(limits[row]), row < at.rows + model.stages[node.stage].balances);
            lp.add_row(
                if is_balance { limit - slack } else { f64::NEG_INFINITY },
                limit + slack,
                terms,
            );
        }
    }
    lp
}

/// Pairs of a binary's place in a plan and its column in the relaxation.
fn binaries(formulation: &Formulation, width: usize) -> Vec<(usize, usize)> {
    let (mine, mut pairs) = (&formulation.compiled, Vec::new());
    for (id, node) in mine.tree.nodes().iter().enumerate() {
        for at in 0..mine.benches.len() + mine.switches.len() {
            let place = formulation.program.plan_index(id, node.stage * mine.width() + at);
            pairs.push((place, id * width + at));
        }
    }
    pairs
}

#[test]
fn no_cut_removes_a_feasible_plan_or_lowers_its_worth() {
    hold_against_plans((0..20).map(small_mine), [0, 3, 6, 9, 12]);
}

#[test]
fn nor_does_a_cut_on_several_pits_together() {
    let district = |seed: u64| {
        let pits = 2 + seed as usize % 2;
        let size = synthetic::Size { pits, phases: 2, benches: 3, periods: 4, branching: vec![] };
        [synthetic::sized, synthetic::sized_working][seed as usize / 2 % 2](&size, seed)
    };
    hold_against_plans((0..16).map(district), [14, 17, 20, 23, 26]);
}

fn hold_against_plans(mines: impl Iterator<Item = Mine>, ages: [usize; 5]) {
    let (mut cuts, mut pairs) = (0, 0);
    for (seed, mine) in (0..).zip(mines) {
        let formulation = Formulation::new(&mine);
        let context = Context::new(&formulation.compiled).unwrap();
        let (model, compact) = (&context.model, formulation.program.compact());
        let (binaries, mut piece) = (binaries(&formulation, model.width), whole_tree(&context));
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        for (round, age) in (0..5).zip(ages) {
            piece.iterate(model, 50, &|| false);
            context.separator.renew(model, &mut piece, age, &|| false);
            cuts += piece.nodes.iter().map(|node| node.state.cuts.len()).sum::<usize>();
            pairs += piece.nodes.iter().map(|node| node.state.pairs.len()).sum::<usize>();

            // Ever wilder costs lead to plans of all kinds.
            let (mut skewed, mut exact) = (compact.clone(), compact.clone());
            let mut relaxed = as_linear_model(&context, &formulation, &piece);
            let reach = 0.05 * f64::from(round) * model.money;
            for pair in &binaries {
                skewed.cost[pair.0] += reach * random.random_range(-1.0..1.0);
            }
            let plan = solution(&skewed, 0.1).unwrap();
            for &(place, column) in &binaries {
                let value = plan[place].round();
                assert!(value <= relaxed.upper[column], "mine {seed}: an early start is too late");
                exact.fix(place, value);
                relaxed.fix(column, value);
            }
            let (cost, relaxed) = (least_cost(&exact).unwrap(), least_cost(&relaxed));
            let most = cost + 1e-6 * cost.abs().max(1.0);
            assert!(relaxed.is_some_and(|it| it <= most), "mine {seed}: {relaxed:?} over {cost}");
            // Nor has the relaxation lost a rule.
            let least = cost - 1e-3 * cost.abs().max(model.money);
            assert!(relaxed.is_some_and(|it| it >= least), "mine {seed}: {relaxed:?} under {cost}");
        }
    }
    assert!(cuts > 100 && pairs > 100, "{cuts} cuts and {pairs} pairs");
}

/// The greatest value that any plan gives to each cut, against the cut's limit.
#[test]
fn no_plan_breaks_a_cover_cut() {
    let (mut from_the_root, mut over_windows) = (0, 0);
    for seed in 0..12 {
        let (pits, branching) = (1 + seed as usize % 3, Vec::new());
        let size =
            synthetic::Size { pits, phases: 4 - pits / 2, benches: 4, periods: 4, branching };
        let formulation = Formulation::new(&cramped(synthetic::sized(&size, seed), 0.6));
        let families = Families { lags: false, cliques: false, covers: true, events: false };
        let context = Context::new(&formulation.compiled).unwrap().with_families(families);
        let (model, mut piece) = (&context.model, whole_tree(&context));
        for round in 8..11 {
            piece.iterate(model, 100, &|| false);
            context.separator.renew(model, &mut piece, round, &|| false);
        }
        for cuts in piece.nodes.iter().map(|node| &node.state.cuts) {
            for (cut, &limit) in cuts.limits.iter().enumerate() {
                let unit: Vec<_> = (0..cuts.len()).map(|other| f32::from(other == cut)).collect();
                let mut weights = Vector::zeros(model.units.len());
                cuts.spread::<false>(&unit, &mut weights.0);
                let mut lp = LinearModel { constant: 0.0, ..formulation.program.compact() };
                lp.cost.fill(0.0);
                for (place, column) in binaries(&formulation, model.width) {
                    lp.cost[place] = -f64::from(weights[column]);
                }
                let most = -least_cost(&lp).unwrap();
                assert!(most <= f64::from(limit) + 1e-5, "mine {seed}: {most} passes {limit}");
                let looks_back = weights.iter().any(|&weight| weight < 0.0);
                *if looks_back { &mut over_windows } else { &mut from_the_root } += 1;
            }
        }
    }
    assert!(from_the_root > 20 && over_windows > 20, "{from_the_root} and {over_windows}");
}

#[test]
fn a_bench_is_ruled_out_by_the_dumps_only_if_no_plan_mines_it() {
    let mut ruled_out = 0;
    for seed in (0..60).step_by(3) {
        let formulation = Formulation::new(&small_mine(seed));
        let (mine, roomy) = (&formulation.compiled, roomy_mine(seed).compile());
        let last = mine.periods() - 1;
        let [cramped, roomy] = [mine, &roomy].map(|mine| {
            let model = Context::new(mine).unwrap().model;
            model.units[model.at(last, 0)..].to_vec()
        });
        for bench in (0..mine.benches.len()).filter(|&bench| cramped[bench] < roomy[bench]) {
            let (program, column) = (&formulation.program, formulation.bench_column(bench, last));
            let mut compact = program.compact();
            compact.fix(program.plan_index(mine.tree.leaves()[0], column), 1.0);
            assert_eq!(solution(&compact, 1.0), None, "mine {seed}, bench {bench}");
            ruled_out += 1;
        }
    }
    assert!(ruled_out > 10, "{ruled_out}");
}
