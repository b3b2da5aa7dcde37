"""The cluster's own cost, and the predictions of the virtual cluster and the replay."""

import json
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

from harness import (
    BINARY,
    EXAMPLES,
    ROOT,
    SHARED,
    Solved,
    Word,
    figure,
    mpirun,
    new_folder,
    run,
    solve,
)

METHODS = ("sync", "async")
SEEDS = (1, 2, 3)
# With these flags and --iterations the rounds repeat exactly, so every run does the same work.
SAME_WORK = ("--gap", "0.005", "--no-hot-start")

# A launcher, and flags of `solve`.
Way = tuple[Sequence[Word], Sequence[Word]]


def dispatch() -> None:
    short = json.loads(run(*mpirun(2), EXAMPLES / "dispatch_bench", 1, 5, 3).output)
    figure("dispatch adds to a job over MPI, ms", short["overhead_ms"], most=1)
    figure("a waiting rank's share of a core, %", 100 * short["idle_cpu"], most=2)
    wide = json.loads(run(*mpirun(9), EXAMPLES / "dispatch_bench", 8, 100, 5).output)
    figure("9 ranks of 8 threads, stand-in jobs of 100 ms: busy, %", 100 * wide["busy"], least=95)
    figure("simulate, the base case, s", run(BINARY, "simulate").seconds, most=5)


def server_location(scenarios: int) -> Path:
    problem = new_folder()
    run(EXAMPLES / "server_location", 10, 40, scenarios, 1, problem)
    return problem


def free_network(nodes: int, threads: int) -> Path:
    file = new_folder() / "cluster.toml"
    file.write_text(f"nodes = {nodes}\nthreads = {threads}\nlatency_ms = 0\ngigabits = inf\n")
    return file


def median_seconds(
    problem: Path, flags: Sequence[Word], ways: Sequence[Way], seeds: Sequence[int] = SEEDS
) -> list[float]:
    """Of each way. They take turns, to share slow spells."""

    def seconds(seed: int, launcher: Sequence[Word], more: Sequence[Word]) -> float:
        solved = solve(problem, *flags, *more, "--seed", seed, launcher=launcher)
        # From the first job on, since the time that MPI takes to start is not simulated.
        jobs = solved.table("jobs.csv")
        return max(float(job["end"]) for job in jobs) - min(float(job["start"]) for job in jobs)

    times = [[seconds(seed, *way) for way in ways] for seed in seeds]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def miss(name: str, predicted: float, found: float, most: float) -> None:
    figure(
        f"{name}: {predicted:.2f} s misses {found:.2f} s by, %",
        100 * abs(predicted / found - 1),
        most=most,
    )


def virtual_cluster() -> None:
    """Against two real threads and two real ranks."""
    ways: list[Way] = [
        ([], ["--virtual-cluster", "1x2"]),
        ([], ["--threads", 2]),
        ([], ["--virtual-cluster", free_network(2, 1)]),
        (mpirun(2), ["--threads", 1]),
    ]
    for name, problem, flags, seeds in [
        # The search's luck moves one run's time by half, so three would measure only that.
        ("copper-32", ROOT / "instances" / "copper-32", ("--gap", "0.01"), range(1, 16)),
        (
            "server location",
            server_location(24),
            (*SAME_WORK, "--iterations", "50", "--dispatch", "async"),
            SEEDS,
        ),
    ]:
        times = median_seconds(problem, flags, ways, seeds)
        miss(f"{name}, two threads", times[0], times[1], most=10)
        miss(f"{name}, two ranks", times[2], times[3], most=10)


def many_threads() -> None:
    """The virtual cluster against a tool that slows the real clock, and what its network costs."""
    mine, flags = ROOT / "instances" / "copper-1500", ("--gap", "0.02")
    tool = SHARED / "tools" / "many_cores.py"
    if not tool.exists():
        print("  the comparison with many_cores.py is skipped: it needs ../shared")
    for threads in (8, 72) if tool.exists() else ():
        ways: list[Way] = [
            ([], ["--virtual-cluster", f"1x{threads}"]),
            ([sys.executable, tool], ["--threads", threads]),
        ]
        predicted, found = median_seconds(mine, flags, ways)
        miss(f"copper-1500, {threads} threads", predicted, found, most=25)
    clusters = (free_network(9, 8), "9x8")
    free, gigabit = median_seconds(
        mine, flags, [([], ["--virtual-cluster", one]) for one in clusters]
    )
    figure(
        f"copper-1500 on 9x8: Gigabit links add to {free:.2f} s, %",
        100 * (gigabit / free - 1),
        most=20,
    )


def advice() -> None:
    """The nodes that a replay advises must keep, on the virtual cluster, about what it promises."""
    problem, flags = server_location(200), (*SAME_WORK, "--iterations", "5", "--dispatch", "async")
    nodes = solve(problem, *flags, "--threads", 1).replay("--nodes", 16, "--threads", 8)[
        "recommended_nodes"
    ]
    if nodes is None:
        print("  the replay gives no advice: too much of this run lay outside the rounds")
        return
    ways: list[Way] = [([], ["--virtual-cluster", free_network(count, 8)]) for count in (1, nodes)]
    one, advised = median_seconds(problem, flags, ways)
    figure(
        f"the {nodes} nodes advised keep of one node's efficiency, %",
        100 * one / advised / nodes,
        least=60,
    )


def replay() -> None:
    problem = server_location(24)

    def run_on(threads: int, method: str) -> Solved:
        return solve(
            problem, *SAME_WORK, "--iterations", 50, "--dispatch", method, "--threads", threads
        )

    def measure() -> list[float]:
        predicted = run_on(1, "async").replay("--nodes", 1, "--threads", 2)
        expected = [predicted[f"{method}_seconds"] for method in METHODS]
        found = [run_on(2, method).result["seconds"] for method in METHODS]
        return [
            expected[0] / found[0],
            expected[1] / found[1],
            expected[0] / expected[1],
            found[0] / found[1],
        ]

    *ratios, expected, found = map(
        statistics.median, zip(*(measure() for _ in range(5)), strict=True)
    )
    for method, ratio in zip(METHODS, ratios, strict=True):
        figure(
            f"{method}: the replay of one thread misses two by, %", 100 * abs(ratio - 1), most=10
        )
    figure(f"sync over async (predicted: {expected:.3f})", found)
