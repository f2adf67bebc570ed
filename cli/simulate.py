"""`oprisk simulate`: capital from given parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from oprisk.cli.options import check_range
from oprisk.cli.output import JsonFlag, number, print_json, print_table, say

if TYPE_CHECKING:
    from oprisk.commands.model_file import Described
    from oprisk_models.aggregation.bank_result import BankResult
    from oprisk_models.aggregation.measure import Measure
    from oprisk_models.aggregation.other_vars import OtherVar


def command(
    model: Annotated[Path, typer.Argument(help="A TOML file of cells and their dependence.")],
    engine: Annotated[
        Literal["mc", "fft", "panjer"], typer.Option(help="What gives each cell's annual loss.")
    ] = "mc",
    precision: Annotated[
        float, typer.Option(help="The relative standard error wanted on the total VaR.")
    ] = 0.005,
    years: Annotated[
        int | None, typer.Option(min=100, help="Simulate exactly this many years instead.")
    ] = None,
    max_years: Annotated[
        int, typer.Option(min=100, help="Stop here, even if short of the precision.")
    ] = 50_000_000,
    seed: Annotated[int, typer.Option(min=0, help="Keys every random stream.")] = 1,
    confidence: Annotated[float, typer.Option(help="The confidence level of the VaR.")] = 0.999,
    level: Annotated[
        list[float] | None, typer.Option(help="A further confidence level. Repeatable.")
    ] = None,
    above: Annotated[
        list[float] | None,
        typer.Option(help="Also give the VaR of losses of at least this amount."),
    ] = None,
    sub_periods: Annotated[
        int | None, typer.Option(min=2, max=365, help="Also sum the VaRs of N parts of a year.")
    ] = None,
    fit: Annotated[
        bool,
        typer.Option("--fit", help="Fit a gamma, a GPD and others to each annual loss."),
    ] = False,
    tail_share: Annotated[
        float | None, typer.Option(help="As --fit, with the GPD on this share of the worst years.")
    ] = None,
    plots: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Draw each annual loss on a web page.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Threads to use. By default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this existing Dask cluster.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute capital from given parameters."""
    check_range("--precision", [precision], 0.0001, 0.5)
    check_range("--confidence", [confidence], 0.5, 0.99999)
    check_range("--level", level or [], 0.5, 0.99999)
    check_range("--above", above or [], 0, 1e90)
    check_range("--tail-share", [] if tail_share is None else [tail_share], 0.001, 0.5)
    from oprisk.commands.model_file import describe, open_compute, read_model
    from oprisk.tasks.lda.cautions import cautions
    from oprisk_models.aggregation.bank_result import bank_result
    from oprisk_models.aggregation.other_vars import other_vars
    from oprisk_models.aggregation.request import Request

    if plots:
        from oprisk.commands import plot_pages

        plot_pages.check_name(plots)
    bank = read_model(model)
    request = Request(engine, confidence, tuple(level or ()), precision, years, max_years, seed)
    with open_compute(workers, scheduler) as compute:
        result = bank_result(bank, request, compute)
        others = other_vars(bank, request, compute, above or (), sub_periods)
    warnings = list(cautions(result, "--max-years").values())
    shapes = describe(bank, result, fit or tail_share is not None, tail_share)
    if plots:
        plot_pages.write_annual_plots(shapes, model, plots)
        say(f"Wrote the plots to {plots}", stderr=True)
    if as_json:
        print_json(_plain(result, others, shapes) | {"warnings": warnings})
    else:
        _print(result, others, shapes)
    for warning in warnings:
        say(f"Warning: {warning}", style="yellow", stderr=True)


def _figures(measures: Sequence[Measure]) -> dict[str, Any]:
    first, *rest = (asdict(m) | {"unexpected_loss": m.unexpected_loss} for m in measures)
    return first | {"levels": rest} if rest else first


