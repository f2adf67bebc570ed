"""Searches files that cover the same dates for losses that would count twice, or wrongly."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import polars as pl

from oprisk.tasks.ingest.identity import CELL, HAS_ID
from oprisk.tasks.ingest.precedence import Export
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings.incidents import IncidentsSettings


def check_overlaps(exports: Sequence[Export], settings: IncidentsSettings) -> Iterator[str]:
    """Warnings about files in order; an error where rows without ids cannot be matched."""
    for earlier, later in combinations(exports, 2):
        if earlier.overlaps(later) and earlier.sha256 != later.sha256:
            window = pl.col("booked").is_between(
                max(earlier.first, later.first), min(earlier.last, later.last)
            )
            old, new = earlier.rows.filter(window), later.rows.filter(window)
            yield from _dropped_ids(earlier, later, old)
            if settings.overlap == "match":
                _refuse_renumbered(earlier, later, old, new)
                yield from _without_ids(earlier, later, old, new)


def _dropped_ids(earlier: Export, later: Export, old: pl.DataFrame) -> Iterator[str]:
    named = old.filter(HAS_ID)
    gone = named.join(later.versions, on="identity", how="anti")
    if 0 < gone.height < named.height / 2:
        yield (
            f"{gone.height:,} rows of {earlier.name}, such as row {gone['row'].min()!s}, are not "
            f"in {later.name}, which covers their dates. They still count; if they were "
            "withdrawn, remove the earlier file."
        )


def _refuse_renumbered(
    earlier: Export, later: Export, old: pl.DataFrame, new: pl.DataFrame
) -> None:
    """New ids, or ids that lost their leading zeros in a spreadsheet, would double every loss."""
    old, new = old.filter(HAS_ID), new.filter(HAS_ID)
    twins = old.join(later.versions, on="identity", how="anti").join(
        new.join(earlier.versions, on="identity", how="anti"), on="likeness"
    )
    if twins.height >= max(2, min(old.height, new.height) / 2):
        one, other = twins.sort("row").select("incident_id", "incident_id_right").row(0)
        raise UserError(
            f"{earlier.name} and {later.name} have {twins.height:,} rows that are equal but for "
            f"their ids, such as {one} and {other}. Remove the earlier file; or, if they are "
            'different losses, set `overlap = "add"` under [incidents] in oprisk.toml.'
        )


def _without_ids(
    earlier: Export, later: Export, old: pl.DataFrame, new: pl.DataFrame
) -> Iterator[str]:
    if all(each.rows.select(HAS_ID.any()).item() for each in (earlier, later)):
        old, new = old.filter(~HAS_ID), new.filter(~HAS_ID)
    only_old = old.join(new, on="likeness", how="anti")
    only_new = new.join(old, on="likeness", how="anti")
    matched = old.height - only_old.height
    if only_old.is_empty() or (only_new.is_empty() and not matched):
        return
    files = f"{earlier.name} and {later.name}"
    if only_new.is_empty():
        yield (
            f"{files} cover the same dates, but {only_old.height:,} rows are only in the first. "
            "They still count; if they were withdrawn, remove that file."
        )
    elif matched or _look_restated(earlier, later, old, new):
        raise UserError(
            f"{files} overlap from {old['booked'].min()!s} to {old['booked'].max()!s} and differ "
            f"there (for example, row {only_old['row'].min()!s} of the first and row "
            f"{only_new['row'].min()!s} of the second). Without an incident_id, a restated loss "
            "cannot be told from a new one. Add ids, or remove the earlier file, or set under "
            '[incidents] in oprisk.toml `overlap = "replace"` (the later file replaces the dates '
            'it covers) or `overlap = "add"` (they hold different losses).'
        )
    elif _share(old, new, CELL) and not _meet_on_one_day(earlier, later):
        yield (
            f"{files} cover the same dates and share no row, so they are added up. If one is a "
            'restatement of the other, remove it; if not, set `overlap = "add"` under [incidents].'
        )


def _look_restated(earlier: Export, later: Export, old: pl.DataFrame, new: pl.DataFrame) -> bool:
    """Whether files without one equal row are still alike but for amounts, labels or dates."""
    if _meet_on_one_day(earlier, later):
        return False
    many = min(old.height, new.height) >= 10
    return (
        _share(old, new, ("booked", *CELL)) >= 0.9
        or _share(old, new, ("booked", "written")) >= 0.5
        or (many and _share(old, new, ("written",)) >= 0.8)
    )


def _meet_on_one_day(one: Export, other: Export) -> bool:
    before, after = sorted((one, other), key=lambda export: export.first)
    return before.first < before.last == after.first < after.last


def _share(old: pl.DataFrame, new: pl.DataFrame, keys: Sequence[str]) -> float:
    """The share of the smaller side's rows that can be paired off by these columns."""
    counts = old.group_by(keys).len().join(new.group_by(keys).len(), on=keys)
    paired = counts.select(pl.min_horizontal("len", "len_right").sum()).item()
    return float(paired / min(old.height, new.height))
