-- One row per posting of a loss that is in the window, whatever its size. Months count from 1970,
-- and amounts are on the model's basis and at its prices.
WITH postings AS (
    SELECT
        loss_id,
        accounting_date,
        gross_loss - if($loss_basis = 'gross', 0, other_recovery) AS booked
    FROM results.postings
    WHERE run_id = $run_id
        AND ($model_credit_related OR NOT credit_related)
        AND ($model_excluded OR NOT excluded)
        AND NOT list_contains($outside::VARCHAR[], coalesce(entity, ''))
),

totals AS (
    SELECT loss_id, sum(booked) AS total FROM postings GROUP BY loss_id
)

SELECT
    dense_rank() OVER (ORDER BY loss_id) AS loss_id,  -- A number, which is quicker to handle.
    event_type,
    date_diff('month', DATE '1970-01-01', loss_date) AS loss_month,
    date_diff('month', DATE '1970-01-01', accounting_date) AS booked_month,
    if(total > 0, losses.amount * (booked::DOUBLE / total::DOUBLE), booked::DOUBLE) AS amount
FROM results.losses
JOIN postings USING (loss_id)
JOIN totals USING (loss_id)
WHERE run_id = $run_id AND (modelled OR reason IN ('below_threshold', 'zero_loss'))
