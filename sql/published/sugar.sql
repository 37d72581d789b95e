-- reads: derived.sugar_errors, derived.yield_errors, plan.cuts, setup.settings
-- makes: plan.fields_sugar, plan.blocks_sugar, plan.schedule_sugar, plan.field_order_sugar
-- makes: plan.balance_sugar, plan.summary_sugar, published.forecast_errors

-- Columns for other tables. Each is joined on the columns that the two share.
CREATE OR REPLACE TEMP MACRO sugar_by(keys) AS TABLE
SELECT
    COLUMNS(lambda name: list_contains(keys, name)),
    weighted_avg(kg_per_t, tonnes) AS sugar_kg_per_t,
    sum(kg_per_t * tonnes) / 1000 AS sugar_t
FROM plan.cuts
WHERE kind = 'planned'
GROUP BY ALL;

CREATE OR REPLACE TABLE plan.fields_sugar AS FROM sugar_by(['field']);

CREATE OR REPLACE TABLE plan.blocks_sugar AS FROM sugar_by(['block']);

CREATE OR REPLACE TABLE plan.schedule_sugar AS FROM sugar_by(['front', 'sequence']);

CREATE OR REPLACE TABLE plan.field_order_sugar AS FROM sugar_by(['front', 'sequence', 'field']);

CREATE OR REPLACE TABLE plan.balance_sugar AS FROM sugar_by(['period']);

CREATE OR REPLACE TABLE plan.summary_sugar AS
SELECT
    weighted_avg(kg_per_t, tonnes) AS sugar_kg_per_t,
    coalesce(sum(kg_per_t * tonnes), 0) / 1000 AS sugar_t,
    coalesce(sum(kg_per_t * tonnes * sugar_price_per_kg), 0) AS sugar_revenue,
    coalesce(sum(haul_km * tonnes * sugar_haul_per_t_km), 0) AS haul_cost
FROM plan.cuts, setup.settings
WHERE kind = 'planned';

CREATE OR REPLACE TABLE published.forecast_errors AS
FROM derived.yield_errors UNION ALL FROM derived.sugar_errors;
