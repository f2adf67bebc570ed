"""The opening: the result, the model in a few lines, and what a validator should look at first."""

from collections import Counter
from collections.abc import Iterator

from oprisk.report import concerns, sensitivities, words
from oprisk.report import tables as t
from oprisk.report.binding import binding
from oprisk.report.blocks import Facts, Figure, Notices, Text, beside
from oprisk.report.model_document.documented import Documented, release
from oprisk.report.model_document.overrides import overrides
from oprisk.report.model_document.parts import Parts, heading
from oprisk.report.sensitivities import LARGE_MOVE, is_extrapolation
from oprisk.workspace.version import code_version
from oprisk.workspace.wording import counted

_NEARLY_GAUSSIAN = 20  # Uncorrelated cells then have a tail dependence under 0.0002.


def overview(run: Documented) -> Parts:
    yield _version(run)
    yield beside(_result(run), _model(run))
    yield Text(binding(run).reason)
    points = tuple(Figure(where, point, tone="plain") for where, point in _points(run))
    note = "These are facts of the run, not a complete list of what the Regulation asks."
    yield Notices("Points for the validator", points, note) if points else None
    yield heading("How to read this document")
    yield Text(
        "oprisk wrote it from the rows that the run stored. Its chapters follow the topics of "
        "Commission Delegated Regulation (EU) 2018/959, on assessing advanced measurement "
        "approaches. That is an outline only: the document does not say that the bank meets that "
        "Regulation or any other, or that it may use this model for its own funds. Shaded "
        "paragraphs name what only the bank can write."
    )
    if run.manual_applies:
        yield Text(
            "Text with a line at its left is the method, quoted from the manual of oprisk. It "
            "gives settings at their defaults, and its examples and studies are not of this bank. "
            "All other text, tables and charts are of this run. Names in a fixed-width font are "
            "settings, result tables or codes of notices."
        )


def _version(run: Documented) -> Notices | None:
    made, now = run.record["code_version"], code_version()
    if made == now:
        return None
    said = f"oprisk {made} made this run, and {now} wrote this document. "
    if run.manual_applies:
        said += "The method's text is the latter's, and may differ in detail from what was run."
    else:
        said += (
            "Methods differ between releases, so no method is described here: the document has "
            "the run's data, parameters and results. For its methods, assumptions and limits, "
            f"see the manual of release {release(made)}."
        )
    return Notices("", (Figure("Version", said, tone="warn"),))


def _result(run: Documented) -> Facts | None:
    capital = {row["approach"]: row for row in run.rows("capital")}
    interval, findings = run.one("capital_interval"), run.validated("validation_findings")
    verdicts = Counter(words.term(row["verdict"]).lower() for row in findings)
    tested = ", ".join(f"{tests} {verdict}" for verdict, tests in sorted(verdicts.items()))
    chosen = binding(run)
    wanted = dict.fromkeys((chosen.lead, chosen.other, "sma"))
    formulas = [name for name in wanted if name and name != "lda" and name in capital]
    figures = {
        **capital["lda"],
        "interval": "Not measured",
        "gross": capital["lda_gross"]["capital"] if run.policies else None,
        "standard_error": None if run.floor_binds else capital["lda"]["standard_error"],
        "unfloored": run.simulation["capital_before_floor"] if run.floor_binds else None,
        **{name: capital[name]["capital"] for name in formulas},
        "validation": f"Tests: {tested}" if findings else "Not validated",
    }
    level, net = "", ", after insurance" * bool(run.policies)
    if interval and interval["lower"] is not None:
        upper = "no limit" if interval["upper"] is None else words.money(interval["upper"])
        figures["interval"] = f"{words.money(interval['lower'])} to {upper}"
        level = f", {words.level(interval['level'])} interval"
    return t.facts(
        "The result",
        figures,
        t.whole("capital", "Capital, internal model"),
        t.text("interval", f"Parameter uncertainty{level}"),
        t.money("standard_error", "Simulation's standard error"),
        t.money("unfloored", "Before the floor"),
        t.money("gross", "Before insurance"),
        t.money("expected_loss", f"Expected loss{net}", "Infinite"),
        *map(t.whole, formulas),
        t.text("validation"),
        totals=("capital",),
    )


