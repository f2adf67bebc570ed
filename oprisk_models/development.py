"""How losses of each size are reported and grow with age, from the bank's own bookings.

For each amount, a chain ladder on the number of losses that have reached it gives the share that
have done so at each age. Its factors are the reverse-time hazards of Lagakos, Barraj and De
Gruttola (1988). One pattern so covers a late first booking and a provision that is raised later.
"""

from dataclasses import dataclass

import numpy as np

from oprisk_models._core.arrays import Floats, Integers

TOP_LOSSES = 12  # The highest amount with a pattern has so many losses above it.
SMALLER_LOSSES = 3.0  # The pattern of the next lower amount counts as this many losses,
BANK_LOSSES = 10.0  # and the bank's as this many of an event type's.
TAIL_LOSSES = 20.0  # What the bank's tail index counts for in a type's, and that in a cell's.
LEAST_SHARE = 0.02
# Less growth is left out, so that small losses keep their amounts, and round ones stay round.
NEGLIGIBLE_GROWTH = 0.01
_SETTLING_QUARTERS = 4  # Younger losses do not place the amounts, so a new one cannot move them.


@dataclass(frozen=True, eq=False)
class Development:
    """One event type's pattern. It is flat beyond its amounts, and complete beyond its ages."""

    valued: int  # The month that ages are counted to, from January 1970.
    amounts: Floats
    shares: Floats  # (amount, age in quarters): of the losses that will reach it, those that have.
    shortfall: Floats  # (amount): the log of the final count above it over the booked one.
    tail_index: Floats  # (amount): Hill's, of the losses above it.

    def reported(self, months: Integers, threshold: float) -> Floats:
        """For each month, the share of its losses from `threshold` up that are on record."""
        place = np.interp(_log(threshold), np.log(self.amounts), np.arange(len(self.amounts)))
        weights = np.maximum(1 - np.abs(np.arange(len(self.amounts)) - place), 0)
        by_age = np.append(1 - weights @ (1 - self.shares), 1.0)
        return by_age[np.clip((self.valued - months) // 3, 0, len(by_age) - 1)]

    def final(self, booked: Floats, threshold: float) -> Floats:
        """Maps a cell's booked amounts to a sample of final ones. It is no reserve for a case.

        Where the count above an amount is short by a factor, the quantile is short by its power xi.
        """
        logs, levels = _log(booked), np.log(self.amounts)
        excess = logs[:, None] - levels
        xi = np.maximum(excess, 0).sum(axis=0) + TAIL_LOSSES * self.tail_index
        xi /= (excess >= 0).sum(axis=0) + TAIL_LOSSES
        short = self.shortfall - np.interp(_log(threshold), levels, self.shortfall)
        growth = np.maximum(np.interp(logs, levels, short * xi), NEGLIGIBLE_GROWTH)
        return booked * np.exp(np.sqrt(growth**2 - NEGLIGIBLE_GROWTH**2))


def estimate_development(
    loss: Integers,
    event_type: Integers,
    loss_month: Integers,
    booked_month: Integers,
    amount: Floats,
    valued: int,
    threshold: float,
) -> list[Development]:
    """Each event type's pattern, from arrays over postings. Empty where no loss came or grew late.

    Event types count from 0, and months from January 1970. Releases offset growth, but
    earn no credit beyond it.
    """
    now = np.maximum((valued - loss_month) // 3, 0)
    age = np.clip(now - (valued - booked_month) // 3, 0, now)
    if not np.any((age > 0) & (amount > 0)):
        return []
    order = np.lexsort((amount, age, loss))
    loss, now, age, amount = loss[order], now[order], age[order], amount[order]
    kind, types = event_type[order], int(event_type.max()) + 1
    after, is_last = _running_totals(loss, amount), np.append(loss[1:] != loss[:-1], True)
    on_record = is_last & (after >= threshold) & (after > 0)
    if on_record.sum() < TOP_LOSSES:
        return []
    older = on_record & (now >= _SETTLING_QUARTERS)
    placing = older if older.sum() >= 2 * TOP_LOSSES else on_record
    amounts = _amounts(after[placing], threshold)

    shape, shares = (types, now.max() + 2), []
    bank, logs = np.zeros(shape[1]), _log(after)
    arriving, leaving = kind * shape[1] + age, kind * shape[1] + now + 1
    for level in amounts:
        reached = np.clip((logs - np.log(level)) / np.log(2) + 0.5, 0, 1)  # Smoothly.
        change = reached - np.append(0, np.where(is_last, 0, reached)[:-1])
        arrived = _table(arriving, change, shape)
        present = (arrived - _table(leaving, reached * is_last, shape)).cumsum(axis=1)
        bank = (arrived.sum(axis=0) + SMALLER_LOSSES * bank) / (
            present.sum(axis=0) + SMALLER_LOSSES
        )
        hazards = (arrived + BANK_LOSSES * bank) / (present + BANK_LOSSES)
        shares.append(np.cumprod(1 - hazards[:, :0:-1], axis=1)[:, ::-1])
    by_type = np.clip(np.round(np.stack(shares, axis=1), 12), LEAST_SHARE, 1)  # (type, amount, age)
    if np.all(by_type == 1):
        return []

    cohorts = np.bincount(now[on_record], minlength=shape[1] - 1) / on_record.sum()
    short = np.round(-np.log((by_type / by_type[:, :1]) @ cohorts), 12)
    xi = _hill(after[placing], kind[placing], amounts, types)
    return [Development(valued, amounts, *own) for own in zip(by_type, short, xi, strict=True)]


def _log(amounts: Floats | float) -> Floats:
    return np.log(np.maximum(amounts, 1e-300))


def _running_totals(loss: Integers, amount: Floats) -> Floats:
    """Each loss is summed alone, so that no other's rounding can take it below a threshold."""
    rank = np.arange(len(loss)) - np.searchsorted(loss, loss)
    totals, by_rank = amount.copy(), np.argsort(rank, kind="stable")
    for places in np.split(by_rank, np.bincount(rank).cumsum()[:-1])[1:]:
        totals[places] += totals[places - 1]
    return totals


def _amounts(losses: Floats, threshold: float) -> Floats:
    """The threshold, and amounts with about 12, 24, 48, ... losses above them."""
    logs = np.sort(np.log(losses))[::-1]
    ranks = TOP_LOSSES * 2 ** np.arange(max(int(np.log2(len(logs) / TOP_LOSSES / 1.5)) + 1, 0))
    around = [logs[rank * 2 // 3 : rank * 4 // 3].mean() for rank in ranks]
    lowest = np.log(threshold) if threshold else logs[-1]
    return np.exp(np.unique(np.round([lowest, *around], 9)))


def _table(places: Integers, values: Floats, shape: tuple[int, int]) -> Floats:
    """Sums by (event type, age). `places` count along the rows."""
    return np.bincount(places, values, shape[0] * shape[1]).astype(np.float64).reshape(shape)


def _hill(losses: Floats, kind: Integers, amounts: Floats, types: int) -> Floats:
    """(type, amount): Hill's (1975) tail index above each amount, drawn towards the bank's."""
    columns = []
    for level in amounts:
        above = losses >= level
        excess = np.bincount(kind[above], np.log(losses[above] / level), types)
        count = np.bincount(kind[above], minlength=types)
        bank = excess.sum() / max(count.sum(), 1)
        columns.append((excess + TAIL_LOSSES * bank) / (count + TAIL_LOSSES))
    return np.column_stack(columns)
