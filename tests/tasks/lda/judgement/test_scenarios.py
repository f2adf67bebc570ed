import math
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from oprisk.tasks.lda.judgement import blended_cells, load_judgement, source_impacts
from oprisk.tasks.lda.simulation import simulate_capital
from oprisk.workspace.errors import UserError
from oprisk_models._core.streams import stream
from oprisk_models.copulas import Dependence, StudentT
from oprisk_models.model.bank import BankModel
from oprisk_models.model.cell import CellModel
from support.inputs import notices, validate, write_input
from support.judgement import (
    ERRORS,
    FRAUD,
    SCENARIO_HEADER,
    SMALL,
    blended,
    known_bank,
    labelled,
    read,
    warnings_of,
)

HEIST = f"{SCENARIO_HEADER}\nheist,retail_banking,external_fraud,0.01,1e9,4e9\n"
ONE = {"median_loss": None, "loss_p90": None}
VERSIONS = f"""{SCENARIO_HEADER},known_from,retired_on
a,retail_banking,external_fraud,0.3,1e6,4e6,2025-06-01,2025-12-31
a,retail_banking,external_fraud,0.1,1e6,4e6,,
a,retail_banking,external_fraud,0.2,1e6,4e6,2024-06-30,
"""


def simulated(run, cells, floor=None):
    """The capital by approach, and the sources' impacts."""
    internal, judgement = known_bank(), load_judgement(run)
    models = tuple(CellModel(*each) for each in cells.items())
    matrix = [[1.0 if one is other else 0.2 for one in models] for other in models]
    bank = BankModel(models, Dependence(StudentT(matrix, 5)))
    simulation = simulate_capital(run, bank, floor)
    source_impacts(run, internal.samples, internal, judgement, simulation)
    capital = dict(run.read("capital").select("approach", "capital").rows())
    return capital, run.read("source_impacts").rows_by_key("source", named=True, unique=True)


def test_without_inputs_nothing_changes_and_nothing_is_stored(make_run):
    run, bank = make_run(), known_bank()
    assert blended(run) == {each.name: each.sources for each in bank.cells}
    assert not load_judgement(run)
    assert blended_cells(bank.samples, bank, load_judgement(run), run.settings, None) is bank.cells
    assert run.read("source_weights").is_empty()


@pytest.mark.parametrize("line", ["retail_banking", "corporate_items"])
def test_one_large_scenario_sets_the_capital(make_run, line):
    run = make_run(simulation={"precision": 0.005})
    capital, impacts = simulated(run, blended(run, scenarios=HEIST.replace("retail_banking", line)))
    assert capital["lda"] == pytest.approx(4e9, rel=0.02)
    assert capital["scenario_only"] == pytest.approx(4e9, rel=0.02)
    assert set(impacts) == {"scenarios", "all"}
    assert impacts["scenarios"]["capital_with"] == capital["lda"]
    plain = make_run(simulation={"precision": 0.005})
    alone = simulated(plain, blended(plain))[0]["lda"]
    assert impacts["scenarios"]["capital_without"] == pytest.approx(alone, rel=0.03)


def test_capital_without_a_source_keeps_the_floor(make_run):
    run = make_run(simulation={"precision": 0.02})
    impacts = simulated(run, blended(run, scenarios=HEIST), floor=1e9)[1]
    assert impacts["scenarios"]["capital_without"] == 1e9


def test_a_scenario_can_stay_out_of_the_headline(make_run):
    run = make_run(scenarios={"use": "scenario_only"}, simulation={"precision": 0.01})
    capital, impacts = simulated(run, blended(run, scenarios=HEIST + "b,all,all,1e-4,1,2\n"))
    assert capital["lda"] < 1e8
    assert capital["scenario_only"] == pytest.approx(4e9, rel=0.04)
    assert impacts["scenarios"]["impact"] == 0


def test_the_implied_mean_and_tail_are_stored(make_run):
    run = make_run()
    blended(run, scenarios=HEIST)
    row = run.read("scenarios").row(0, named=True)
    law = stats.lognorm(math.log(4) / stats.norm.ppf(0.9), scale=1e9)
    assert (row["mean_loss"], row["loss_p99"]) == pytest.approx((law.mean(), law.ppf(0.99)))
    assert row["loss_once_in_1000_years"] == pytest.approx(4e9)
    shares = run.read("source_weights").filter(aspect="expected_loss", source="scenarios")
    assert shares["weight"].item() == pytest.approx(1 / (1 + 250_000 / (0.01 * law.mean())))
    assert not warnings_of(run)


