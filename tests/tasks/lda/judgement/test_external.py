import pytest

from oprisk.workspace.errors import UserError
from support.judgement import ERRORS, FRAUD, SMALL, blended, labelled, read, warnings_of


def loss(name, amount=1e6, cell=FRAUD, **values):
    return labelled(cell, external_id=name, gross_loss=amount, **values)


def test_every_loss_is_accounted_for(make_run):
    run = make_run(external={"use": "tail_data", "threshold": 20_000})
    rows = [
        loss("used"),
        loss("not_relevant", relevance=0.4),
        loss("no_cell", cell="agency_services/internal_fraud"),
        loss("below_threshold", 15_000),
        loss("below_tail", 30_000),
        loss("not_yet_known", occurrence_date="2026-01-01"),
        loss("retired", retired_on="2025-01-01"),
        loss("uninformative", 1e11, threshold=9e10, use="prior"),
    ]
    cells = blended(run, external=rows)
    stored = run.read("external_losses")
    assert stored.height == len(rows)
    assert stored["status"].to_list() == stored["external_id"].to_list()
    assert cells[ERRORS] == (SMALL,) != cells[FRAUD]


def test_scaling_moves_a_loss_and_its_threshold_alike(make_run):
    run = make_run(external={"bank_size": 1e9, "size_exponent": 0.5})
    amounts = (5e4, 8e4, 1e5, 3e5, 2e6)
    larger = [loss(str(x), 2 * x, threshold=8e4, firm_size=4e9) for x in amounts]
    scaled = blended(run, external=larger)
    assert scaled == blended(make_run(), external=[loss(str(x), x, threshold=4e4) for x in amounts])
    assert scaled[FRAUD] != (SMALL,)
    assert set(run.read("external_losses")["size_factor"]) == {0.5}

    unscaled = make_run()
    blended(unscaled, external=larger)
    assert "bank_size" in warnings_of(unscaled)["external_not_scaled"]


def test_relevance_is_the_share_of_a_loss_that_counts(make_run):
    def tail_index(rows):
        run = make_run(external={"use": "tail_data", "threshold": 1e5})
        return blended(run, external=rows)[FRAUD][0].severity.tail_index

    halves = [loss(name, relevance=0.5) for name in "ab"]
    assert tail_index(halves) == pytest.approx(tail_index([loss("a")]))


@pytest.mark.parametrize(
    "values", [{"gross_loss": 0}, {"threshold": 2e6}, {"relevance": 2}, {"firm_size": -1}]
)
def test_a_bad_loss_is_refused(tmp_path, values):
    with pytest.raises(UserError, match=rf"row 2.*{next(iter(values))}"):
        read(tmp_path, external=[loss("a") | values])


def test_tail_data_that_take_over_a_cell_get_a_warning(make_run):
    run = make_run(external={"use": "tail_data", "threshold": 1e5})
    blended(run, external=[loss(str(number), 1e9) for number in range(20)])
    assert FRAUD in warnings_of(run)["tail_data_dominate"]
