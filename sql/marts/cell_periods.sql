-- One row per modelled cell and observed period. A year without finer dates has only itself.
INSERT INTO results.cell_periods BY NAME
WITH lengths (period, months) AS (
    VALUES ('month', 1), ('quarter', 3), ('half_year', 6), ('year', 12)
)

SELECT
    run_id,
    as_of,
    business_line,
    event_type,
    period,
    make_date(year(month), (month(month) - 1) // months * months + 1, 1) AS period_start,
    round(sum(exposure ORDER BY month), 12) AS exposure,
    sum(n_events) AS n_events,
    sum(total_loss::DECIMAL(38, 9)) AS total_loss,
    max(max_loss) AS max_loss
FROM results.cell_months
CROSS JOIN lengths
WHERE run_id = $run_id AND exposure > 0 AND (period = 'year' OR NOT year_only)
GROUP BY ALL
ORDER BY business_line, event_type, period, period_start
