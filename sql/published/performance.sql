-- reads: derived.actuals, derived.days, derived.front_days, derived.past_orders, derived.rates
-- reads: plan.cuts, plan.field_state, plan.fronts, setup.fronts, setup.settings
-- makes: published.adherence, published.yield_results, published.cutting_rates

CREATE OR REPLACE TABLE published.adherence AS
WITH ordered AS (
    SELECT date, front, block, field, ordered_t
    FROM derived.past_orders LEFT JOIN plan.field_state USING (field)
),
cut AS (
    SELECT
        date, front, block, field, tonnes AS actual_t,
        -- Cane with no front recorded is as ordered if any front was sent there.
        tonnes * EXISTS (
            FROM ordered o
            WHERE o.date = c.date AND (o.block = c.block OR o.field = c.field)
                AND o.front = coalesce(c.front, o.front)
        )::INT AS as_ordered_t
    FROM plan.cuts c
    WHERE is_days_work AND date IN (SELECT date FROM ordered)
)
SELECT
    date, front, block, field,
    coalesce(sum(ordered_t), 0) AS ordered_t,
    CASE WHEN date <= (SELECT max(date) FROM derived.actuals WHERE NOT to_date)
        THEN coalesce(sum(actual_t), 0) END AS actual_t,
    CASE WHEN date <= (SELECT max(date) FROM derived.actuals WHERE NOT to_date)
        THEN coalesce(sum(as_ordered_t), 0) END AS as_ordered_t
FROM (FROM ordered UNION ALL BY NAME FROM cut)
GROUP BY date, front, block, field
ORDER BY date, front, block, field;

CREATE OR REPLACE TABLE published.yield_results AS
SELECT
    field, farm, variety, cut_number, area_ha, tonnes_source, estimate_t,
    cut_t AS actual_t,
    estimate_t / nullif(area_ha, 0) AS estimate_tch,
    cut_t / nullif(area_ha, 0) AS actual_tch,
    cut_t / nullif(estimate_t, 0) - 1 AS error_share
-- The part of a field that went for seed was not weighed.
FROM (
    SELECT * REPLACE (
        area_ha * coalesce(1 - seed_t / nullif(estimate_t, 0), 1) AS area_ha,
        estimate_t - seed_t AS estimate_t
    )
    FROM plan.field_state
)
WHERE finished AND cut_t > 0
ORDER BY field;

CREATE OR REPLACE TABLE published.cutting_rates AS
WITH worked AS (
    SELECT
        front,
        date,
        sum(tonnes) AS day_t,
        day_t / sum(tonnes / CASE
            WHEN mode = 'manual' THEN harvest_manual_tph
            -- A field that has left the register has no rate of its own.
            ELSE coalesce(harvest_tph, (SELECT avg(harvest_tph) FROM derived.rates WHERE harvest_tph > 0))
        END) AS machine_tph,
        machine_tph * any_value(machines * hours_per_day * availability * hours / 24) AS full_t
    FROM plan.cuts
    JOIN setup.fronts USING (front)
    LEFT JOIN (SELECT field, harvest_tph FROM derived.rates WHERE harvest_tph > 0) USING (field)
    JOIN (SELECT day AS date, front, availability FROM derived.front_days) USING (date, front)
    JOIN (SELECT day AS date, hours FROM derived.days WHERE gone_h = 0) USING (date)
    CROSS JOIN setup.settings
    WHERE is_days_work
    GROUP BY front, date
),
kept AS (
    SELECT front, sum(as_ordered_t) / nullif(sum(actual_t), 0) AS share
    FROM published.adherence
    GROUP BY front
)
SELECT
    front,
    count(*) AS days,
    sum(day_t) AS actual_t,
    avg(full_t) AS assumed_t_per_day,
    avg(day_t) AS actual_t_per_day,
    quantile_cont(day_t, 0.9) AS best_t_per_day,
    sum(day_t) / sum(full_t) AS rate_share,
    any_value(share) AS as_ordered_share
FROM worked
JOIN plan.fronts USING (front)
LEFT JOIN kept USING (front)
WHERE full_t > 0
GROUP BY front, position
ORDER BY position;
