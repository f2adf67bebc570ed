"""Turns sections into one HTML file that needs nothing else, and may ask for nothing else."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from oprisk.report.blocks import Chart, Figure, Section


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    status: Figure | None
    sections: Sequence[Section]
    style: str = ""  # CSS to lay over the report's.


def render(page: Page) -> str:
    library = files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")
    scripts = (library, asset("report.js"))
    return _template().render(
        page=page,
        policy=_policy(scripts),
        style=Markup(asset("report.css") + page.style),
        scripts=[Markup(script) for script in scripts],
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("oprisk.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["figure"] = _figure
    return environment.get_template("page.html")


def asset(name: str) -> str:
    return files("oprisk.report").joinpath("assets", name).read_text(encoding="utf-8")


def _policy(scripts: Sequence[str]) -> str:
    """Only these very scripts may run. Plotly sets styles inline, and draws heat maps as images."""
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()) for text in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'"
    )


def _figure(chart: Chart) -> Markup:
    """JSON without a "<", so that nothing in it can end or confuse its script element."""
    text = json.dumps(chart.figure, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))
