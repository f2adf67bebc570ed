"""How near the default model comes to the true capital of synthetic banks.

    python benchmarks/default_model.py [--banks 32] [--first-seed 12000] [--only LABEL ...]
                                       [--cell-by-cell]

Each bank's losses go through the product's own fitting, under default settings. The ratio is the
fitted model's 99.9% VaR over the true one. Seeds below 12000 were used to develop the method.
"""

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from changing_banks import KINDS, draw_changing_bank
from known_banks import TRUTHS, Design, KnownBank, draw_bank, independent_var
from scipy.stats import genpareto

from oprisk.tasks.lda.pooled_fit import internal_models
from oprisk.tasks.lda.pooled_fit.notices import DOUBTFUL_TAIL
from oprisk.tasks.lda.simulation import fft_copula_capital
from oprisk.tasks.lda.uncertainty import var_ratio_draws
from oprisk.workspace.settings import Settings
from oprisk_models._core.compute import Compute
from oprisk_models._core.streams import stream
from oprisk_models.copulas import Dependence, Independent, StudentT
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.model.cell_moments import annual_mean
from oprisk_models.model.sample import CellSample
from oprisk_models.severity import GPD
from oprisk_models.severity.reshaped import Powered

DEFAULT = Settings.model_validate({"uncertainty": {"draws": 50}})
CELL_BY_CELL = Settings.model_validate({"model": {"method": "cell_by_cell"}})
_MIXED = tuple(truth for truth in TRUTHS if truth != "two_populations")


@dataclass(frozen=True)
class Line:
    """A line of the table. Its banks take its truths in turn."""

    label: str
    truths: tuple[str, ...]
    changes: tuple[tuple[str, float | bool], ...] = ()
    t_copula: bool = False
    basel_names: bool = False
    change: str | None = None  # One of the changing banks' KINDS.
    one_more_loss: bool = False

    def bank(self, seed: int) -> KnownBank:
        design = Design(self.truths[seed % len(self.truths)], **dict(self.changes))
        if self.change:
            return draw_changing_bank(self.change, seed, design)
        return draw_bank(design, seed, self.basel_names)

    def var(self, cells: Sequence[CellModel]) -> float:
        return (
            fft_copula_capital(self.model(cells), DEFAULT)
            if self.t_copula
            else independent_var(cells)
        )

    def model(self, cells: Sequence[CellModel]) -> BankModel:
        copula = StudentT(0.2, 5) if self.t_copula else Independent()
        return BankModel(tuple(cells), Dependence(copula))


def _varied(label: str, **changes: float | bool) -> Line:
    return Line(label, _MIXED, tuple(changes.items()))


_ORDINARY = (("losses_a_year", 400),)
_FINE_TAXONOMY = (*_ORDINARY, ("lines", 3), ("types", 21))
BY_TYPE = [
    Line(
        f"by type, {losses} a year, {years} years",
        ("by_type",),
        (("losses_a_year", losses), ("years", years)),
        one_more_loss=(losses, years) == (400, 10),
    )
    for losses in (50, 150, 400, 1500)
    for years in (5, 10)
]
STANDARD = [Line(truth, (truth,)) for truth in TRUTHS]
LINES = [
    *BY_TYPE,
    Line("by type, in reverse", ("by_type_reversed",), _ORDINARY),
    Line("by type, custom taxonomy", ("by_type_custom",), _ORDINARY),
    Line("by type, lognormal legal losses", ("lognormal_legal",), _ORDINARY),
    Line(
        "by type, lognormal legal losses, 75 a year", ("lognormal_legal",), (("losses_a_year", 75),)
    ),
    Line("Basel's names, no order", _MIXED, _ORDINARY, basel_names=True),
    Line("Basel's names, no order, 1,500 a year", _MIXED, basel_names=True),
    # Late settlements need the postings, and are measured by forecast.py.
    *(
        Line(kind, ("by_type",), _ORDINARY, change=kind)
        for kind in KINDS
        if kind != "late_settling"
    ),
    *STANDARD,
    _varied("150 a year, 5 years", losses_a_year=150, years=5),
    _varied("150 a year", losses_a_year=150),
    _varied("5 years", years=5),
    _varied("5,000 a year", losses_a_year=5000),
    _varied("rounded amounts", rounded=True),
    _varied("threshold zero", threshold=0.0),
    _varied("7 cells, 300 a year", lines=1, losses_a_year=300),
    _varied("1 cell, 200 a year", lines=1, types=1, losses_a_year=200),
    _varied("one heavy cell", heavy_cell=True),
    _varied("one heavy cell, 5,000 a year", heavy_cell=True, losses_a_year=5000),
    Line("t copula", _MIXED, t_copula=True),
    Line("uneven populations", ("uneven_populations",)),
    Line("21 types, by type", ("by_type_custom",), _FINE_TAXONOMY),
    Line("21 types, alike", ("light_gpd",), _FINE_TAXONOMY),
    Line("7 types, alike", ("light_gpd",), _ORDINARY),
]
HEAVY = [
    Line(
        f"{truth}, heavy cell of {losses}",
        (truth,),
        (("heavy_cell", True), ("heavy_losses", losses)),
    )
    for truth in ("light_gpd", "light_lognormal")
    for losses in (100, 300, 1000, 5000)
]


