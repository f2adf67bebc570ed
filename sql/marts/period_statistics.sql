-- One row per modelled cell and kind of period. Part periods would understate the counts.
INSERT INTO results.period_statistics BY NAME
SELECT
    run_id,
    as_of,
    business_line,
    event_type,
    period,
    count(*) AS n_periods,
    count(*) FILTER (n_events = 0) AS empty_periods,
    avg(n_events) AS mean_count,
    var_samp(n_events ORDER BY period_start) AS count_variance,
    max(n_events) AS max_count,
    avg(total_loss ORDER BY period_start) AS mean_total,
    stddev_samp(total_loss ORDER BY period_start) AS total_deviation,
    max(total_loss) AS max_total
FROM results.cell_periods
WHERE run_id = $run_id
    AND 12 * exposure + 1e-6
    > CASE period WHEN 'month' THEN 1 WHEN 'quarter' THEN 3 WHEN 'half_year' THEN 6 ELSE 12 END
GROUP BY ALL
ORDER BY business_line, event_type, period
