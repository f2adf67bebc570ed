-- One row per modelled loss of a run.
SELECT business_line, event_type, loss_date, amount, threshold
FROM results.losses
WHERE run_id = ? AND modelled
