"""`oprisk fit`: fits one sample of losses."""

import calendar
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from oprisk.cli import file_options as options
from oprisk.cli.options import check_range
from oprisk.cli.output import JsonFlag, number, print_json, print_table, say
from oprisk.workspace.errors import UserError

Row = Mapping[str, Any]

_PEAK = 1.2  # The factor from which a month is worth naming.


def _option(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


def command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="CSV, Excel or Parquet. Amounts alone are enough.")],
    threshold: Annotated[float, _option("Fit the losses that reach it, truncated.", "L")] = 0.0,
    upper: Annotated[float | None, _option("Truncate on the right too.", "AMOUNT")] = None,
    tail_threshold: Annotated[float | None, _option("Where the tail starts.", "U")] = None,
    tail_share: Annotated[float | None, _option("Or the tail's share, as 0.02.", "SHARE")] = None,
    family: Annotated[
        list[str] | None, _option("A candidate, `all`, or a mixture: lognormal+gpd.", "NAME")
    ] = None,
    estimator: Annotated[
        list[str] | None,
        _option("mle, pwm, moments, log_moments or quantiles. More are shown beside it.", "NAME"),
    ] = None,
    criterion: Annotated[
        str | None,
        _option("aic, bic, log_likelihood, ks, kuiper, cvm, ad, ad_upper or score.", "NAME"),
    ] = None,
    truncation: Annotated[
        str | None, _option("conditional, grossed_up, naive or naive_grossed_up.", "NAME")
    ] = None,
    tail: Annotated[str | None, _option("The model's tail: gpd, gev or none.", "NAME")] = None,
    tail_estimator: Annotated[str | None, _option("mle, pwm or pwm_plotting.", "NAME")] = None,
    period: Annotated[
        str | None,
        _option("Read dates, and fit counts by month, quarter, half_year or year.", "PERIOD"),
    ] = None,
    block: Annotated[
        str | None, _option("Block maxima by such a period, or the dozen `largest`.", "BLOCK")
    ] = None,
    annual_frequency: Annotated[
        float | None, _option("Losses a year for the annual VaR, in place of the dates.", "N")
    ] = None,
    confidence: Annotated[float, _option("The annual VaR's confidence level.", "P")] = 0.999,
    bootstrap: Annotated[int, _option("Resamples for p-values of the tests of fit.", "N")] = 0,
    seed: Annotated[int, _option("The bootstrap's seed.", "S")] = 1,
    column: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    keep: options.Keep = None,
    ignore: options.Ignore = None,
    plots: Annotated[Path | None, _option("Draw the plots on a web page.", "FILE.html")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit and rank severity families and tails on one sample, with each one's annual VaR."""
    from oprisk.commands.fit_file import fit_file
    from oprisk.workspace.settings import Settings
    from oprisk.workspace.settings.loading import validated
    from oprisk_models.estimation import ALL_FAMILIES

    if upper is not None and upper <= threshold:
        raise UserError("--upper must be above --threshold.")
    if annual_frequency is not None and not 0 < annual_frequency <= 1e6:
        raise UserError("--annual-frequency must be above 0, and at most a million.")
    check_range("--confidence", [confidence], 0.5, 0.99999)
    names, estimators = _listed(family), _listed(estimator)
    choices = {
        "severity": (ALL_FAMILIES if "all" in names else names) or None,
        "estimator": next(iter(estimators), None),
        "criterion": criterion,
        "truncation": truncation,
        "maximum_loss": upper,
        "reason": "Given on the command line.",
        "tail": tail,
        "tail_threshold": tail_threshold,
        "tail_share": tail_share,
        "tail_estimator": tail_estimator,
        "frequency_period": period or (None if block in (None, "largest") else block),
        "block": block or period or ("largest" if tail == "gev" else None),
        "bootstrap": bootstrap,
    }
    # The whole file is one cell, so any labels will do.
    context.params |= {"taxonomy": "custom", "amount_unit": None}
    values = {
        "seed": seed,
        "model": {key: value for key, value in choices.items() if value is not None},
        "simulation": {"confidence": confidence},
        "incidents": {"collection_threshold": threshold, **options.given(context)},
    }
    settings = validated(Settings, values, "The options")
    for other in estimators[1:]:
        validated(Settings, {"model": {"estimator": other}}, "The options")
    fitted = fit_file(file, settings, annual_frequency, estimators[1:])
    if plots:
        from oprisk.commands.plot_pages import write_fit_plots

        write_fit_plots(fitted, file, plots)
        say(f"Wrote the plots to {plots}", stderr=True)
    found = fitted.as_plain_values()
    if as_json:
        print_json(found)
    else:
        _show(found, criterion or "aic")


def _listed(values: list[str] | None) -> list[str]:
    return [name.strip() for given in values or () for name in given.split(",")]


def _show(found: Row, criterion: str) -> None:
    left_out = f"; {found['left_out']:,} left out" if found["left_out"] else ""
    say(f"{found['losses']:,} losses from {number(found['threshold'])} up{left_out}.")
    moments = {name: value for name, value in found["moments"].items() if not math.isnan(value)}
    if moments:
        say(", ".join(f"{key.replace('_', ' ')} {number(item)}" for key, item in moments.items()))
    _candidates(f"Severity, best first by {criterion}", found["severity"], criterion)
    if found["tail"]:
        title = f"GPD tail above {number(found['tail_threshold'])}"
        _tails(f"{title}. {found['tail_threshold_reason']}", found["tail"])
    else:
        say("\nThe losses give no automatic tail threshold: set one with --tail-threshold.")
    _tails("GEV of block maxima", found["block_maxima"])
    _candidates("Frequency, scaled to a year", found["frequency"], "aic")
    if coming := found["next_year"]:
        say(
            f"\nThose are of the average past year. Next year: {number(coming['mean'])} losses, "
            f"with a 90% range of {coming['low']:,} to {coming['high']:,}."
        )
    if (season := found["season"]) and max(season) >= _PEAK:
        month = calendar.month_name[season.index(max(season)) + 1]
        say(f"The counts have a season: {month} has {max(season):.1f} times the average month's.")
    if tested := [test for test in found["tests"] if not math.isnan(test["p_value"])]:
        keys = ("part", "family", "test", "statistic", "p_value")
        say()
        print_table(keys, ([test[key] for key in keys] for test in tested), "Tests of fit")
    if model := found["model"]:
        _candidate_vars(found)
        grossed = f", {number(model['multiplier'])} losses for each recorded one"
        say(f"\nModel: {model['description']}{grossed if model['multiplier'] != 1 else ''}.")
        if model["fallback"]:
            say(model["fallback"], style="dim")
    say("--json gives every statistic, the body's candidates and the diagnostics.")


def _candidate_vars(found: Row) -> None:
    say()
    if not (count := found["annual_count"]):
        say("For each candidate's annual VaR, add --period year or --annual-frequency N.")
        return
    rows = found["candidate_vars"]
    body = [
        (
            row["severity_model"] + (" *" if row["selected"] else ""),
            row["estimator"],
            row["var"] if (row["var"] or 0) < 1e15 else f"{row['var']:.2e}",
            " ".join(filter(None, (row["misfit"] and f"Rejected. {row['misfit']}", row["note"]))),
        )
        for row in rows
    ]
    title = (
        f"Annual VaR at {100 * found['confidence']:g}%, for {number(count['mean'])} losses a year "
        f"({count['family']}); * is the model"
    )
    print_table(("severity", "estimator", "VaR", "remark"), body, title)


def _candidates(title: str, rows: list[Row], criterion: str) -> None:
    if not rows:
        return
    keys = ("log_likelihood", "aic" if criterion == "log_likelihood" else criterion)
    body = [
        (
            row["family"],
            "\n".join(
                f"{name} {_with_error(value, row['standard_errors'].get(name, math.nan))}"
                for name, value in row["parameters"].items()
            ),
            *(None if row.get(key) is None else _statistic(row[key]) for key in keys),
            row["status"],
        )
        for row in rows
    ]
    say()
    print_table(("family", "parameters (standard error)", *keys, "status"), body, title)
    _notes(rows, "family")


def _tails(title: str, rows: list[Row]) -> None:
    if not rows:
        return
    say()
    body = [
        (
            row["method"],
            row["observations"],
            *(_with_error(row[key], row[f"{key}_error"]) for key in ("xi", "beta", "location")),
            row["status"],
        )
        for row in rows
    ]
    print_table(("method", "losses", "xi", "beta", "location", "status"), body, title)
    _notes(rows, "method")
    keys = ("measure", "level", "value", "lower", "upper")
    if risks := [(row["method"], *map(risk.get, keys)) for row in rows for risk in row["risk"]]:
        say()
        print_table(("method", "single loss", "level", "amount", "95% from", "to"), risks)


def _notes(rows: list[Row], key: str) -> None:
    for note in dict.fromkeys(row["note"] for row in rows if row["note"]):
        say(f"{', '.join(row[key] for row in rows if row['note'] == note)}: {note}", style="dim")


def _statistic(value: float) -> str:
    return f"{value:,.2f}" if 100 <= abs(value) < 1e9 else f"{value:.4g}"


def _with_error(value: float, error: float) -> str:
    def short(item: float, digits: int) -> str:
        return number(item) if 1000 <= abs(item) < 1e15 else f"{item:.{digits}g}"

    if math.isnan(value):
        return ""
    return short(value, 5) + ("" if math.isnan(error) else f" ({short(error, 2)})")
