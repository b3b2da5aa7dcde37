"""The cluster's own cost, and the replay's predictions against real runs."""

import json
import statistics

from harness import BINARY, EXAMPLES, Solved, figure, mpirun, new_folder, run, solve

METHODS = ("sync", "async")


def dispatch() -> None:
    short = json.loads(run(*mpirun(2), EXAMPLES / "dispatch_bench", 1, 5, 3).output)
    figure("dispatch adds to a job over MPI, ms", short["overhead_ms"], most=1)
    figure("a waiting rank's share of a core, %", 100 * short["idle_cpu"], most=2)
    wide = json.loads(run(*mpirun(9), EXAMPLES / "dispatch_bench", 8, 100, 5).output)
    figure("9 ranks of 8 threads, stand-in jobs of 100 ms: busy, %", 100 * wide["busy"], least=95)
    figure("simulate, the base case, s", run(BINARY, "simulate").seconds, most=5)


def replay() -> None:
    """With these flags the rounds repeat exactly, so every run does the same work."""
    problem = new_folder()
    run(EXAMPLES / "server_location", 10, 40, 24, 1, problem)

    def run_on(threads: int, method: str) -> Solved:
        flags = ["--iterations", "50", "--gap", "0.005", "--no-hot-start"]
        return solve(problem, *flags, "--dispatch", method, "--threads", threads)

    def measure() -> list[float]:
        predicted = run_on(1, "async").replay("--nodes", 1, "--threads", 2)
        expected = [predicted[f"{method}_seconds"] for method in METHODS]
        found = [run_on(2, method).result["seconds"] for method in METHODS]
        return [expected[0] / found[0], expected[1] / found[1], expected[0] / expected[1], found[0] / found[1]]

    *ratios, expected, found = map(statistics.median, zip(*(measure() for _ in range(5)), strict=True))
    for method, ratio in zip(METHODS, ratios, strict=True):
        figure(f"{method}: the replay of one thread misses two by, %", 100 * abs(ratio - 1), most=10)
    figure(f"sync over async (predicted: {expected:.3f})", found)
