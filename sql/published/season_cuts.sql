-- reads: derived.actuals, derived.assumed, derived.departed_fields, derived.standing
-- reads: plan.field_state, published.day_plan, setup.fronts
-- makes: plan.season_cuts

-- The whole season, by day and field: what is reported, what is taken as cut, and what is planned.
CREATE OR REPLACE TABLE plan.season_cuts AS
SELECT
    'actual' AS kind, date, front, block, field, a.tonnes, a.undated_t,
    -- A finished field gives all its area but the seed's, whatever it yielded.
    coalesce(
        f.area_ha * coalesce(1 - seed_t / nullif(estimate_t, 0), 1) * a.tonnes
            / if(f.finished, f.cut_t, greatest(f.cut_t, estimate_t - seed_t)),
        gone.cut_ha * a.tonnes / gone.cut_t
    ) AS area_ha,
    a.sugar_kg_per_t AS measured_kg_per_t,
    -- A field's total so far is not one day's work.
    NOT to_date AS is_days_work
FROM derived.actuals a
LEFT JOIN plan.field_state f USING (field)
LEFT JOIN derived.departed_fields gone USING (field)
WHERE a.tonnes > 0 AND coalesce(f.cut_t, gone.cut_t) > 0
UNION ALL BY NAME
SELECT
    'assumed' AS kind, day AS date, front, block, field,
    f.assumed_t * a.tonnes / block_t AS tonnes,
    f.assumed_t * a.tonnes / block_t / nullif(tch, 0) AS area_ha
FROM (
    SELECT *, sum(tonnes) OVER (PARTITION BY block, mode) AS block_t
    FROM derived.assumed JOIN (SELECT front, mode FROM setup.fronts) USING (front)
) a
JOIN derived.standing f USING (block, mode)
JOIN (SELECT field, tch FROM plan.field_state) USING (field)
WHERE f.assumed_t > 0
UNION ALL BY NAME
SELECT
    'planned' AS kind, date, front, o.block, field, period, sequence,
    o.tonnes, o.tonnes / nullif(tch, 0) AS area_ha
FROM published.day_plan o
JOIN plan.field_state USING (field);
