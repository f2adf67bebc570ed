"""As-of dates and the quarters that they close."""

import re
from datetime import date, timedelta

from oprisk.workspace.errors import UserError

MOST_PROJECTED_YEARS = 30
_QUARTER = re.compile(r"([12]\d{3})[- ]?Q([1-4])", re.IGNORECASE)


def parse_as_of(text: str) -> date:
    """A date, or a quarter such as `2025Q4`, which stands for its last day."""
    if quarter := _QUARTER.fullmatch(text.strip()):
        return quarter_end(date(int(quarter[1]), 3 * int(quarter[2]), 1))
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        day = date.min
    if not 1000 <= day.year < 3000:
        raise UserError(f"{text!r} is not an as-of date. Write it as 2025-12-31 or 2025Q4.")
    return day


def refuse_future(as_of: date, today: date, how_to_ask: str) -> None:
    """The newest date owns schema `latest`, so a slip such as 2052 for 2025 would keep it."""
    if as_of > quarter_end(today):
        raise UserError(
            f"{label(as_of)} lies in the future, beyond the current quarter, "
            f"{label(quarter_end(today))}. Check the date. If you do mean it, {how_to_ask}."
        )


def quarter_end(day: date) -> date:
    """The last day of the quarter that holds `day`."""
    years, month = divmod((day.month + 2) // 3 * 3, 12)
    return date(day.year + years, month + 1, 1) - timedelta(days=1)


def closed_before(day: date) -> date:
    """The end of the last quarter that was over when `day` began."""
    return date(day.year, (day.month - 1) // 3 * 3 + 1, 1) - timedelta(days=1)


def default_as_of(last_loss: date | None, today: date) -> date:
    """The last closed quarter or, where the losses end earlier, the quarter in which they do."""
    return min(closed_before(today), quarter_end(last_loss or today))


def quarter_ends(first: date, last: date) -> list[date]:
    """The ends of the quarters from the one that holds `first`, up to `last`."""
    ends = []
    while (first := quarter_end(first)) <= last:
        ends.append(first)
        first += timedelta(days=1)
    return ends


def label(as_of: date) -> str:
    """`2025Q4` for a quarter's last day, and the plain date for any other."""
    return f"{as_of.year}Q{as_of.month // 3}" if as_of == quarter_end(as_of) else as_of.isoformat()
