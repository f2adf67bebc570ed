"""What a frequency and a severity imply, in the terms in which people give their answers."""

import math
from dataclasses import dataclass

from oprisk_models.aggregation.grid.refinement import lattice_measures
from oprisk_models.judgement.scenario import is_fixed, loss_once_in
from oprisk_models.model.cell import CellModel, LossSource


@dataclass(frozen=True)
class Profile:
    annual_frequency: float
    median_loss: float
    mean_loss: float
    loss_p90: float
    loss_p99: float
    loss_once_in_100_years: float
    loss_once_in_1000_years: float
    expected_annual_loss: float
    annual_var: float

    @classmethod
    def of(cls, source: LossSource, confidence: float) -> "Profile":
        rate, severity = source.frequency.mean, source.severity
        median, severe, extreme = map(float, severity.quantile([0.5, 0.9, 0.99]))
        return cls(
            annual_frequency=rate,
            median_loss=median,
            mean_loss=severity.mean,
            loss_p90=severe,
            loss_p99=extreme,
            loss_once_in_100_years=loss_once_in(100, rate, severity),
            loss_once_in_1000_years=loss_once_in(1000, rate, severity),
            expected_annual_loss=rate * severity.mean if rate else 0.0,
            annual_var=_annual_var(source, confidence),
        )


def _annual_var(source: LossSource, confidence: float) -> float:
    if math.exp(float(source.frequency.logpmf(0))) >= confidence:
        return 0.0
    if is_fixed(source.severity):  # Exactly, where a grid would be slow to settle on a step.
        return float(source.frequency.quantile(confidence) * source.severity.support[0])
    return lattice_measures(CellModel("alone", (source,)), [confidence], "fft")[0].var
