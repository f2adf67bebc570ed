import json
import shutil
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from oprisk.tasks.marts.samples import load_samples
from oprisk.workspace.errors import UserError
from oprisk_models.model.cell import CellModel
from support.inputs import load, notices, write_input

EVENTS = """\
incident_id,root_event_id,date,event_type,posting_type,gross_loss,other_recovery,credit_related,excluded,market_related
A,,2024-01-10,EF,provision,900,,,,yes
A,,2024-08-10,EF,release,300,,,,
A,,2024-09-10,EF,insurance recovery,250,,,,
A,,2025-02-10,EF,loss,5000,,,,
B,,2024-02-10,EF,,60,10,,,
C,B,2024-03-10,IF,,70,,,,
D,C,2024-04-10,EF,,5,,,,
near,,2024-02-10,EF,near miss,8000,,,,
zero,,2024-02-10,EF,,0,,,,
credit,,2024-02-10,EF,,500,,yes,,
out,,2024-02-10,EF,,500,,,yes,
small,,2024-02-10,EF,,99.99,,,,
equal,,2024-02-10,EF,,100,,,,
"""


@pytest.fixture
def marts(make_run):
    def build(rows, as_of=date(2024, 12, 31), **incidents):
        run = make_run(as_of, incidents=incidents)
        write_input(run, "incidents", rows)
        return load(run)

    return build


def by_id(run, *columns):
    return {row[0]: row[1:] for row in run.read("losses").select("loss_id", *columns).rows()}


def test_postings_make_events_and_root_causes_make_losses(marts):
    run = marts(EVENTS, collection_threshold=100)
    assert by_id(run, "event_type", "amount", "insurance_recovery", "reason") == {
        "A": ("external_fraud", 600, 250, None),
        "B": ("internal_fraud", 135, 0, None),
        "near": ("external_fraud", 0, 0, "near_miss"),
        "zero": ("external_fraud", 0, 0, "zero_loss"),
        "credit": ("external_fraud", 0, 0, "credit_related"),
        "out": ("external_fraud", 0, 0, "excluded"),
        "small": ("external_fraud", 99.99, 0, "below_threshold"),
        "equal": ("external_fraud", 100, 0, None),
    }
    assert run.read("postings").filter(loss_id="A")["market_related"].to_list() == [True] * 3
    assert [list(sample.amounts) for sample in load_samples(run)] == [[100, 600], [135]]


def test_the_settings_that_choose_what_is_modelled(marts):
    options = {"model_credit_related": True, "model_excluded": True}
    amounts = by_id(marts(EVENTS, loss_basis="net_of_other_recoveries", **options), "amount")
    assert [amounts[name] for name in ("A", "B", "credit", "out")] == [
        (600,),
        (125,),
        (500,),
        (500,),
    ]


def test_date_basis_and_a_recovery_received_later(marts):
    rows = "id,occurrence_date,accounting_date,gross_loss,insurance_recovery,recovery_date\n"
    rows += "A,2022-05-05,2023-02-02,100,40,2024-03-03\nB,2022-06-06,2025-01-01,7,,\n"
    early = marts(rows, date(2023, 12, 31), date_basis="occurrence")
    assert by_id(early, "loss_date", "insurance_recovery") == {"A": (date(2022, 5, 5), 0)}
    postings = marts(rows).read("postings").select("accounting_date", "insurance_recovery")
    assert postings.rows() == [(date(2023, 2, 2), 0), (date(2024, 3, 3), 40)]


def test_empty_periods_are_zeros_and_part_periods_count_by_exposure(marts):
    run = marts("date,loss\n2023-05-20,10\n2024-02-01,30\n", date(2024, 4, 15))
    periods = run.read("cell_periods").sort("period_start")
    assert periods.filter(period="quarter").select("n_events", "total_loss").rows() == [
        *((1, 10), (0, 0), (0, 0), (1, 30), (0, 0))
    ]
    for period, months in (("year", [9, 3.5]), ("half_year", [3, 6, 3.5])):
        assert list(periods.filter(period=period)["exposure"] * 12) == pytest.approx(months)
    assert run.read("period_statistics").filter(period="quarter")["mean_count"].item() == 0.5
    assert load_samples(run)[0].years == pytest.approx(12.5 / 12)


def test_the_window_and_the_ends_of_observation(marts):
    rows = "id,date,loss\n" + "".join(f"{year},{year}-06-15,1\n" for year in range(2019, 2025))
    run = marts(
        rows, observed_from=date(2020, 1, 1), observed_to=date(2023, 12, 31), window_years=3
    )
    assert [reason for _, (reason,) in sorted(by_id(run, "reason").items())] == [
        *("before_observation", "outside_window", None, None, None, "after_observation")
    ]
    assert load_samples(run)[0].years == pytest.approx(3)


