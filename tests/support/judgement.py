"""Small banks of known models, and judgement given to them through the real input files."""

from datetime import date

from oprisk.commands.single_files import read_input
from oprisk.inputs.experts import EXPERTS
from oprisk.inputs.external_losses import EXTERNAL_LOSSES
from oprisk.inputs.scenarios import SCENARIOS
from oprisk.inputs.severity_priors import SEVERITY_PRIORS
from oprisk.tasks.lda.judgement import apply_judgement, load_judgement
from oprisk.tasks.lda.judgement.loading import judgement_on
from oprisk.tasks.lda.pooled_fit import InternalModels
from oprisk.workspace.paths import Workspace
from oprisk.workspace.run import Run
from oprisk.workspace.settings import Settings
from oprisk_models._core.streams import stream
from oprisk_models.frequency import Poisson
from oprisk_models.model.cell import CellModel, LossSource
from oprisk_models.severity import GPD
from support.fitting import cell
from support.inputs import give_rows, write_input

FRAUD = "retail_banking/external_fraud"
ERRORS = "retail_banking/execution_delivery"
SMALL = LossSource(Poisson(5), GPD(0.4, 24_000, 10_000))  # Its mean loss is 50,000.
SCENARIO_HEADER = "scenario_id,business_line,event_type,annual_frequency,median_loss,loss_p90"
_SPECS = {
    "scenarios": SCENARIOS,
    "experts": EXPERTS,
    "external": EXTERNAL_LOSSES,
    "priors": SEVERITY_PRIORS,
}


def known_bank(sources=None, threshold=10_000):
    """Internal models that are exactly these sources, each with ten years of its own losses."""
    sources = dict(sorted((sources or {FRAUD: SMALL, ERRORS: SMALL}).items()))
    samples = tuple(
        cell(
            each.severity.sample(stream(1, name), round(10 * each.frequency.mean)),
            threshold,
            name=name,
        )
        for name, each in sources.items()
    )
    cells = tuple(CellModel(name, (each,)) for name, each in sources.items())
    worth = {sample.name: float(len(sample.amounts)) for sample in samples}
    return InternalModels(samples, cells, sources, worth, None)


def _judged(run, **inputs):
    for name, rows in inputs.items():
        if rows is not None:
            give_rows(run, _SPECS[name], rows)
    return load_judgement(run)


def read(folder, as_of=date(2025, 12, 31), **rows):
    """The judgement from the files alone: no warehouse is opened."""
    run = Run("", as_of, Workspace(folder), Settings(), None)
    paths = {name: write_input(run, _SPECS[name].name, each) for name, each in rows.items()}
    return judgement_on(as_of, **{name: read_input(paths[name], _SPECS[name]) for name in paths})


def blended(run, bank=None, **inputs):
    """The sources of each cell, by its name, after the step that stores its working."""
    bank = bank or known_bank()
    cells = apply_judgement(run, bank.samples, bank, _judged(run, **inputs))
    return {each.name: each.sources for each in cells}


def labelled(name, **values):
    line, kind = name.split("/")
    return {"business_line": line, "event_type": kind} | values


def warnings_of(run):
    rows = run.read("notices").select("kind", "code", "message").rows()
    return {code: message for kind, code, message in rows if kind == "warning"}
