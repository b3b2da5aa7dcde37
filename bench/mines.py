"""Mines: against the best known plans, stock solvers, one thread and a smaller tree."""

import csv
import json
import math
import re
import shutil
import statistics
from pathlib import Path

import peers
from harness import (
    BINARY,
    EXAMPLES,
    ROOT,
    Solved,
    compact_model,
    figure,
    instance,
    mpirun,
    new_folder,
    run,
    solve,
)

COPPER = ROOT / "instances" / "copper-32"
TWO_CORES = ("--threads", 2)
# Name, seconds, the best plan known before in M$, and the most % of shortfall from it and of gap.
TARGETS = [
    ("kd-32", 60, 1704.05, 0.1, 1.0),
    ("copper-32", 10, 8056.4, 0.1, 1.0),
    ("copper-32", 60, 8056.4, 0.05, 1.0),
    ("working-32", 60, None, None, 2.0),
    ("copper-1024", 120, 8705.5, 0.1, 1.0),
    ("copper-1500", 120, 8166.4, 0.1, 1.0),
    ("district-64", 60, 26400.0, 0.0, 3.0),
]


def headline() -> None:
    for name, seconds, best_known, shortfall, gap in TARGETS:
        if (mine := instance(name)) is None:
            continue
        # With no target for the plan, the run may end as soon as it meets the gap.
        stop = ["--gap", str(gap / 100)] if shortfall is None and gap is not None else []
        solved, label = (
            solve(mine, *TWO_CORES, "--time-limit", seconds, *stop),
            f"{name}, {seconds} s:",
        )
        figure(f"{label} took, s", solved.ran.seconds, most=max(1.05 * seconds, seconds + 2))
        plan = solved.result["objective"] / 1e6
        figure(f"{label} plan, M$", plan)
        if best_known is not None:
            figure(
                f"{label} short of the best known plan, %",
                100 * (1 - plan / best_known),
                most=shortfall,
            )
        figure(f"{label} proven gap, %", 100 * solved.result["gap"], most=gap)
        figure(f"{label} first plan, s", solved.seconds_to_plan(), most=2)
        figure(f"{label} memory, GB", solved.ran.gigabytes, most=4)
        if name == "copper-1500":
            replay = solved.replay()
            # All of the master's time counts, even beside jobs, and so does the last writing.
            writing = solved.ran.seconds - solved.result["seconds"]
            serial = replay["serial_seconds"] + solved.result["master_seconds"] + writing
            figure(f"{label} serial share, %", 100 * serial / replay["one_thread_seconds"], most=3)


def seconds_to_value(solved: Solved, value: float) -> float:
    rows = (
        row
        for row in solved.table("progress.csv")
        if row["objective"] and float(row["objective"]) >= value
    )
    return next((float(row["seconds"]) for row in rows), math.inf)


def repriced(mine: Path, factor: float) -> Path:
    """With all prices changed: those in the tree, and the fixed ones."""
    copy = new_folder() / "mine"
    shutil.copytree(mine, copy)
    with (mine / "tree.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    with (copy / "tree.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [header, *([*row[:3], *(factor * float(it) for it in row[3:])] for row in rows)]
        )
    settings = (mine / "mine.toml").read_text()
    changed = re.sub(
        r"(?m)^price = ([\d.]+)$", lambda found: f"price = {factor * float(found[1])}", settings
    )
    (copy / "mine.toml").write_text(changed)
    return copy


def warm_start() -> None:
    """Plans a hundredth of a percent apart count as the same."""
    for name, seconds in (("copper-32", 10), ("district-64", 30), ("copper-1500", 30)):
        if (mine := instance(name)) is None:
            continue
        flags, dearer = (*TWO_CORES, "--time-limit", seconds), repriced(mine, 1.05)
        earlier, cold = solve(mine, *flags), solve(dearer, *flags)
        warm, value = (
            solve(dearer, *flags, "--start", earlier.out),
            0.9999 * cold.result["objective"],
        )
        label = f"{name}, prices up 5%: to the plan of a cold run of {seconds} s,"
        reached = seconds_to_value(cold, value)
        figure(f"{label} cold, s", reached)
        figure(f"{label} with --start, s", seconds_to_value(warm, value), most=reached / 5)


