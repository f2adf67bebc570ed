"""Gathers what a preview needs: answers from files or options, and a workspace's last model."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from oprisk.commands.single_files import open_input, read_input
from oprisk.inputs import InputSpec
from oprisk.inputs.experts import EXPERTS
from oprisk.inputs.scenarios import SCENARIOS
from oprisk.inputs.taxonomy import resolve_label, why_unknown
from oprisk.readers.headers import match_columns
from oprisk.readers.table import read_table
from oprisk.tasks.ingest.folder import list_inputs
from oprisk.tasks.lda.judgement.blending import experience_of
from oprisk.tasks.lda.judgement.loading import judgement_on, quantities
from oprisk.tasks.lda.judgement.records import Answer, Judgement, Scenario, Scope
from oprisk.tasks.lda.pooled_fit import internal_models
from oprisk.tasks.marts.samples import load_samples
from oprisk.workspace.errors import UserError
from oprisk.workspace.history import find_run
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings import Settings
from oprisk.workspace.warehouse import reading
from oprisk_models._core.compute import Compute
from oprisk_models._core.specs import look_up
from oprisk_models.judgement.blend import Experience
from oprisk_models.judgement.scenario import FAMILIES, from_answers, from_one_amount


def from_files(path: Path, settings: Settings, as_of: date | None) -> Judgement:
    """A scenarios or experts file, or both of a workspace. Without a date, the newest versions."""
    if path.is_dir():
        files = list_inputs(
            Workspace.existing(path), (SCENARIOS.name, EXPERTS.name), settings
        ).sides
        if not files:
            raise UserError(f"{path} has neither inputs/scenarios.csv nor inputs/experts.csv.")
    else:
        files = {_kind_of(path, settings).name: path}
    frames = [
        read_input(files[spec.name], spec, settings) if spec.name in files else None
        for spec in (SCENARIOS, EXPERTS)
    ]
    if all(frame is None or frame.is_empty() for frame in frames):
        raise UserError(f"{path} has no scenarios and no estimates.")
    starts = [day for frame in frames if frame is not None for day in frame["known_from"] if day]
    return judgement_on(as_of or max([date.today(), *starts]), *frames)


def _kind_of(path: Path, settings: Settings) -> InputSpec:
    if "expert" in path.stem.casefold():
        return EXPERTS
    if "scenario" in path.stem.casefold():
        return SCENARIOS
    source = open_input(path, EXPERTS.name, settings)
    headers = read_table(source, EXPERTS).headers
    return EXPERTS if "expert_id" in match_columns(headers, EXPERTS, source) else SCENARIOS


def from_options(
    amounts: Mapping[str, float | None],
    once_in: Sequence[str],
    distribution: str,
    cell: str,
    weight: float | None,
    settings: Settings,
) -> Judgement:
    """One scenario or one estimate. `amounts` has the options' values by their names."""
    given = {name: value for name, value in amounts.items() if value is not None}
    for name, value in given.items():
        if not 0 < value < math.inf:
            raise UserError(f"--{name} must be a number above 0, not {value:g}.")
    scope, frequency = _scope(cell, settings), given.get("frequency")
    percentiles = [
        (p, given[x]) for x, p in (("median-loss", 0.5), ("loss-p90", 0.9)) if x in given
    ]
    sizes = given.keys() & {"mean-loss", "annual-loss"}
    if "fixed-loss" in given:
        if percentiles or once_in or sizes or distribution != "lognormal":
            raise UserError("--fixed-loss takes no other amount and no --distribution.")
        stated = from_one_amount(frequency, given["fixed-loss"])
        return Judgement(scenarios=(Scenario("scenario", scope, *stated),))
    if percentiles or once_in:
        if sizes:
            raise UserError(
                f"--{min(sizes)} is an expert's estimate: preview it apart from a scenario."
            )
        look_up("distribution", distribution, FAMILIES)
        stated = from_answers(frequency, percentiles, list(map(_once_in, once_in)), distribution)
        return Judgement(scenarios=(Scenario("scenario", scope, *stated),))
    if not given:
        raise UserError(
            "Name a file or a workspace, or give an estimate: see `oprisk preview --help`."
        )
    if frequency and len(sizes) == 2:
        raise UserError("Give two of --frequency, --mean-loss and --annual-loss, not all three.")
    estimates = quantities(frequency, given.get("mean-loss"), given.get("annual-loss"))
    return Judgement(
        answers=tuple(Answer("the expert", scope, 1, *each, weight) for each in estimates.items())
    )


def _once_in(text: str) -> tuple[float, float]:
    try:
        years, loss = map(float, text.split("="))
    except ValueError:
        years = loss = math.nan
    if not (0 < years < math.inf and 0 < loss < math.inf):
        raise UserError(f"--once-in takes YEARS=LOSS, such as 100=5e8, not {text!r}.")
    return years, loss


def _scope(cell: str, settings: Settings) -> Scope:
    line, _, kind = cell.rpartition("/") if "/" in cell else (cell, "", "all")
    labels = []
    for column, text in (("business_line", line), ("event_type", kind)):
        if (label := resolve_label(column, text, settings.incidents)) is None:
            raise UserError(f"--cell: {text!r} {why_unknown(column, text)}.")
        labels.append(label)
    return labels[0], labels[1]


def history_of(workspace: Workspace, settings: Settings) -> dict[Scope, Experience]:
    """The cells of the latest run, before any judgement; none where nothing has been run."""
    if not workspace.warehouse.exists():
        return {}
    with reading(workspace) as connection:
        samples = load_samples(find_run(connection, workspace))
    return experience_of(samples, internal_models(samples, settings, Compute()))
