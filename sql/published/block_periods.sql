-- reads: plan.field_state, plan.periods, plan.windows, setup.settings
-- makes: published.block_periods

CREATE OR REPLACE TABLE published.block_periods AS
WITH ages AS (
    SELECT block, weighted_avg(epoch(growing_since), tonnes) AS since_s
    FROM plan.field_state
    WHERE tonnes > 0
    GROUP BY block
)
SELECT
    w.*,
    workable_share > 0 AS open,
    round(((epoch(start_time) + epoch(end_time)) / 2 - since_s) / 86400 / days_per_month, 2)
        AS age_months
FROM plan.windows w
JOIN plan.periods USING (period)
LEFT JOIN ages USING (block)
CROSS JOIN setup.settings
ORDER BY block, start_time;
