import io
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from oprisk.commands.single_files import read_amounts, read_input, read_postings
from oprisk.inputs.prices import RATES
from oprisk.readers import size_limits
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings import Settings
from support.small_bank import small_incidents

PLAIN = "incident_id,date,gross_loss,description\nA,2024-01-15,10.5,x\nB,2024-02-15,20,y\n"


@pytest.fixture
def read(tmp_path):
    def call(content, **settings):
        path = tmp_path / "export"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_postings(path, Settings(incidents=settings))

    return call


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def parquet(frame):
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


def continental(frame):
    text = frame.write_csv(separator=";", decimal_comma=True, date_format="%d.%m.%Y")
    return text.replace("\n", "\r\n").encode("cp1252")


def american(frame):
    money = pl.col("gross_loss").map_elements(
        lambda x: f"€{x:,.2f}" if x >= 0 else f"(€{-x:,.2f})", return_dtype=pl.String
    )
    return frame.with_columns(money).write_csv(date_format="%-m/%-d/%Y").encode("utf-8-sig")


def as_report(frame):
    titled = frame.rename(lambda name: f" {name.replace('_', ' ').title()} ").write_csv()
    total = [str(frame[name].sum()) if name == "gross_loss" else "" for name in frame.columns[1:]]
    return f"Loss report\nPrinted:,2026-01-05\n\n{titled}\n,,\nTotal,{','.join(total)}\nEnd of it\n"


@pytest.mark.parametrize(
    "save",
    [
        continental,
        american,
        as_report,
        parquet,
        lambda frame: frame.write_csv(separator="\t", date_format="%d-%b-%y").encode("utf-16"),
        lambda frame: frame.write_csv(separator="|", line_terminator="\r").encode("utf-16-le"),
        lambda frame: "sep=;\n" + frame.write_csv(separator=";", quote_style="always"),
        lambda frame: frame.with_columns(pl.col(pl.Date).cast(pl.Int32) + 25569).write_csv(),
        lambda frame: frame.reverse().select(frame.columns[::-1]).write_csv(float_scientific=True),
        lambda frame: workbook(
            Notes=[["Read me"]], Data=[["Losses"], [], frame.columns, *frame.rows()]
        ),
    ],
)
def test_resaving_a_file_changes_no_figure(save, read, losses):
    def figures(content):
        return read(content).drop("row").sort(pl.all()).rows()

    assert figures(save(losses)) == figures(losses.write_csv())


@pytest.fixture(scope="module")
def losses():
    """With two dates, a recovery, and a release of a part of the first loss."""
    some = small_incidents().gather_every(10)
    rows = pl.concat([some, some.head(1).with_columns(gross_loss=-1234.5)])
    return rows.with_columns(
        posting_id=pl.int_range(pl.len()),
        occurrence_date=pl.col("accounting_date").dt.offset_by("-40d"),
        other_recovery=(pl.col("gross_loss") / 8).clip(0).round(2),
    )


