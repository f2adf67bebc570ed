-- One row per column of each table and view in schemas results and meta.
WITH relations AS (
    SELECT database_name, schema_name, table_name, comment FROM duckdb_tables()
    UNION ALL
    SELECT database_name, schema_name, view_name, comment FROM duckdb_views()
)
SELECT
    schema_name,
    table_name,
    coalesce(relations.comment, '') AS table_description,
    columns.column_name,
    columns.data_type,
    coalesce(columns.comment, '') AS column_description
FROM relations
JOIN duckdb_columns() AS columns USING (database_name, schema_name, table_name)
WHERE database_name = current_database() AND schema_name IN ('results', 'meta')
ORDER BY schema_name DESC, table_name, columns.column_index
