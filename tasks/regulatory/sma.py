"""The standardised approach: its inputs, the capital that follows from them, and its tables."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from datetime import date

import polars as pl

from oprisk.inputs import input_rows
from oprisk.inputs.financials import FINANCIALS
from oprisk.tasks.data_quality.anomalies.financials import against_losses
from oprisk.tasks.regulatory.consolidation import Books, Deal, load_books
from oprisk.tasks.regulatory.entity_losses import losses_of
from oprisk.tasks.regulatory.exclusions import doubts_about_exclusions
from oprisk.tasks.regulatory.rules import exchange_rate, rules_for
from oprisk.tasks.regulatory.sma_losses import LossWindow, loss_window, yearly_losses
from oprisk.tasks.regulatory.years import last_years, span, staleness
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk_models.regulatory.sma import (
    ILM_REASONS,
    ITEMS,
    FinancialYear,
    Sma,
    SmaRules,
    business_indicator,
    compute_sma,
)


@dataclass(frozen=True, eq=False)
class SmaInputs:
    """All that the capital depends on. The parts of different runs can be mixed freely."""

    financials: tuple[FinancialYear, ...]
    postings: pl.DataFrame | None  # As in results.postings; None where no losses were given.
    window: LossWindow
    rules: SmaRules
    entity: str | None = None
    warnings: tuple[tuple[str, str], ...] = ()  # Each a code and a message.


def sma_for(inputs: SmaInputs) -> Sma:
    threshold, annual = inputs.rules.loss_threshold, []
    if inputs.postings is not None and threshold is not None:
        losses = yearly_losses(inputs.postings, inputs.window, threshold)
        annual = losses["net_loss_after_exclusions"].to_list()
    return compute_sma(business_indicator(inputs.financials).bi, annual, inputs.rules)


def load_sma_inputs(run: Run) -> SmaInputs | None:
    """The inputs of any run, past or present; None if it has no SMA."""
    rows = input_rows(run, FINANCIALS)
    if rows is None or run.read("sma").is_empty():
        return None
    return _of_run(run, rows)


def sma_inputs(
    financials: pl.DataFrame,
    postings: pl.DataFrame | None,
    as_of: date,
    settings: Settings,
    divested: Collection[str] = (),
) -> SmaInputs:
    """Picks the entity, the years and the rules, or raises an error that says what is lacking."""
    rules, rows = rules_for(settings), _one_entity(financials, settings.sma.entity)
    booked = pl.DataFrame() if postings is None else postings
    window = loss_window(booked, as_of, settings)
    ended, entity = window.calendar.last_ended(as_of), rows["entity"][0]
    rows = last_years(rows, ended, settings.sma.financial_years, f" ({entity})" if entity else "")
    for file, row, currency in rows.select("file", "row", "currency").drop_nulls().rows():
        if currency.upper() != settings.currency:
            raise UserError(
                f"{file}, row {row}: the figures are in {currency}, not {settings.currency}. "
                "Convert them, or set `currency` (--currency)."
            )
    years = tuple(FinancialYear(*row) for row in rows.select("year", *ITEMS).sort("year").rows())
    found = {"stale_financials": staleness(rows, ended)}
    if postings is not None and settings.sma.entity:
        postings, doubt = losses_of(postings, settings.sma.entity, financials)
        found["entity_losses"] = doubt
    indicator = business_indicator(years).bi
    if postings is not None:
        for anomaly in against_losses(rows["file"][0], indicator, postings, window.first_year):
            found[anomaly.code] = anomaly.message
    without_losses = compute_sma(indicator, [], rules)
    if without_losses.ilm_basis in ("short_history", "floor"):
        found |= _doubts_about_losses(postings, window, rules, settings)
    if postings is not None and (threshold := rules.loss_threshold) is not None:
        found |= doubts_about_exclusions(postings, window, threshold, as_of, settings.sma, divested)
    warnings = tuple((code, message) for code, message in found.items() if message)
    return SmaInputs(years, postings, window, rules, entity, warnings)


def entity_inputs(books: Books, entity: str, undone: Collection[Deal] = ()) -> SmaInputs:
    """Of one entity of a group. Nothing is adjusted for the deals in `undone`."""
    own = books.consolidated(entity, undone)
    group = books.group
    sold = [name for name in group.below(entity) if group.status(name, books.as_of) == "disposed"]
    inputs = sma_inputs(own.financials, own.postings, books.as_of, own.settings, sold)
    return replace(inputs, warnings=(*own.warnings, *inputs.warnings))


def _one_entity(rows: pl.DataFrame, entity: str | None) -> pl.DataFrame:
    names = rows["entity"].unique(maintain_order=True).to_list()
    if entity is None and len(names) == 1:
        return rows
    if entity is not None and entity in names:
        return rows.filter(pl.col("entity") == entity)
    listed = ", ".join(name or "(blank)" for name in names[:8]) + ", ..." * (len(names) > 8)
    problem = f"holds {len(names)} entities" if entity is None else f"has no entity {entity!r}"
    raise UserError(
        f"{rows['file'][0]} {problem}. Name the one that the losses belong to as `entity` under "
        f"[sma] (--entity): {listed}. For a group, give its tree as inputs/entities.csv "
        "(--entities)."
    )


def _doubts_about_losses(
    postings: pl.DataFrame | None, window: LossWindow, rules: SmaRules, settings: Settings
) -> dict[str, str]:
    """What a bank whose losses count should know about them."""
    if postings is None or not rules.use_losses:
        return {}
    if rules.loss_threshold is None:
        raise UserError(
            f"the {settings.sma.jurisdiction} rules use losses, but the preset has no threshold. "
            "Set your supervisor's as `loss_threshold` under [sma] (--loss-threshold)."
        )
    if len(window.years) < rules.min_loss_years:
        return {
            "short_loss_history": f"The losses cover {len(window.years)} whole years, and the SMA "
            f"needs {rules.min_loss_years} to use them. If collection began earlier, set "
            "`observed_from` under [incidents] (--observed-from)."
        }
    doubts, incidents = {}, settings.incidents
    collected = max([incidents.collection_threshold, *(t.amount for t in incidents.thresholds)])
    if collected > rules.loss_threshold:
        doubts["sma_threshold"] = (
            f"Losses are collected from {collected:,.0f}, but the SMA counts them from "
            f"{rules.loss_threshold:,.0f}: its loss component may be too low."
        )
    if not (postings["accounting_date"] >= window.calendar.first_day(window.last_year)).any():
        doubts["no_recent_losses"] = (
            f"Nothing is booked in {window.last_year}, which the SMA counts as a year without "
            "losses. If the data end earlier, set `observed_to` under [incidents]."
        )
    return doubts


def _of_run(run: Run, rows: pl.DataFrame) -> SmaInputs:
    if books := load_books(run):
        return entity_inputs(books, books.group.root)
    return sma_inputs(rows, run.read("postings"), run.as_of, run.settings)


def working(inputs: SmaInputs, result: Sma, settings: Settings) -> dict[str, object]:
    """Every step, under the names of results.sma."""
    indicator, window = business_indicator(inputs.financials), inputs.window
    return {
        "entity": inputs.entity,
        "jurisdiction": settings.sma.jurisdiction,
        "exchange_rate": exchange_rate(settings),
        "first_year": inputs.financials[0].year,
        "last_year": inputs.financials[-1].year,
        **asdict(indicator),
        **{name: getattr(indicator, name) for name in ("ildc", "sc", "fc", "bi")},
        "bucket": result.bucket,
        "bic": result.bic,
        "loss_threshold": inputs.rules.loss_threshold,
        "first_loss_year": window.first_year if result.loss_years else None,
        "last_loss_year": window.last_year if result.loss_years else None,
        "loss_years": result.loss_years,
        "mean_annual_loss": result.mean_annual_loss,
        "lc": result.lc,
        "ilm_from_losses": result.ilm_from_losses,
        "ilm": result.ilm,
        "ilm_basis": result.ilm_basis,
        "capital": result.capital,
        "rwa": result.rwa,
    }


def store_sma(run: Run, rows: pl.DataFrame) -> tuple[float, str]:
    inputs = _of_run(run, rows)
    result, rules = sma_for(inputs), inputs.rules
    run.append("sma", [working(inputs, result, run.settings)])
    buckets = {
        "bucket": range(1, len(rules.coefficients) + 1),
        "upper_limit": pl.Series([*rules.bucket_limits, None], dtype=pl.Float64),
        "coefficient": rules.coefficients,
        "charge": result.bucket_charges,
    }
    run.append("sma_buckets", pl.DataFrame(buckets))
    run.append(
        "sma_financials",
        (
            {"year": year.year, "position": place, "item": item, "amount": _shown(year, item)}
            for year in inputs.financials
            for place, item in enumerate(ITEMS, 1)
        ),
    )
    for threshold in sorted({*rules.disclosure_thresholds, *_given(rules.loss_threshold)}):
        assert inputs.postings is not None
        losses = yearly_losses(inputs.postings, inputs.window, threshold)
        run.append("sma_losses", losses.with_columns(threshold=float(threshold)))
    for code, message in inputs.warnings:
        run.notice("warning", code, message, "sma")
    own = run.settings.sma
    changed = own.model_dump(exclude_defaults=True, exclude={"jurisdiction", "entity"})
    if changed:
        message = f"[sma] changes the {own.jurisdiction} preset: {', '.join(changed)}."
        run.notice("override", "sma_rules", message, "sma")
    return result.capital, (
        f"Standardised approach on {span([y.year for y in inputs.financials])}, under "
        f"{own.preset.title}. The loss multiplier is {result.ilm:.4g}: "
        f"{ILM_REASONS[result.ilm_basis]}."
    )


def _shown(year: FinancialYear, item: str) -> float:
    amount = getattr(year, item)
    return abs(amount) if item.endswith("_expense") else amount


def _given(threshold: float | None) -> list[float]:
    return [] if threshold is None else [threshold]
