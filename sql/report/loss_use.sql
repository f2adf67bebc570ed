-- One row for a run's modelled losses, and one per reason for leaving others out.
SELECT coalesce(reason, 'modelled') AS use, count(*) AS n_events, sum(gross_loss) AS gross_loss
FROM results.losses
WHERE run_id = ?
GROUP BY reason
ORDER BY reason IS NOT NULL, n_events DESC, reason
