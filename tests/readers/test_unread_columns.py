"""A column that no field takes by name is read, asked about, warned of, or only listed."""

from datetime import date
from pathlib import Path

import pytest

from oprisk.commands.options import with_options
from oprisk.commands.single_files import open_input, read_amounts, read_input, read_postings
from oprisk.inputs.discovery import declared_inputs
from oprisk.readers.rows import parse_table
from oprisk.readers.table import read_table
from oprisk.tasks.ingest.incident_rows import parse_incidents
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings import Settings
from support.inputs import validate, write_input

CASES = Path(__file__).parents[1] / "cases"
SPECS = {spec.name: spec for spec in declared_inputs()}


def parsed(path, name="incidents", settings=None, **options):
    settings = with_options(settings or Settings(), name, options)
    source = open_input(path, name, settings)
    table = read_table(source, SPECS[name])
    if name == "incidents":
        return parse_incidents(table, source, settings)
    return parse_table(table, source, SPECS[name], settings.incidents)


@pytest.fixture
def beside(tmp_path):
    """Parses plain rows with further columns, each given as "header: value, value"."""
    bases = {
        "incidents": ("Event date;Loss", "2023-01-1{0};{0}000"),
        "insurance": ("policy_id", "P{0}"),
        "scenarios": ("scenario_id", "S{0}"),
    }

    def parse(*columns, name="incidents", **options):
        headers, cells = zip(*(column.split(": ") for column in columns), strict=True)
        rows = zip(*(each.split(", ") for each in cells), strict=True)
        header, row = bases[name]
        lines = [";".join((row.format(n), *values)) for n, values in enumerate(rows, 1)]
        (tmp_path / "f.csv").write_text("\n".join([";".join((header, *headers)), *lines]), "utf-8")
        return parsed(tmp_path / "f.csv", name, **options)

    return parse


