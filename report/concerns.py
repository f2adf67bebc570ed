"""What a committee must hear before it trusts the figures, in its own words.

A warning is written for whoever can mend its cause. Here it gets a heading that says what is at
stake, and keeps its facts without the advice. One whose code is unknown here is still shown.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from oprisk.report import sensitivities, words
from oprisk.report import tables as t
from oprisk.report.binding import binding
from oprisk.report.blocks import Figure
from oprisk.report.stored import Stored, largest_first
from oprisk.workspace.wording import counted

_MOST_BREACHES = 5
# These bear on no figure of capital, and on no limit.
HOUSEKEEPING = frozenset(
    {
        *("own_work_set_aside", "dimension_too_fine", "filed_run_unused"),
        *("no_return", "returns_restated", "returns_period", "returns_dates"),
    }
)
# By heading, the gravest first.
_HEADINGS = {
    "The capital ratio is below its minimum": "capital_ratio_breach",
    "The internal model may be too low": "tail_too_light loss_above_var counts_fell "
    "entity_history_short entity_loss_above_capital scenario_diluted",
    "The internal model may be too high": "implausible_capital",
    "The internal model is fragile, as extreme losses dominate it": "infinite_mean doubtful_mean",
    "There are few losses to go on": "few_losses entity_few_losses",
    "A requirement could not be computed": "no_sma no_entity_sma no_floor no_positive_income",
    "Amounts may be in the wrong unit or currency": "dominant_loss unit_change financials_unit "
    "financials_against_losses implausible_rate scenario_too_small external_far_from_data",
    "Losses may be missing": "missing_quarter stale_data losses_removed file_not_read "
    "threshold_contradicted no_recent_losses source_shrank shrinkage_accepted",
    "The standardised approach may lack losses": "sma_threshold short_loss_history",
    "Losses may be counted twice, or only in part": "likely_duplicates overlap count_jump "
    "shared_losses counts_rose",
    "Some records could not be used": "rows_quarantined",
    "Records failed a check, or may have been misread": "rule_failed file_format",
    "Some dates are doubtful": "future_date no_accounting_dates placeholder_date distant_date "
    "source_time_zone",
    "Financial figures are out of date or incomplete": "stale_financials stale_gross_income "
    "stale_solvency gross_income_gaps no_capital_ratio",
    "An exclusion from the standardised approach may not be allowed": "exclusion_size "
    "exclusion_age exclusion_unchecked disposal_approval",
    "Entities' figures may be wrong or missing": "entity_unknown entity_changed entity_blank "
    "entity_losses entity_loss_history disposal_not_adjusted no_entity_capital",
    "The simulation is less exact than it should be": "precision_not_reached too_few_years "
    "engines_disagree",
    "The model's fit is doubtful": "rejected_fit doubtful_fit naive_truncation size_drift",
    "The forecast of losses rests on an assumption": "development driver_moves_count "
    "driver_starts_late driver_unused",
    "Part of the move is unexplained": "bridge_remainder",
    "Scenarios or expert views are doubtful": "scenario_very_wide estimate_far_from_data "
    "delphi_not_converged tail_data_dominate scenario_new_label external_not_scaled "
    "prior_far_from_data scenario_on_a_step estimates_not_restated",
    "Scenarios, expert views or external losses were not used": "scenarios_out_of_date "
    "estimate_without_cell external_left_out scenario_without_curve prior_without_cell",
    "The relief for insurance may be wrong": "policy_without_limit insurer_unrated policy_lapsed "
    "no_policy_in_force policy_covers_nothing clause_replaced",
    "A limit could not be checked properly": "limit_not_measured limit_entities "
    "allocation_undefined",
    "A regulatory return does not add up": "return_sums",
    "The risks do not diversify": "total_exceeds_sum",
    "A stated assumption was not applied as given": "rule_unused correlation_repaired unused_beta",
}
_HEADING_OF = {code: heading for heading, codes in _HEADINGS.items() for code in codes.split()}
_FAILED = {
    "fit": "The model does not fit the size of past losses",
    "counts": "The model failed to predict the number of losses",
    "severity": "The model failed to predict the size of losses",
    "large_losses": "The model failed to predict the number of large losses",
    "annual_loss": "The model failed to predict a year's total loss",
}
_LIMITED = {
    "lda": "capital under the internal model",
    "sma": "capital under the standardised approach",
    "standalone_lda": "stand-alone capital under the internal model",
    "standalone_sma": "stand-alone capital under the standardised approach",
    "losses": "the last twelve months' net loss",
}
_LARGEST_LOSS = {
    "removed": "without the largest loss on record",
    "doubled": "if the largest loss were twice its size",
    "repeated": "if it happened again",
}
_ADVICE = re.compile(
    r"(Accept|Add|Check|Choose|Compare|Correct|Enter|Export|Give|If|Map|Move|Raise|Remove|See|Set"
    r"|Simulate|Then|To|Use|Write)\b"
)
_ADVISING_CLAUSE = re.compile(
    r"(?:[:;]|, so) (?:add|check|correct|give|read|remove|review|see|set)\b.*"
)
_TECHNICAL = re.compile(r"`|\[[\w.\[\]]+\]|\b(?:latest|results)\.\w|\boprisk\b|\w+_\w+ = ")


def concerns(stored: Stored) -> list[Figure]:
    """Altered results, breaches and failed tests first."""
    kinds = (_alteration, _breaches, _failed_tests, warnings, _one_loss, _alternatives)
    found = [figure for kind in kinds for figure in kind(stored)]
    return sorted(found, key=lambda figure: figure.tone != "bad")


def facts_of(message: str) -> str:
    """A warning's sentences, without those that advise or that name a setting or a table."""
    message = re.sub(r"\binputs/(?:incidents/)?", "", message)
    sentences = (
        _ADVISING_CLAUSE.sub(".", each) for each in re.split(r"(?<=[.?]) (?=[A-Z`])", message)
    )
    kept = []
    for sentence in sentences:
        if _TECHNICAL.search(sentence):  # What comes before a colon may still be a plain fact.
            sentence = sentence.partition(": ")[0].removesuffix(".") + "."
        if not _TECHNICAL.search(sentence) and not _ADVICE.match(sentence):
            kept.append(sentence)
    return " ".join(kept)


