"""The step that blends judgement into the cells, and stores its working."""

from collections.abc import Sequence

from oprisk.tasks.lda.judgement import cell_tables, input_tables
from oprisk.tasks.lda.judgement.blending import blend_bank, experience_of
from oprisk.tasks.lda.judgement.records import Judgement
from oprisk.tasks.lda.judgement.remarks import remarks_on
from oprisk.tasks.lda.pooled_fit import InternalModels
from oprisk.workspace.run import Run
from oprisk_models.model.cell import CellModel
from oprisk_models.model.sample import CellSample


def apply_judgement(
    run: Run, samples: Sequence[CellSample], internal: InternalModels, judgement: Judgement
) -> tuple[CellModel, ...]:
    if not (judgement or judgement.set_aside):
        return tuple(internal.cells)
    settings = run.settings
    blended = blend_bank(experience_of(samples, internal), judgement, settings, run.compute)
    run.append("scenarios", input_tables.scenario_rows(judgement, blended.scenarios, settings))
    run.append("expert_answers", input_tables.answer_rows(judgement, blended, settings))
    run.append("delphi_rounds", input_tables.round_rows(judgement, settings))
    run.append("external_losses", input_tables.external_rows(judgement, blended))
    run.append("severity_priors", input_tables.prior_rows(judgement, blended))
    run.append("source_weights", cell_tables.weight_rows(blended))
    run.append("posteriors", cell_tables.posterior_rows(blended))
    for remark in remarks_on(judgement, blended, settings):
        run.notice(remark.kind, remark.code, remark.message, remark.subject)
    return blended.cells
