-- reads: derived.actuals, derived.days, plan.field_state, plan.fronts, setup.demand, setup.fronts
-- reads: setup.settings
-- makes: published.actuals, published.fronts, published.calendar

-- What BI joins a plan to: what was cut, the fronts and the season's days.
CREATE OR REPLACE TABLE published.actuals AS
SELECT a.*, farm, block
FROM derived.actuals a
LEFT JOIN (SELECT field, farm, block FROM plan.field_state) USING (field)
ORDER BY date, front, field;

CREATE OR REPLACE TABLE published.fronts AS
SELECT f.*, start AS start_block
FROM setup.fronts f
JOIN plan.fronts USING (front)
ORDER BY position;

CREATE OR REPLACE TABLE published.calendar AS
SELECT
    day AS date,
    (day - season_start) // 7 + 1 AS week,
    period,
    hours AS usable_h,
    stopped_h,
    mill_stopped_h,
    trucks,
    min_t_per_day * crush_days AS demand_min_t,
    max_t_per_day * crush_days AS demand_max_t
FROM derived.days
LEFT JOIN setup.demand ON month = month(day) AND mode IS NULL
CROSS JOIN setup.settings
ORDER BY day;
