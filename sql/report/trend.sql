-- One row per approach and as-of date up to a run's: that run, and each earlier official run in its
-- currency.
WITH this_run AS (
    SELECT run_id, as_of, currency FROM results.runs WHERE run_id = ?
),
shown AS (
    SELECT run_id FROM this_run
    UNION ALL
    SELECT official.run_id
    FROM meta.official_runs AS official
    JOIN results.runs AS runs USING (run_id)
    JOIN this_run ON official.as_of < this_run.as_of AND runs.currency = this_run.currency
)
SELECT
    capital.run_id,
    capital.as_of,
    capital.approach,
    capital.capital,
    capital_interval.lower,
    capital_interval.upper
FROM shown
JOIN results.capital AS capital USING (run_id)
LEFT JOIN results.capital_interval
    ON capital_interval.run_id = capital.run_id AND capital.approach = 'lda'
ORDER BY capital.as_of, capital.approach
