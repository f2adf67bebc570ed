"""Puts the report's sections in order, and the file in its place."""

from collections.abc import Callable
from pathlib import Path

from oprisk.export.destination import check_destination, replacing
from oprisk.report import words
from oprisk.report.blocks import Figure, Section, present
from oprisk.report.page import Page, render
from oprisk.report.sections import (
    allocation,
    capital,
    cells,
    dependence,
    entities,
    forecast,
    formulas,
    insurance,
    judgement,
    movement,
    projection,
    provenance,
    quality,
    sma,
    summary,
    validation,
)
from oprisk.report.stored import Stored
from oprisk.workspace.history import withdrawal_of
from oprisk.workspace.run import Run

# Each module has a TITLE and `blocks(stored)`. A section without blocks is left out.
SECTIONS = (
    summary,
    movement,
    capital,
    allocation,
    sma,
    entities,
    formulas,
    forecast,
    projection,
    dependence,
    insurance,
    judgement,
    quality,
    validation,
    cells,
    provenance,
)


def render_report(run: Run, *, just_made: bool = False) -> str:
    """The whole HTML of a recorded capital run. It only reads the warehouse."""
    stored = Stored(run, just_made=just_made)
    sections = [
        Section(module.__name__.rpartition(".")[2], module.TITLE, blocks)
        for module in SECTIONS
        if (blocks := present(module.blocks(stored)))
    ]
    subtitle = f"As of {words.day(run.as_of)} · Run {run.run_id} · Amounts in {stored.currency}"
    return render(Page("Operational risk capital", subtitle, standing(stored), sections))


def write_report(run: Run, output: Path | None = None) -> Path:
    """An `output` that is a folder gets the file under its usual name."""
    return write_page(run, render_report, run.report_path, output)


def write_page(run: Run, draw: Callable[[Run], str], usual: Path, output: Path | None) -> Path:
    path = output or usual
    if path.is_dir():
        path /= usual.name
    check_destination(path, run.workspace)
    text = draw(run)
    with replacing(path) as partial:
        partial.write_bytes(text.encode())
    return path


def standing(stored: Stored) -> Figure:
    """Whether this is the run that counts for its date."""
    if withdrawal := withdrawal_of(stored.run):
        return Figure("Withdrawn", withdrawal, tone="warn")
    if stored.is_altered:
        return Figure("Altered", "Its stored results are not as published.", tone="bad")
    official = next(iter(stored.select("official_run")), None)
    if official and official["run_id"] != stored.run.run_id:
        return Figure(
            "Not official", f"The run for this date is {official['run_id']}.", tone="warn"
        )
    if official and official["approved_by"] is not None:
        said = f"By {official['approved_by']}, {words.moment(official['approved_at'])}"
        return Figure("Approved", said, tone="good")
    return Figure("Not yet approved", "", tone="plain")
