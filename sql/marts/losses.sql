-- One row per loss, with whether it is modelled.
INSERT INTO results.losses BY NAME
WITH cells AS (
    SELECT DISTINCT business_line, event_type, start, window_start FROM observed_months
),

placed AS (
    SELECT
        losses.* EXCLUDE (amount, reason, year_only),
        -- Through text, so that an amount equal to the threshold becomes the very same double.
        losses.amount::VARCHAR::DOUBLE * coalesce(months.prices, 1) AS amount,
        coalesce(months.threshold, 0) AS threshold,
        CASE
            WHEN losses.reason IS NOT NULL THEN losses.reason
            WHEN losses.amount <= 0 THEN 'zero_loss'
            WHEN loss_date < cells.start THEN 'before_observation'
            WHEN loss_date < cells.window_start THEN 'outside_window'
            WHEN loss_date > $last_day THEN 'after_observation'
        END AS ruled_out
    FROM grouped_losses AS losses
    JOIN cells USING (business_line, event_type)
    LEFT JOIN observed_months AS months
        ON months.business_line = losses.business_line
        AND months.event_type = losses.event_type
        AND months.month = date_trunc('month', losses.loss_date)::DATE
)

SELECT
    $run_id AS run_id,
    $as_of AS as_of,
    placed.* EXCLUDE (ruled_out),
    coalesce(ruled_out, if(amount < threshold, 'below_threshold', NULL)) AS reason,
    reason IS NULL AS modelled
FROM placed
