"""How numbers, dates and stored names are written for a reader."""

import json
import math
import re
from collections.abc import Collection, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from oprisk.inputs.taxonomy import ALL, BUSINESS_LINES, EVENT_TYPES
from oprisk_models.model.cell_names import cell_labels

Number = float | Decimal
MINUS, MISSING = "\u2212", "\u2013"

_TERMS = {
    "lda": "Internal model",
    "lda_gross": "Internal model, before insurance",
    "lda_undiversified": "Internal model, cells added up",
    "scenario_only": "Scenarios alone",
    "sma": "Standardised approach (SMA)",
    "bia": "Basic indicator (BIA)",
    "tsa": "Basel II standardised (TSA)",
    "asa": "Alternative standardised (ASA)",
    "ima": "Internal measurement (IMA)",
    "solvency2": "Solvency II",
    "solvency2_qis5": "Solvency II, QIS5",
    "ildc": "Interest, leases and dividend component",
    "sc": "Services component",
    "fc": "Financial component",
    "bi": "Business indicator",
    "bic": "Business indicator component",
    "ilm": "Loss multiplier",
    "clients_products": "Clients and products",
    "execution_delivery": "Execution and delivery",
    "euler_es": "Euler, by ES",
    "proportional_es": "Proportional to ES",
    "t": "Student t",
    "mc": "Monte Carlo",
    "mle": "Maximum likelihood",
    "pwm": "Weighted moments",
    "pwm_plotting": "Weighted moments, plotting positions",
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramér-von Mises",
    "ad": "Anderson-Darling",
    "ad_upper": "Anderson-Darling, upper tail",
    "g_and_h": "g-and-h",
    "new_losses": "Latest loss experience",
    "window": "Moving window",
    "n_events": "Losses",
    "p_value": "p-value",
    "log_likelihood": "Log-likelihood",
    "log_size": "Shift in mean log loss",
    "loss_p90": "Loss, 1 in 10",
    "loss_p99": "Loss, 1 in 100",
    "loss_p999": "Loss, 1 in 1,000",
}
APPROACH_IN_PROSE = {
    "lda": "the internal model",
    "lda_gross": "the internal model before insurance",
    "lda_undiversified": "the internal model without diversification",
    "scenario_only": "the scenarios alone",
    "sma": "the standardised approach",
    "bia": "the basic indicator approach",
    "tsa": "Basel II's standardised approach",
    "asa": "the alternative standardised approach",
    "ima": "the internal measurement approach",
    "scorecard": "the scorecard",
    "solvency2": "Solvency II",
}
_SHORT_FORMS = {"var": "VaR", "pnl": "P&L"} | {
    word: word.upper()
    for word in ("aic", "bscr", "es", "eu", "fft", "gev", "gpd", "ima", "qis5", "rwa", "uk", "us")
}


def term(code: str) -> str:
    """One of our own stored names, such as `further_postings`, in plain words."""
    if code in _TERMS:
        return _TERMS[code]
    return sentence(" ".join(_SHORT_FORMS.get(word, word) for word in re.split("[_ ]", code)))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def label(name: str) -> str:
    """A business line or event type. The user's own labels stay exactly as they are."""
    return term(name) if name in (ALL, *BUSINESS_LINES, *EVENT_TYPES) else name


def cell(name: str) -> str:
    parts = [label(part) for part in cell_labels(name) if part != ALL]
    return " · ".join(parts) or "All losses"


def unit(name: str, level: str) -> str:
    """What capital is allocated to, or a limit is set on."""
    return {"bank": "Whole bank", "cell": cell(name)}.get(level) or label(name)


def limited(limit: Mapping[str, Any]) -> str:
    """What a row of results.limits is set on."""
    name = unit(limit["unit"], limit["level"])
    return (
        f"{name} in {limit['entity']}" if limit["entity"] and limit["level"] != "entity" else name
    )


def spelt_out(message: str, cells: Collection[str] = ()) -> str:
    """One of our messages, with Basel's names and the given cells in words.

    A name in quotes is one to type in the settings, and stays as it is.
    """
    own = sorted((name for name in cells if name in message), key=len, reverse=True)
    basel = "|".join((*BUSINESS_LINES, *EVENT_TYPES))
    names = "|".join([*map(re.escape, own), f"(?:{basel}|{ALL})/(?:{basel}|{ALL})", basel])
    return re.sub(
        rf"""(?<![\w/"'`.-])(?:{names})(?![\w/"`-]|\.\w)""",
        lambda found: cell(found[0]) if "/" in found[0] else label(found[0]),
        message,
    )


def short_amounts(message: str) -> str:
    """A message with its millions written as `money` writes them."""
    return re.sub(
        r"(?<![\w,.-])\d{1,3}(?:,\d{3}){2,}(?:\.\d+)?(?!\w)",
        lambda found: money(float(found[0].replace(",", ""))),
        message,
    )


def number(value: Number) -> str:
    """Three or four significant digits, and whole units from 1,000."""
    size = abs(float(value))
    text = f"{value:,.0f}" if 1000 <= size < 1e15 else f"{float(value):.{4 if size >= 1 else 3}g}"
    return _with_minus(text)


def whole(value: Number) -> str:
    """An amount in full, for tables that must be seen to add up."""
    return number(value) if not 100 <= abs(float(value)) < 1e15 else _with_minus(f"{value:,.0f}")


def money(value: Number) -> str:
    """A short amount: 12.3k, 695.2m or 6.05bn."""
    size = abs(float(value))
    for scale, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if 0.99995 * scale <= size < 1e15:
            digits = 2 if size < 9.995 * scale else 1
            return _with_minus(f"{float(value) / scale:.{digits}f}{suffix}")
    return number(value)


def change(value: Number) -> str:
    return ("+" if value > 0 else "") + money(value)


def percent(share: float) -> str:
    return _with_minus(f"{share:,.2%}" if 0 < abs(share) < 0.00995 else f"{share:,.1%}")


def percent_change(share: float) -> str:
    return ("+" if share > 0 else "") + percent(share)


def level(probability: float) -> str:
    return f"{100 * probability:.6g}%"


def scenario_level(percentile: float | None) -> str:
    return "mean" if percentile is None else level(percentile)


def year_part(year: int, months: float) -> str:
    """A projected year, of which only the last months may be left."""
    return str(year) if months >= 12 else f"Rest of {year}"


def count(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) else f"{value:,.1f}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def day(value: date) -> str:
    return f"{value.day} {value:%b %Y}"


def moment(value: datetime) -> str:
    return f"{day(value)}, {value:%H:%M} UTC"


def yes(value: bool) -> str:
    return "Yes" if value else "No"


def parameters(values: str | Mapping[str, Any]) -> str:
    """Named values, given as a mapping or as its JSON."""
    named = json.loads(values) if isinstance(values, str) else values
    return ", ".join(
        f"{name} {_parameter(value)}" for name, value in named.items() if not is_missing(value)
    )


def _parameter(value: Any) -> str:
    if type(value) not in (int, float):
        return str(value)
    return number(value) if abs(value) < 1e10 else _with_minus(f"{value:.3e}")


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def _with_minus(text: str) -> str:
    if not text.startswith("-"):
        return text
    return (MINUS if any(digit in text for digit in "123456789") else "") + text[1:]
