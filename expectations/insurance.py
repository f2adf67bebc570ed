"""The rules for insurance policies."""

import polars as pl

from oprisk.expectations.rules import between, blank, given, one_of, ordered, positive, rule
from oprisk_models.insurance.ratings import rating_rank

_RATING = pl.col("insurer_rating")
_RANK = _RATING.map_elements(rating_rank, return_dtype=pl.Int64)
_TERM = ("policy_id", "start_date")
_OF_THE_POLICY = (
    *("insurer", "insurer_rating", "annual_deductible", "annual_limit", "end_date"),
    *("payment_rate", "default_probability", "default_recovery", "eligible"),
)
# Rows without any clause that repeat a term are duplicates, and are told so by the key.
_IN_CLAUSES = (pl.len().over(_TERM) > 1) & pl.col("clause").is_not_null().any().over(_TERM)
_DISPUTED = pl.coalesce(
    pl.when(_IN_CLAUSES & (pl.col(name).n_unique().over(_TERM) > 1)).then(pl.lit(name))
    for name in _OF_THE_POLICY
).alias("term_in_dispute")
_PLAIN_ID = pl.col("policy_id").str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\W", "")
_SPELLINGS = pl.col("policy_id").n_unique().over(_PLAIN_ID).alias("spellings")

RULES = (
    between("deductible", 0),
    positive("limit"),
    between("annual_deductible", 0),
    positive("annual_limit"),
    positive("annual_sublimit"),
    between("payment_rate", 0, 1),
    between("default_probability", 0, 1),
    between("default_recovery", 0, 1),
    ordered("start_date", "end_date"),
    rule("rating_known", "insurer_rating is not a rating", given(_RANK))
    .where(_RATING.is_not_null())
    .explained(pl.format("insurer_rating '{}' is not a rating such as AA-, A or Baa1", _RATING)),
    rule(
        "cover_stated_once",
        "give either cells, or business_line and event_type, not both",
        *(one_of(name, ["all"]) for name in ("business_line", "event_type")),
    ).where(pl.col("cells").is_not_null()),
    rule(
        "clause_named", "the policy has clauses, so each of its rows must name one", given("clause")
    ).where(_IN_CLAUSES),
    rule(
        "policy_spelt_alike",
        "policy_id is spelt in two ways, which would give its clauses an annual_limit each",
        between(_SPELLINGS, high=1),
    ).where(pl.col("clause").is_not_null()),
    rule(
        "clauses_agree",
        f"a policy's clauses must all have the same {', '.join(_OF_THE_POLICY)}",
        blank(_DISPUTED),
    ).explained(
        pl.format(
            "{} is the whole policy's, so give the same in each of its clauses. A clause has its "
            "own cells, deductible, limit and annual_sublimit",
            _DISPUTED,
        )
    ),
)
