-- One row per cell of a run: the model in use and its VaR, the largest first.
SELECT
    capital.cell,
    capital.n_events AS losses,
    json_extract_string(models.model, '$.source[0].frequency.family') AS frequency,
    CASE
        WHEN fits.used THEN fits.severity_model
        WHEN fits.used IS NULL THEN 'judgement alone'
        ELSE 'pooled'
    END AS severity,
    CASE WHEN fits.used THEN fits.tail_index ELSE pooled.pooled_tail_index END AS tail_index,
    capital.var AS "VaR"
FROM results.cell_capital AS capital
JOIN results.cell_models AS models USING (run_id, cell)
LEFT JOIN results.cell_fits AS fits USING (run_id, business_line, event_type)
LEFT JOIN results.pooled_cells AS pooled USING (run_id, business_line, event_type)
WHERE capital.run_id = ?
ORDER BY capital.var DESC, capital.cell
