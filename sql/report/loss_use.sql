-- One row for a run's modelled losses, and one per reason for leaving others out.
SELECT coalesce(reason, 'modelled') AS use, count(*) AS n_events, sum(gross_loss) AS gross_loss
FROM results.losses
WHERE run_id = ?
GROUP BY ALL
ORDER BY use <> 'modelled', n_events DESC, use
