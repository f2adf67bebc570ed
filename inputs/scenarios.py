"""The scenarios input, and the columns that all kinds of judgement share."""

from oprisk.inputs.spec import Field, InputSpec

ONCE_IN = tuple((f"once_in_years_{place}", f"loss_{place}") for place in (1, 2, 3, 4))
PERCENTILES = {"median_loss": 0.5, "loss_p90": 0.9, "loss_p95": 0.95, "loss_p99": 0.99}

CELL = (
    Field("business_line", "business_line", "The business line.", default="all"),
    Field("event_type", "event_type", "The event type.", default="all"),
)
DATES = (
    Field(
        "known_from",
        "date",
        "The first as-of date that uses the row. Blank: always.",
        synonyms=("valid_from", "effective_from", "effective_date", "assessment_date", "as_of"),
        loose_synonyms=("date",),
        period_start=True,
    ),
    Field(
        "retired_on",
        "date",
        "The first as-of date that no longer uses it.",
        synonyms=("retired", "retired_from"),
        period_start=True,
    ),
)

SCENARIOS = InputSpec(
    "scenarios",
    "One row per version of a scenario.",
    (
        Field(
            "scenario_id",
            "text",
            "Names it.",
            required=True,
            synonyms=("id",),
            loose_synonyms=(
                "ref",
                "reference",
                "scenario ref",
                "scenario no",
                "scenario number",
                "no",
                "nr",
            ),
        ),
        *CELL,
        Field("description", "text", "What happens.", synonyms=("name", "title")),
        Field("annual_frequency", "number", "Events a year.", synonyms=("frequency",)),
        Field("return_period", "number", "Years between events, in place of the frequency."),
        Field("median_loss", "amount", "Half of the events cost more.", synonyms=("median",)),
        Field("loss_p90", "amount", "One event in 10 costs more.", synonyms=("p90",)),
        Field("loss_p95", "amount", "One event in 20 costs more.", synonyms=("p95",)),
        Field("loss_p99", "amount", "One event in 100 costs more.", synonyms=("p99",)),
        *(
            field
            for years, loss in ONCE_IN
            for field in (
                Field(years, "number", f"The years in which {loss} is exceeded once."),
                Field(loss, "amount", f"The loss that is exceeded once in {years}."),
            )
        ),
        Field("fixed_loss", "amount", "In place of all those: what every event costs, exactly."),
        Field("annual_loss", "amount", "In place of fixed_loss: the events' mean total in a year."),
        Field(
            "distribution",
            "choice",
            "The family of the loss.",
            choices=("lognormal", "loglogistic", "weibull"),
            default="lognormal",
        ),
        Field(
            "use",
            "choice",
            "How it enters the model. Blank: as [scenarios] says.",
            choices=("source", "tail_data", "scenario_only"),
        ),
        *DATES,
    ),
    key=("scenario_id", "known_from"),
)
