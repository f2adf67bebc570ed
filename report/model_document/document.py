"""Puts the chapters in the order of Regulation 2018/959, and sets their quotations."""

import re
from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup

from oprisk.report import words
from oprisk.report.blocks import Block, Html, Section, Text
from oprisk.report.document import standing, write_page
from oprisk.report.model_document import manual
from oprisk.report.model_document.chapters import (
    aggregation,
    annexes,
    data,
    distributions,
    judgement,
    limits,
    overview,
    qualitative,
)
from oprisk.report.model_document.documented import Documented
from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.report.page import Page, asset, render
from oprisk.workspace.run import Run

# The title, the Regulation's articles, and the content. Numbers are the same for every run.
CHAPTERS = (
    ("Overview", "", overview.overview),
    ("1. Scope", "Articles 1 to 6", qualitative.scope),
    ("2. Governance and overrides", "Articles 7 to 10", qualitative.governance),
    ("3. Use test", "Articles 11 to 15", qualitative.use_test),
    ("4. Audit and validation", "Articles 16 and 17", qualitative.audit),
    ("5. Data quality and IT", "Articles 18 and 19", data.quality_and_it),
    ("6. Internal data and exclusions", "Articles 21 and 29", data.internal_data),
    ("7. External data and judgement", "Articles 20 to 27", judgement.other_elements),
    ("8. Cells and their distributions", "Articles 30 and 31", distributions.distributions),
    ("9. The annual loss and capital", "Article 32", aggregation.annual_loss),
    ("10. Expected loss and dependence", "Articles 33 and 34", aggregation.correlation),
    ("11. Allocation", "Article 35", aggregation.allocated),
    ("12. Insurance", "Articles 36 to 44", aggregation.insured),
    ("13. Assumptions and limits", "", limits.limits),
    ("A. The standardised approach", "", annexes.standardised),
    ("B. The largest cells", "", annexes.largest_cells),
)

_QUOTATION = Markup(
    '<div class="quotation" id="{anchor}">{title}{text}'
    '<p class="source">From the manual: {page}, “{heading}”</p></div>'
)


def render_model_document(run: Run) -> str:
    """The whole HTML of a recorded capital run. It reads only the warehouse and the manual."""
    documented = Documented(run)
    contents = [
        [part for part in chapter(documented) if part is not None] for *_, chapter in CHAPTERS
    ]
    quoted = [
        part.excerpt
        for parts in contents
        for part in parts
        if isinstance(part, Quotation) and documented.manual_applies
    ]
    sections = [
        Section(chapter.__name__, title, (*_articles(articles), *_set(parts, quoted)))
        for (title, articles, chapter), parts in zip(CHAPTERS, contents, strict=True)
    ]
    if quoted:
        sections.append(_references(sections))
    subtitle = f"As of {words.day(run.as_of)} · Run {run.run_id} · Amounts in {documented.currency}"
    footer = re.sub(r"[^\w-]", "", run.run_id)
    style = asset("model_document.css").replace("RUN_ID", footer)
    title = "Operational risk model document"
    return render(Page(title, subtitle, standing(documented), sections, style))


def write_model_document(run: Run, output: Path | None = None) -> Path:
    """An `output` that is a folder gets the file under its usual name."""
    usual = run.workspace.reports / f"{run.run_id}-model.html"
    return write_page(run, render_model_document, usual, output)


def _articles(articles: str) -> list[Block]:
    cited = Markup('<p class="articles">Regulation 2018/959, {}</p>').format(articles)
    return [Html(cited)] if articles else []


def _set(parts: Sequence[Block | Quotation], quoted: Sequence[Excerpt]) -> list[Block]:
    """Nothing is `quoted` for a run that today's manual does not describe."""
    return [
        _quotation(part, quoted) if isinstance(part, Quotation) else part
        for part in parts
        if quoted or not isinstance(part, Quotation)
    ]


def _quotation(quotation: Quotation, quoted: Sequence[Excerpt]) -> Html:
    excerpt = quotation.excerpt
    return Html(
        _QUOTATION.format(
            anchor=manual.anchor(excerpt),
            title=Markup("<h4>{}</h4>").format(quotation.title) if quotation.title else "",
            text=manual.as_html(quotation, quoted),
            page=excerpt.page,
            heading=excerpt.heading,
        )
    )


def _references(sections: Sequence[Section]) -> Section:
    blocks = [block for section in sections for block in section.blocks]
    cited = manual.works_cited(" ".join(b.markup for b in blocks if isinstance(b, Html)))
    caution = Text(
        "The works that the method's text cites. Those that only credit a standard result were "
        "not checked against the originals."
    )
    return Section(
        "references", "C. References", (caution, Html(Markup("<ul>{}</ul>").format(cited)))
    )
