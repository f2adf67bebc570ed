"""What chapters are made of, beyond the report's blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from markupsafe import Markup

from oprisk.report import tables as t
from oprisk.report.blocks import Block, Chart, Facts, Group, Html, Table, Text, beside, present
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Quotation
from oprisk.report.model_document.overrides import departures

Parts = Iterator[Block | Quotation | None]

EVERY_ROW = 5000  # The document is a record, so it does not cut its tables as the report does.


def heading(text: str) -> Html:
    return Html(Markup('<h3 class="topic">{}</h3>').format(text))


def for_the_bank(text: str) -> Html:
    return Html(Markup('<p class="for-the-bank"><b>For the bank to write.</b> {}</p>').format(text))


def other_than_default(run: Documented, *tables: str) -> Text | None:
    """Goes before a quotation, since the manual gives each figure at its default."""
    if not run.manual_applies or not (rows := departures(run, *tables)):
        return None
    stated = "; ".join(f"{row['setting']} = {t.shortened(row['value'], 120)}" for row in rows)
    return Text(f"In place of the defaults, this run has {stated}.")


def borrowed(blocks: Iterable[Block | None], without: tuple[str, ...] = ()) -> Iterator[Block]:
    """The report's blocks with every fold open, less those whose title holds any of `without`."""
    for block in present(blocks):
        title = block.text if isinstance(block, Text) else getattr(block, "title", "")
        if any(unwanted in title for unwanted in without):
            continue
        if not isinstance(block, Group):
            yield block
            continue
        inside = list(borrowed(block.blocks, without))
        if block.kind == "columns":
            yield from present([beside(*inside, columns=min(block.columns, len(inside)))])
        elif inside and isinstance(inside[0], Table | Chart | Facts) and not inside[0].title:
            yield from (replace(inside[0], title=title), *inside[1:])
        else:
            if len(inside) > 1:
                yield Html(Markup('<h3 class="group">{}</h3>').format(title))
            yield from inside
