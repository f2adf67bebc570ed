-- One row per ordered pair among a run's cells with the largest VaRs.
WITH largest AS (
    SELECT cell FROM results.cell_capital WHERE run_id = $1 ORDER BY var DESC, cell LIMIT $2
)
SELECT cell, other_cell, correlation
FROM results.dependence_matrix
WHERE run_id = $1 AND cell IN (FROM largest) AND other_cell IN (FROM largest)
