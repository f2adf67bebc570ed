-- One row per file that a run read, with its stored bytes.
SELECT files.file, files.sha256, versions.bytes, versions.content
FROM results.input_files AS files
LEFT JOIN meta.file_versions AS versions USING (sha256)
WHERE files.run_id = ?
ORDER BY files.file
