"""`oprisk project` on a bank of 56 cells, from a cold start with the embedded Prefect server.

python benchmarks/projection.py [DIR]

DIR is a workspace that has a run. Without it a synthetic bank is closed first, which is not timed.
CPU time is that of the command and the server together.
"""

import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from large_bank import QUARTERS, write_bank

from oprisk.cli.output import print_table
from oprisk.workspace.paths import Workspace

TARGET_SECONDS = 30


def call(*arguments: object) -> str:
    command = [sys.executable, "-m", "oprisk.cli", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stderr


def cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def project(folder: Path, years: int) -> dict[str, float]:
    start, cpu = time.perf_counter(), cpu_seconds()
    log = call("project", folder, "--years", years)
    total = time.perf_counter() - start
    steps = {name: float(s) for name, s in re.findall(r"^  (\S.*?) +([\d.]+) s$", log, re.M)}
    rest = {"Start Python, and stop": total - sum(steps.values())}
    return steps | rest | {"Total, seconds": total, "CPU, seconds": cpu_seconds() - cpu}


def main(given: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(given[0] if given else Path(scratch) / "bank")
        if not given:
            write_bank(Workspace(folder), 14_000)
            call("run", folder, "--as-of", QUARTERS[-1])
        columns = {f"{years} years": project(folder, years) for years in (3, 10)}
    names = next(iter(columns.values()))
    rows = [[name, *(round(each[name], 1) for each in columns.values())] for name in names]
    print_table(["Step", *columns], rows, f"The target for three years is {TARGET_SECONDS} s")


if __name__ == "__main__":
    main(sys.argv[1:])
