"""One form fitted to all cells: the posterior mode by Fisher scoring, and Laplace's approximation.

The likelihood is the life table's: each knot adds weight x (events x log h - exposure x h).
"""

from dataclasses import dataclass

import numpy as np

from oprisk_models._core.arrays import Floats, Integers
from oprisk_models.pooling.hierarchy import Level, Message, borrowed, propagate, times
from oprisk_models.pooling.life_table import LifeTable
from oprisk_models.pooling.priors import Form

_MOST_STEPS = 40
_LONGEST_STEP = 0.7  # In any parameter. Short steps keep a form with several modes on one path.
_NUDGE = 1e-6  # For derivatives.
_LOG_HAZARD_RANGE = (-12.0, 8.0)


@dataclass(frozen=True, eq=False)
class FormFit:
    form: Form
    prior_means: Floats  # (cell, parameter), as is the next.
    mode: Floats
    effects: list[Floats]  # At that mode, by level: (node, parameter).
    levels: list[Level]  # The normal approximation around that mode.
    log_evidence: float  # The marginal likelihood of all the losses.
    log_predictive: Floats  # (cell): that of each cell's losses, given the other cells'.
    log_type_predictive: Floats  # (event type): that of its cells' losses, given the other types'.


def log_hazards(form: Form, parameters: Floats, places: Floats) -> Floats:
    """Takes (..., cell, parameter), and gives (..., cell, place)."""
    values = form.log_hazard(places, *np.moveaxis(parameters, -1, 0)[..., None])
    return np.clip(values, *_LOG_HAZARD_RANGE)


def linearised(form: Form, parameters: Floats, places: Floats) -> tuple[Floats, Floats]:
    """The log hazards (cell, place), and their derivatives (cell, place, parameter)."""
    size = parameters.shape[1]
    nudges = _NUDGE * np.eye(size + 1, size, -1)[:, None]
    values = log_hazards(form, parameters + nudges, places)
    return values[0], np.moveaxis(values[1:] - values[0], 0, -1) / _NUDGE


def fit_form(
    form: Form,
    table: LifeTable,
    groups: Integers,
    prior_means: Floats,
    *,
    tolerance: float,
    start: FormFit | None = None,
    memberships: Floats | None = None,
) -> FormFit:
    """Ends when the next step, in posterior standard deviations, has a square below `tolerance`.

    `memberships` is each cell's probability of having this form, where not all do.
    """
    events, exposure = table.weights * table.events, table.weights * table.exposure
    members = np.ones(len(groups)) if memberships is None else memberships
    usual = np.array([each.sds for each in form.parameters]).T ** 2
    firmness = np.array([each.firmness for each in form.parameters]).T
    variances = usual
    effects = [np.zeros((count, usual.shape[1])) for count in (1, groups.max() + 1, len(groups))]
    if start:
        effects, variances = start.effects, np.array([level.variances for level in start.levels])

    def in_cells(effects: list[Floats]) -> Floats:
        return effects[0] + effects[1][groups] + effects[2]

    def squares(effects: list[Floats]) -> Floats:
        return np.array([effects[0][0] ** 2, (effects[1] ** 2).sum(0), members @ effects[2] ** 2])

    def log_likelihoods(values: Floats) -> Floats:
        return (events * values - exposure * np.exp(values)).sum(axis=1)

    def log_posterior(effects: list[Floats], values: Floats) -> float:
        return float(members @ log_likelihoods(values) - (squares(effects) / variances).sum() / 2)

    for steps_left in range(_MOST_STEPS, -1, -1):
        mode = prior_means + in_cells(effects)
        values, slopes = linearised(form, mode, table.places)
        expected = exposure * np.exp(values)
        information = (slopes.swapaxes(1, 2) * expected[:, None]) @ slopes
        score = times(slopes.swapaxes(1, 2), events - expected)
        cells = Message(information, score + times(information, mode - prior_means))
        levels = propagate(cells, groups, members, variances)
        reached = log_posterior(effects, values)
        steps = [level.effects - old for level, old in zip(levels, effects, strict=True)]
        moves = in_cells(steps)
        decrement = members @ (moves * times(information, moves)).sum(axis=1)
        decrement += (squares(steps) / variances).sum()
        if decrement < tolerance or not steps_left:
            break
        length = _LONGEST_STEP / max(np.abs(moves).max(), _LONGEST_STEP)
        # Scoring overshoots where the form is wrong. A parabola through the step's end tells.
        ahead = [old + length * step for old, step in zip(effects, steps, strict=True)]
        there = log_hazards(form, prior_means + in_cells(ahead), table.places)
        shortfall = length * decrement - (log_posterior(ahead, there) - reached)
        length *= np.clip(length * decrement / max(2 * shortfall, 1e-12), 0.05, 1.0)
        effects = [old + length * step for old, step in zip(effects, steps, strict=True)]
        # MacKay's (1992) update of each variance, under a scaled inverse chi-square prior.
        freedom = np.array([level.freedom for level in levels])
        seen = squares([level.effects for level in levels])
        variances = usual + (seen - freedom * usual) / (freedom + firmness)

    ratios, learnt = usual / variances, np.isfinite(firmness)
    log_prior = -0.5 * firmness[learnt] @ (ratios - np.log(ratios) - 1)[learnt]
    log_evidence = reached + log_prior - 0.5 * sum(level.log_determinant() for level in levels)
    # The quadratic likelihood around the mode, integrated over each cell's or type's cavity.
    constant = log_likelihoods(values) - 0.5 * ((score + cells.shift) * in_cells(effects)).sum(1)
    of_cells = constant + cells.log_expectation(*borrowed(levels))
    given_type = constant + cells.log_expectation(np.zeros_like(mode), np.diag(variances[2]))
    of_types = levels[1].likelihood.log_expectation(*borrowed(levels[:2]))
    of_types += np.bincount(groups, members * given_type)
    evidence = float(log_evidence)
    return FormFit(form, prior_means, mode, effects, levels, evidence, of_cells, of_types)
