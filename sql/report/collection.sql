-- One row per cell of a run: the months in which it was observed, and its thresholds in them.
SELECT
    business_line,
    event_type,
    min(month) AS first_month,
    max(month) AS last_month,
    arg_max(threshold, month) AS threshold,
    max(threshold) AS highest
FROM results.cell_months
WHERE run_id = ? AND (exposure > 0 OR year_only)
GROUP BY business_line, event_type
ORDER BY business_line, event_type
