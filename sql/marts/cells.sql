-- One row per cell that has any loss.
SELECT DISTINCT business_line, event_type
FROM grouped_losses
ORDER BY business_line, event_type
