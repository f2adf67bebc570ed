-- One row per cell of a run and stretch of months that were observed under one threshold.
WITH months AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY business_line, event_type ORDER BY month)
        - row_number() OVER (PARTITION BY business_line, event_type, threshold ORDER BY month)
            AS stretch
    FROM results.cell_months
    WHERE run_id = ? AND (exposure > 0 OR year_only)
)
SELECT business_line, event_type, threshold, min(month) AS first_month, max(month) AS last_month
FROM months
GROUP BY business_line, event_type, threshold, stretch
ORDER BY business_line, event_type, first_month