def test_thresholds_and_starts_by_cell_and_time(marts):
    rows = [
        {"date": f"{year}-01-15", "event_type": kind, "loss": loss}
        for year in (2023, 2024)
        for kind in ("EF", "IF", "DPA")
        for loss in (15, 25)
    ]
    since = date(2024, 1, 1)
    run = marts(
        rows,
        collection_threshold=10,
        thresholds=[
            {"event_type": "EF", "amount": 10, "since": since},
            {"event_type": "EF", "amount": 20},
            {"event_type": "IF", "amount": 20, "since": since},
            {"event_type": "EDPM", "amount": 1},
        ],
        starts=[{"event_type": "physical_assets", "observed_from": since}],
    )
    lowered, raised, late = load_samples(run)
    assert (list(lowered.amounts), list(lowered.thresholds)) == ([15, 25, 25], [10, 20, 10])
    assert (list(raised.amounts), list(raised.thresholds)) == ([25, 25], [20, 20])
    assert (list(late.amounts), list(late.periods("year").exposure.round(9))) == ([15, 25], [0, 1])
    assert "all/EDPM" in notices(run)["rule_unused"]


def test_inflation_moves_losses_and_their_thresholds_together(marts, make_run):
    write_input(make_run(), "inflation", "year,index\n2023,100\n2024,110\n2025,500\n")
    run = marts(
        "date,loss\n2023-01-15,100\n2023-01-16,95\n2024-01-15,105\n", collection_threshold=100
    )
    (sample,) = load_samples(run)
    assert list(sample.amounts) == pytest.approx([105, 110])
    assert list(sample.thresholds) == pytest.approx([100, 110])
    assert run.read("postings")["gross_loss"].sum() == 300
    with pytest.raises(UserError, match="starts in 2023"):
        marts("date,loss\n2022-01-15,100\n")


def test_dates_by_year_make_whole_periods_only(marts):
    rows = "year,loss\n" + "".join(f"{y},{n}\n" for y in (2020, 2021, 2023, 2024) for n in (1, 2))
    run = marts(rows, date(2024, 6, 30))
    quarters = load_samples(run)[0].periods("quarter")
    observed = quarters.exposure > 0
    assert list(quarters.counts[observed]) == [2, 2, 0, 2]
    assert list(quarters.exposure[observed]) == [1, 1, 1, 1]
    assert set(run.read("cell_periods")["period"]) == {"year"}
    assert "2020 to 2023" in notices(run)["dates_by_year"]


def test_labels_with_a_slash_or_a_quote_stay_intact(marts):
    rows = [
        {"date": "2024-01-15", "loss": 1, "business_line": "M&A/O'Neil", "event_type": "x/y"}
    ] * 2
    run = marts([*rows, rows[0] | {"event_type": "X/Y"}], taxonomy="custom")
    (sample,) = load_samples(run)
    cell = CellModel(sample.name, ())
    assert (cell.business_line, cell.event_type, len(sample.amounts)) == ("M&A/O'Neil", "x/y", 3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"as_of": date(2020, 1, 1)}, "No accepted incident was booked by"),
        ({"collection_threshold": 5}, "1 below threshold"),
        ({"observed_from": date(2030, 1, 1)}, "Collection starts on"),
    ],
)
def test_nothing_to_model_is_explained(marts, settings, cause):
    with pytest.raises(UserError, match=cause):
        marts("date,loss\n2024-01-15,1\n", **settings)


def test_statistics_agree_with_scipy_and_the_matrix_places_cells(marts):
    amounts = np.random.default_rng(1).lognormal(3, 1, 50).round(2)
    frequent = pl.DataFrame({"date": "2024-01-15", "event_type": "EF", "loss": amounts})
    run = marts(frequent.write_csv() + "2024-03-01,IF,9000\n")
    found = run.read("cell_statistics").filter(event_type="external_fraud")
    assert found.select("standard_deviation", "skewness", "excess_kurtosis", "loss_p90").row(0) == (
        pytest.approx(
            (
                amounts.std(ddof=1),
                stats.skew(amounts, bias=False),
                stats.kurtosis(amounts, bias=False),
                np.quantile(amounts, 0.9),
            )
        )
    )
    classes = run.read("risk_matrix").select("frequency_class", "severity_class").rows()
    assert classes == [("high", "low"), ("low", "high")]
    assert run.read("risk_matrix")["risk_class"].to_list() == ["marginal", "catastrophic"]


def test_the_pipeline_accidents_run_as_they_are(make_run, shared):
    columns = {
        "occurrence_date": "Accident Date/Time",
        "event_type": "Cause Category",
        "gross_loss": "All Costs",
    }
    incidents = {"taxonomy": "custom", "collection_threshold": 50_000, "columns": columns}
    run = make_run(date(2016, 12, 31), incidents=incidents)
    shutil.copy(shared / "data" / "phmsa_pipeline_accidents.csv", run.workspace.incidents)
    expected = json.loads((shared / "data" / "phmsa_pipeline_accidents.expected.json").read_text())
    found = {
        s.event_type: {
            "n": len(s.amounts),
            "sum": sum(s.amounts),
            "min": s.amounts[0],
            "max": s.amounts[-1],
        }
        for s in load_samples(load(run))
    }
    assert found == expected["by_cause"]
    assert sum(each["n"] for each in found.values()) == 981
