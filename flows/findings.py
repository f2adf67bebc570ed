"""What each step found, in a line for its log."""

from collections.abc import Iterable, Sized

import polars as pl

from oprisk.tasks.bridge import Comparison
from oprisk.tasks.fetch.fetch import Fetched
from oprisk.tasks.ingest import Loaded
from oprisk.tasks.lda.insurance import Policy
from oprisk.tasks.lda.judgement import Judgement
from oprisk.tasks.model_validation import Validation
from oprisk.tasks.projection import Projection
from oprisk.workspace.run import Run
from oprisk.workspace.wording import counted


def fetches(_: object, fetched: Iterable[Fetched]) -> str:
    return _listed("Fetched", map(str, fetched))


def inputs(_: object, loaded: Loaded) -> str:
    rows = counted(loaded.incidents.rows.height, "incident row")
    return f"Read {rows}. The files: {', '.join(loaded.hashes)}."


def quality(run: Run, _: object) -> str:
    rows, rules = run.read("reconciliation"), run.read("quality_results")
    fates = (
        f"{rows[column].sum():,} {column.removeprefix('rows_').replace('_', ' ')}"
        for column in rows.columns
        if column.startswith("rows_")
    )
    return f"Rows: {', '.join(fates)}. {rules['success'].sum()} of {rules.height} rules held."


def marts(run: Run, samples: Sized) -> str:
    losses = counted(int(run.read("cell_statistics")["n_events"].sum()), "loss", "losses")
    return f"{losses} in {counted(len(samples), 'cell')}."


def judgement(_: Run, found: Judgement) -> str:
    return (
        f"In force: {counted(len(found.scenarios), 'scenario')}, "
        f"{counted(len(found.answers), 'expert answer')}, "
        f"{counted(len(found.priors), 'severity prior')} and "
        f"{counted(len(found.external), 'external loss', 'external losses')}."
    )


def policies(_: Run, recognised: Iterable[Policy]) -> str:
    count = len({each.policy_id for each in recognised})
    return f"{counted(count, 'insurance policy', 'insurance policies')} recognised."


def formulas(run: Run, _: object) -> str:
    rows = run.read("capital").select("approach", "capital").rows()
    return _listed("Capital", (f"{name} {capital:,.0f}" for name, capital in rows))


def returns(run: Run, _: object) -> str:
    rows = run.read("return_templates").filter("produced")
    checks, failed = rows["n_checks"].sum(), rows["n_failed"].sum()
    return f"{_tally('Templates', rows['template'])} {failed:,} of {checks:,} sums do not hold."


def fits(run: Run, _: object) -> str:
    return _tally("Each cell's own choice of severity", run.read("cell_fits")["severity_model"])


def pooling(run: Run, _: object) -> str:
    pooled = run.read("pooled_cells").filter("used")
    return f"{counted(pooled.height, 'cell takes', 'cells take')} the pooled severity."


def forecast(run: Run, _: object) -> str:
    bank = run.read("count_forecasts").filter(pl.col("cell").is_null())
    for mean, low, high in bank.select("expected_events", "low", "high").rows():
        return f"{mean:,.1f} losses are expected in the coming year; 90% range {low:,} to {high:,}."
    return "The rates are constant."


def blend(run: Run, cells: Sized) -> str:
    weights = run.read("source_weights").filter(pl.col("source") != "internal")
    blended = weights.n_unique(["business_line", "event_type"]) if weights.height else 0
    return f"Judgement weighs in {blended} of {counted(len(cells), 'cell')}."


def copula(run: Run, _: object) -> str:
    rows = run.read("dependence").select("copula", "mean_correlation").rows()
    described = (name + (f", mean correlation {mean:.3f}" if mean else "") for name, mean in rows)
    return _listed("Copula", described)


def simulation(run: Run, _: object) -> str:
    row = run.read("capital").filter(approach="lda").row(0, named=True)
    return f"Capital {row['capital']:,.0f}, with a standard error of {row['standard_error']:,.0f}."


def interval(run: Run, _: object) -> str:
    rows = run.read("capital_interval").select("level", "lower", "upper").drop_nulls().rows()
    return _listed("Interval", (f"{p:.0%} from {low:,.0f} to {high:,.0f}" for p, low, high in rows))


