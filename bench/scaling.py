#!/usr/bin/env python3
"""Holds the replay's predictions against real runs. It needs two idle cores.

    bench/scaling.py [--repetitions N] [INSTANCE [flags of solve]]

For each problem it solves on one thread, replays that run for two, and then solves on two under sync and async.
Times are medians. It prints a table, and fails if a prediction misses by more than 10%.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target" / "release" / "orehedge"
TOLERANCE = 0.10
METHODS = ("sync", "async")
# The first does the same work on any number of threads; the second is a mine's default run.
PROBLEMS = [
    ["instances/uneven", "--no-search", "--no-hot-start", "--iterations", "4"],
    ["instances/copper-32", "--gap", "0.02"],
]


def orehedge(*arguments: str) -> str:
    return subprocess.run([BINARY, *arguments], cwd=ROOT, check=True, capture_output=True, text=True).stdout


def solve(problem: Sequence[str], dispatch: str, threads: int, out: str) -> float:
    orehedge("solve", *problem, "--dispatch", dispatch, "--threads", str(threads), "--out", out)
    return float(json.loads(Path(out, "result.json").read_text())["seconds"])


def measure(problem: Sequence[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        seconds = {"one thread": solve(problem, "async", 1, out)}
        replay = json.loads(orehedge("simulate", "--replay", out, "--nodes", "1", "--threads", "2", "--json"))
        for method in METHODS:
            seconds[f"{method} predicted"] = replay[f"{method}_seconds"]
            seconds[method] = solve(problem, method, 2, out)
    return seconds


def report(problem: Sequence[str], repetitions: int) -> bool:
    runs = [measure(problem) for _ in range(repetitions)]
    seconds = {key: statistics.median(run[key] for run in runs) for key in runs[0]}
    errors = {method: seconds[f"{method} predicted"] / seconds[method] - 1 for method in METHODS}
    print(f"{' '.join(problem)}: {seconds['one thread']:.2f} s on one thread")
    for method, error in errors.items():
        predicted = seconds[f"{method} predicted"]
        print(f"  {method:5} on two: {seconds[method]:.2f} s, predicted {predicted:.2f} s ({error:+.1%})")
    predicted = seconds["sync predicted"] / seconds["async predicted"]
    print(f"  sync / async: {seconds['sync'] / seconds['async']:.3f}, predicted {predicted:.3f}", flush=True)
    return all(abs(error) <= TOLERANCE for error in errors.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repetitions", type=int, default=3)
    parser.add_argument("problem", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    met = [report(problem, arguments.repetitions) for problem in ([arguments.problem] if arguments.problem else PROBLEMS)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
