"""The committee's page: the figure that binds, why it moved, and how far to trust it."""

from collections.abc import Iterator

from oprisk.report import tables as t
from oprisk.report import words
from oprisk.report.binding import Binding, binding
from oprisk.report.blocks import Block, Chart, Figure, Notices, Passage, Text, Tiles, beside
from oprisk.report.charts import bars, curves, plot
from oprisk.report.concerns import HOUSEKEEPING, concerns
from oprisk.report.narrative import why_it_moved
from oprisk.report.sections.movement import causes
from oprisk.report.sensitivities import LARGE_MOVE, is_extrapolation
from oprisk.report.stored import Stored
from oprisk.workspace.quarters import label
from oprisk.workspace.wording import counted

TITLE = "Summary"

_CHART_HEIGHT = 230


def blocks(stored: Stored) -> Iterator[Block | None]:
    if stored.one("capital", approach="lda"):
        chosen = binding(stored)
        shown = [chosen.lead, *filter(None, [chosen.other])]
        yield Tiles(headline(stored, chosen))
        yield Text(chosen.reason + _gap(stored, chosen))
        yield _move(stored, shown)
        yield _attention(stored)
        yield beside(_trend(stored, shown), _causes(stored, shown))
    else:
        yield _attention(stored)


def headline(stored: Stored, chosen: Binding) -> tuple[Figure, ...]:
    """The few figures that matter. A run ends with the same ones in the terminal."""
    return (*_capital(stored, chosen), _range(stored), *_ratio(stored, chosen))


def headline_sentences(stored: Stored) -> tuple[str, ...]:
    """The same, for where there is no room for tiles."""
    chosen = binding(stored)
    figures = (f"{each.name}: {each.value}. {each.note}." for each in headline(stored, chosen))
    return (*figures, chosen.reason)


def _capital(stored: Stored, chosen: Binding) -> Iterator[Figure]:
    for approach in filter(None, (chosen.lead, chosen.other)):
        role = "For comparison"
        if approach == chosen.lead and chosen.binds:
            role = "Capital requirement"
        elif approach == "lda":
            role = "Own assessment"
        basis = _basis(stored) if approach == "lda" else words.term(approach)
        note = ". ".join(filter(None, (basis, _since(stored, approach))))
        yield Figure(role, stored.amount(stored.capital(approach)), note)


def _gap(stored: Stored, chosen: Binding) -> str:
    """An own assessment well above the requirement says that the requirement may not be enough."""
    required = stored.capital(chosen.lead)
    if chosen.other != "lda" or not 0 < 1.5 * required <= stored.capital("lda"):
        return ""
    return f" It is {stored.capital('lda') / required:,.1f} times the requirement."


def _basis(stored: Stored) -> str:
    model, confidence = stored.one("simulation") or {}, stored.run.settings.simulation.confidence
    if (model.get("capital_floor") or 0) > model.get("capital_before_floor", 0):
        return f"The floor, above the internal model's {words.money(model['capital_before_floor'])}"
    insured = ", after insurance" * bool(stored.rows("insurance_policies", status="recognised"))
    return f"Internal model: one year in {words.count(round(1 / (1 - confidence), 1))}{insured}"


def _since(stored: Stored, approach: str) -> str:
    if (before := stored.previous(approach)) is None or len(stored.bridge(approach)) == 1:
        return ""
    (day, start), now = before, stored.capital(approach)
    if abs(now - start) <= 1e-9 * start:
        return f"Unchanged since {label(day)}"
    size = words.percent(abs(now / start - 1)) if start else words.money(now)
    return f"{'Up' if now > start else 'Down'} {size} since {label(day)}"


def _range(stored: Stored) -> Figure:
    name, interval = "Range of the internal model", stored.one("capital_interval")
    if not interval or interval["lower"] is None:
        return Figure(name, "Not measured", "The figure is an estimate from limited data")
    upper = "no limit" if interval["upper"] is None else words.money(interval["upper"])
    note = f"{words.level(interval['level'])} interval: the losses on record fix it no more closely"
    if stored.rows("scenarios", status="in_force"):
        note += ". It takes the scenarios as certain"
    return Figure(name, f"{words.money(interval['lower'])} to {upper}", note)


