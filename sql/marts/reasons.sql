-- One row per reason for leaving losses out of the model; NULL for those that are in.
SELECT reason, count(*)
FROM results.losses
WHERE run_id = ?
GROUP BY reason
ORDER BY reason