def other_mines() -> None:
    """The last mine's dump has no room for all three pits."""
    shapes = {
        0: (1, 6, 30, 12, 4, 4, 4),
        1: (2, 5, 24, 11, 3, 3, 3),
        2: (3, 4, 24, 12, 2, 2, 2, 2, 2, 2),
    }
    for seed, shape in (shapes | {15: (3, 4, 26, 12, 4, 4)}).items():
        mine = new_folder() / "mine"
        run(EXAMPLES / "synthetic", mine, seed, *shape)
        solved = solve(mine, "--gap", 0.03, "--time-limit", 300)
        figure(
            f"a synthetic mine of {shape[0]} x {shape[1]} phases: to a gap of 3%, s",
            solved.seconds_to_gap(0.03),
            most=300,
        )


def stock_solvers() -> None:
    for mine in filter(None, map(instance, ["kd-32", "copper-32"])):
        ours, model = solve(mine, "--time-limit", 60, "--threads", 1).result, compact_model(mine)
        figure(f"{mine.name}, 60 s on one thread: plan, M$", ours["objective"] / 1e6)
        figure(f"{mine.name}, 60 s on one thread: bound, M$", ours["bound"] / 1e6)
        for peer in (peers.time_highs(model, 0.001, 60), peers.time_cbc(model, 0.001, 60)):
            for key, value in (("objective", peer.objective), ("bound", peer.bound)):
                figure(
                    f"  stock {peer.peer}: its {key} over ours (0 if it has none)",
                    (value or 0) / ours[key],
                )


def threads_and_ranks() -> None:
    """The three runs of a seed follow one another, since a shared machine's speed drifts."""

    def ratios(seed: int) -> list[float]:
        def run_on(threads: int, ranks: int) -> Solved:
            flags, launcher = (
                ("--threads", threads, "--seed", seed),
                mpirun(ranks) if ranks > 1 else [],
            )
            return solve(COPPER, "--gap", 0.012, *flags, launcher=launcher)

        runs = [run_on(1, 1), run_on(2, 1), run_on(1, 2)]
        one_thread, two_threads, two_ranks = (solved.seconds_to_gap(0.012) for solved in runs)
        predicted = runs[0].replay("--nodes", 1, "--threads", 2)["seconds"]["parallel"]
        return [one_thread / two_threads, two_ranks / two_threads, predicted / two_threads]

    threads, ranks, replay = map(statistics.median, zip(*map(ratios, range(5)), strict=True))
    figure("copper-32 to a gap of 1.2%: one thread's time over two threads'", threads, least=1.8)
    figure("  two ranks' time over two threads'", ranks, most=1.1)
    figure("  the replay of one thread misses two by, %", 100 * abs(replay - 1), most=10)


def growth() -> None:
    """The same pit and price process under 150 and 1,500 scenarios."""
    costs = []
    for branching in ("5,5,3,2", "5,5,5,3,2,2"):
        mine = new_folder() / "mine"
        run("cp", "-r", COPPER, mine)
        process = ["--kappa", "0.2", "--sigma", "0.22", "--median", "330"]
        run(BINARY, "prices", "tree", "--mine", mine, *process, "--branching", branching, "--force")
        solved = solve(mine, "--gap", 0.025)
        nodes = len(json.loads((solved.out / "report.json").read_text())["nodes"])
        costs.append((nodes, solved.seconds_to_gap(0.025), solved.ran.gigabytes))
    nodes_grow, time_grows, memory_grows = (
        large / small for small, large in zip(*costs, strict=True)
    )
    figure(
        "from 150 to 1,500 scenarios: time to a gap of 2.5% grows by",
        time_grows,
        most=round(nodes_grow, 2),
    )
    figure("from 150 to 1,500 scenarios: memory grows by", memory_grows, most=round(nodes_grow, 2))


def contributions() -> None:
    for flags in (["--iterations", "0"], ["--iterations", "12"]):
        result = solve(COPPER, "--time-limit", 20, *flags).result
        figure(f"copper-32, 20 s, {' '.join(flags)}: plan, M$", result["objective"] / 1e6)
    print(run(EXAMPLES / "contributions", COPPER, 10).output)
    print(run(EXAMPLES / "cut_families", COPPER, 15).output)
