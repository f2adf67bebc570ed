"""A group of 20 entities against the same losses without entities.

python benchmarks/groups.py [INCIDENTS]

It closes one quarter of a synthetic bank of 56 cells each way, in a fresh process and without
Prefect or Dask, whose fixed cost would flatter the ratio. Run it twice after an install: the first
run compiles the kernels.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from large_bank import QUARTERS, write_bank

from oprisk.cli.output import print_table
from oprisk.flows import closing, graph
from oprisk.flows.steps import Steps
from oprisk.workspace.paths import Workspace
from oprisk.workspace.quarters import parse_as_of
from oprisk_models._core.compute import Compute
from oprisk_models.regulatory.sma import ITEMS

NAMES = [f"Entity {number}" for number in range(20)]
SHARES = 1 / np.arange(1, 21) / (1 / np.arange(1, 21)).sum()


def add_entities(workspace: Workspace) -> None:
    """Three below each entity, with sizes that fall as 1 / rank, and two acquisitions."""
    parents = [None, *(NAMES[(number - 1) // 3] for number in range(1, 20))]
    acquired = [*[None] * 18, date(2024, 7, 1), date(2025, 1, 1)]
    tree = pl.DataFrame({"entity": NAMES, "parent": parents, "acquired": acquired})
    tree.write_csv(workspace.inputs / "entities.csv")
    rows = pl.read_csv(path := workspace.incidents / "incidents.csv", infer_schema=False)
    drawn = np.random.default_rng(1).choice(NAMES, rows.height, p=SHARES)
    rows.with_columns(entity=pl.Series(drawn)).write_csv(path)
    rows = pl.read_csv(path := workspace.inputs / "financials.csv")
    pl.concat(
        rows.with_columns(pl.col(ITEMS) * float(share / SHARES[0]), entity=pl.lit(name))
        for name, share in zip(NAMES, SHARES, strict=True)
    ).write_csv(path)


class TimedSteps(Steps):
    cpu: dict[str, float]

    def _call(self, step, arguments):
        start = time.process_time()
        result = super()._call(step, arguments)
        self.cpu[step.name] = time.process_time() - start
        return result


def close(root: str) -> None:
    steps, day = TimedSteps(graph.CLOSE), parse_as_of(QUARTERS[-1])
    steps.cpu, start = {}, time.process_time()
    closing.close_quarter(Workspace(Path(root)), steps, lambda _: nullcontext(Compute()), day, day)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    totals = {"Total, CPU seconds": time.process_time() - start, "Peak memory, GB": peak}
    print(json.dumps(steps.cpu | totals))


def main(count: int) -> None:
    columns = []
    for as_group in (False, True):
        with tempfile.TemporaryDirectory() as folder:
            workspace = Workspace(Path(folder) / "bank")
            write_bank(workspace, count)
            if as_group:
                add_entities(workspace)
            command = [sys.executable, __file__, "--close", workspace.root]
            columns.append(json.loads(subprocess.check_output(command)))
    alone, group = columns
    rows = [[name, f"{alone[name]:.2f}", f"{group[name]:.2f}"] for name in alone]
    print_table(["Step", "Without entities", "20 entities"], rows)
    print("Ratios:", ", ".join(f"{group[name] / alone[name]:.2f}" for name in list(alone)[-2:]))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--close"]:
        close(sys.argv[2])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 50_000)