def sources(run: Run, _: object) -> str:
    rows = run.read("source_impacts").select("source", "impact").drop_nulls().rows()
    return _listed("Effect of judgement", (f"{name} {impact:+,.0f}" for name, impact in rows))


def allocation(run: Run, _: object) -> str:
    return _tally(
        "Allocations by approach, method and level", run.read("allocation_status")["status"]
    )


def entities(run: Run, _: object) -> str:
    rows = run.read("entity_capital").drop_nulls("capital")
    return _tally("Entities with a capital of their own", rows["approach"])


def ratios(run: Run, _: object) -> str:
    rows = run.read("capital_ratio").select("approach", "ratio").drop_nulls().rows()
    return _listed("Capital ratio", (f"{name} {ratio:.1%}" for name, ratio in rows))


def plausibility(run: Run, _: object) -> str:
    codes = run.read("notices")["code"]
    cells = counted(codes.to_list().count("loss_above_var"), "cell has", "cells have")
    doubt = " Capital may be beyond the bank's means." if "implausible_capital" in codes else ""
    return f"{cells} a recorded loss above the VaR.{doubt}"


def limits(run: Run, _: object) -> str:
    return _tally("Limits", run.read("limits")["status"])


def comparison(run: Run, found: Comparison | None) -> str:
    if found is None:
        return "There is no earlier run in this currency."
    return f"{counted(found.changed.height, 'loss is', 'losses are')} new, changed or gone."


def bridge(run: Run, _: object) -> str:
    rows = run.read("bridge").filter(pl.col("change") != 0).select("approach", "step", "change")
    return _listed("Moves", (f"{name} {step} {change:+,.0f}" for name, step, change in rows.rows()))


def published(run: Run, _: object) -> str:
    return f"Published the run {run.run_id} in {run.workspace.warehouse}."


def subject(run: Run, validation: Validation) -> str:
    return f"Validation {validation.number} of the run {run.run_id}."


def stresses(validation: Validation, _: object) -> str:
    return _largest_move("stress", "stresses", validation.read("stresses"))


def fit_tests(validation: Validation, _: object) -> str:
    return _flagged(validation.read("validation_fit_tests"))


def backtests(validation: Validation, _: object) -> str:
    return _flagged(validation.read("backtests"))


def sensitivities(validation: Validation, _: object) -> str:
    rows = validation.read("sensitivities")
    rejected = rows.filter(verdict="rejected").height
    others = _largest_move("variant", "variants", rows.filter(pl.col("verdict") != "rejected"))
    return others + f" The losses reject {rejected} more." * bool(rejected)


def horizon(run: Run, projection: Projection) -> str:
    span = f"{projection.horizon.first_day} to {projection.horizon.last_day}"
    return f"Projection {projection.number} of the run {run.run_id}, from {span}."


def projected_losses(_: Projection, rows: pl.DataFrame) -> str:
    totals = rows.group_by("scenario", maintain_order=True).agg(pl.col("losses").sum()).rows()
    return _listed("Losses over the horizon", (f"{name} {total:,.0f}" for name, total in totals))


def projected_sma(projection: Projection, _: object) -> str:
    year = projection.horizon.last_year
    rows = projection.read("projections").filter(year=year).select("scenario", "sma").drop_nulls()
    return _listed(f"SMA at the end of {year}", (f"{name} {sma:,.0f}" for name, sma in rows.rows()))


def projected_entities(projection: Projection, _: object) -> str:
    entities = projection.read("projection_entities")["entity"].n_unique()
    return f"{counted(entities, 'entity', 'entities')} projected."


def _listed(title: str, parts: Iterable[str]) -> str:
    return f"{title}: {'; '.join(parts) or 'none'}."


def _tally(title: str, values: pl.Series) -> str:
    counts = values.value_counts().sort("count", values.name, descending=[True, False])
    return _listed(title, (f"{count} {value}" for value, count in counts.rows()))


def _flagged(tests: pl.DataFrame) -> str:
    return f"{tests['flagged'].sum()} of {counted(tests.height, 'test')} flagged."


def _largest_move(noun: str, plural: str, rows: pl.DataFrame) -> str:
    moves = rows["relative_change"].drop_nulls().to_list()
    largest = f"; the largest moves capital by {max(moves, key=abs):+.1%}" if moves else ""
    return f"{counted(rows.height, noun, plural)}{largest}."
