//! `solve --start`: an earlier plan carried over to a mine that has changed.

use crate::support::{Solved, assert_near, copy_of, edit, exits_with, orehedge, solve};
use std::path::Path;

const QUICKLY: &str = "--threads 1 --gap 0.1";

/// Solves from an earlier plan, and returns that plan's value in this mine and the log.
fn start(mine: &Path, earlier: &Path) -> (f64, String) {
    let solved = solve(mine, &format!("{QUICKLY} --start {}", earlier.display()));
    let log = &solved.ran.stderr;
    let worth = log.split("now worth ").nth(1).and_then(|rest| rest.split_whitespace().next());
    let worth = 1e6 * worth.unwrap_or_else(|| panic!("{log}")).parse::<f64>().unwrap();
    assert!(solved.number("objective") >= worth - 1e-6 * worth.abs());
    (worth, log.clone())
}

#[test]
fn carries_a_plan_over_to_other_prices_limits_and_trees() {
    let first: Solved = solve("instances/tiny", QUICKLY);
    let (earlier, value, mine) =
        (first.out.path(), first.number("objective"), copy_of("instances/tiny"));
    let [settings, tree] = ["mine.toml", "tree.csv"].map(|file| mine.path().join(file));
    assert_near(start(mine.path(), earlier).0, value, 1e-6);

    edit(&tree, "360.0", "378.0");
    let (dearer, log) = start(mine.path(), earlier);
    assert!(dearer > value && !log.contains("repaired"), "{log}");

    let coarse = "node,parent,probability,copper\nr,,1,378\na,r,0.5,486.57\nb,r,0.5,253.11\n\
                  aa,a,1,453.08\nbb,b,1,291.84\naaa,aa,1,394.32\nbbb,bb,1,304.22\n";
    std::fs::write(&tree, coarse).unwrap();
    let (merged, log) = start(mine.path(), earlier);
    assert!(log.contains("repaired"), "{log}");
    assert_near(merged, dearer, 0.05);

    edit(&settings, "185000000", "90000000");
    assert!((0.0..merged).contains(&start(mine.path(), earlier).0));
}

#[test]
fn says_why_a_plan_cannot_serve_and_loses_nothing() {
    let first = solve("instances/tiny", QUICKLY);
    let (out, mine) = (first.out.path(), copy_of("instances/tiny"));
    for file in ["benches.csv", "precedences.csv"].map(|file| mine.path().join(file)) {
        let renamed = std::fs::read_to_string(&file).unwrap().replace("N", "S");
        std::fs::write(file, renamed).unwrap();
    }
    for (earlier, why) in [
        (out, "none of its benches is in this mine"),
        (&out.join("absent"), "there is no such folder"),
        (mine.path(), "flows.csv"),
    ] {
        let mut command = orehedge();
        command.arg("solve").arg(mine.path()).arg("--start").arg(earlier).arg("--out").arg(out);
        let log = exits_with(2, &mut command).stderr;
        assert!(log.contains("cannot serve") && log.contains(why), "{log}");
        assert!(out.join("result.json").exists());
    }
}