@dataclass(frozen=True)
class Trial:
    """One bank's results. What was not measured for it is not a number."""

    ratio: float
    oracle: float  # The ratio that sampling error alone leaves.
    mean_lost: bool  # The truth has an expected loss, and the fit has none.
    flagged: bool  # Whether a notice names the heavy cell; without one, any cell.
    heavy_ratio: float = np.nan  # Of the heavy cell's own VaR.
    heavy_oracle: float = np.nan
    covered: float = np.nan
    move: float = np.nan  # The capital's relative change with one more quarter.
    # The same with one more loss, as large as the bank's fifth largest, in one of three cells.
    in_random_cell: float = np.nan
    in_busiest_cell: float = np.nan
    in_own_cell: float = np.nan
    alone_ratio: float = np.nan


def trial(line: Line, seed: int, cell_by_cell: bool = False) -> Trial:
    """The dearer measurements are made on every second bank, or every fourth."""
    bank, compute = line.bank(seed), Compute()
    truth, told = line.var(bank.cells), _oracle(bank)
    internal = internal_models(bank.samples, DEFAULT, compute)
    var = line.var(internal.cells)
    fitted_mean, true_mean = (sum(map(annual_mean, x)) for x in (internal.cells, bank.cells))
    assert internal.pooled is not None
    named = [bank.heavy_cell] if bank.heavy_cell else internal.pooled.cells
    chance = max(internal.pooled.cells[name].tail.outlier_probability for name in named)
    mean_lost = math.isinf(fitted_mean) and math.isfinite(true_mean)
    found = Trial(var / truth, line.var(told) / truth, mean_lost, chance >= DOUBTFUL_TAIL)

    def move(samples: Sequence[CellSample]) -> float:
        return line.var(internal_models(samples, DEFAULT, compute).cells) / var - 1

    if bank.heavy_cell:
        fitted, oracle, true = (
            independent_var([cell for cell in cells if cell.name == bank.heavy_cell])
            for cells in (internal.cells, told, bank.cells)
        )
        found = replace(found, heavy_ratio=fitted / true, heavy_oracle=oracle / true)
    if line in HEAVY:
        return found
    if seed % 2 == 0 or line in BY_TYPE:
        ratios = var_ratio_draws(internal, line.model(internal.cells), DEFAULT, compute).total
        low, high = var * np.quantile(ratios, [0.05, 0.95], method="hazen")
        found = replace(found, covered=float(low <= truth <= high))
    if seed % 4 == 1:
        found = replace(found, move=abs(move(bank.next_quarter)))
    if line.one_more_loss:
        anywhere, busiest, own = map(move, _with_one_more_loss(bank.samples, seed))
        found = replace(found, in_random_cell=anywhere, in_busiest_cell=busiest, in_own_cell=own)
    if cell_by_cell:
        alone = line.var(internal_models(bank.samples, CELL_BY_CELL, compute).cells)
        found = replace(found, alone_ratio=alone / truth)
    return found


