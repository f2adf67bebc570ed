-- One row per fate of a run's external losses.
SELECT status, use, count(*) AS n_events, max(gross_loss) AS largest, max(scaled_loss) AS scaled
FROM results.external_losses
WHERE run_id = ?
GROUP BY ALL
ORDER BY n_events DESC, status, use