def outcome(file, header):
    fields = {column: field for field, column in file.columns.items()}
    return fields.get(header) or {each.header: each.verdict for each in file.unread}[header]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("Waluta: PLN, EUR", "currency"),
        ("Xyz: USD, JPY", "currency"),
        ("Moneda: Euro, US Dollar", "currency"),
        ("Account currency: USD, JPY", "stop"),
        ("Report filed: SAR, SAR", "no_sign"),
        ("Bearbeitungsstand: Abgeschlossen, Storniert", "stop"),
        ("Xyz: Clôturé, Rejeté, Brouillon", "stop"),
        ("Estado: Cerrado, Anulado", "stop"),
        ("Статус: Закрыт, Отклонен", "stop"),
        ("ステータス: 完了, 却下", "stop"),
        ("EventStatus: 04 - Closed, 09 - Closed (duplicate)", "stop"),
        ("Status: Closed, Pending approval", "warn"),
        ("Status: 1, 4, 9", "warn"),
        ("Status: Open, Closed, In progress", "no_sign"),
        ("Insurance claim status: Paid, Rejected", "no_sign"),
        ("Root cause: Duplicate payment, Cancelled trade", "no_sign"),
        ("State: TX, OK", "no_sign"),
        ("Estado: SP, RJ", "no_sign"),
        ("Deleted?: N, Y", "stop"),
        ("Approved: yes, no", "stop"),
        ("Cancelled on: , 2023-05-01", "stop"),
        ("Deleted: N, N", "no_sign"),
        ("Police informed: yes, no", "no_sign"),
        ("S/H: S, H", "debit_credit"),
        ("Xyz: Soll, Haben", "debit_credit"),
        ("Sign: +, -", "debit_credit"),
        ("Xyz: D, C", "stop"),
        ("Card: Debit, Credit", "no_sign"),
        ("Credit rating: A, C", "no_sign"),
        ("Beinaheverlust: nein, ja", "near_miss"),
        ("Związane z ryzykiem kredytowym: nie, tak", "stop"),
        ("Kreditrisikobezug: nein, ja", "credit_related"),
        ("Credit card involved: no, yes", "no_sign"),
        ("Exclude from capital: no, yes", "stop"),
        ("Amount recovered (EUR): 0, 500", "other_recovery"),
        ("Versicherungsleistung: 0, 500", "insurance_recovery"),
        ("Recuperaciones: 0, 500", "other_recovery"),
        ("Recovered from staff: 0, 500", "stop"),
        ("Expected recovery: 0, 500", "no_sign"),
        ("Recovery time (hours): 4, 12", "no_sign"),
        ("Recovery costs: 0, 500", "no_sign"),
        ("Refund: 0, 500", "stop"),
        ("Customer refund: 0, 500", "no_sign"),
        ("Insured loss: 0, 500", "no_sign"),
        ("Status: Genehmigt, Nicht genehmigt", "warn"),
        ("Status: CL, RJ", "warn"),
        ("Gain event: no, yes", "stop"),
        ("Net loss: 1000, 1500", "warn"),
        ("Net loss: 1000, 2000", "no_sign"),
        ("Actual loss: 900, 1500", "warn"),
        ("Legal costs: 90, 150", "warn"),
        ("Potential loss: 9000, 15000", "no_sign"),
        ("Fecha contable: 2023-02-01, 2024-02-01", "accounting_date"),
        ("Date of first GL entry: 2023-02-01, 2024-02-01", "stop"),
        ("Settlement date: 2023-02-01, 2024-02-01", "warn"),
        ("Date closed: 2023-02-01, 2024-02-01", "no_sign"),
        ("Effect: Loss, Recovery", "posting_type"),
        ("Xyz: Loss, Loss, Gain", "stop"),
        ("Impact type: Financial, Reputational", "no_sign"),
        ("Sector: Banking, Insurance", "no_sign"),
        ("Ereignis-Nr: 7, 7, 8", "stop"),
        ("Legal Entity: A AG, B SA", "entity"),
        ("Unit: EUR thousands, EUR thousands", "stop"),
        ("Category: Internal fraud, External fraud", "warn"),
        ("Xyz: VND, VND", "currency"),
        ("Xyz: HRK, BAM, EUR", "currency"),
        ("Xyz: 978, 840", "currency"),
        ("Xyz: USD - US Dollar, Swedish krona", "currency"),
        ("Role: RM, TL", "no_sign"),
        ("Department: OPS, FIN, CAD", "no_sign"),
        ("State: Texas, New York", "no_sign"),
        ("Xyz: Accepted, Accepted, Rejected by second line", "stop"),
        ("Accounting status: Posted, Reversed", "stop"),
        ("EVT_STS: A, R", "warn"),
        ("T/K: T, K", "warn"),
        ("Xyz: 1, -1", "warn"),
        ("Side: Buy, Sell", "no_sign"),
        ("Majdnem: nem, igen", "warn"),
        ("Läheltä piti: 0, 1", "warn"),
        ("Läheltä piti: 0, 0", "no_sign"),
        ("Capital relevant: Y, N", "warn"),
        ("Beinahe-Ereignis: , ✓", "near_miss"),
        ("Boundary: None, Credit risk", "warn"),
        ("Palautus: 0, 500", "warn"),
        ("Lopullinen tappio: 1500, 2500", "warn"),
        ("Branch: 101, 102", "no_sign"),
        ("Filiale: Bonn, Ulm", "no_sign"),
        ("Xyz: 2023-02-01, 2024-02-01", "warn"),
        ("Xyz: 2023-02-01, 2023-03-01", "no_sign"),
        ("Booking year: 2023, 2024", "warn"),
        ("Owner: Ann, Bo", "no_sign"),
        ("Notes: , ", "empty"),
    ],
)
def test_a_column_of_incidents_is_judged_by_its_values_and_header(beside, column, expected):
    header = column.split(": ")[0]
    file = beside(column)
    assert outcome(file, header) == expected
    assert (bool(file.questions), bool(file.warnings)) == (expected == "stop", expected == "warn")
    settled = beside(column, ignore=[header])
    assert (outcome(settled, header), settled.questions, settled.warnings) == ("ignored", (), ())


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("insurance", "Selbstbehalt je Schadenfall: 50000", "deductible"),
        ("insurance", "Deckungssumme: 5000000", "limit"),
        ("insurance", "Plafond annuel: 5000000", "annual_limit"),
        ("insurance", "Date d'échéance: 2023-12-31", "end_date"),
        ("insurance", "Xyz: External fraud", "event_type"),
        ("insurance", "Xyz: 5000000", "stop"),
        ("insurance", "Xyz: 2023-12-31", "stop"),
        ("insurance", "Policy period: 01/01/2023 - 31/12/2023", "stop"),
        ("insurance", "Status: Cancelled", "stop"),
        ("insurance", "Currency: USD", "stop"),
        ("insurance", "Currency: EUR", "no_sign"),
        ("insurance", "Annual premium: 250000", "no_sign"),
        ("insurance", "Broker: Ann", "no_sign"),
        ("insurance", "Expiry: 45291", "end_date"),
        ("insurance", "Layer: 20m xs 5m", "stop"),
        ("insurance", "Policy year: 2021", "stop"),
        ("insurance", "Term (months): 12", "stop"),
        ("insurance", "Class: Cyber", "warn"),
        ("scenarios", "Frequency (1 in X years): 25", "return_period"),
        ("scenarios", "Severe loss, 1 in 10 events: 8000000", "loss_p90"),
        ("scenarios", "Worst case: 8000000", "stop"),
        ("scenarios", "Status: Draft", "stop"),
    ],
)
def test_a_column_of_a_side_input_is_judged_alike(beside, name, column, expected):
    assert outcome(beside(column, name=name), column.split(": ")[0]) == expected


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        (
            "incidents",
            "Date,Tappio,Vaihe|2023-01-15,5,Ab|2023-01-16,6,Ab|2023-01-17,7,Cd",
            "language",
        ),
        ("incidents", "id,Version,date,loss|A,1,2023-01-15,5|A,2,2023-01-15,7", "latest version"),
        ("incidents", "date,loss,ccy|2023-01-15,5,EUR|2023-01-16,6,JPY|2023-01-17,7,", "rows 4,"),
        ("insurance", "policy_id,limit|P,JPY 2000000000", "marked JPY"),
        ("insurance", "policy_id,Payment rate (%)|P,0.9", "no value exceeds 1"),
        ("rates", "Base,Currency,Rate|EUR,USD,1.08", "per EUR"),
        ("rates", "currency,units,rate|USD,1,0.92|JPY,100,0.62", "how many units"),
    ],
)
def test_a_doubt_that_needs_several_columns_is_told(tmp_path, name, text, said):
    (tmp_path / "f.csv").write_text(text.replace("|", "\n"), "utf-8")
    file = parsed(
        tmp_path / "f.csv", name, columns={"gross_loss": "Tappio"} if "Tap" in text else {}
    )
    [message] = (*file.questions, *file.warnings)
    assert said in message


