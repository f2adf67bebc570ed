"""Capital with and without each source of judgement, for the bank and for each cell."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from oprisk.tasks.lda.judgement.blending import blend_bank, experience_of
from oprisk.tasks.lda.judgement.matrix import Matrix, labels_of, name_of
from oprisk.tasks.lda.judgement.records import Judgement
from oprisk.tasks.lda.pooled_fit import InternalModels
from oprisk.tasks.lda.simulation import Simulation, fft_copula_capital, simulate_total
from oprisk.workspace.run import Run
from oprisk_models.aggregation.approximations.capital import capital_from_var
from oprisk_models.aggregation.grid.refinement import lattice_measures
from oprisk_models.copulas import Dependence
from oprisk_models.copulas.reindex import copula_among
from oprisk_models.judgement.credibility import EXPERTS, EXTERNAL, SCENARIOS
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel
from oprisk_models.model.cell_names import cell_labels
from oprisk_models.model.sample import CellSample


def source_impacts(
    run: Run,
    samples: Sequence[CellSample],
    internal: InternalModels,
    judgement: Judgement,
    simulation: Simulation,
) -> None:
    bank = simulation.bank
    if not judgement:
        return
    history = experience_of(samples, internal)
    without = {
        SCENARIOS: replace(judgement, scenarios=()),
        EXPERTS: replace(judgement, answers=()),
        EXTERNAL: replace(judgement, external=(), priors=()),
        "all": Judgement(),
    }
    approximate = {bank: fft_copula_capital(bank, run.settings)}
    floor = run.read("simulation")["capital_floor"][0] or 0.0
    rows, banks = [], dict.fromkeys(without, bank)
    for source, rest in without.items():
        if rest == judgement:
            continue
        cells = {x.name: x for x in blend_bank(history, rest, run.settings, run.compute).cells}
        # An emptied cell keeps its place, so that every other cell keeps its random numbers.
        other = replace(bank, cells=tuple(cells.get(x, CellModel(x, ())) for x in bank.names))
        banks[source] = other
        if other not in approximate:
            approximate[other] = fft_copula_capital(other, run.settings)
        capital = simulation.capital
        if other != bank:
            capital = capital_from_var(
                approximate[other],
                approximate_base=approximate[bank],
                simulated_base=simulation.before_floor,
                floor=floor,
            )
        rows.append(
            {
                "source": source,
                "capital_with": simulation.capital,
                "capital_without": capital,
                "impact": simulation.capital - capital,
            }
        )
    run.append("source_impacts", rows)
    level = run.settings.simulation.confidence
    run.append("cell_impacts", _cell_rows(simulation, banks["all"], banks[SCENARIOS], level))
    store_scenario_only(run, samples, judgement, bank)


def _cell_rows(
    simulation: Simulation, classical: BankModel, bayesian: BankModel, level: float
) -> Iterator[dict[str, Any]]:
    """Habachi and Benbachir (2020), Tables 12 and 13. On a grid, so that no change is noise."""
    final = simulation.bank.cells
    var = {cell: each.check.on_grid.var for cell, each in zip(final, simulation.cells, strict=True)}
    for cell in (*classical.cells, *bayesian.cells):
        if cell not in var:
            var[cell] = lattice_measures(cell, [level], "fft")[0].var

    def shares(bank: BankModel) -> list[float]:
        total = math.fsum(var[cell] for cell in bank.cells)
        return [var[cell] / total if total else math.nan for cell in bank.cells]

    columns = final, classical.cells, bayesian.cells, shares(classical), shares(bayesian)
    for cell, own, blended, before, after in zip(*columns, strict=True):
        yield {
            "cell": cell.name,
            **labels_of(cell_labels(cell.name)),
            "classical_var": var[own],
            "bayesian_var": var[blended],
            "var": var[cell],
            "classical_share": before,
            "bayesian_share": after,
        }


def store_scenario_only(
    run: Run, samples: Sequence[CellSample], judgement: Judgement, bank: BankModel
) -> None:
    """Karam and Planchet's (2012) scenario-based approach: all scenarios, and no loss data."""
    if not judgement.scenarios:
        return
    matrix = Matrix(tuple((sample.business_line, sample.event_type) for sample in samples))
    sources = defaultdict(list)
    for scenario in judgement.scenarios:
        sources[name_of(matrix.place(scenario.scope))].append(scenario.source)
    names = sorted(sources)
    cells = tuple(CellModel(name, tuple(sources[name])) for name in names)
    dependence = Dependence(copula_among(bank.dependence.copula, bank.names, names))
    total = simulate_total(BankModel(cells, dependence), run.settings, run.compute)
    note = "The scenarios alone, with the bank's copula, before insurance."
    if math.isinf(total.expected_loss):
        note += " A scenario's mean is infinite, and so are the expected loss and ES."
    row = {"approach": "scenario_only", "capital": total.var, "note": note}
    figures = {name: getattr(total, name) for name in ("expected_loss", "es", "standard_error")}
    run.append("capital", [row | figures])
