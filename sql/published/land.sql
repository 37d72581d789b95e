-- reads: derived.field_flags, plan.block_state, plan.cane, plan.field_state, plan.mill_day
-- reads: plan.why, published.field_order, published.limits, published.schedule, setup.settings
-- reads: derived.left_out_rows, plan.why_standing
-- makes: published.visits, published.blocks, published.standover, published.fields

SET VARIABLE negligible_t = (SELECT negligible_t FROM setup.settings);

CREATE OR REPLACE TEMP MACRO planned_by(source, unit) AS TABLE
SELECT
    unit,
    sum(tonnes) AS planned_t,
    arg_min(front, (start_time, front)) AS front,
    min(start_time) AS start_time,
    max(end_time) AS end_time
FROM query_table(source)
WHERE tonnes > 0
GROUP BY unit;

CREATE OR REPLACE TABLE published.visits AS
SELECT
    front, visit, block, min(start_time) AS start_time, max(end_time) AS end_time,
    sum(tonnes) AS tonnes, why_json
FROM published.schedule
LEFT JOIN plan.why USING (front, visit)
WHERE tonnes > 0
GROUP BY front, visit, block, why_json
ORDER BY front, visit;

CREATE OR REPLACE TABLE published.blocks AS
SELECT
    block_state.*,
    coalesce(planned.planned_t, 0) AS planned_t,
    greatest(0, coalesce(cane.tonnes, 0) - coalesce(planned.planned_t, 0)) AS standover_t,
    front,
    start_time,
    end_time,
    if(planned.planned_t > getvariable('negligible_t'), largest.why_json, why_standing.why_json)
        AS why_json
FROM plan.block_state
LEFT JOIN (
    SELECT block, arg_max(why_json, (tonnes, front, visit)) AS why_json
    FROM published.visits
    GROUP BY block
) largest USING (block)
LEFT JOIN plan.why_standing USING (block)
LEFT JOIN plan.cane USING (block)
LEFT JOIN planned_by('published.schedule', block) AS planned(block) USING (block)
ORDER BY block;

CREATE OR REPLACE TABLE published.standover AS
SELECT
    block, standover_t AS tonnes, standover_t / nullif(tch, 0) AS area_ha, planned_t, binding_limit
FROM published.blocks
LEFT JOIN (
    SELECT block, arg_max(binding_limit, amount) AS binding_limit FROM published.limits GROUP BY block
) USING (block)
WHERE standover_t > getvariable('negligible_t')
ORDER BY standover_t DESC, block;

CREATE OR REPLACE TABLE published.fields AS
SELECT
    field_state.*,
    growing_since AS growth_start_date,
    left_out_file,
    left_out_row,
    burnt,
    ripened,
    coalesce(planned.planned_t, 0) AS planned_t,
    CASE
        WHEN finished THEN 'cut'
        WHEN block IS NULL THEN 'left out'
        -- A block's last remnant counts as cut, and the solver never sees it.
        WHEN block NOT IN (SELECT block FROM plan.cane WHERE tonnes > 0)
            OR tonnes <= getvariable('negligible_t') THEN 'cut'
        WHEN planned.planned_t IS NULL THEN 'standover'
        WHEN planned.planned_t < tonnes - getvariable('negligible_t') THEN 'partly planned'
        ELSE 'planned'
    END AS status,
    round((plan.mill_day(start_time) - growing_since) / days_per_month, 2) AS age_months,
    front,
    start_time,
    end_time
FROM plan.field_state
JOIN derived.field_flags USING (field)
LEFT JOIN (SELECT field, file AS left_out_file, "row" AS left_out_row FROM derived.left_out_rows) USING (field)
LEFT JOIN planned_by('published.field_order', field) AS planned(field) USING (field)
CROSS JOIN setup.settings
ORDER BY field;