def _ratio(stored: Stored, chosen: Binding) -> Iterator[Figure]:
    if chosen.binds and (row := stored.one("capital_ratio", approach=chosen.lead)):
        least = words.level(stored.run.settings.regulatory.minimum_ratio)
        note = f"All risks, with this requirement. The minimum is {least}"
        yield Figure(
            "Capital ratio", words.percent(row["ratio"]), note, "bad" * (row["surplus"] < 0)
        )


def _move(stored: Stored, shown: list[str]) -> Passage:
    if not any(map(stored.previous, shown)):
        return Passage("Why it moved", ("No earlier date is closed, so there is no move yet.",))
    return Passage("Why it moved", tuple(why_it_moved(stored, approach) for approach in shown))


def _attention(stored: Stored) -> Notices:
    none = Figure("None", "No limit is breached, and no warning bears on the figures.", tone="good")
    if not stored.rows("limits"):
        none = Figure("None", "No warning bears on the figures. No limits are set.", tone="good")
    note = " ".join(_assurance(stored))
    return Notices("For the committee's attention", tuple(concerns(stored)) or (none,), note)


def _assurance(stored: Stored) -> Iterator[str]:
    if near := len(stored.rows("limits", status="near")):
        yield f"{counted(near, 'limit is', 'limits are')} close to a breach."
    verdicts = [row["verdict"] for row in stored.validated("validation_findings")]
    if verdicts:
        untested = verdicts.count("not_tested")
        yield (
            f"The internal model passed {verdicts.count('passed')} of {len(verdicts)} tests"
            + f"; {untested} could not be made" * bool(untested)
            + "."
        )
    else:
        yield "The internal model has not been tested for this run."
    plausible = [
        row
        for row in stored.validated("sensitivities")
        if row["verdict"] in ("plausible", "preferred")
    ]
    # A few models that agree are no comfort, so only their disagreement is news.
    if any(abs(row["relative_change"] or 0) >= LARGE_MOVE for row in plausible):
        amounts = [stored.capital("lda"), *(row["capital"] for row in plausible if row["capital"])]
        ends = f"{stored.amount(min(amounts))} to {words.money(max(amounts))}"
        yield f"Models that the losses do not rule out give from {ends}."
        if is_extrapolation(max(plausible, key=lambda row: row["capital"] or 0)):
            yield "The highest extrapolates from a few large losses: see “Validation”."
    if overrides := len(stored.rows("notices", kind="override")):
        yield f"{counted(overrides, 'choice overrides', 'choices override')} the usual method."
    if fallbacks := len(stored.rows("notices", kind="fallback")):
        yield f"In {counted(fallbacks, 'place')}, an assumption stands in for missing evidence."
    further = sum(row["code"] in HOUSEKEEPING for row in stored.rows("notices", kind="warning"))
    others = f", with {counted(further, 'other')} for the operators" * bool(further)
    if overrides or fallbacks or stored.rows("notices", kind="warning"):
        yield f"“Record of the run” has every message in full{others}."


def _trend(stored: Stored, shown: list[str]) -> Chart | None:
    series: dict[str, list[t.Row]] = {
        words.term(approach): [row for row in stored.trend if row["approach"] == approach]
        for approach in shown
    }
    if all(len(rows) < 2 for rows in series.values()):
        return None
    return curves.trend(series, stored.currency, _CHART_HEIGHT)


def _causes(stored: Stored, shown: list[str]) -> Chart | None:
    """Of the first figure that had more than one."""
    approach = next((name for name in shown if len(causes(stored, name)) > 1), None)
    if approach is None:
        return None
    steps = causes(stored, approach)
    found = [
        bars.Bar(
            words.term(step["step"]),
            step["change"],
            words.change(step["change"]),
            plot.ORANGE if step["change"] > 0 else plot.TEAL,
        )
        for step in sorted(steps, key=lambda step: -abs(step["change"]))
    ]
    pitch = min(max((_CHART_HEIGHT - 60) // max(len(found), 1), 19), 44)
    title = f"The move in {words.APPROACH_IN_PROSE[approach]}, by cause"
    return bars.ranked(title, found, stored.currency, pitch=pitch)