def test_rows_are_numbered_by_line_even_after_a_cell_of_two_lines(read):
    with pytest.raises(UserError, match="row 5: gross_loss 'oops'"):
        read('Title here\ndate,gross_loss,description\n2024-01-15,1,"a\nb"\n2024-01-16,oops,c\n')


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (b"\x89PNG\0\0\0\r" * 9, "not text"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"PAR1 broken", "damaged"),
        ("date,cost\n2024-01-15,1\n", r"no column for gross_loss.*'cost'.*incidents.columns"),
        ("id,gross_loss\nA,1\n", "no column for a date"),
        ("date,loss,amount\n2024-01-15,1,2\n", "could be 'loss' or 'amount'"),
        ("date,gross_loss,Gross Loss\n2024-01-15,1,2\n", "could be"),
        (PLAIN.replace("x", '"x'), "line 2: a quotation mark"),
        (PLAIN.replace("10.5", "1,000.5"), "row 2: the row has more cells"),
        (PLAIN.replace("gross_loss", "Gross loss (M)"), "amount_unit"),
        ("Thousands lost\n" + PLAIN, "amount_unit"),
        (PLAIN + "17,,600,Total loss of a branch\n", "row 4: the row has no date"),
        (PLAIN.replace("A,", "1.23457E+11,"), "rounded by a spreadsheet"),
        ("date,Gross loss EUR,currency\n2024-01-15,1,USD\n", "already converted"),
        (PLAIN.replace("x", "x" * 200_000), "limit of 100,000"),
        ("date,gross_loss" + ",c" * 1000 + "\n", "columns; the limit is 1,000"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_refusals_name_the_cause(read, content, cause):
    with pytest.raises(UserError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + ",,30.5,\n",
        PLAIN.replace("description\n", "description\n,,EUR,\n"),
        PLAIN + PLAIN.splitlines()[0],
        "Losses over 10 000 or EUR 1 million\n" + PLAIN,
        PLAIN.replace("x", 'a 5" pipe'),
        PLAIN.replace("x", "Total outage"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("A,", "n/a,").replace("B,", "n/a,"),
        PLAIN.replace("gross_loss", "Loss amount (€)"),
    ],
)
def test_layouts_that_keep_both_losses(read, content):
    postings = read(content)
    assert postings["gross_loss"].to_list() == [10.5, 20]
    assert postings["loss_id"].n_unique() == 2


def test_another_code_page_is_read_when_named(read):
    content = PLAIN.replace("x", "Łódź").encode("cp1250")
    assert read(content, encoding="cp1250")["description"][0] == "Łódź"


def test_guesses_and_doubts_are_told(read, caplog):
    read(
        (PLAIN.replace("description", "descripton").replace("x", "é") + "Total,,99,\n").encode(
            "cp1252"
        )
    )
    for words in ("Windows Western", "If it is description", "total row says 99"):
        assert words in caplog.text


def test_two_sheets_of_losses_need_a_choice(read):
    head = ["Date", "Gross Loss"]
    content = workbook(Old=[head, [date(2023, 1, 5), 1.234]], New=[head, [date(2024, 1, 5), 7]])
    with pytest.raises(UserError, match="sheet ="):
        read(content)
    assert float(read(content, sheet="old")["gross_loss"][0]) == 1.234
    with pytest.raises(UserError, match="no sheet 'Other', only 'Old', 'New'"):
        read(content, sheet="Other")


def test_a_late_text_cell_in_a_numeric_column_is_not_lost(read):
    rows = [["Date", "Loss"], *[[date(2024, 1, 5), 1.5]] * 1200, ["2024-01-06", "2,000.50"]]
    assert read(workbook(Data=rows))["gross_loss"][-1] == 2000.5


def test_a_formula_error_is_not_a_blank(read):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["Date", "Loss", "Other recovery"])
        sheet.write_row(3, 1, ["2024-01-15", 10])
        sheet.write_formula(3, 3, "=1/0", None, "#DIV/0!")
    with pytest.raises(UserError, match="row 4: other_recovery '#ERROR!'"):
        read(buffer.getvalue())


def test_size_limits(read, monkeypatch):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "Date")
        sheet.write("XFD1048576", "x")
    with pytest.raises(UserError, match="stray cells"):
        read(packed.getvalue())
    monkeypatch.setattr(size_limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(UserError, match="once unpacked"):
        read(packed.getvalue())
    monkeypatch.setattr(size_limits, "FILE_BYTES", 10)
    with pytest.raises(UserError, match="bytes; the limit"):
        read(PLAIN)


def test_too_many_risk_cells(read):
    rows = "".join(f"2024-01-15,1,Type {number}\n" for number in range(1001))
    with pytest.raises(UserError, match="1,001 risk cells"):
        read("date,gross_loss,event_type\n" + rows, taxonomy="custom")


@pytest.mark.parametrize(
    "text", ["3.5\n1\n20\n", "x\n3,5\n1\n20\n", "3,5\n1\n20\n", "n;Loss\n1;3,5\n2;1\n3;20\n"]
)
def test_a_column_of_amounts_is_enough(tmp_path, text):
    (tmp_path / "f.csv").write_text(text)
    assert read_amounts(tmp_path / "f.csv").tolist() == [1, 3.5, 20]


def test_a_side_input_is_typed_sorted_and_strict(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("Ccy,Year,FX Rate\nUSD,2024,0.9\nGBP,2024,1.175\n")
    assert read_input(path, RATES).drop("file").rows() == [
        ("GBP", date(2024, 1, 1), 1.175, 3),
        ("USD", date(2024, 1, 1), 0.9, 2),
    ]
    path.write_text("currency,rate\nUSD,0.9\nUSD,0.8\nGBP,-1\n")
    with pytest.raises(UserError, match=r"(?s)row 2: another row.*row 4: rate must be above 0"):
        read_input(path, RATES)
