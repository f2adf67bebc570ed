"""Times `oprisk simulate`, whole process, against drawing every loss with NumPy and SciPy.

    python benchmarks/simulation.py [MODEL.toml] [--baseline-years N]

Without a file it writes a synthetic bank of 56 cells and 5,000 losses a year. A file may hold
Poisson or negative binomial counts, lognormal or GPD losses, and a t copula of one correlation.
The baseline's cost is linear in the years, so by default it runs 50,000 and is scaled to a million.
"""

import argparse
import copy
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import tomli_w
from scipy import stats

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def synthetic_bank() -> dict:
    generator = np.random.default_rng(56)
    shares = np.outer(generator.lognormal(0, 1, 8), generator.lognormal(0, 1, 7)).ravel()
    cells = []
    for index, mean in enumerate((5000 * shares / shares.sum()).tolist()):
        frequency = {"family": "negative_binomial", "size": 15} if index % 2 else {}
        severity = {"family": "gpd", "xi": generator.uniform(0.4, 0.75), "beta": 25_000}
        if index % 7 < 3:
            severity = {"family": "lognormal", "mu": 9, "sigma": generator.uniform(1.8, 2.4)}
        cells.append(
            {
                "name": f"line_{index // 7}/type_{index % 7}",
                "frequency": {"family": "poisson", "mean": mean} | frequency,
                "severity": severity | {"lower": 10_000},
            }
        )
    return {"dependence": {"copula": "t", "correlation": 0.2, "dof": 5}, "cell": cells}


def baseline_seconds(bank: dict, years: int) -> float:
    """One core, vectorised: every loss by inversion, then the copula by reordering."""
    start, generator = time.perf_counter(), np.random.default_rng(1)
    rho, dof = bank["dependence"]["correlation"], bank["dependence"]["dof"]
    common, total = generator.standard_normal(years), np.zeros(years)
    mixing = np.sqrt(generator.chisquare(dof, years) / dof)
    for cell in bank["cell"]:
        frequency, severity = cell["frequency"], cell["severity"]
        if severity["family"] == "gpd":
            law = stats.genpareto(severity["xi"], scale=severity["beta"])
        else:
            law = stats.lognorm(severity["sigma"], scale=np.exp(severity["mu"]))
        rates = np.full(years, float(frequency["mean"]))
        if size := frequency.get("size"):
            rates *= generator.gamma(size, 1 / size, years)
        annual, reach = [], law.sf(severity.get("lower", 0))
        for counts in np.array_split(generator.poisson(rates), 1 + int(rates.sum() / 4e6)):
            losses = law.isf(reach * (1 - generator.random(counts.sum())))
            year = np.repeat(np.arange(len(counts)), counts)
            annual.append(np.bincount(year, losses, len(counts)))
        variates = (
            rho**0.5 * common + (1 - rho) ** 0.5 * generator.standard_normal(years)
        ) / mixing
        total[np.argsort(variates)] += np.sort(np.concatenate(annual))
    np.quantile(total, 0.999)
    return time.perf_counter() - start


def simulate(bank: dict, *options: object, **environment: str) -> tuple[float, float, dict]:
    """Wall seconds, peak megabytes and the printed figures."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        path.write_text(tomli_w.dumps(bank))
        command = [sys.executable, "-m", "oprisk.cli", "simulate", path, "--json", *options]
        start, variables = time.perf_counter(), os.environ | ONE_THREAD | environment
        with subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, env=variables
        ) as job:
            printed = json.load(job.stdout)
            usage = os.wait4(job.pid, 0)[2]
        return time.perf_counter() - start, usage.ru_maxrss / 1024, printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", type=Path)
    parser.add_argument("--baseline-years", type=int, default=50_000)
    arguments = parser.parse_args()
    bank = tomllib.loads(arguments.model.read_text()) if arguments.model else synthetic_bank()
    busier = copy.deepcopy(bank)
    for cell in busier["cell"]:
        cell["frequency"]["mean"] *= 10
    insured = bank | {"policy": [{"cells": ["*/*"], "deductible": 1e6, "annual_limit": 2e8}]}
    simulate(insured, "--years", 1000)  # Fills the compile cache.

    with tempfile.TemporaryDirectory() as empty:
        cold = simulate(bank, "--precision", 0.0025, "--workers", 2, NUMBA_CACHE_DIR=empty)
    runs = {
        "0.5%": simulate(bank, "--precision", 0.005, "--workers", 2),
        "0.25%": simulate(bank, "--precision", 0.0025, "--workers", 2),
        "0.25%, cold compile cache": cold,
        "0.25%, ten times the losses": simulate(busier, "--precision", 0.0025, "--workers", 2),
        "0.25%, all cells insured": simulate(insured, "--precision", 0.0025, "--workers", 2),
        "0.1%": simulate(bank, "--precision", 0.001, "--workers", 2),
        "0.1%, one worker": simulate(bank, "--precision", 0.001, "--workers", 1),
    }
    baseline = baseline_seconds(bank, arguments.baseline_years) * 1e6 / arguments.baseline_years
    print(f"NumPy and SciPy, a million years, one core: {baseline:.0f} s\n")
    print(f"{'Precision':30}{'Seconds':>8}{'Speed-up':>9}{'MB':>6}{'Years':>11}{'Error':>8}  VaR")
    for name, (seconds, memory, printed) in runs.items():
        print(
            f"{name:30}{seconds:8.2f}{baseline / seconds:9.0f}{memory:6.0f}{printed['years']:11,}"
            f"{printed['precision']:8.3%}  {printed['total']['var']:,.0f}"
        )
    frequent = runs["0.25%, ten times the losses"][0] / runs["0.25%"][0]
    print(f"\nTen times the losses takes {frequent:.2f} times as long.")
    print(
        f"Two workers are {runs['0.1%, one worker'][0] / runs['0.1%'][0]:.2f} times as fast as one."
    )


if __name__ == "__main__":
    main()
