"""Turns the insurance input into the policies that cover the year after the as-of date."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, Literal

from oprisk.inputs import input_rows
from oprisk.inputs.insurance import INSURANCE
from oprisk.inputs.taxonomy import ALL, resolve_label, why_unknown
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk_models.errors import ModelError
from oprisk_models.insurance.policy import Policy, check_clauses
from oprisk_models.insurance.ratings import CATEGORIES, rating_rank
from oprisk_models.model.cell_names import cell_name

Row = dict[str, Any]
REPLACED = "a later term replaces it"


@dataclass(frozen=True)
class Contract:
    """One row of the input, and the run's verdict on it."""

    policy: Policy
    clause: str | None
    rating: str | None
    start: date | None
    end: date | None
    status: Literal["recognised", "ineligible", "not_in_force"]
    reason: str | None


def load_policies(run: Run) -> tuple[Policy, ...]:
    """The recognised policies, by name. One with several clauses is there once for each."""
    return tuple(each.policy for each in load_contracts(run) if each.status == "recognised")


def load_contracts(run: Run) -> tuple[Contract, ...]:
    frame = input_rows(run, INSURANCE)
    if frame is None:
        return ()
    rows = frame.sort("policy_id", "start_date", "clause").to_dicts()
    # Where two terms of a policy overlap, the later one holds.
    current = {row["policy_id"]: _term(row) for row in rows if not _out_of_term(row, run.as_of)}
    contracts = []
    for row, policy in zip(rows, _policies(rows, run), strict=True):
        status: Literal["recognised", "ineligible", "not_in_force"] = "not_in_force"
        if current.get(row["policy_id"]) == _term(row):
            reason = _why_ineligible(row, run)
            status = "ineligible" if reason else "recognised"
        else:
            reason = _out_of_term(row, run.as_of) or REPLACED
        terms = row["insurer_rating"], row["start_date"], row["end_date"]
        contracts.append(Contract(policy, row["clause"], *terms, status, reason))
    return tuple(contracts)


def _term(row: Row) -> tuple[str, date | None]:
    return row["policy_id"], row["start_date"]


def _policies(rows: list[Row], run: Run) -> list[Policy]:
    """One for each row. Several rows of one term are its clauses."""
    policies, clauses = [], Counter(map(_term, rows))
    so_far: dict[tuple[str, date | None], list[Policy]] = {term: [] for term in clauses}
    for row in rows:
        policy = _policy(row, run)
        if clauses[_term(row)] > 1:
            policy = replace(policy, name=f"{policy.name}: {row['clause']}", clause_of=policy.name)
        so_far[_term(row)].append(policy)
        try:
            check_clauses(so_far[_term(row)])
        except ModelError as error:
            raise UserError(f"{row['file']}, row {row['row']}: {error}") from error
        policies.append(policy)
    return policies


def _out_of_term(row: Row, as_of: date) -> str | None:
    if row["start_date"] and row["start_date"] > as_of + timedelta(days=1):
        return "it has not started"
    return "it has ended" if row["end_date"] and row["end_date"] <= as_of else None


def _why_ineligible(row: Row, run: Run) -> str | None:
    settings, start, end = run.settings.insurance, row["start_date"], row["end_date"]
    if not settings.enabled:
        return "insurance.enabled is false"
    if not row["eligible"]:
        return "it is marked as not eligible"
    if (rating_rank(row["insurer_rating"] or "") or 0) > CATEGORIES.index(settings.minimum_rating):
        return f"the insurer is rated below {settings.minimum_rating}"
    if start and end and (end - start).days + 1 < settings.minimum_term_days:
        return f"its initial term is under {settings.minimum_term_days} days"
    return None


def _policy(row: Row, run: Run) -> Policy:
    return Policy(
        name=row["policy_id"],
        cells=_cells(row, run),
        deductible=row["deductible"],
        limit=row["limit"] or math.inf,
        annual_deductible=row["annual_deductible"],
        annual_limit=row["annual_limit"] or math.inf,
        residual_days=max((row["end_date"] - run.as_of).days, 0) if row["end_date"] else 365,
        payment_rate=row["payment_rate"],
        default_probability=row["default_probability"],
        default_recovery=row["default_recovery"],
        insurer=row["insurer"] or "",
        annual_sublimit=row["annual_sublimit"] or math.inf,
    )


def _cells(row: Row, run: Run) -> tuple[str, ...]:
    place = f"{row['file']}, row {row['row']}"

    def label(kind: str, text: str) -> str:
        found = resolve_label(kind, text, run.settings.incidents)
        if found is None:
            raise UserError(f"{place}: {kind} {text.strip()!r} {why_unknown(kind, text)}.")
        return "*" if found == ALL else found

    def entries(column: str) -> list[str]:
        return [entry for entry in row[column].split(";") if entry.strip()] or [row[column]]

    if row["cells"] is None:
        pairs = [(a, b) for a in entries("business_line") for b in entries("event_type")]
    elif all("/" in entry for entry in entries("cells")):
        pairs = [entry.partition("/")[::2] for entry in entries("cells")]
    else:
        raise UserError(f"{place}: write each of the cells as business line/event type.")
    names = {cell_name(label("business_line", a), label("event_type", b)) for a, b in pairs}
    return tuple(sorted(names))
