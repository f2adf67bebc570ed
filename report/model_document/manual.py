"""Turns excerpts of the manual into HTML, with their equations as MathML."""

import posixpath
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode
from markupsafe import Markup
from math_core import LatexToMathML
from mdit_py_plugins.dollarmath import dollarmath_plugin

from oprisk.report.model_document.excerpts import Excerpt, Quotation
from oprisk.workspace.errors import UserError

# docs/ lies beside report/ in a checkout, and setup.py keeps it so in the installed package.
DOCS = Path(__file__).resolve().parents[2] / "docs"

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.use(dollarmath_plugin, allow_space=False, allow_digits=False)
_LEAD_IN = re.compile(r"(?:^|(?<=[.?]\s))(?:(?!\.\s).)*:$", re.DOTALL)


def anchor(excerpt: Excerpt) -> str:
    return f"method-{excerpt.name.lower().replace('_', '-')}"


def as_html(quotation: Quotation, quoted: Sequence[Excerpt]) -> Markup:
    """A link stays only if it leads to one of the `quoted` excerpts."""
    excerpt = quotation.excerpt
    tokens = [
        token
        for node in _parts(excerpt)
        for token in (_chosen_rows(node, quotation.rows) if node.type == "table" else _flat(node))
    ]
    for token in tokens:
        if token.children:
            token.children = list(_inline(token.children, excerpt.page, quoted))
    return _rendered(map(_typeset, tokens))


def works_cited(text: str) -> Markup:
    """The bibliography's entries that a text names by their first author and year."""
    entries = []
    for node in _tree("bibliography.md").walk():
        if node.type != "list_item":
            continue
        found = re.match(r"([\w-]+).*?\((\d{4})\)", node.children[0].children[0].content)
        if found and re.search(rf"\b{found[1]}\b(?:[^.;)]|al\.){{0,60}}\b{found[2]}\b", text):
            entries.append(_rendered(node.to_tokens()))
    return Markup("").join(sorted(entries))


def _tree(page: str) -> SyntaxTreeNode:
    try:
        return SyntaxTreeNode(_parsed(DOCS / page))
    except FileNotFoundError:
        raise UserError(f"{DOCS / page} is missing. Install oprisk again.") from None


@cache
def _parsed(path: Path) -> list[Token]:
    return _MARKDOWN.parse(path.read_text(encoding="utf-8"))


def _parts(excerpt: Excerpt) -> list[SyntaxTreeNode]:
    """What tells how to use the product is left out: examples, and lists of result tables."""
    nodes = _tree(excerpt.page).children
    starts = [
        place
        for place, node in enumerate(nodes)
        if node.type == "heading" and node.children[0].content == excerpt.heading
    ]
    if len(starts) != 1:
        raise UserError(
            f"The model document quotes the section “{excerpt.heading}” of {DOCS / excerpt.page}, "
            f"which has {len(starts)} of that name."
        )
    parts = []
    for node in nodes[starts[0] + 1 :]:
        if node.type == "heading":
            break
        if not _is_example(node) and not (node.type == "table" and _corner(node) == "Table"):
            parts.append(node)
    return parts[: excerpt.most]


def _is_example(node: SyntaxTreeNode | None) -> bool:
    return node is not None and node.type in ("fence", "code_block") and node.info != "math"


def _flat(node: SyntaxTreeNode) -> list[Token]:
    """A copy of a node's tokens, without a last sentence that leads into an example."""
    if node.type == "paragraph" and _is_example(node.next_sibling):
        return _MARKDOWN.parse(_LEAD_IN.sub("", node.children[0].content))
    return [token.copy() for token in node.to_tokens()]


def _corner(node: SyntaxTreeNode) -> str:
    """The first cell of a table or a row, as written."""
    return next(inner.content for inner in node.walk() if inner.type == "inline")


def _chosen_rows(table: SyntaxTreeNode, wanted: Collection[str] | None) -> list[Token]:
    head, body = table.children
    choices = [re.findall(r"`([^`]+)`", _corner(row)) for row in body.children]
    if wanted is None or not all(choices):
        return _flat(table)
    rows = [row for row, own in zip(body.children, choices, strict=True) if set(own) & set(wanted)]
    if not rows:
        return []
    whole, inner = table.to_tokens(), body.to_tokens()
    kept = (token for row in rows for token in _flat(row))
    return [whole[0], *_flat(head), inner[0], *kept, inner[-1], whole[-1]]


def _inline(tokens: Iterable[Token], page: str, quoted: Sequence[Excerpt]) -> Iterator[Token]:
    target = None
    for token in tokens:
        if token.type == "link_open":
            if target := _linked(str(token.attrs["href"]), page, quoted):
                yield token.copy(attrs={"href": f"#{anchor(target)}"})
        elif token.type != "image" and (token.type != "link_close" or target):
            yield _typeset(token)


def _linked(address: str, page: str, quoted: Sequence[Excerpt]) -> Excerpt | None:
    file, _, fragment = address.partition("#")
    if file:
        page = posixpath.normpath(posixpath.join(posixpath.dirname(page), file))
    for excerpt in quoted:
        slug = re.sub(r"[^\w -]", "", excerpt.heading.lower()).replace(" ", "-")  # As GitHub's.
        if excerpt.page == page and fragment in ("", slug):
            return excerpt
    return None


def _typeset(token: Token) -> Token:
    apart = token.type == "math_block" or (token.type == "fence" and token.info == "math")
    if not apart and token.type != "math_inline":
        return token
    mathml = LatexToMathML().convert_with_local_state(token.content, displaystyle=apart)
    return Token("html_inline", "", 0, content=mathml)


def _rendered(tokens: Iterable[Token]) -> Markup:
    return Markup(_MARKDOWN.renderer.render(list(tokens), _MARKDOWN.options, {}))
