"""The synthetic group's scenarios, experts and external losses. None of them is real."""

from datetime import date, timedelta
from typing import Any

import polars as pl

from oprisk_models._core.streams import stream
from oprisk_models.judgement.delphi import Round
from oprisk_models.judgement.scoring import CRITERIA, RATINGS
from oprisk_models.severity import GPD, Lognormal, Truncated

_WORKSHOP, _REVIEW = date(2025, 3, 14), date(2025, 11, 14)
_WORDS = {points: word for word, points in RATINGS.items()}
_EXPERTS = {
    "business_head": (3, 2, 2, 1, 1, 1),
    "risk_correspondent": (2, 3, 2, 2, 1, 2),
    "internal_audit": (2, 1, 2, 2, 2, 2),
    "permanent_control": (1, 2, 2, 1, 1, 2),
    "finance": (1, 1, 1, 1, 2, 2),
}
# Each panel's cell, the frequency and mean loss that it tends to, and the days of its rounds.
_PANELS = (
    ("retail_banking", "external_fraud", 28, 60_000, (_WORKSHOP, _WORKSHOP)),
    ("retail_banking", "business_disruption", 2, 150_000, (_WORKSHOP, _WORKSHOP, _REVIEW)),
)
BANK_SIZE, _EXTERNAL_THRESHOLD = 2 * 10**9, 100_000
# Each cell's losses at a firm of this bank's size, their number, and their use.
_PEERS = (
    ("retail_banking", "internal_fraud", GPD(0.65, 60_000), 40, "tail_data"),
    ("all", "physical_assets", Lognormal(9.8, 1.5), 30, "prior"),
)
# It is dated after the demo's quarters, so it shows the file's form and moves no figure.
_STUDY = {
    "business_line": "retail_banking",
    "event_type": "external_fraud",
    "mean_log_loss": 10.6,
    "uncertainty": 0.3,
    "description": "An invented study of peers",
    "known_from": date(2026, 6, 30),
}


def tables(seed: int) -> dict[str, pl.DataFrame]:
    made = {"scenarios": _scenarios(), "experts": _experts(seed), "external_losses": _peers(seed)}
    made["severity_priors"] = [_STUDY]
    return {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in made.items()}


def _scenarios() -> list[dict[str, Any]]:
    def scenario(name: str, cell: str, text: str, **answers: Any) -> dict[str, Any]:
        line, kind = cell.split("/")
        labels = {"scenario_id": name, "business_line": line, "event_type": kind}
        stated = dict.fromkeys(("annual_frequency", "median_loss", "loss_p90"))
        return labels | stated | {"description": text, "known_from": _WORKSHOP} | answers

    def usual(frequency: float, median: int, severe: int) -> dict[str, Any]:
        return {
            "annual_frequency": frequency,
            "median_loss": median * 10**6,
            "loss_p90": severe * 10**6,
        }

    trader = "rogue_trader", "trading_and_sales/internal_fraud", "A trader hides positions"
    cyber = "cyber_attack", "retail_banking/external_fraud", "Payment systems are breached"
    flood = "data_centre_flood", "retail_banking/physical_assets", "The main data centre floods"
    change = "core_migration", "retail_banking/business_disruption", "A system migration fails"
    return [
        scenario(*trader, **usual(0.015, 15, 70)),
        scenario(*cyber, **usual(0.04, 8, 35)),
        scenario(*cyber, **usual(0.05, 12, 55), known_from=_REVIEW),
        scenario(*flood, once_in_years_1=50, loss_1=8e6, once_in_years_2=200, loss_2=25e6),
        scenario(*change, **usual(0.1, 3, 12), retired_on=date(2026, 6, 30)),
    ]


def _experts(seed: int) -> list[dict[str, Any]]:
    rows = []
    for line, kind, frequency, mean_loss, days in _PANELS:
        leanings = stream(seed, "demo experts", line, kind).uniform(-0.35, 0.35, (len(_EXPERTS), 2))
        for number, day in enumerate(days, 1):
            # Each round, the experts come two thirds of the way towards one another.
            factors = 1 + leanings / 3 ** (number - 1)
            counts = [round(frequency * float(factor), 1) for factor in factors[:, 0]]
            means = [round(mean_loss * float(factor) / 1000) * 1000 for factor in factors[:, 1]]
            for (expert, ratings), count, mean in zip(_EXPERTS.items(), counts, means, strict=True):
                odd = Round.of(counts).is_outlier(count) or Round.of(means).is_outlier(mean)
                rated = dict(zip(CRITERIA, map(_WORDS.get, ratings), strict=True))
                rows.append(
                    {"expert_id": expert, "business_line": line, "event_type": kind}
                    | {"round": number, "annual_frequency": count, "mean_loss": mean}
                    | {"activity": None, "share_of_activity": None}
                    | (rated if number == 1 else {})
                    | {"justification": "Weighs the new controls differently" if odd else None}
                    | {"known_from": day}
                )
    top_down = {"expert_id": "finance", "business_line": "asset_management", "event_type": "all"}
    share = {"round": 1, "activity": 110 * 10**6, "share_of_activity": 0.012}
    return [*rows, top_down | share | {"known_from": _WORKSHOP}]


def _peers(seed: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for line, kind, severity, count, use in _PEERS:
        generator = stream(seed, "demo external", line, kind)
        for _ in range(count):
            size = round(BANK_SIZE * float(generator.lognormal(0.3, 0.8)) / 1e8) * 10**8
            at_peer = Truncated(severity.scaled((size / BANK_SIZE) ** 0.23), _EXTERNAL_THRESHOLD)
            day = date(2016, 1, 1) + timedelta(days=int(generator.integers(3400)))
            rows.append(
                {
                    "external_id": f"EXT-{len(rows) + 1:04}",
                    "business_line": line,
                    "event_type": kind,
                    "gross_loss": round(float(at_peer.sample(generator, 1)[0])),
                    "threshold": _EXTERNAL_THRESHOLD,
                    "firm_size": size,
                    "relevance": float(generator.choice([1, 0.75, 0.25], p=[0.6, 0.3, 0.1])),
                    "use": use,
                    "occurrence_date": day,
                    "known_from": day + timedelta(days=150),
                }
            )
    return rows
