"""Time to a gap against threads, simulated and on two real cores, beside the last release."""

import math
import shutil
import statistics
from pathlib import Path

from harness import BINARY, ROOT, Solved, figure, mpirun, new_folder, released, run, solve

MINES = ROOT / "instances"
SEEDS = (1, 2, 3)
# The mine, its gap, and how many times sooner 72 threads must be than one: ours, and the release's.
TARGETS = [
    ("copper-1500", 0.015, 30, 50),
    ("copper-32", 0.01, 16, 25),
    ("district-64", 0.03, 16, 25),
]
THREADS_OF_A_NODE = 8
# The copper mines' price process.
PROCESS = ("--kappa", 0.2, "--sigma", 0.22, "--median", 330)
# The 2012 study expected this speed-up from this many threads.
STUDY = (32, 54)


def simulated(mine: Path, threads: int, *flags: str | float) -> Solved:
    nodes = math.ceil(threads / THREADS_OF_A_NODE)
    return solve(mine, "--virtual-cluster", f"{nodes}x{threads // nodes}", *flags)


def seconds_to(name: str, gap: float, threads: int) -> float:
    """One seed has to do beyond the users' cluster, where a run costs minutes of these cores."""
    seeds = SEEDS if threads <= 72 else SEEDS[:1]
    runs = (simulated(MINES / name, threads, "--gap", gap, "--seed", seed) for seed in seeds)
    return statistics.median(solved.seconds_to_gap(gap) for solved in runs)


def speed_up() -> None:
    """From 1 to 576 threads, in simulated seconds. The ideal speed-up is the number of threads."""
    print(f"  the 2012 study expected {STUDY[0]} times from {STUDY[1]} threads")
    for name, gap, on_itself, on_release in TARGETS:
        label, flags = f"{name} to {100 * gap:g}%", ("--threads", 1, "--gap", gap)
        runs = (solve(MINES / name, *flags, "--seed", seed, binary=released()) for seed in SEEDS)
        before = statistics.median(solved.seconds_to_gap(gap) for solved in runs)
        figure(f"{label}, the last release on 1 thread, s", before)
        times = {threads: seconds_to(name, gap, threads) for threads in (1, 2, 8, 24, 72, 192, 576)}
        for threads, seconds in times.items():
            figure(
                f"{label}, {threads} threads: {seconds:.3g} s, times sooner than 1",
                times[1] / seconds,
                least={8: 6, 72: on_itself}.get(threads),
            )
        figure(
            f"{label}, 72 threads, times sooner than the last release on 1",
            before / times[72],
            least=on_release,
        )


def two_cores() -> None:
    def on_two(name: str, *flags: str | float) -> Solved:
        return solve(MINES / name, "--threads", 2, *flags)

    for name, gap, seconds in (("working-32", 0.02, 60), ("copper-1500", 0.01, 120)):
        runs = (
            on_two(name, "--gap", gap, "--time-limit", 2 * seconds, "--seed", seed)
            for seed in SEEDS
        )
        figure(
            f"{name} to {100 * gap:g}%, s",
            statistics.median(it.seconds_to_gap(gap) for it in runs),
            most=seconds,
        )
    district = [on_two("district-64", "--time-limit", 300, "--seed", seed) for seed in range(1, 6)]
    for solved in district:
        plan, gap = solved.result["objective"] / 1e6, 100 * solved.result["gap"]
        figure(f"district-64, 300 s: plan {plan:.1f} M$, gap {gap:.2f}%, GB", solved.ran.gigabytes)
    early = statistics.median(plan_at(solved, 60) for solved in district)
    figure("district-64 after 60 s: plan, M$", early / 1e6, least=26_400)
    gap = statistics.median(solved.result["gap"] for solved in district)
    figure("district-64 after 300 s: proven gap, %", 100 * gap, most=0.8)
    plans = [solved.result["objective"] for solved in district]
    figure(
        "district-64 after 300 s: five seeds' plans differ by, %",
        100 * (max(plans) / min(plans) - 1),
        most=0.15,
    )


def plan_at(solved: Solved, seconds: float) -> float:
    rows = (
        row
        for row in solved.table("progress.csv")
        if row["objective"] and float(row["seconds"]) <= seconds
    )
    return max((float(row["objective"]) for row in rows), default=-math.inf)


def more_threads() -> None:
    """In the same time, more threads must not give a worse plan."""
    for name, seconds in (("copper-32", 0.6), ("district-64", 1.2), ("copper-1500", 2)):
        plans = []
        for threads in (2, 8, 24, 72):
            runs = (
                simulated(MINES / name, threads, "--time-limit", seconds, "--seed", seed)
                for seed in SEEDS
            )
            plans.append(statistics.median(plan_at(solved, seconds) for solved in runs))
            figure(f"{name}, {seconds} s on {threads} threads: plan, M$", plans[-1] / 1e6)
        loss = max(1 - plan / max(plans[: index + 1]) for index, plan in enumerate(plans))
        figure(f"{name}, {seconds} s: the most that more threads lose, %", 100 * loss, most=0.1)


def large_tree() -> None:
    """The virtual ranks share one process, so real ones on these cores show the memory."""
    mine = new_folder() / "mine"
    shutil.copytree(MINES / "copper-1500", mine)
    run(
        BINARY,
        "prices",
        "tree",
        "--mine",
        mine,
        *PROCESS,
        "--branching",
        "5,5,5,5,4,3,2",
        "--force",
    )
    solved = simulated(mine, 72, "--gap", 0.02, "--time-limit", 120)
    figure("15,000 scenarios on 9x8: to a gap of 2%, s", solved.seconds_to_gap(0.02), most=60)
    real = solve(mine, "--threads", THREADS_OF_A_NODE, "--gap", 0.02, launcher=mpirun(9))
    figure("  the largest of nine real ranks, GB", real.ran.rank_gigabytes, most=2)