def test_two_limits_of_one_size_are_both_read(beside):
    file = beside("Limit per claim: 5000", "Annual aggregate: 5000", name="insurance")
    assert file.rows.select("limit", "annual_limit").row(0) == (5000, 5000)


def test_two_columns_with_equal_claims_are_asked_about(beside):
    file = beside("Ledger date: 2023-02-01, 2023-02-02", "Journal date: 2023-03-01, 2023-03-02")
    assert len(file.questions) == 2


def test_the_sum_of_recoveries_that_are_read_is_not_added_again(beside):
    file = beside("Insurance recovery: 10, 20", "Total recoveries: 10, 20", "Net loss: 990, 1980")
    assert (file.questions, file.warnings) == ((), ())
    assert file.rows["other_recovery"].sum() == 0


def test_the_currency_of_original_amounts_is_not_applied_to_converted_ones(beside):
    file = beside("Original amount: 1000, 300000", "Original ccy: EUR, JPY")
    assert (file.rows["currency"].to_list(), file.questions) == (["EUR", "EUR"], ())


def test_converted_amounts_are_taken_unless_a_release_needs_the_local_ones(tmp_path):
    path = tmp_path / "f.csv"
    text = "Date,Amount (LCY),Currency,Amount (EUR)\n2023-01-15,70,EUR,70\n2023-01-15,100,CHF,90\n"
    path.write_text(text)
    file = parsed(path)
    assert (file.rows["currency"].to_list(), file.questions, file.warnings) == (["EUR"] * 2, (), ())
    path.write_text(text + "2024-01-15,-100,CHF,-105\n")
    assert '`gross_loss = "Amount (LCY)"`' in parsed(path).questions[0]
    assert parsed(path, ignore=["Amount (LCY)"]).questions == ()
    local = parsed(path, columns={"gross_loss": "Amount (LCY)"})
    assert (local.rows["currency"].to_list(), local.questions) == (["EUR", "CHF", "CHF"], ())


def test_one_rejected_row_among_many_is_seen(tmp_path):
    rows = ["2023-01-15,5,Closed"] * 30_000
    rows[20_001] = "2023-01-15,5,Rejected"
    (tmp_path / "f.csv").write_text("\n".join(["Date,Loss,Xyz", *rows]))
    assert "'Rejected' (1)" in parsed(tmp_path / "f.csv").questions[0]


def test_a_status_is_asked_about_until_it_is_filtered():
    path = CASES / "status_column.csv"
    for read in (read_postings, read_amounts):
        with pytest.raises(UserError, match=r'`"Status" = \["Closed"\]` under \[incidents.keep\]'):
            read(path)
    settings = Settings(incidents={"keep": {"status": "closed"}})
    assert read_amounts(path, settings=settings).sum() == 100_050_000
    assert read_postings(path, settings).select("accounting_date", "posting_type").rows() == [
        (date(2015, 2, 1), "loss"),
        (date(2021, 12, 31), "provision"),
    ]


