use crate::support::{Case, optimum};
use hedging::Board;
use mine::synthetic;

#[test]
fn reaches_the_proven_optima_within_a_thousandth() {
    let optima = [
        ("tiny", 11_771.171255),
        ("twin-pits", 16_087.058884),
        ("uneven", 6_307.465803),
        ("interlocked", 6_555.842466),
    ];
    for (name, value) in optima {
        let found = -Case::shipped(name).run(Board::default()).until(-0.999 * value).unwrap();
        assert!((0.999 * value..value + 1e-4).contains(&found), "{name}: {found}");
    }
}

#[test]
fn plans_of_random_mines_pass_the_check() {
    for seed in 0..10 {
        let case = Case::new(synthetic::small(seed));
        let best = optimum(&case.program().compact()).0;
        let found = case.run(Board { threads: 2, seed, ..Board::default() }).finish().unwrap();
        assert!(found >= best - 1e-5 * best.abs() - 1e-6, "mine {seed}: {found} against {best}");
    }
}