def test_where_incidents_have_no_labels_a_scenario_joins_their_one_cell(make_run):
    cells = blended(make_run(), known_bank({"all/all": SMALL}), scenarios=HEIST)
    assert [source.name for source in cells["all/all"]] == ["internal", "scenario:heist"]


def test_own_labels_match_in_any_case_and_new_ones_make_a_cell(make_run):
    run = make_run(incidents={"taxonomy": "custom"})
    rows = f"{SCENARIO_HEADER}\na,CARDS,skimming,1,1,2\nb,FX/Rates,skimming,1,1,2\nc,,,1,1,2"
    cells = blended(run, known_bank({"Cards/Skimming": SMALL}), scenarios=rows)
    counts = {name: len(sources) for name, sources in cells.items()}
    assert counts == {"Cards/Skimming": 2, "FX\u2215Rates/Skimming": 1, "all/all": 1}
    assert "no history" in notices(run)["scenario_without_history"]


@pytest.mark.parametrize(
    ("as_of", "frequencies"),
    [("2024-06-29", [0.1]), ("2024-06-30", [0.2]), ("2025-12-30", [0.3]), ("2025-12-31", [])],
)
def test_a_quarter_uses_the_version_known_then(make_run, as_of, frequencies):
    run = make_run(date.fromisoformat(as_of))
    assert [x.frequency.mean for x in blended(run, scenarios=VERSIONS)[FRAUD][1:]] == frequencies
    assert run.read("scenarios").height == 3
    assert ("scenarios_out_of_date" in warnings_of(run)) == (not frequencies)


def test_judgement_is_equal_whatever_the_rows_order_and_later_versions(tmp_path):
    header, *rows = VERSIONS.splitlines()
    day = date(2024, 12, 31)
    first = read(tmp_path, day, scenarios=VERSIONS)
    assert first == read(tmp_path, day, scenarios="\n".join([header, rows[2], rows[1]]))
    assert hash(first) == hash(read(tmp_path, date(2025, 3, 31), scenarios=VERSIONS))
    assert first != read(tmp_path, date(2025, 6, 30), scenarios=VERSIONS)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"loss_p90": 1e5}, "loss_p90 must exceed median_loss"),
        ({"annual_frequency": 0}, "annual_frequency must be above 0"),
        ({"annual_frequency": None}, "needs an annual_frequency"),
        ({"median_loss": -1}, "must be above 0"),
        ({"loss_p90": None}, "two loss amounts"),
        ({"loss_p90": None, "annual_loss": 1e5}, "give that amount alone, as fixed_loss"),
        ({"fixed_loss": 1e6}, "takes no other loss amount"),
        (ONE | {"fixed_loss": 1e6, "distribution": "weibull"}, "no distribution"),
        (ONE | {"fixed_loss": 1e6, "annual_loss": 1e6}, "frequency x fixed_loss disagree"),
        (ONE | {"fixed_loss": 1e6, "annual_frequency": None}, "needs an annual_frequency"),
        (ONE | {"annual_loss": 0}, "must be above 0"),
        ({"return_period": 50}, "disagree"),
        ({"loss_1": 5e6}, "needs its loss_N"),
        ({"once_in_years_1": 5, "loss_1": 5e6}, "rarer than the scenario"),
        ({"loss_p99": 2e6}, "99% loss .* must exceed"),
        ({"known_from": "2025-01-02", "retired_on": "2025-01-01"}, "retired_on"),
    ],
)
def test_a_bad_row_is_refused_with_file_row_and_reason(tmp_path, change, reason):
    good = labelled(FRAUD, scenario_id="a", annual_frequency=0.1, median_loss=1e6, loss_p90=4e6)
    with pytest.raises(UserError, match=rf"scenarios.csv.*row 3.*{reason}"):
        read(tmp_path, scenarios=[good, good | {"scenario_id": "b"} | change])


def test_one_bad_scenario_among_many_stops_a_run(make_run):
    run = make_run()
    good = "".join(f"s{number},all,all,0.1,1e6,4e6\n" for number in range(200))
    write_input(run, "scenarios", f"{SCENARIO_HEADER}\n{good}bad,all,all,0.1,4e6,1e6\n")
    with pytest.raises(UserError, match="row 202"):
        validate(run)


