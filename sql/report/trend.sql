-- One row per as-of date up to a run's: that run, and each earlier official run in its currency.
WITH this_run AS (
    SELECT run_id, as_of, currency FROM results.runs WHERE run_id = ?
),
shown AS (
    SELECT run_id, as_of FROM this_run
    UNION ALL
    SELECT official.run_id, official.as_of
    FROM meta.official_runs AS official
    JOIN results.runs AS runs USING (run_id)
    JOIN this_run ON official.as_of < this_run.as_of AND runs.currency = this_run.currency
)
SELECT
    shown.run_id,
    shown.as_of,
    lda.capital AS lda,
    capital_interval.lower,
    capital_interval.upper,
    sma.capital AS sma
FROM shown
LEFT JOIN results.capital AS lda ON lda.run_id = shown.run_id AND lda.approach = 'lda'
LEFT JOIN results.capital AS sma ON sma.run_id = shown.run_id AND sma.approach = 'sma'
LEFT JOIN results.capital_interval ON capital_interval.run_id = shown.run_id
ORDER BY shown.as_of