def _plain(
    result: BankResult, others: Sequence[OtherVar], shapes: Sequence[Described]
) -> dict[str, Any]:
    shape_of = {shape.cell: shape.as_plain_values() for shape in shapes}
    cells = [
        {
            "name": cell.name,
            **_figures(cell.measures),
            "simulated_var": cell.check.simulated.var,
            "grid_var": cell.check.on_grid.var,
            "single_loss_var": cell.check.single_loss_var,
            **shape_of[cell.name],
        }
        for cell in result.cells
    ]
    plain: dict[str, Any] = {
        "engine": result.request.engine,
        "years": result.years,
        "precision": result.precision,
        "cells": cells,
        "total": _figures([result.capital, *(result.net or result.gross).measures[1:]]),
        "undiversified": _figures(result.undiversified.measures),
        "copulas": {family: _figures([measure]) for family, measure in result.by_copula.items()},
        "other_vars": [asdict(other) for other in others],
    }
    if result.net and result.relief:
        savings = [{"name": p.name, **asdict(p.saving)} for p in result.relief.policies]
        plain |= {"gross": _figures(result.gross.measures), "net": _figures(result.net.measures)}
        plain |= {"policy_savings": savings}
    plain["gross" if result.net else "total"] |= shape_of[None]
    return plain


def _print(result: BankResult, others: Sequence[OtherVar], shapes: Sequence[Described]) -> None:
    named = [(cell.name, cell.measures) for cell in result.cells]
    if len(named) > 1:
        named.append(("Sum of cells", result.undiversified.measures))
    if result.net:
        named += [("Before insurance", result.gross.measures), ("After it", result.net.measures)]
    named.append(("Total", (result.capital,) if result.net else result.gross.measures))
    for index, level in enumerate(result.request.levels):
        shown = [(name, measures[index]) for name, measures in named if index < len(measures)]
        rows = (
            [name, m.var, m.standard_error, _finite(m.es), _finite(m.expected_loss)]
            for name, m in shown
        )
        headers = ["Cell", "VaR", "Standard error", "ES", "Expected loss"]
        print_table(headers, rows, f"Annual loss at {100 * level:g}%")
        say()
    before = ", before insurance" if result.net else ""
    distinct = shapes if len(shapes) > 2 else shapes[:1]  # A single cell is its own total.
    _moments(distinct, before)
    _fits(distinct, before)
    for policy in result.relief.policies if result.relief else ():
        say(f"Policy {policy.name} saves {number(policy.saving.amount)}, before the cap on relief.")
    for other in others:
        name = f"Sum of the VaRs of {other.parameter:g} parts of a year"
        if other.definition == "losses_above":
            name = f"VaR of the losses of at least {number(other.parameter)}"
        say(f"{name}: {number(other.var)} (standard error {number(other.standard_error)}).")
    effort = f"{result.years:,} simulated years" if result.years else "no simulation"
    say(f"Engine {result.request.engine}, {effort}: the total's error is {result.precision:.3%}.")


def _moments(shapes: Sequence[Described], before: str) -> None:
    def shown(value: float) -> float | str:
        return (
            "does not exist" if value == math.inf else "not known" if math.isnan(value) else value
        )

    keys = "mean", "standard_deviation", "skewness", "kurtosis"
    rows = [[each.cell or "Total", *(shown(each.moments[key]) for key in keys)] for each in shapes]
    headers = ["Cell", "Mean", "Standard deviation", "Skewness", "Kurtosis"]
    print_table(headers, rows, f"Moments of the annual loss{before}")
    total = shapes[-1].moments
    simulated = None if total["exact"] else "Beyond its mean, the total's moments are simulated."
    for note in filter(None, (total["note"], simulated)):
        say(note, style="dim")
    say()


def _fits(shapes: Sequence[Described], before: str) -> None:
    found = [(each.cell or "Total", fit) for each in shapes for fit in each.fits or ()]
    for level in dict.fromkeys(fit["confidence"] for _, fit in found):
        rows = [
            [
                name,
                fit["family"] + (f" above {number(fit['threshold'])}" if fit["threshold"] else ""),
                ", ".join(f"{key} {number(value)}" for key, value in fit["parameters"].items()),
                *map(_finite, (fit["es"], fit["var"], fit["model_var"])),
                None if math.isnan(gap := fit["relative_difference"]) else f"{gap:+.1%}",
            ]
            for name, fit in found
            if fit["confidence"] == level
        ]
        headers = ["Cell", "Fit", "Parameters", "Its ES", "Its VaR", "Model's VaR", "Difference"]
        print_table(headers, rows, f"Fits to the annual loss at {100 * level:g}%{before}")
        say()


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
