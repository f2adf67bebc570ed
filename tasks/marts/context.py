"""What a forecast takes besides the losses: how they develop, and the drivers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from oprisk import sql
from oprisk.inputs import input_rows
from oprisk.inputs.drivers import DRIVERS
from oprisk.inputs.taxonomy import ALL, same_label
from oprisk.tasks.marts.perimeter import perimeter
from oprisk.workspace.run import Run
from oprisk.workspace.warehouse import query
from oprisk_models.development import Development, estimate_development
from oprisk_models.forecast.drivers import Driver
from oprisk_models.model.sample import CellSample

Scope = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Context:
    valued: int  # The month of the as-of date, from January 1970.
    development: Mapping[str, Development]  # By event type.
    drivers: tuple[tuple[Scope, Driver], ...]  # The most specific last.

    @classmethod
    def of(cls, run: Run) -> "Context":
        threshold = min(run.read("cell_months")["threshold"].unique(), default=0.0)
        parameters = perimeter(run) | {"loss_basis": run.settings.incidents.loss_basis}
        text, valued = sql.statement("marts/loss_bookings"), month_number(run.as_of)
        bookings = query(run.connection, text, parameters)
        return cls(
            valued, development_of(bookings, valued, threshold), _drivers(input_rows(run, DRIVERS))
        )

    def valued_at(self, later: "Context") -> "Context":
        month = later.valued
        patterns = {kind: replace(each, valued=month) for kind, each in self.development.items()}
        return replace(self, valued=month, development=patterns)

    def same_as(self, other: "Context") -> bool:
        def content(context: Context) -> list[tuple[str, int, list[bytes]]]:
            return [
                (
                    kind,
                    it.valued,
                    [
                        each.tobytes()
                        for each in (it.amounts, it.shares, it.shortfall, it.tail_index)
                    ],
                )
                for kind, it in context.development.items()
            ]

        return self.drivers == other.drivers and content(self) == content(other)

    def given_to(self, samples: Iterable[CellSample]) -> tuple[CellSample, ...]:
        return tuple(
            replace(
                sample,
                development=self.development.get(sample.event_type),
                drivers=tuple({d.name: d for at, d in self.drivers if covers(at, sample)}.values()),
            )
            for sample in samples
        )


def covers(scope: Scope, sample: CellSample) -> bool:
    pairs = zip(scope, (sample.business_line, sample.event_type), strict=True)
    return all(label == ALL or same_label(label, own) for label, own in pairs)


def month_number(day: date) -> int:
    return 12 * (day.year - 1970) + day.month - 1


def development_of(bookings: pl.DataFrame, valued: int, threshold: float) -> dict[str, Development]:
    """`bookings` has the columns of sql/marts/loss_bookings."""
    if not (bookings["booked_month"] > bookings["loss_month"]).any():
        return {}
    types = bookings["event_type"].unique().sort()
    patterns = estimate_development(
        bookings["loss_id"].rank("dense").to_numpy().astype(np.int64),
        bookings["event_type"].cast(pl.Enum(types)).to_physical().to_numpy().astype(np.int64),
        bookings["loss_month"].to_numpy(),
        bookings["booked_month"].to_numpy(),
        bookings["amount"].to_numpy(),
        valued,
        threshold,
    )
    return dict(zip(types, patterns, strict=False))


def _drivers(rows: pl.DataFrame | None) -> tuple[tuple[Scope, Driver], ...]:
    if rows is None:
        return ()
    entered = pl.when(pl.col("form") == "log").then(pl.col("value").log()).otherwise("value")
    series = rows.with_columns(
        pl.col("business_line", "event_type").fill_null(ALL), value=entered
    ).partition_by("driver", "business_line", "event_type", as_dict=True)
    found = [
        ((line, kind), Driver(name, tuple(map(month_number, own["date"])), tuple(own["value"])))
        for (name, line, kind), own in series.items()
    ]
    return tuple(sorted(found, key=lambda pair: (-pair[0].count(ALL), pair[0], pair[1].name)))
