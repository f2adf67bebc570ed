-- One row per modelled cell, set against the bank's median cell.
INSERT INTO results.risk_matrix BY NAME
WITH cells AS (
    SELECT * FROM results.cell_statistics WHERE run_id = $run_id
),

bank AS (
    SELECT
        median(annual_frequency) AS median_frequency,
        median(mean_loss) AS median_severity,
        sum(total_loss / years ORDER BY business_line, event_type) AS annual_loss
    FROM cells
)

SELECT
    run_id,
    as_of,
    business_line,
    event_type,
    annual_frequency,
    mean_loss,
    if(annual_frequency > median_frequency, 'high', 'low') AS frequency_class,
    if(mean_loss > median_severity, 'high', 'low') AS severity_class,
    total_loss / years / annual_loss AS loss_share,
    CASE
        WHEN frequency_class = 'low' THEN if(severity_class = 'low', 'negligible', 'catastrophic')
        ELSE if(severity_class = 'low', 'marginal', 'impossible')
    END AS risk_class
FROM cells
CROSS JOIN bank
ORDER BY business_line, event_type
