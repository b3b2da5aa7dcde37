"""Runs the program for the benchmarks, and prints each figure beside its target."""

import csv
import functools
import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
BINARY = ROOT / "target" / "release" / "orehedge"
EXAMPLES = BINARY.parent / "examples"
SCRATCH = ROOT / "target" / "bench"
RELEASED_COMMIT = "216445cf340dfb06a2a6593e5c0680bb9141ad01"

Word = str | int | float | Path
misses: list[str] = []


def figure(
    name: str, value: float, *, most: float | None = None, least: float | None = None
) -> None:
    is_met = (most is None or value <= most) and (least is None or value >= least)
    target = (
        f"at most {most:g}"
        if most is not None
        else f"at least {least:g}"
        if least is not None
        else ""
    )
    print(f"  {name:<68}{value:>11.6g}  {target}{'' if is_met else '  MISSED'}", flush=True)
    if not is_met:
        misses.append(name)


def new_folder() -> Path:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    return Path(tempfile.mkdtemp(dir=SCRATCH))


@functools.cache
def released() -> Path:
    """The last release's binary: the one that OREHEDGE_RELEASED names, or else built from git."""
    if given := os.environ.get("OREHEDGE_RELEASED"):
        return Path(given)
    source = ROOT / "target" / f"released-{RELEASED_COMMIT[:7]}"
    if not (source / "Cargo.toml").exists():
        source.mkdir(parents=True, exist_ok=True)
        run("git", "archive", "--output", source / "source.tar", RELEASED_COMMIT)
        run("tar", "-xf", source / "source.tar", "-C", source)
    subprocess.run(
        ["cargo", "build", "--quiet", "--release", "--locked", "-p", "orehedge"],
        cwd=source,
        check=True,
    )
    return source / "target" / "release" / "orehedge"


def mpirun(ranks: int) -> list[Word]:
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, "--oversubscribe", "--bind-to", "none", "-np", ranks]


def resident_bytes(pid: int) -> list[int]:
    """Of a process with all below it, and then the same of each of its children."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = [
            child
            for file in Path(f"/proc/{pid}/task").glob("*/children")
            for child in file.read_text().split()
        ]
    except OSError:
        return [0]
    below = [resident_bytes(int(child))[0] for child in children]
    return [pages * os.sysconf("SC_PAGE_SIZE") + sum(below), *below]


@dataclass(frozen=True)
class Ran:
    output: str
    seconds: float
    gigabytes: float
    """The peak of all its processes together, sampled ten times a second."""
    rank_gigabytes: float
    """Under mpirun: that of the largest rank."""


def run(*command: Word) -> Ran:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        began, peak, rank_peak = time.perf_counter(), 0, 0
        process = subprocess.Popen(
            [str(word) for word in command], cwd=ROOT, stdout=output, stderr=log
        )
        while process.returncode is None:
            total, *ranks = resident_bytes(process.pid)
            peak, rank_peak = max(peak, total), max([rank_peak, *ranks])
            try:
                process.wait(timeout=0.1)
            except subprocess.TimeoutExpired:
                continue
        seconds = time.perf_counter() - began
        output.seek(0)
        log.seek(0)
        if process.returncode != 0:
            raise SystemExit(f"{command} failed:\n{log.read()}")
        return Ran(output.read(), seconds, peak / 1e9, rank_peak / 1e9)


@dataclass(frozen=True)
class Solved:
    out: Path
    result: dict[str, Any]
    ran: Ran

    def table(self, name: str) -> list[dict[str, str]]:
        with (self.out / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def seconds_to_plan(self) -> float:
        return next(
            (float(row["seconds"]) for row in self.table("progress.csv") if row["objective"]),
            math.inf,
        )

    def seconds_to_gap(self, gap: float) -> float:
        rows = (
            row for row in self.table("progress.csv") if row["gap"] and float(row["gap"]) <= gap
        )
        return next((float(row["seconds"]) for row in rows), math.inf)

    def replay(self, *flags: Word) -> dict[str, Any]:
        found: dict[str, Any] = json.loads(
            run(BINARY, "simulate", "--json", "--replay", self.out, *flags).output
        )
        return found


def solve(
    instance: Path, *flags: Word, launcher: Sequence[Word] = (), binary: Path = BINARY
) -> Solved:
    out = new_folder()
    ran = run(*launcher, binary, "solve", instance, *flags, "--out", out)
    return Solved(out, json.loads((out / "result.json").read_text()), ran)


def compact_model(instance: Path) -> Path:
    model = new_folder() / "model.mps"
    run(BINARY, "export", instance, "--format", "mps", "--out", model)
    return model


def instance(name: str) -> Path | None:
    """A shipped instance, or a public one if the public data is here."""
    places = [
        ROOT / "instances",
        SHARED / "mines",
        SHARED / "smps",
        SHARED / "smps-hard",
        SHARED / "minelib",
    ]
    found = next((place / name for place in places if (place / name).is_dir()), None)
    if found is None:
        print(f"  {name} is skipped: it needs the public data in ../shared")
    return found
