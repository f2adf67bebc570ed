-- One row for each of a run's largest losses that were not modelled, whatever their size.
SELECT loss_id, description, business_line, event_type, loss_date, gross_loss, reason
FROM results.losses
WHERE run_id = ? AND reason <> 'below_threshold' AND gross_loss > 0
ORDER BY gross_loss DESC, loss_id
LIMIT ?
