use crate::support::{copy_of, edit, exits_with, orehedge, solve};

#[test]
fn all_faults_come_at_once_with_file_and_line_and_nothing_is_written() {
    let mine = copy_of("instances/tiny");
    edit(&mine.path().join("mine.toml"), "selling_cost", "seling_cost");
    edit(&mine.path().join("tree.csv"), "\nn1,n0,", "\nn1,nowhere,");
    for command in ["check", "solve"] {
        let said = exits_with(2, orehedge().current_dir(&mine).args([command, "."])).stderr;
        assert!(
            said.contains("did you mean \"selling_cost\"") && said.contains("tree.csv:3:"),
            "{said}"
        );
    }
    assert!(!mine.path().join("results").exists());
}

#[test]
fn bad_flags_are_bad_usage() {
    for flags in [
        "--gap -1",
        "--time-limit nan",
        "--threads 0",
        "--dispatch fast",
        "--risk-weight 2",
        "--sample 5",
    ] {
        exits_with(2, orehedge().args(["solve", "instances/tiny"]).args(flags.split(' ')));
    }
}

#[test]
fn an_infeasible_mine_names_the_limit_to_blame() {
    let mine = copy_of("instances/uneven");
    edit(
        &mine.path().join("mine.toml"),
        "to = \"dump\"",
        "to = \"dump\"\ncapacity_per_year = 1000",
    );
    for command in ["check", "solve"] {
        let said = exits_with(3, orehedge().current_dir(&mine).args([command, "."])).stderr;
        assert!(said.contains("capacity_per_year of the route"), "{said}");
    }
}

#[test]
fn an_edited_plan_that_breaks_a_rule_is_refused() {
    let solved = solve("instances/tiny", "--gap 0.1");
    let first_bench = solved.read("extraction.csv").lines().nth(1).unwrap().to_owned();
    edit(&solved.out.path().join("extraction.csv"), &format!("{first_bench}\n"), "");
    let said =
        exits_with(2, orehedge().args(["check", "instances/tiny"]).arg(solved.out.path())).stderr;
    assert!(said.contains("extraction.csv"), "{said}");
}

#[test]
fn a_wrong_objective_is_noticed_however_small_and_a_problem_needs_no_name() {
    let problem = copy_of("tests/stored/small-costs-1");
    edit(&problem.path().join("vendor.cor"), "NAME          VENDOR", "NAME");
    let solved = solve(problem.path(), "--method compact");
    assert!(solved.ran.stdout.contains("(unnamed): optimal"), "{}", solved.ran.stdout);
    let mut result = solved.result.clone();
    result["objective"] = (1.5 * solved.number("objective")).into();
    std::fs::write(solved.out.path().join("result.json"), result.to_string()).unwrap();
    let said = exits_with(0, orehedge().arg("check").arg(problem.path()).arg(solved.out.path()));
    assert!(said.stderr.contains("not this plan's worth"), "{}", said.stderr);
}

#[test]
fn names_stay_text_in_the_tables_and_the_page() {
    let mine = copy_of("instances/tiny");
    let tree = std::fs::read_to_string(mine.path().join("tree.csv")).unwrap();
    let leaf = tree.lines().last().unwrap().split(',').next().unwrap();
    edit(&mine.path().join("tree.csv"), &format!("\n{leaf},"), "\n=<script>alert(1)</script>,");
    let solved = solve(mine.path(), "--gap 0.1");
    assert!(
        solved.read("scenarios.csv").contains("<script>")
            && !solved.read("scenarios.csv").contains("\n=")
    );
    assert!(!solved.read("report.html").contains("<script>alert"));
}