def test_a_wide_scenario_gets_a_warning(make_run):
    run = make_run()
    blended(run, scenarios=HEIST.replace("4e9", "1e11"))
    assert "above its own 90% loss" in warnings_of(run)["scenario_very_wide"]


def test_as_tail_data_a_scenario_joins_the_cell_or_else_stays_a_source(make_run):
    run = make_run(scenarios={"use": "tail_data"})
    cells = blended(run, scenarios=HEIST + "new,corporate_items,physical_assets,0.1,1e6,2e6\n")
    (source,) = cells[FRAUD]
    assert source.frequency.mean == pytest.approx(5.01)
    assert source.severity.tail_index > SMALL.severity.tail_index
    assert cells[ERRORS] == (SMALL,)
    assert dict(run.read("scenarios").select("scenario_id", "use").rows()) == {
        "heist": "tail_data",
        "new": "source",
    }
    assert {"scenario_as_source", "scenario_diluted"} <= notices(run).keys()
    tail = run.read("source_weights").filter(pl.col("aspect") == "tail", source="scenarios")
    assert tail["weight"].item() == pytest.approx(0.01 / 0.51)


def test_a_count_and_its_years_total_are_events_of_one_amount(tmp_path):
    """Momen et al. (2012), Table 5, asks for the year's total."""
    row = labelled(FRAUD, scenario_id="a", annual_frequency=4)
    by_total = read(tmp_path, scenarios=[row | {"annual_loss": 2e6}])
    assert by_total == read(tmp_path, scenarios=[row | {"fixed_loss": 5e5}])
    spread = row | {"median_loss": 1e6, "loss_p90": 4e6}
    beside = read(tmp_path, scenarios=[spread | {"annual_loss": 2e6}])
    assert beside == read(tmp_path, scenarios=[spread])


def test_one_amount_gives_a_poisson_quantile_alone_and_joins_its_cell(make_run):
    run = make_run(simulation={"precision": 0.01})
    rows = [labelled(FRAUD, scenario_id="outage", annual_frequency=2.2, fixed_loss=4e5)]
    capital, _ = simulated(run, blended(run, scenarios=rows))
    exact = 4e5 * stats.poisson.ppf(0.999, 2.2)
    stored = run.read("scenarios").row(0, named=True)
    assert (stored["family"], stored["expected_annual_loss"]) == ("fixed", pytest.approx(8.8e5))
    assert stored["annual_var"] == pytest.approx(exact, rel=1e-3)
    assert capital["scenario_only"] == pytest.approx(exact, rel=5e-3)
    assert "outage" in notices(run)["scenario_without_tail"]
    assert not warnings_of(run)

    generator, years = stream(1, "brute force"), 500_000
    counts = generator.poisson(5, years)
    losses = stats.genpareto.rvs(0.4, 10_000, 24_000, counts.sum(), random_state=generator)
    own = np.bincount(np.repeat(np.arange(years), counts), losses, years)
    both = own + 4e5 * generator.poisson(2.2, years)
    cell = run.read("cell_impacts").filter(cell=FRAUD).row(0, named=True)
    assert cell["var"] == pytest.approx(np.quantile(both, 0.999), rel=0.02)
    assert cell["classical_var"] == cell["bayesian_var"] < cell["var"]


def test_one_amount_can_be_tail_data(make_run):
    run = make_run(scenarios={"use": "tail_data"})
    rows = [labelled(FRAUD, scenario_id="a", annual_frequency=0.1, fixed_loss=1e6)]
    (source,) = blended(run, scenarios=rows)[FRAUD]
    # Beside the own tail's 50 losses at 0.5 a year it is 10, each this far out in that tail.
    hazard = math.log(0.1 / stats.genpareto.sf(1e6, 0.4, 10_000, 24_000))
    assert source.severity.tail_index == pytest.approx(0.4 * (50 + 10 * hazard) / 60)


def test_one_amount_once_in_a_thousand_years_is_on_a_step_of_the_var(make_run):
    run = make_run()
    blended(run, scenarios=[labelled(FRAUD, scenario_id="a", return_period=1000, fixed_loss=1e9)])
    assert "from 0 to 1,000,000,000" in warnings_of(run)["scenario_on_a_step"]
