-- One row per modelled cell. Sums over sorted lists come out the same on any number of threads.
INSERT INTO results.cell_statistics BY NAME
WITH observed AS (
    SELECT business_line, event_type, round(sum(exposure ORDER BY month), 12) AS years
    FROM results.cell_months
    WHERE run_id = $run_id
    GROUP BY ALL
),

samples AS (
    SELECT run_id, as_of, business_line, event_type, list_sort(list(amount)) AS amounts
    FROM results.losses
    WHERE run_id = $run_id AND modelled
    GROUP BY ALL
)

SELECT
    run_id,
    as_of,
    business_line,
    event_type,
    len(amounts) AS n_events,
    years,
    len(amounts) / years AS annual_frequency,
    list_sum(amounts) AS total_loss,
    list_avg(amounts) AS mean_loss,
    list_stddev_samp(amounts) AS standard_deviation,
    if(amounts[1] < amounts[-1], list_skewness(amounts), NULL) AS skewness,
    if(amounts[1] < amounts[-1], list_kurtosis(amounts), NULL) AS excess_kurtosis,
    amounts[1] AS min_loss,
    list_median(amounts) AS median_loss,
    list_aggregate(amounts, 'quantile_cont', 0.9) AS loss_p90,
    list_aggregate(amounts, 'quantile_cont', 0.99) AS loss_p99,
    amounts[-1] AS max_loss
FROM samples
JOIN observed USING (business_line, event_type)
ORDER BY business_line, event_type