def _alteration(stored: Stored) -> Iterator[Figure]:
    if stored.is_altered:
        said = (
            "Its stored results were changed after it was published, so the figures here may not "
            "be those that it computed. “Record of the run” says which."
        )
        yield Figure("Altered", said, "Do not rely on this run", "bad")


def _breaches(stored: Stored) -> Iterator[Figure]:
    rows = largest_first(stored.rows("limits", status="breach"), "utilisation")
    # The whole bank's are never among those that are only counted.
    rows.sort(key=lambda row: row["level"] != "bank")
    for row in rows[:_MOST_BREACHES]:
        said = (
            f"{words.sentence(_LIMITED[row['measure']])} is {stored.amount(row['used'])}, "
            f"{words.percent(row['utilisation'] - 1)} over its limit of "
            f"{words.money(row['limit_amount'])}."
        )
        yield Figure("Breach", said, t.shortened(words.limited(row), 200), "bad")
    if more := len(rows[_MOST_BREACHES:]):
        heading = f"{counted(more, 'further limit is', 'further limits are')} breached"
        yield Figure("Breach", "See “Allocation and limits”.", heading, "bad")


def _failed_tests(stored: Stored) -> Iterator[Figure]:
    for row in stored.validated("validation_findings"):
        if row["verdict"] == "flagged":
            heading = _FAILED.get(row["test"], words.term(row["test"]))
            yield Figure("Failed test", row["message"], heading, "bad")


def warnings(stored: Stored) -> Iterator[Figure]:
    """One for each heading, which is its `note`."""
    by_heading: dict[str, list[t.Row]] = defaultdict(list, {heading: [] for heading in _HEADINGS})
    left_out = {*HOUSEKEEPING, "limit_breach"}
    if not stored.rows("reconciliation", input="financials") and binding(stored).binds:
        left_out.add("no_sma")  # It was not asked for, and another approach sets the requirement.
    for row in stored.rows("notices", kind="warning"):
        if row["code"] not in left_out:
            by_heading[_HEADING_OF.get(row["code"]) or _fallback_heading(row)].append(row)
    for heading, rows in by_heading.items():
        if not rows:
            continue
        # Each kind of warning is heard once, and its repeats are counted.
        firsts = {row["code"]: row for row in reversed(rows)}
        said = [_stated(stored, row) for row in reversed(firsts.values())]
        if more := len(rows) - len(firsts):
            said.append(f"The record of the run has {more:,} more like it.")
        breach = "capital_ratio_breach" in firsts
        name, tone = ("Breach", "bad") if breach else ("Warning", "warn")
        yield Figure(name, " ".join(filter(None, said)), heading, tone)


def _fallback_heading(row: t.Row) -> str:
    if row["subject"] == "sma":
        return "The standardised approach may be affected"
    return "The figures may be affected"


def _stated(stored: Stored, row: t.Row) -> str:
    message = row["message"]
    if row["code"] == "capital_ratio_breach":
        message = re.sub(
            r"\w+", lambda name: words.APPROACH_IN_PROSE.get(name[0], name[0]), message
        )
    if row["code"] == "rows_quarantined":  # The rest names one row and its fault.
        message = message.partition(" The most important")[0]
    facts = words.short_amounts(stored.spelt_out(facts_of(message)))
    totals = stored.rows("reconciliation_by_currency")
    if (row["code"], row["subject"]) == ("rows_quarantined", "incidents") and totals:
        left_out = sum(float(each["converted_quarantined"] or 0) for each in totals)
        facts += f" Their amounts, where they can be read, come to {stored.amount(left_out)}."
    subject = row["subject"]
    if subject and subject not in message and subject not in words.APPROACH_IN_PROSE:
        facts = f"{stored.spelt_out(subject)}: {facts}"
    return t.shortened(facts, 320) or "The record of the run has the details."


def _one_loss(stored: Stored) -> Iterator[Figure]:
    rows = [row for row in stored.validated("sensitivities") if row["factor"] == "largest_loss"]
    if any(abs(row["relative_change"] or 0) >= sensitivities.LARGE_MOVE for row in rows):
        cases = [
            f"{stored.amount(row['capital'])} ({sensitivities.move(row['relative_change'])}) "
            + _LARGEST_LOSS[row["variant"]]
            for row in rows
            if row["relative_change"] is not None
        ]
        said = f"Its capital would be {'; '.join(cases)}."
        yield Figure("Warning", said, "One loss moves the internal model a great deal", "warn")


def _alternatives(stored: Stored) -> Iterator[Figure]:
    """A model that the losses prefer to the run's matters where it gives another answer."""
    rows = [row for row in stored.validated("sensitivities") if row["verdict"] == "preferred"]
    if rows := [row for row in rows if abs(row["relative_change"] or 0) >= 0.1]:
        row = max(rows, key=lambda row: row["log_score_difference"])
        said = f"{sensitivities.name(row)}: capital would be {stored.amount(row['capital'])}."
        yield Figure("Warning", said, "Another model predicts the losses better", "warn")
