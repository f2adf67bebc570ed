"""`oprisk what-if` from a cold start, against really closing again.

python benchmarks/what_if.py [INCIDENTS ...]

It takes synthetic banks of 56 cells with so many incidents, and removes the largest loss. Run it
twice after an install: the first run compiles the kernels.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext
from datetime import date
from pathlib import Path

import polars as pl
from large_bank import write_bank

import oprisk
from oprisk.cli.output import print_table
from oprisk.flows import closing, graph
from oprisk.flows.steps import Steps
from oprisk.workspace.paths import Workspace
from oprisk_models._core.compute import Compute

AS_OF = date(2025, 12, 31)


def close(workspace: Workspace) -> float:
    """CPU seconds in this process, and so without any start-up."""
    start = time.process_time()
    steps = Steps(graph.CLOSE)
    closing.close_quarter(workspace, steps, lambda _: nullcontext(Compute()), AS_OF, date.today())
    return time.process_time() - start


def measure(workspace: Workspace) -> list[float]:
    close(workspace)
    bank = oprisk.open(workspace.root)
    largest = "SELECT loss_id FROM latest.losses WHERE modelled ORDER BY amount DESC LIMIT 1"
    loss = bank.sql(largest).item()
    command = ["what-if", str(workspace.root), f"--remove-loss={loss}", "--json"]
    before = os.times()
    rows = json.loads(subprocess.check_output([sys.executable, "-m", "oprisk.cli", *command]))
    after = os.times()

    file = workspace.incidents / "incidents.csv"
    gone = bank.sql("SELECT incident_id FROM latest.postings WHERE loss_id = ?", [loss])
    pl.read_csv(file, infer_schema=False).join(gone, "incident_id", "anti").write_csv(file)
    closing_again, really = close(workspace), bank.latest.capital
    cpu = sum(after[2:4]) - sum(before[2:4])
    difference = max(abs(row["after"] / really[row["approach"]] - 1) for row in rows)
    return [
        round(cpu, 1),
        round(after.elapsed - before.elapsed, 1),
        round(closing_again, 1),
        difference,
    ]


def main(counts: list[int]) -> None:
    rows = []
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            workspace = Workspace(Path(folder) / "bank")
            write_bank(workspace, count)
            rows.append([f"{count:,} incidents", *measure(workspace)])
    heads = ["Bank", "CPU seconds", "Seconds", "Closing again, CPU seconds", "Largest difference"]
    print_table(heads, rows)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [14_000])
