-- reads: derived.pinned_budget, plan.cuts, plan.field_state, plan.fronts, setup.horizon
-- reads: setup.settings
-- makes: published.progress, published.daily_progress

CREATE OR REPLACE TEMP TABLE weekly AS
WITH dated AS (
    -- A field's total so far was cut before today, whichever day it was sent on.
    SELECT cuts.* REPLACE (if(NOT is_days_work, least(date, as_of - 1), date) AS date)
    FROM plan.cuts, setup.horizon
)
SELECT dated.*, (date - season_start) // 7 + 1 AS week FROM dated, setup.settings;

-- A pinned run wins. The register's budget has no dates, so each field's falls when it is cut.
CREATE OR REPLACE TEMP TABLE budget AS
SELECT
    greatest(0, date - season_start) // 7 + 1 AS week, date, front, tonnes, area_ha, sugar_t,
    run_id AS source
FROM derived.pinned_budget, setup.settings
UNION ALL
SELECT
    week, date, front, budget_t * coalesce(share, 1), f.area_ha * coalesce(share, 1),
    budget_t * share * kg_per_t / 1000, 'register'
FROM plan.field_state f
LEFT JOIN (
    SELECT *, tonnes / sum(tonnes) OVER (PARTITION BY field) AS share FROM weekly WHERE tonnes > 0
) USING (field)
WHERE budget_t > 0 AND NOT EXISTS (FROM derived.pinned_budget);

-- Zero where there is a budget, and null where there is none.
CREATE OR REPLACE TEMP TABLE empty AS
SELECT any_value(source) AS budget_source, 0 * sum(tonnes) AS no_t, 0 * sum(sugar_t) AS no_sugar
FROM budget;

CREATE OR REPLACE TABLE published.daily_progress AS
WITH parts AS (
    SELECT
        date,
        front,
        sum(tonnes) FILTER (kind = 'actual') AS actual_t,
        sum(undated_t) AS undated_t,
        sum(tonnes) FILTER (measured_kg_per_t IS NOT NULL) AS sampled_t,
        sum(tonnes) AS forecast_t,
        sum(area_ha) AS forecast_ha,
        sum(tonnes * coalesce(measured_kg_per_t, kg_per_t)) / 1000 AS forecast_sugar_t
    FROM weekly
    GROUP BY date, front
    UNION ALL BY NAME
    SELECT date, front, tonnes AS budget_t, sugar_t AS budget_sugar_t FROM budget WHERE date IS NOT NULL
),
totals AS (SELECT date, front, sum(COLUMNS('_(t|ha)$')) FROM parts GROUP BY ALL)
SELECT
    date,
    front,
    date < as_of AS past,
    coalesce(budget_t, no_t) AS budget_t,
    coalesce(budget_sugar_t, CASE WHEN budget_t IS NULL THEN no_sugar END) AS budget_sugar_t,
    coalesce(COLUMNS('^(actual|undated|sampled|forecast)_.*'), 0) AS '\0'
FROM totals LEFT JOIN plan.fronts USING (front), empty, setup.horizon
ORDER BY date, position, front;

CREATE OR REPLACE TABLE published.progress AS
WITH parts AS (
    SELECT
        week,
        front,
        sum(tonnes) FILTER (kind = 'actual') AS actual_t,
        sum(undated_t) AS undated_t,
        sum(area_ha) FILTER (kind = 'actual') AS actual_ha,
        -- Loads that were not sampled are taken to be like those that were.
        actual_t * weighted_avg(measured_kg_per_t, tonnes) / 1000 AS actual_sugar_t,
        sum(tonnes) AS forecast_t,
        sum(area_ha) AS forecast_ha,
        sum(tonnes * coalesce(measured_kg_per_t, kg_per_t)) / 1000 AS forecast_sugar_t
    FROM weekly
    GROUP BY week, front
    UNION ALL BY NAME
    SELECT week, front, tonnes AS budget_t, area_ha AS budget_ha, sugar_t AS budget_sugar_t
    FROM budget
    UNION ALL BY NAME
    SELECT unnest(range(1, (season_end - season_start) // 7 + 2)) AS week, front
    FROM plan.fronts, setup.settings
),
totals AS (SELECT week, front, sum(COLUMNS('_(t|ha)$')) FROM parts GROUP BY ALL),
-- In a week whose actuals name no front at all, what each front cut is unknown, and is not 0.
known AS (
    SELECT
        *,
        CASE WHEN count(actual_t) OVER same_week = 0
            OR count(actual_t) FILTER (front IS NOT NULL) OVER same_week > 0 THEN 0 END AS no_actual
    FROM totals
    WINDOW same_week AS (PARTITION BY week)
)
SELECT
    week,
    season_start + (7 * (week - 1))::INT AS start_date,
    front,
    coalesce(budget_t, no_t) AS budget_t,
    coalesce(budget_ha, no_t) AS budget_ha,
    coalesce(budget_sugar_t, CASE WHEN budget_t IS NULL THEN no_sugar END) AS budget_sugar_t,
    coalesce(actual_t, no_actual) AS actual_t,
    coalesce(actual_ha, no_actual) AS actual_ha,
    CASE WHEN known.actual_t IS NULL THEN no_actual ELSE actual_sugar_t END AS actual_sugar_t,
    coalesce(COLUMNS('^forecast_.*'), 0) AS '\0',
    budget_source,
    coalesce(undated_t, 0) AS undated_t
FROM known LEFT JOIN plan.fronts USING (front), empty, setup.settings
ORDER BY week, position, front;
