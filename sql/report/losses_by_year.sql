-- One row per calendar year of a run's modelled losses.
SELECT
    year(loss_date) AS year,
    count(*) AS n_events,
    sum(amount) AS total,
    median(amount) AS median,
    max(amount) AS largest,
    sum(insurance_recovery) AS insurance_recovery,
    sum(other_recovery) AS other_recovery
FROM results.losses
WHERE run_id = ? AND modelled
GROUP BY ALL
ORDER BY year
