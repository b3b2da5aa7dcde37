"""The cluster's own cost, and the replay's predictions against real runs."""

import json
import statistics

from harness import BINARY, EXAMPLES, ROOT, Solved, figure, mpirun, run, solve

PROBLEMS = [("uneven", ["--no-search", "--iterations", "4"]), ("copper-32", ["--gap", "0.02"])]
METHODS = ("sync", "async")


def dispatch() -> None:
    short = json.loads(run(*mpirun(2), EXAMPLES / "dispatch_bench", 1, 5, 3).output)
    figure("dispatch adds to a job over MPI, ms", short["overhead_ms"], most=1)
    figure("a waiting rank's share of a core, %", 100 * short["idle_cpu"], most=2)
    wide = json.loads(run(*mpirun(9), EXAMPLES / "dispatch_bench", 8, 100, 5).output)
    figure("9 ranks of 8 threads, stand-in jobs of 100 ms: busy, %", 100 * wide["busy"], least=95)
    figure("simulate, the base case, s", run(BINARY, "simulate").seconds, most=5)


def measure(name: str, flags: list[str]) -> dict[str, float]:
    def run_on(threads: int, method: str) -> Solved:
        return solve(ROOT / "instances" / name, *flags, "--no-hot-start", "--dispatch", method, "--threads", threads)

    predicted = run_on(1, "async").replay("--nodes", 1, "--threads", 2)
    seconds = {f"{method} predicted": predicted[f"{method}_seconds"] for method in METHODS}
    seconds |= {method: run_on(2, method).result["seconds"] for method in METHODS}
    return seconds


def replay() -> None:
    for name, flags in PROBLEMS:
        runs = [measure(name, flags) for _ in range(3)]
        seconds = {key: statistics.median(one[key] for one in runs) for key in runs[0]}
        for method in METHODS:
            error = abs(seconds[f"{method} predicted"] / seconds[method] - 1)
            figure(f"{name}, {method}: the replay of one thread misses two by, %", 100 * error, most=10)
        predicted = seconds["sync predicted"] / seconds["async predicted"]
        figure(f"{name}: sync over async (predicted: {predicted:.3f})", seconds["sync"] / seconds["async"])