def test_keep_names_a_missing_column_and_a_misspelt_value():
    path = CASES / "status_column.csv"
    with pytest.raises(UserError, match='Did you mean "Status"'):
        parsed(path, keep={"Statos": ["Closed"]})
    warnings = parsed(path, keep={"Status": ["Closd"]}).warnings
    assert "those with 'Closed' are filtered out" in warnings[0] and "every row" in warnings[1]


def test_a_later_export_can_reject_an_event_or_approve_it(make_run):
    run = make_run(incidents={"keep": {"Status": ["Closed"]}})
    head = "id,date,loss,Status,Owner\n"
    write_input(run, "incidents/b", f"{head}A,2023-01-15,1,Closed,x\nB,2023-02-15,20,Draft,y\n")
    later = "A,2023-01-15,1,Rejected,x\nB,2023-02-15,20,Closed,y\nC,2023-05-15,300,Closed,y\n"
    write_input(run, "incidents/a", head + later)
    validate(run)
    assert sorted(run.read("postings")["gross_loss"]) == [20, 300]
    sums = run.read("reconciliation").select("rows_superseded", "rows_filtered").sum()
    assert sums.row(0) == (2, 1)


def test_a_column_of_currencies_is_read():
    path = CASES / "currency_column.csv"
    assert parsed(path).rows["currency"].to_list() == ["JPY", "EUR", "GBP", "HUF"]
    with pytest.raises(UserError, match="several currencies"):
        read_amounts(path)


def test_a_credit_reduces_the_loss_once(tmp_path):
    assert read_postings(CASES / "debit_credit.csv")["gross_loss"].sum() == 6000.5
    text = (CASES / "debit_credit.csv").read_text()
    (tmp_path / "signed.csv").write_text(text.replace("1000.00", "-1000.00"))
    assert read_postings(tmp_path / "signed.csv")["gross_loss"].sum() == 6000.5
    (tmp_path / "credits.csv").write_text(text.replace("DR", "CR"))
    with pytest.raises(UserError, match="Most losses are marked as credits"):
        read_postings(tmp_path / "credits.csv")


def test_a_policy_is_read_under_a_brokers_headers():
    policy = read_input(CASES / "insurance_headers.csv", SPECS["insurance"])
    terms = ("event_type", "deductible", "limit", "annual_limit", "start_date", "end_date")
    expected = ("Internal fraud", 1e6, 50e6, 75e6, date(2023, 1, 1), date(2023, 12, 31))
    assert policy.select(terms).row(0) == expected


def test_posting_types_are_known_or_mapped(tmp_path):
    amounts = ("gross_loss", "insurance_recovery", "other_recovery")
    path = CASES / "posting_types.csv"
    assert read_postings(path).select(amounts).sum().row(0) == (59_000, 20_000, 5000)
    (tmp_path / "f.csv").write_text(path.read_text().replace("Legal Costs", "K7"))
    with pytest.raises(UserError, match=r"'K7' .*\[incidents.posting_types\]"):
        read_postings(tmp_path / "f.csv")
    mapped = {"k7": "loss", "Recovery - Other": "insurance_recovery"}
    postings = read_postings(tmp_path / "f.csv", Settings(incidents={"posting_types": mapped}))
    assert postings.select(amounts).sum().row(0) == (59_000, 25_000, 0)


@pytest.mark.parametrize(
    ("name", "columns", "unread"),
    [
        ("danishmulti", {}, 3),
        (
            "phmsa_pipeline_accidents",
            {"gross_loss": "All Costs", "event_type": "Cause Category"},
            45,
        ),
    ],
)
def test_public_files_raise_no_doubt(shared, name, columns, unread):
    file = parsed(shared / "data" / f"{name}.csv", columns=columns)
    assert (file.questions, file.warnings, len(file.unread)) == ((), (), unread)


def test_the_end_of_a_prior_is_asked_about(tmp_path):
    (tmp_path / "f.csv").write_text("mean_log_loss,uncertainty,Valid to\n10.8,0.3,2024-12-31\n")
    (question,) = parsed(tmp_path / "f.csv", "severity_priors").questions
    assert "retired_on" in question


def test_a_number_that_is_not_available_is_not_assumed_in_silence(tmp_path):
    (tmp_path / "f.csv").write_text(
        "policy_id,deductible,limit,Aggregate sub-limit,payment_rate\n"
        "a,N/A,500,n/a,\nb,none,n/a,900,0.9\nc,n/a,500,900,-\n"
    )
    file = parsed(tmp_path / "f.csv", "insurance")
    assert file.warnings == (
        "deductible is n/a in row 2 and 1 more, and is taken as 0. Write the number.",
    )
    assert file.rows["annual_sublimit"].to_list() == [None, 900, 900]
