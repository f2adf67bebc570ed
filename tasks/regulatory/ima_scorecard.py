"""The internal measurement and scorecard approaches."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import polars as pl

from oprisk.tasks.marts.samples import load_samples
from oprisk.tasks.regulatory.years import in_force
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk_models.model.sample import CellSample
from oprisk_models.regulatory.ima_scorecard import InternalMeasurement, Scorecard

CELL = ("business_line", "event_type")


def store_ima(run: Run, rows: pl.DataFrame) -> tuple[float, str]:
    """Where a row leaves them blank, the probability and the mean loss are measured."""
    rows = _current(run, rows).with_columns(
        from_losses=pl.col("event_probability").is_null() | pl.col("loss_given_event").is_null()
    )
    samples = load_samples(run) if rows["from_losses"].any() else ()
    stored = []
    for row in rows.iter_rows(named=True):
        frequency, mean_loss = _experience(samples, row)
        probability, loss = row["event_probability"], row["loss_given_event"]
        if probability and loss is None and not frequency:
            raise UserError(
                f"{row['file']}, row {row['row']}: loss_given_event is blank, and the cell has no "
                "losses to measure it from."
            )
        cell = InternalMeasurement(
            row["exposure_indicator"],
            frequency / row["exposure_indicator"] if probability is None else probability,
            mean_loss if loss is None else loss,
            row["gamma"],
            row["risk_profile_index"],
        )
        results = {"expected_loss": cell.expected_loss, "capital": cell.capital}
        stored.append({key: row[key] for key in (*CELL, "from_losses")} | asdict(cell) | results)
    return _store(run, "ima", "Internal measurement approach", stored)


def store_scorecard(run: Run, rows: pl.DataFrame) -> tuple[float, str]:
    stored = []
    for labels, answers in _current(run, rows).group_by(CELL, maintain_order=True):
        exposure, scale = answers.select("exposure_indicator", "scale_factor").row(0)
        scores, weights = answers["risk_score"].to_list(), answers["weight"].to_list()
        card = Scorecard(exposure, scale, scores, weights)
        stored.append(
            dict(zip(CELL, labels, strict=True))
            | {"exposure_indicator": exposure, "scale_factor": scale, "n_questions": len(scores)}
            | {"risk_score": card.risk_score, "capital": card.capital}
        )
    return _store(run, "scorecard", "Scorecard approach", stored)


def _current(run: Run, rows: pl.DataFrame) -> pl.DataFrame:
    current = in_force(rows, run.as_of, CELL)
    if current.is_empty():
        raise UserError(f"every row of {rows['file'][0]} is valid only after {run.as_of}.")
    cells = current.unique(CELL, keep="first", maintain_order=True).select(*CELL, "row").rows()
    for *wide, wide_row in (cell for cell in cells if "all" in cell):
        for *other, row in cells:
            pairs = zip(wide, other, strict=True)
            if row != wide_row and all(a == b or "all" in (a, b) for a, b in pairs):
                raise UserError(
                    f"{rows['file'][0]}, rows {wide_row} and {row}: {'/'.join(wide)} overlaps "
                    f"{'/'.join(other)}, which would be charged twice. Keep one of them."
                )
    return current


def _experience(samples: Sequence[CellSample], row: dict[str, Any]) -> tuple[float, float]:
    """The modelled losses a year in the row's cells, and their mean."""
    own = [s for s in samples if all(row[key] in ("all", getattr(s, key)) for key in CELL)]
    frequency = math.fsum(len(sample.amounts) / sample.years for sample in own)
    annual_loss = math.fsum(sample.amounts.sum() / sample.years for sample in own)
    return frequency, annual_loss / frequency if frequency else 0.0


def _store(run: Run, table: str, title: str, cells: list[dict[str, Any]]) -> tuple[float, str]:
    run.append(table, cells)
    return math.fsum(cell["capital"] for cell in cells), f"{title}: the sum over its cells."
