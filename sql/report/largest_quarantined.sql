-- One row for each of a run's largest quarantined rows.
SELECT file, "row", message, amount, original
FROM results.quarantine
WHERE run_id = ?
ORDER BY abs(amount) DESC NULLS LAST, file, "row"
LIMIT ?
