-- One row per modelled cell and month. Sums are taken in decimals, so their order cannot matter.
INSERT INTO results.cell_months BY NAME
WITH whole_years AS (
    SELECT DISTINCT year(month) AS year FROM observed_months WHERE year_only
),

sums AS (
    SELECT
        business_line,
        event_type,
        if(
            year(loss_date) IN (SELECT year FROM whole_years),
            make_date(year(loss_date), 12, 1),
            date_trunc('month', loss_date)::DATE
        ) AS month,
        count(*) AS n_events,
        sum(amount::DECIMAL(38, 9)) AS total_loss,
        max(amount) AS max_loss
    FROM results.losses
    WHERE run_id = $run_id AND modelled
    GROUP BY ALL
)

SELECT
    $run_id AS run_id,
    $as_of AS as_of,
    business_line,
    event_type,
    month,
    exposure,
    threshold,
    year_only,
    coalesce(n_events, 0) AS n_events,
    coalesce(total_loss, 0) AS total_loss,
    max_loss
FROM observed_months
LEFT JOIN sums USING (business_line, event_type, month)
QUALIFY count(sums.n_events) OVER (PARTITION BY business_line, event_type) > 0
ORDER BY business_line, event_type, month