def _with_one_more_loss(samples: Sequence[CellSample], seed: int) -> list[list[CellSample]]:
    fifth = np.sort(np.concatenate([sample.amounts for sample in samples]))[-5]
    chosen = (
        samples[stream(seed, "one more loss").integers(len(samples))],
        max(samples, key=lambda sample: len(sample.amounts)),
        next(sample for sample in samples if fifth in sample.amounts),
    )
    return [
        [each.with_loss(fifth) if each is cell else each for each in samples] for cell in chosen
    ]


def _oracle(bank: KnownBank) -> list[CellModel]:
    """The true cells, but for what an oracle must still estimate from the losses.

    With a heavy cell that is its GPD, fitted by SciPy. Otherwise it is one number for each event
    type: the power to which its cells' true survival functions are raised.
    """
    laws = {cell.name: cell.sources[0].severity for cell in bank.cells}
    if bank.heavy_cell:
        (sample,) = (each for each in bank.samples if each.name == bank.heavy_cell)
        xi, _, beta = genpareto.fit(sample.amounts / sample.threshold - 1, 0.9, floc=0, scale=3)
        laws[sample.name] = GPD(xi, beta * sample.threshold, sample.threshold)
    else:
        for kind in {sample.event_type for sample in bank.samples}:
            own = [sample for sample in bank.samples if sample.event_type == kind]
            hazards = np.concatenate([-laws[each.name].logsf(each.amounts) for each in own])
            power = (len(hazards) + 1) / (hazards.sum() + 1)
            laws |= {each.name: Powered(laws[each.name], power) for each in own}
    return [
        CellModel(cell.name, (LossSource(cell.sources[0].frequency, laws[cell.name]),))
        for cell in bank.cells
    ]


def report(label: str, trials: Sequence[Trial]) -> None:
    def column(name: str) -> np.ndarray:
        values = np.array([getattr(each, name) for each in trials], dtype=float)
        return values[~np.isnan(values)]

    def spread(name: str) -> str:
        return "{:.2f} ({:.2f} to {:.2f})".format(*np.quantile(column(name), [0.5, 0.1, 0.9]))

    ratios, covered, moves = column("ratio"), column("covered"), column("move")
    cells = [
        label,
        str(len(trials)),
        spread("ratio"),
        f"{np.mean((ratios >= 0.5) & (ratios <= 2)):.0%}",
        f"{np.mean(ratios < 0.5):.0%}",
        spread("oracle"),
        f"{covered.sum():.0f} of {len(covered)}" if len(covered) else "",
        f"{np.median(moves):.1%}" if len(moves) else "",
        f"{column('mean_lost').mean():.0%}",
        f"{column('flagged').mean():.0%}",
    ]
    for name in ("heavy_ratio", "heavy_oracle", "alone_ratio"):
        if len(column(name)):
            cells.append(f"{name}: {spread(name)}")
    for name in ("in_random_cell", "in_busiest_cell", "in_own_cell"):
        if len(column(name)):
            middle, least, most = np.quantile(column(name), [0.5, 0, 1])
            cells.append(f"one more loss {name}: {middle:+.1%} ({least:+.1%} to {most:+.1%})")
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--banks", type=int, default=32, help="banks for each line")
    parser.add_argument("--first-seed", type=int, default=12_000)
    parser.add_argument("--only", nargs="+", help="only the lines with these labels")
    parser.add_argument("--cell-by-cell", action="store_true", help="also fit each cell alone")
    asked = parser.parse_args()
    print(
        "| Bank | Banks | Ratio (10% to 90%) | Within 2x | Below half | Oracle | Interval covers "
        "| Quarterly move | Mean lost | Named |"
    )
    standard: list[Trial] = []
    for line in LINES + HEAVY:
        if asked.only and line.label not in asked.only:
            continue
        seeds = range(asked.first_seed, asked.first_seed + asked.banks)
        trials = [trial(line, seed, asked.cell_by_cell) for seed in seeds]
        report(line.label, trials)
        standard += trials if line in STANDARD else []
        if line is STANDARD[-1]:
            report("all ten truths", standard)


if __name__ == "__main__":
    main()
