"""`oprisk run` and `oprisk check` from a cold start, beside another version if one is given.

python benchmarks/quarterly_run.py [--release PYTHON] [--rounds N] [--only close|check|scale]

PYTHON is the interpreter of an environment with the other version. Each version closes one quarter
of the same files, which also compiles its kernels, and then the next quarter, which has a bridge.
The next quarter and the check are repeated in turns, and the round of median time is shown. Memory
is the peak over the command, the Prefect server and the Dask workers together, with shared pages
counted once.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import polars as pl
import psutil
from large_bank import QUARTERS, write_bank

from oprisk.cli.output import print_table
from oprisk.workspace.paths import Workspace

INCIDENTS, SMALL_FILE_ROWS = 50_000, 200
SECONDS, CPU, MEMORY = "Total, seconds", "CPU of all processes, seconds", "Peak memory, GB"
THIS, RELEASE = "This version", "Release"

Figures = dict[str, float]


def measure(python: str, *arguments: object, folder: Path) -> Figures:
    """Runs a command from `folder`, where no checkout can stand in for the installed package."""
    command = [python, "-m", "oprisk.cli", *map(str, arguments)]
    start, peak, cpu = time.perf_counter(), 0, {}
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log, cwd=folder)
        sampled = start
        while process.poll() is None:
            time.sleep(0.02)
            if time.perf_counter() - sampled > 0.5:  # Reading the memory is itself work.
                with suppress(psutil.Error):
                    family = [process, *process.children(recursive=True)]
                    cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
                    peak = max(peak, sum(each.memory_full_info().pss for each in family))
                sampled = time.perf_counter()
        total = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if process.returncode:
        sys.exit(output)
    steps = {name: float(s) for name, s in re.findall(r"^  (\S.*?) +([\d.]+) s$", output, re.M)}
    return steps | {SECONDS: total, CPU: sum(cpu.values()), MEMORY: peak / 1e9}


def next_quarter(python: str, bank: Path, name: str) -> Callable[[], Figures]:
    """Closes the first quarter of a copy of `bank`. Gives what closes the next, on that state."""
    folder, closed = bank.with_name(name), bank.with_name(f"{name} closed")
    close = partial(measure, python, "run", folder, "--as-of", folder=bank.parent)
    shutil.copytree(bank, folder)
    close(QUARTERS[0])
    folder.rename(closed)

    def close_next() -> Figures:
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(closed, folder)
        return close(QUARTERS[1])

    return close_next


def in_turns(trials: dict[str, Callable[[], Figures]], rounds: int) -> dict[str, Figures]:
    found = [{name: trial() for name, trial in trials.items()} for _ in range(rounds)]
    return {
        name: sorted((each[name] for each in found), key=lambda row: row[SECONDS])[rounds // 2]
        for name in trials
    }


def main(release: str | None, rounds: int, parts: list[str], folder: Path) -> None:
    pythons = {THIS: sys.executable} | ({RELEASE: release} if release else {})
    write_bank(bank := Workspace(folder / "bank"), INCIDENTS)
    closes, checks = {}, {}
    if "close" in parts or "scale" in parts:
        chosen = pythons if "close" in parts else {THIS: sys.executable}
        trials = {name: next_quarter(python, bank.root, name) for name, python in chosen.items()}
        closes = in_turns(trials, rounds)
    if "scale" in parts:
        write_bank(large := Workspace(folder / "large"), 10 * INCIDENTS, divisions=10)
        closes["Ten times"] = next_quarter(sys.executable, large.root, "Ten times")()
    if "check" in parts:
        rows = pl.read_csv(bank.incidents / "incidents.csv", infer_schema=False)
        rows.head(SMALL_FILE_ROWS).write_csv(small := folder / "small.csv")
        check = partial(measure, folder=folder)
        trials = {name: partial(check, python, "check", small) for name, python in pythons.items()}
        checks = in_turns(trials, rounds + 2)

    if closes:
        names = dict.fromkeys(name for each in closes.values() for name in each)
        table = [
            [name, *(f"{each[name]:.2f}" if name in each else "" for each in closes.values())]
            for name in names
        ]
        print_table(["Step", *closes], table, "The next quarter's close")
    compared = (
        ("Close, over the release's", closes, THIS, RELEASE, 0.7),
        ("Check, over the release's", checks, THIS, RELEASE, 0.5),
        ("Ten times the cells and losses", closes, "Ten times", THIS, 5),
    )
    ratios = []
    for title, found, ours, base, target in compared:
        if ours in found:
            seconds = [found[name][SECONDS] for name in (ours, base) if name in found]
            ratio = f"{seconds[0] / seconds[1]:.2f}" if base in found else ""
            ratios.append([title, " / ".join(f"{each:.2f}" for each in seconds), ratio, target])
    print_table(["Time", "Seconds", "Ratio", "Target"], ratios)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", metavar="PYTHON", type=lambda path: str(Path(path).absolute()))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=(every := ["close", "check", "scale"]), action="append")
    given = parser.parse_args()
    # An installed version comes with its bytecode, and a checkout must be allowed to keep its own.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as scratch:
        main(given.release, given.rounds, given.only or every, Path(scratch))
