//! Mines in operation, of any size, and from one year to the next.

use crate::support::{Solved, assert_near, copy_of, edit, exits_with, orehedge, repository, solve};
use orehedge_mine::synthetic::{self, Files};
use std::fs;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

const WORKING_OPTIMUM: f64 = 5_801.293_272e6;

/// Random mines with every key, a tree that branches, and a proof within moments.
fn quick_mines() -> impl Iterator<Item = Files> {
    (0..).map(|seed| synthetic::small_files(seed, true)).filter(|files| {
        let mine = files.read().unwrap();
        mine.tree.scenario_count() > 1 && mine.tree.nodes().len() * mine.benches.len() <= 30
    })
}

fn written(files: &Files) -> TempDir {
    let folder = TempDir::new().unwrap();
    files.write(folder.path()).unwrap();
    folder
}

fn advance(mine: &Path, result: &Path, out: &Path) -> Command {
    let mut command = orehedge();
    command.arg("advance").arg(mine).arg(result).arg("--out").arg(out);
    command
}

/// The root's cash, plus the optimum after each of its children, weighted and discounted.
fn by_advancing(folder: &Path, solved: &Solved) -> f64 {
    let mine = orehedge_mine::read(folder).unwrap();
    let (_, audit) = orehedge_mine::read_tables(&mine, solved.out.path()).unwrap();
    let later = |&child: &usize| {
        let (child, out) = (mine.tree.node(child), TempDir::new().unwrap());
        exits_with(0, advance(folder, solved.out.path(), out.path()).args(["--node", &child.name]));
        exits_with(0, orehedge().arg("check").arg(out.path()).arg(out.path().join("plan")));
        child.probability * solve(out.path(), "--gap 0").number("objective")
    };
    let discount = (1.0 + mine.discount_rate).powf(-mine.periods[0].years);
    let now = audit.cash[0] * 1e6 * mine.periods[0].discount;
    now + discount * mine.tree.node(0).children.iter().map(later).sum::<f64>()
}

#[test]
fn the_roots_cash_and_the_optima_of_the_advanced_mines_add_up_to_the_optimum() {
    for files in quick_mines().take(2) {
        let folder = written(&files);
        let solved = solve(folder.path(), "--gap 0");
        assert_near(by_advancing(folder.path(), &solved), solved.number("objective"), 1e-6);
    }
}

#[test]
fn advance_loses_no_file_and_says_what_is_wrong() {
    let folder = written(&quick_mines().next().unwrap());
    let (mine, solved) = (folder.path(), solve(folder.path(), "--gap 0.1"));
    fs::write(mine.join("import.json"), "{}").unwrap();
    let (result, out) = (solved.out.path(), &mine.join("next"));
    let refusal = |command: &mut Command| exits_with(2, command).stderr;
    assert!(refusal(advance(mine, result, out).args(["--node", "n0"])).contains("is the root"));
    assert!(refusal(advance(mine, result, out).args(["--node", "x"])).contains("unknown node"));
    assert!(refusal(advance(mine, result, mine).arg("--force")).contains("own folder"));
    assert!(refusal(&mut advance(&repository("instances/tiny"), result, out)).contains(".csv:"));
    assert!(!out.exists());
    assert!(exits_with(0, &mut advance(mine, result, out)).stdout.contains("--start"));
    assert!(out.join("import.json").is_file());
    assert!(refusal(&mut advance(mine, result, out)).contains("exists"));
    exits_with(0, advance(mine, result, out).arg("--force"));
}

#[test]
fn the_price_process_goes_on_to_the_next_year() {
    let folder = copy_of("instances/working");
    let (mine, next) = (folder.path(), &folder.path().join("next"));
    let flags = "--product copper --kappa 0.15 --sigma 0.2 --median 330 --branching 2,2 --force";
    exits_with(0, orehedge().args(["prices", "tree", "--mine"]).arg(mine).args(flags.split(' ')));
    exits_with(0, &mut advance(mine, solve(mine, "--gap 0.2").out.path(), next));
    let plan = next.join("plan");
    exits_with(0, orehedge().arg("evaluate").arg(next).arg(plan).args(["--paths", "20"]));
}

