-- The official run of a run's as-of date.
SELECT run_id, approved_by, approved_at
FROM meta.official_runs
WHERE as_of = (SELECT as_of FROM results.runs WHERE run_id = ?)