def _model(run: Documented) -> Facts | None:
    var = f"{words.level(run.simulation['confidence'])} one-year VaR"
    losses = sum(cell["n_events"] for cell in run.cells)
    severities = {"pooled": len(run.pooled), "fitted alone": len(run.fitted_alone)}
    sources = {
        "scenarios": run.scenarios,
        "experts": run.answers,
        "external losses": run.external_losses,
        "given priors": run.given_priors,
    }
    policies = {row["policy_id"] for row in run.policies}
    described = {
        "measure": f"The floor, above the {var}" if run.floor_binds else var,
        "data": f"{counted(losses, 'loss', 'losses')} in {counted(len(run.cells), 'cell')}",
        "counts": "Forecast for the coming year" if run.forecasts else "At the past average",
        "severities": ", ".join(
            f"{counted(cells, 'cell')} {how}" for how, cells in severities.items() if cells
        ),
        "judgement": ", ".join(name for name, rows in sources.items() if rows).capitalize() or None,
        "copula": run.simulation["copula"] if run.joins_cells else None,
        "insurance": counted(len(policies), "policy", "policies") if policies else None,
    }
    return t.facts(
        "The model",
        described,
        t.text("measure"),
        t.text("data"),
        t.text("counts"),
        t.text("severities"),
        t.text("judgement", absent="None"),
        t.term("copula"),
        t.text("insurance", absent="None"),
    )


def _points(run: Documented) -> Iterator[tuple[str, str]]:
    """Each with the chapter that has more."""
    if run.integrity.altered:
        yield "Ch. 5", str(run.integrity)
    if bare := [row for row in overrides(run) if not row["reason"] and not row["descriptive"]]:
        yield "Ch. 2", f"No reason is recorded for {counted(len(bare), 'choice')} in the settings."
    if not run.validated("validations"):
        yield "Ch. 4", "This run has not been validated."
    for finding in run.validated("validation_findings"):
        if finding["verdict"] == "flagged":
            yield "Ch. 4", f"Flagged: {finding['message']}"
    if better := [row for row in run.validated("sensitivities") if row["verdict"] == "preferred"]:
        yield "Ch. 4", f"The losses prefer {counted(len(better), 'other model')} to the run's."
    yield from (("Ch. 4", point) for point in _large_moves(run))
    if run.setting("incidents.date_basis") == "occurrence":
        yield "Ch. 6", "Losses are dated by occurrence. Article 29 names discovery or accounting."
    if not run.had_input("inflation"):
        yield "Ch. 6", "Losses are not adjusted for inflation (Article 29)."
    if not run.external_losses and not run.given_priors:
        but = ", but for the industry prior on event types" * run.has_industry_prior
        yield "Ch. 7", f"No external data enter the capital{but}."
    if all(row["use"] == "scenario_only" for row in run.scenarios):
        yield "Ch. 7", "No scenario enters the capital."
    if capped := [row for row in run.rows("cell_fits") if row["maximum_loss"]]:
        yield "Ch. 8", f"A single loss is capped in {counted(len(capped), 'cell')} (Article 32)."
    if meanless := [row for row in run.cells if row["expected_loss"] is None]:
        cells = counted(len(meanless), "cell")
        yield "Ch. 9", f"The annual loss has no finite mean in {cells} (Article 32)."
    if run.simulation["stopped_short"]:
        yield "Ch. 9", "The simulation stopped short of the precision that was asked for."
    if run.joins_cells and (point := _thin_dependence(run.copula)):
        yield "Ch. 10", point
    if warnings := run.rows("notices", kind="warning"):
        at_stake = "".join(f" {each.note}." for each in concerns.warnings(run))
        at_stake += " A limit is breached." * bool(run.rows("limits", status="breach"))
        yield "Ch. 13", f"The run gave {counted(len(warnings), 'warning')}.{at_stake}"


def _large_moves(run: Documented) -> Iterator[str]:
    """The largest of each kind of sensitivity that the losses do not speak against."""
    for group in sensitivities.grouped(run.validated("sensitivities")):
        if group.key == "data":  # The largest loss and the threshold are a kind each.
            rows = list({row["factor"]: row for row in reversed(group.rows)}.values())
        else:
            rows = group.rows[:1] if group.key == "plausible" else []
        for row in (row for row in rows if abs(row["relative_change"] or 0) >= LARGE_MOVE):
            yield (
                f"{sensitivities.name(row)}: capital would be {run.amount(row['capital'])}."
                + " The losses do not rule that model out." * (group.key == "plausible")
                + " It extrapolates from a cell's few largest." * is_extrapolation(row)
            )


def _thin_dependence(copula: t.Row) -> str | None:
    rule = "Article 34 rules out Gaussian and normal-like dependence"
    if copula["copula"] in ("gaussian", "independent", "clayton"):
        return (
            f"Under the {words.term(copula['copula'])} copula, cells' extreme years do not "
            f'coincide. {rule}. They do with copula = "t" and dof = 4 under [dependence].'
        )
    if copula.get("dof", 0) >= _NEARLY_GAUSSIAN:
        return (
            f"With {copula['dof']:.0f} degrees of freedom, the t copula is near the Gaussian. "
            f"{rule}, though it names no number. To have extreme years coincide, set a low value "
            "such as dof = 4 under [dependence]."
        )
    return None
