from oprisk.workspace.paths import Workspace
from support.closing import close_quarter, select


def test_the_danish_losses_run_as_they_are(shared, tmp_path, oprisk):
    bank = Workspace(tmp_path / "bank")
    assert oprisk("init", bank.root, "--from", shared / "data" / "danishuni.csv").code == 0
    close_quarter(bank, "1990-12-31")
    cell = select(bank, "FROM latest.cell_capital").row(0, named=True)
    assert cell["n_events"] == 2167
    assert 1000 < cell["var"] < 4000  # An empirical body with a GPD above 10 gives about 2,000.
    assert select(bank, "FROM latest.sma").is_empty()
    assert (
        "financials"
        in select(bank, "SELECT message FROM latest.notices WHERE subject = 'sma'").item()
    )