/// With all tonnes times ten to the power `mass`, and all prices and costs to the power `money`.
fn scaled(files: &Files, mass: i32, money: i32) -> Files {
    let times = |word: &str, power: i32| {
        let number = word.trim_matches(['[', ']', ',']);
        match number.parse::<f64>() {
            Ok(_) => word.replacen(number, &format!("{number}e{power}"), 1),
            Err(_) => word.to_owned(),
        }
    };
    let power_of_key = |key: &str| match key {
        "fixed_cost_per_year" | "opening_cost" | "closing_cost" => mass + money,
        "max_per_year" | "min_per_year" | "initial_annual_hours" | "initial_stock" => mass,
        _ if key.contains("capacity") => mass,
        _ if key.contains("cost") || key == "price" => money,
        _ => 0,
    };
    let line = |file: &str, line: &str| {
        let key = power_of_key(line.split(' ').next().unwrap());
        let (gap, power): (_, &dyn Fn(usize) -> i32) = match file {
            "benches.csv" => (",", &|at| [0, 0, 0, 0, money].get(at).copied().unwrap_or(mass)),
            "tree.csv" => (",", &|at| if at > 2 { money } else { 0 }),
            _ => (" ", &|_| key),
        };
        let word =
            |(at, word)| if power(at) == 0 { String::from(word) } else { times(word, power(at)) };
        line.split(gap).enumerate().map(word).collect::<Vec<_>>().join(gap) + "\n"
    };
    let file = |(name, text): &(&'static str, String)| {
        (*name, text.lines().map(|it| line(name, it)).collect())
    };
    Files(files.0.iter().map(file).collect())
}

#[test]
fn a_mine_of_any_size_has_the_same_optimum_in_proportion() {
    let sizes = [(-9, 0), (0, -9), (9, 0), (0, 9), (-4, 0), (-3, 3), (-6, -6), (5, -2)];
    for (files, sizes) in quick_mines().skip(2).zip(sizes.chunks(2)) {
        let best = solve(written(&files).path(), "--gap 0 --method compact").number("objective");
        for (&(mass, money), method) in
            sizes.iter().flat_map(|it| [(it, "hedging"), (it, "compact")])
        {
            let folder = written(&scaled(&files, mass, money));
            let solved = solve(folder.path(), &format!("--gap 0 --method {method}"));
            for key in ["objective", "bound"] {
                assert_near(solved.number(key) / 10_f64.powi(mass + money), best, 2e-6);
            }
        }
    }
}

#[test]
fn an_opening_cost_that_means_never_leaves_no_gap() {
    let folder = copy_of("instances/working");
    edit(&folder.path().join("mine.toml"), "= 1188000000", "= 1e13");
    let solved = solve(folder.path(), "--gap 0.02");
    assert!(solved.number("gap") <= 0.02 && !solved.read("openings.csv").contains("mill2,,"));
}

#[test]
#[ignore = "needs ../shared"]
fn conformance_of_the_working_mine_by_every_method_and_after_advancing() {
    let mine = repository("instances/working");
    for method in ["hedging", "compact", "explicit"] {
        let solved = solve(&mine, &format!("--gap 0 --method {method}"));
        assert_eq!(solved.result["status"], "optimal", "{method}");
        assert_near(solved.number("objective"), WORKING_OPTIMUM, 1e-6);
        let checker = repository("../shared/tools/check_plan.py");
        exits_with(0, Command::new("python3").arg(checker).arg(&mine).arg(solved.out.path()));
        if method == "hedging" {
            assert_near(by_advancing(&mine, &solved), WORKING_OPTIMUM, 1e-6);
        }
    }
}

#[test]
fn the_bound_goes_on_without_a_node_that_dies_with_its_pieces() {
    let folder = tempfile::TempDir::new().unwrap();
    let cluster = folder.path().join("cluster.toml");
    std::fs::write(&cluster, "nodes = 2\nthreads = 1\nfailures = [{ node = 1, at_seconds = 0.3 }]")
        .unwrap();
    let flags = format!("--gap 0.009 --time-limit 120 --virtual-cluster {}", cluster.display());
    let solved = solve("instances/copper-32", &flags);
    assert!(solved.ran.stderr.contains("rank 1 has gone silent"), "{}", solved.ran.stderr);
    assert!(solved.number("gap") <= 0.009 && solved.number("bound") > 8.058e9, "{}", solved.result);
}
