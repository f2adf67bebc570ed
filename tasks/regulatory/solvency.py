"""Solvency II's operational charge, in both calibrations."""

from dataclasses import asdict, fields

import polars as pl

from oprisk.inputs.solvency import BUSINESS
from oprisk.tasks.regulatory.years import Calendar, last_years, staleness
from oprisk.workspace.errors import UserError
from oprisk.workspace.run import Run
from oprisk_models.regulatory.solvency import (
    GROWTH,
    MODULES,
    Insurer,
    basic_scr,
    operational_charge,
)


def store_current(run: Run, rows: pl.DataFrame) -> tuple[float, str]:
    return _store(run, rows, "current")


def store_qis5(run: Run, rows: pl.DataFrame) -> tuple[float, str]:
    return _store(run, rows, "qis5")


def _store(run: Run, rows: pl.DataFrame, calibration: str) -> tuple[float, str]:
    ended = Calendar(run.settings.regulatory.year_end_month).last_ended(run.as_of)
    latest = last_years(rows, ended, 1)
    row = latest.row(0, named=True)
    place, earlier = f"{row['file']}, row {row['row']}", rows.filter(year=row["year"] - 1)
    for premium in (f"earned_{kind}" for kind in BUSINESS):
        if row[f"previous_{premium}"] is None:
            if earlier.is_empty() and row[premium]:
                raise UserError(f"{place}: give previous_{premium}, or a row for the year before.")
            row[f"previous_{premium}"] = earlier[premium].sum()
    bscr, modules = row["bscr"], [row[f"scr_{name}"] for name in MODULES]
    if bscr is None:
        if all(module is None for module in modules):
            raise UserError(f"{place}: give bscr, or its modules (scr_market and so on).")
        bscr = basic_scr([module or 0.0 for module in modules], row["scr_intangibles"] or 0.0)
    insurer = Insurer(*(row[field.name] for field in fields(Insurer)))
    charge = operational_charge(insurer, bscr, GROWTH[calibration])
    given = {"calibration": calibration, "year": row["year"], "growth_factor": GROWTH[calibration]}
    run.append("solvency", [{**given, "bscr": bscr, **asdict(charge), "capital": charge.capital}])
    if calibration == "current" and (stale := staleness(latest, ended)):
        run.notice("warning", "stale_solvency", stale, "solvency2")
    named = "QIS5" if calibration == "qis5" else calibration
    note = f"Solvency II operational charge for {row['year']}, {named} calibration."
    return charge.capital, note
