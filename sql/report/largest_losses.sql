-- One row for each of a run's largest modelled losses.
SELECT loss_id, business_line, event_type, description, loss_date, amount
FROM results.losses
WHERE run_id = ? AND modelled
ORDER BY amount DESC, loss_id
LIMIT ?
