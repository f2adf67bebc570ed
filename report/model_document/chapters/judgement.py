"""The elements beside the bank's own losses: external data, scenarios and control factors."""

from dataclasses import replace

from oprisk.report.blocks import Block, Table, Text
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.model_document.parts import (
    Parts,
    borrowed,
    for_the_bank,
    heading,
    other_than_default,
)
from oprisk.report.sections import judgement
from oprisk.workspace.wording import counted


def other_elements(run: Documented) -> Parts:
    yield from _external(run)
    yield from _scenarios(run)
    yield from _control_factors(run)
    if results := list(borrowed(judgement.blocks(run))):
        yield heading("How they were combined")
        yield from _blending(run)
        yield from map(_last_rounds, results)
    yield for_the_bank(
        "Why these elements were chosen, or left out. Where external data come from and why they "
        "are relevant; how scenarios and experts' answers were obtained and challenged."
    )


def _last_rounds(block: Block) -> Block:
    """The Delphi rounds' summary stands for the experts' earlier answers."""
    if not isinstance(block, Table):
        return block
    rows = tuple(row for row in block.rows if all(text != "Earlier round" for text, _ in row))
    cut = " Answers of earlier rounds are in results.expert_answers." * (rows != block.rows)
    return replace(block, rows=rows, note=(block.note + cut).strip())


def _external(run: Documented) -> Parts:
    yield heading("External data")
    used = run.external_losses
    priors = sum(row["use"] == "prior" for row in used)
    if run.has_industry_prior:
        yield Text("Industry figures set the prior of each event type's tail. See chapter 8.")
    if run.given_priors:
        yield Text(f"The run used {counted(len(run.given_priors), 'prior')} given directly.")
        yield Quotation(Excerpt.GIVEN_PRIOR)
    if not used:
        yield Text("No external loss was used.")
        return
    factors = [row["size_factor"] for row in used]
    scaling = "They are not scaled to this bank's size."
    if set(factors) != {1}:
        scaling = (
            "Each is multiplied by the ratio of this bank's size to its firm's, to the power "
            f"{run.setting('external.size_exponent'):g}: by {min(factors):.2f} to "
            f"{max(factors):.2f}."
        )
    yield Text(
        f"Of {counted(len(run.rows('external_losses')), 'external loss', 'external losses')}, "
        f"{priors:,} inform the size of losses as a prior, and {len(used) - priors:,} are tail "
        f"data. {scaling}"
    )
    yield other_than_default(run, "external")
    if priors:
        yield Quotation(Excerpt.EXTERNAL_PRIOR)


def _scenarios(run: Documented) -> Parts:
    yield heading("Scenarios")
    if not run.scenarios:
        yield Text("No scenario was in force.")
        return
    yield Text(f"The run had {counted(len(run.scenarios), 'scenario')} in force.")
    yield Quotation(Excerpt.SCENARIOS, rows={row["use"] for row in run.scenarios})


def _control_factors(run: Documented) -> Parts:
    yield heading("Business environment and internal control factors")
    experts, drivers = {row["expert_id"] for row in run.answers}, run.rows("driver_effects")
    yield Text(
        "The model makes no separate adjustment for these factors. They can enter only through "
        "scenarios, experts' estimates and drivers of the counts. This run used "
        f"{counted(len(experts), 'expert')} and {counted(len(drivers), 'driver')}."
    )
    if experts:
        yield other_than_default(run, "experts")
        yield Quotation(Excerpt.EXPERTS, "Experts")


def _blending(run: Documented) -> Parts:
    uses = {row["use"] for row in (*run.external_losses, *run.scenarios)}
    yield other_than_default(run, "blending")
    if run.answers or run.given_priors or "prior" in uses:
        yield Quotation(Excerpt.BLENDING, "Priors")
        if run.setting("blending.simulate") == "predictive":
            yield Quotation(Excerpt.PREDICTIVE)
    if "tail_data" in uses:
        yield Quotation(Excerpt.TAIL_DATA, "Tail data", [run.setting("blending.tail_fit")])
