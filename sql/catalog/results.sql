-- One row per table or view of schema results.
SELECT table_name AS name, comment
FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = 'results'
UNION ALL
SELECT view_name, comment
FROM duckdb_views()
WHERE database_name = current_database() AND schema_name = 'results'
ORDER BY name
