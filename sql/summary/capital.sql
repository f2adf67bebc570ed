-- One row per approach of a run, beside the previous as-of date's; the headline first.
WITH current AS (
    SELECT approach, capital, standard_error FROM results.capital WHERE run_id = $run_id
),

previous AS (
    SELECT approach, capital FROM results.capital WHERE run_id = $previous_id
)

SELECT
    current.approach,
    current.capital,
    current.standard_error,
    previous.capital AS previous,
    current.capital - previous.capital AS change
FROM current
LEFT JOIN previous USING (approach)
ORDER BY NOT starts_with(approach, 'lda'), approach != 'sma', approach
