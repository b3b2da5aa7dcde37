"""SMPS problems: against their optima, stock HiGHS on the compact model, and mpi-sppy."""

import csv
from pathlib import Path

import peers
from harness import EXAMPLES, SHARED, compact_model, figure, instance, new_folder, run, solve

# With mpi-sppy's best rho of a few.
MIXED_INTEGER = [("sslp_5_25_50", 1.0), ("sslp_15_45_5", 1.0), ("dcap233_200", 50.0)]


def listed() -> list[tuple[Path, float]]:
    if instance("farmer") is None:
        return []
    with (SHARED / "smps" / "index.csv").open(newline="") as file:
        return [
            (SHARED / "smps" / row["name"], float(row["optimum"])) for row in csv.DictReader(file) if row["optimum"]
        ]


def optima() -> None:
    for problem, optimum in listed():
        found = solve(problem, "--gap", 0.0001, "--time-limit", 30).result["objective"]
        figure(f"{problem.name}: above the optimum, %", round(100 * (found - optimum) / abs(optimum), 4), most=0.1)


def stock_highs() -> None:
    for problem, _ in listed():
        ours, theirs = solve(problem).ran.seconds, peers.time_highs(compact_model(problem), 0.0001, 60).seconds
        figure(f"{problem.name}: default flags, s (HiGHS: {theirs:.2f})", ours, most=2 * theirs + 1)


def many_scenarios() -> None:
    problem = new_folder()
    run(EXAMPLES / "server_location", 5, 25, 1000, 1, problem)
    ours = solve(problem, "--gap", 0.01).ran.seconds
    theirs = peers.time_highs(compact_model(problem), 0.01, 10 * ours)
    figure("1,000 server-location scenarios: to a gap of 1%, s", ours)
    figure(
        f"  stock HiGHS over that{'' if theirs.reached else ', stopped short of the gap'}",
        theirs.seconds / ours,
        least=3,
    )


def mpi_sppy() -> None:
    """Each of its runs is stopped at fifteen times our time, or a minute if that is longer."""
    for name, rho in MIXED_INTEGER:
        if (problem := instance(name)) is None:
            continue
        ours = solve(problem, "--gap", 0.01).ran.seconds
        figure(f"{name}: to a gap of 1%, s", ours)
        figure("  by the rounds alone, s", solve(problem, "--gap", 0.01, "--dispatch", "async").ran.seconds)
        figure("  stock HiGHS, s", peers.time_highs(compact_model(problem), 0.01, 60).seconds)
        theirs = peers.time_mpi_sppy(problem, rho, 0.01, max(15 * ours, 60))
        note = "" if theirs.reached else f", stopped at a gap of {100 * (theirs.gap or float('inf')):.1f}%"
        figure(f"  mpi-sppy's time over ours{note}", theirs.seconds / ours, least=10)


def reading() -> None:
    print(run(EXAMPLES / "reading_cost").output)
