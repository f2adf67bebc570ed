"""Puts incident files in order, from the one that may be restated to the one that holds.

Names and modification times play no part. Order matters only between files that disagree.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import combinations
from pathlib import PurePosixPath

import polars as pl

from oprisk.tasks.ingest.identity import HAS_ID
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings.incidents import IncidentsSettings


@dataclass(frozen=True, eq=False)
class Export:
    """One incidents file among the others."""

    name: str
    sha256: str
    arrival: int
    rows: pl.DataFrame

    @cached_property
    def first(self) -> date:
        return self.rows.select(pl.col("booked").min()).item() or date.max

    @cached_property
    def last(self) -> date:
        return self.rows.select(pl.col("booked").max()).item() or date.min

    @cached_property
    def written_on(self) -> date:
        """The earliest day on which the file can have been exported."""
        latest = pl.max_horizontal(pl.col("booked", "recovery_date", "updated_date").max())
        return self.rows.select(latest).item() or date.min

    @cached_property
    def versions(self) -> pl.DataFrame:
        """One row per identity."""
        return self.rows.group_by("identity").agg(
            (pl.col("version") // 2**20).sum(),
            pl.col("booked").min(),
            pl.col("written").sum(),
            pl.col("incident_id").first(),
        )

    def overlaps(self, other: "Export") -> bool:
        return max(self.first, other.first) <= min(self.last, other.last)


def in_order(exports: Sequence[Export], settings: IncidentsSettings) -> list[Export]:
    waiting = sorted(
        exports, key=lambda e: (e.written_on, e.arrival, e.rows.height, e.sha256, e.name)
    )
    earlier: dict[str, set[str]] = {export.name: set() for export in waiting}
    listed = pl.concat(e.versions.select("identity", file=pl.lit(e.name)) for e in waiting)
    sharing = set(listed.filter(pl.col("identity").is_duplicated())["file"].unique())
    rivals = [e for e in waiting if e.name in sharing or settings.overlap == "replace"]
    for one, other in combinations(rivals, 2):
        shared = one.versions.join(other.versions, on="identity")
        changed = shared.filter(pl.col("version") != pl.col("version_right"))
        _refuse_reused_ids(one, other, changed)
        replaces = (
            settings.overlap == "replace" and one.overlaps(other) and one.sha256 != other.sha256
        )
        if changed.height or (replaces and not one.rows.select(HAS_ID.all()).item()):
            later = _later(one, other, shared.height, changed, settings)
            earlier[later.name].add((one if later is other else other).name)
    ordered: list[Export] = []
    while waiting:
        placed = {export.name for export in ordered}
        ready = next((export for export in waiting if earlier[export.name] <= placed), None)
        if ready is None:
            raise _undecided(waiting, "restate one another in a circle")
        ordered.append(ready)
        waiting.remove(ready)
    return ordered


def _later(
    one: Export, other: Export, shared: int, changed: pl.DataFrame, settings: IncidentsSettings
) -> Export:
    """Which of two files holds. `one` ends no later than `other`."""
    stated = {PurePosixPath(name).name: place for place, name in enumerate(settings.file_order)}
    places = [stated.get(PurePosixPath(each.name).name, -1) for each in (one, other)]
    if places[0] != places[1]:
        return one if places[0] > places[1] else other
    # An old export holds most of what the new one has up to its date; corrections pick a few rows.
    for part, whole in ((one, other), (other, one)):
        picks = 2 * shared < (whole.versions["booked"] <= part.last).sum()
        only_changes = changed.height == part.versions.height and part.arrival == whole.arrival
        if picks and (part.arrival > whole.arrival or only_changes):
            return part
    if one.written_on < other.written_on or one.arrival < other.arrival:
        return other
    if shared == one.versions.height < other.versions.height:
        return other
    example = changed["incident_id"].drop_nulls().min()
    about = "some losses" if example is None else f"incident {example!s}"
    raise _undecided(
        [one, other], f"disagree about {about}, end on the same date and came together"
    )


def _refuse_reused_ids(one: Export, other: Export, changed: pl.DataFrame) -> None:
    """Row numbers that start again in each file would make one file wipe out the other."""
    unlike = changed.filter(
        pl.col("booked") != pl.col("booked_right"), pl.col("written") != pl.col("written_right")
    )
    if unlike.height >= max(5, 0.8 * min(one.versions.height, other.versions.height)):
        raise UserError(
            f"{one.name} and {other.name} share {unlike.height:,} ids, each with another date and "
            'another amount. If the ids are only row numbers, set `incident_id = ""` under '
            "[incidents.columns]. If the rows are further postings of the same incidents, set "
            '`repeated_ids = "add"` under [incidents]. Otherwise remove the earlier file.'
        )


def _undecided(exports: Sequence[Export], why: str) -> UserError:
    names = sorted(export.name for export in exports)
    listed = ", ".join(f'"{PurePosixPath(name).name}"' for name in names)
    return UserError(
        f"{' and '.join(names)} {why}, so nothing tells which is later. Remove the earlier one, "
        f"or list them, earliest first, under [incidents]: `file_order = [{listed}]`."
    )
