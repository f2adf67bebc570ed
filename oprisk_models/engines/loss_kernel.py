"""The compiled heart of the simulation: one source's losses in each year, largest first.

A year's losses are points on the axis of chance, from a Poisson process or from a fixed number of
trials. Walking along it meets the losses in falling order (LePage, 1981). The walk stops once the
rest are many, small and uninsured, and draws their sum from its first three cumulants (Asmussen
and Rosiński, 2001). So a year costs the same at any frequency.
"""

import math

import numpy as np

from oprisk_models.arrays import Floats, Integers
from oprisk_models.compiled import kernel
from oprisk_models.engines import loss_table as column
from oprisk_models.engines.loss_table import ONE, SHIFT

# The columns of `cover`. A policy pays nothing more once a year's claims reach its CEILING.
DEDUCTIBLE, LIMIT, CEILING = range(3)
_LEAST_DRAWN = 6


@kernel
def add_losses(
    generator: np.random.Generator,
    tables: Floats,
    trials: Floats,
    variant: Integers,
    largest: Floats,
    rates: Floats,
    cover: Floats,
    gross: Floats,
    claims: Floats,
) -> None:
    """Adds to each year's `gross` loss and `claims` by policy.

    `largest` is the chance of each year's largest loss, and `rates` the density of points after
    it. `trials` is infinite unless the variant is binomial. `cover` is in order of deductible.
    """
    last_row = tables.shape[1] - 1
    for year in range(len(gross)):
        form, chance, rate = variant[year], largest[year], rates[year]
        left, total, drawn = trials[form] - 1, 0.0, 0
        while chance < 1:
            bits = ONE - np.float64(chance).view(np.int64)
            row = np.uint64(min(bits >> SHIFT, last_row))
            part = (bits & ((1 << SHIFT) - 1)) * 2.0**-SHIFT
            loss = tables[form, row, column.START] + part * tables[form, row, column.SLOPE]
            loss += tables[form, row, column.STEP] * (part > tables[form, row, column.STEP_AT])
            total += loss
            drawn += 1

            insured = False
            if len(cover):
                unpaid = loss - cover[0, DEDUCTIBLE]  # Overlapping policies cannot pay twice.
                for policy in range(len(cover)):
                    excess = loss - cover[policy, DEDUCTIBLE]
                    if excess > 0:
                        claim = min(excess, cover[policy, LIMIT], unpaid)
                        unpaid -= claim
                        claims[policy, year] += claim
                        insured |= claims[policy, year] < cover[policy, CEILING]

            if left == math.inf:
                enough = rate > tables[form, row, column.ENOUGH]
            else:  # Trials that nearly all give a loss leave a sum that is far from normal.
                enough = min(rate, left - rate) > tables[form, row, column.ENOUGH] or drawn > 200
                if left == 0:
                    break
            if enough and drawn >= _LEAST_DRAWN and not insured and row < last_row:
                normal = generator.standard_normal()
                total += _rest(tables, form, np.int64(row), part, rate, 1 / left, normal)
                break
            wait = generator.standard_exponential()
            if left == math.inf:
                chance += wait / rate
            else:
                room, kept = left / rate, math.exp(-wait / left)
                chance += room * (1 - kept)
                left -= 1
                rate = left / (room * kept)
        gross[year] += total


@kernel
def _rest(
    tables: Floats, form: int, row: int, part: float, rate: float, per_trial: float, normal: float
) -> float:
    """The sum of the losses below this point, by Cornish and Fisher's (1938) expansion."""
    here, after = tables[form, row], tables[form, row + 1]
    stepped = here[column.STEP] * max(part - here[column.STEP_AT], 0.0)
    within = part * (here[column.START] + part * here[column.SLOPE] / 2) + stepped
    mean = rate * (here[column.FIRST] + here[column.WIDTH] * within)
    second = rate * (here[column.SECOND] + part * (after[column.SECOND] - here[column.SECOND]))
    third = rate * (here[column.THIRD] + part * (after[column.THIRD] - here[column.THIRD]))
    each = mean * per_trial
    variance = second - mean * each
    if not variance > 1e-12 * second:
        return mean
    bend = (third - 3 * second * each + 2 * mean * each * each) / (6 * variance)
    spread = math.sqrt(max(variance - 2 * bend * bend, 0.0))
    return max(mean + spread * normal + bend * (normal * normal - 1), 0.0)
